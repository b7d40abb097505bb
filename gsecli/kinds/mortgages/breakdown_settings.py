"""The keys `breakdowns` and `bands`, and the names of the table that they ask for."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BeforeValidator

from gsecli.kinds.mortgages.book_settings import FIELD_VALUE, LARGEST, TEXT_FIELDS
from gsecli.scenario.measured import Measured
from gsecli.scenario.section import Remark, as_list
from gsecli.scenario.values import Text

ROUGH = 0.25
"""A row whose lines are further off its loans than this is warned of, and left off charts."""
TABLE = "breakdowns"
KEYS = ("field", "band", "second_field", "second_band")
"""The columns that tell the table's rows apart. The last two are empty for a single field."""
CURRENT_LTV = "current_ltv"
MOST_NUMBERS = 100
"""The bands of a field that is a number, or its values if it has no bands."""

_LTVS = (0.6, 0.7, 0.75, 0.8, 0.9, 0.95)
USUAL_EDGES: dict[str, tuple[float, ...]] = {
    "original_ltv": _LTVS,
    "combined_ltv": _LTVS,
    CURRENT_LTV: (0.4, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2),
    "credit_score": (620, 660, 700, 740, 780, 820),
    "dti": (0.2, 0.3, 0.36, 0.43, 0.5),
    "insurance": (0, 0.12, 0.25, 0.3),
    "original_rate": (0.03, 0.04, 0.05, 0.06, 0.07, 0.08),
    "original_balance": (100_000, 200_000, 300_000, 400_000, 600_000),
    "term": (180, 240, 360),
}
_UNITS = {
    **{field: (0, most, "fractions: 0.8 for 80%") for field, most in (LARGEST | {CURRENT_LTV: 3}).items()},
    "credit_score": (300, 850, "scores, from 300 to 850"),
    "term": (45, 720, "months: 360 for 30 years"),
    "vintage": (1900, 2200, "years, such as 2019"),
}


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple | dict) else [value]


Breakdowns = Annotated[tuple[Annotated[tuple[Text, ...], BeforeValidator(as_list)], ...], BeforeValidator(as_list)]
Bands = dict[str, Annotated[tuple[Annotated[float, Measured(FIELD_VALUE)], ...], BeforeValidator(_listed)]]


def _faults_of_edges(field: str, edges: tuple[float, ...]) -> Iterator[str]:
    low, high, unit = _UNITS.get(field, (-float("inf"), float("inf"), ""))
    if field in TEXT_FIELDS:
        yield "gives edges, but the field is text. Each of its values has a row."
    elif not 0 < len(edges) < MOST_NUMBERS:
        yield f"has {len(edges)} edges. Give from 1 to {MOST_NUMBERS - 1}."
    elif odd := [edge for edge in edges if not low <= edge <= high]:
        yield f"has {odd[0]:g}. Write {unit}."
    elif fall := next(((a, b) for a, b in pairwise(edges) if a >= b), None):
        yield f"has {fall[1]:g} after {fall[0]:g}. Write each edge once, from the lowest to the highest."


def breakdown_problems(
    breakdowns: tuple[tuple[str, ...], ...], bands: Mapping[str, tuple[float, ...]]
) -> Iterator[Remark]:
    """What can be seen to be wrong without the loans."""
    for at, fields in enumerate(breakdowns):
        told = f"has [{', '.join(fields)}]"
        if len(fields) not in (1, 2) or len(set(fields)) < len(fields):
            yield Remark("breakdowns", f"{told}. Each is one field or two different ones: [dti, [state, current_ltv]].")
        elif "id" in fields:
            yield Remark("breakdowns", "has id, which would give a row for every loan. Choose another field.")
        elif fields in breakdowns[:at]:
            yield Remark("breakdowns", f"{told} twice. Keep one.")
    for field, edges in bands.items():
        yield from (Remark(f"bands.{field}", fault) for fault in _faults_of_edges(field, edges))
