"""The fields of a loan, and the bands into which tables cut them, as a chart names them."""

import re
from collections.abc import Iterable

from gsecli.report.labels import words

NUMBER_PATTERN = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
_WORDS = {
    "age": "age in quarters",
    "dti": "debt-to-income ratio",
    "insurance": "insurance cover",
    "local_pneq": "local chance of negative equity",
    "pneq": "chance of negative equity",
    "term": "term in months",
}
_FRACTIONS = frozenset(
    {
        "adjusted_mtmltv",
        "combined_ltv",
        "current_ltv",
        "dti",
        "insurance",
        "local_pneq",
        "original_ltv",
        "original_rate",
        "pneq",
        "unemployment",
    }
)


def field_words(field: str) -> str:
    """A field such as `dti`, as it would stand in a sentence."""
    return _WORDS.get(field) or words(field)


def band_names(field: str, bands: Iterable[str]) -> list[str]:
    """A field's bands in the unit in which it is quoted: an LTV of `0.8 to 0.9` is `80% to 90%`."""
    if field not in _FRACTIONS:
        return list(bands)
    return [re.sub(NUMBER_PATTERN, lambda edge: f"{100 * float(edge[0]):g}%", band) for band in bands]
