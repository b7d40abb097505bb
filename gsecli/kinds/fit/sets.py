"""The keys of a fit's sets of loans, each of which has its own files and column map."""

from functools import cache
from typing import Annotated, Any

from pydantic import ConfigDict, Field, PlainValidator, TypeAdapter, ValidationInfo

from gsecli.kinds.mortgages.settings import AS_IT_IS, Loans
from gsecli.readers.loans.settings import ONLY_LAST_ROWS
from gsecli.readers.months import Quarter
from gsecli.scenario.values import AS_WHOLE


class LoanSet(Loans):
    """The loans: one set, a list of sets, or a map of them by name."""

    # Only an adapter validates a set, and before pydantic 2.14 that leaves a deferred class with no serialiser.
    model_config = ConfigDict(defer_build=False)

    observed_to: Quarter | None = None
    """For loans with undated outcomes or only a last row: the last quarter in which a default could have been seen."""
    lasted_months: Annotated[int, Field(ge=0, le=600), AS_WHOLE] = 0
    """For such loans, if their source left out all that ended within this many months of being made."""

    def expects(self, warning: str) -> bool:
        return bool(self.observed_to) and ONLY_LAST_ROWS in warning


@cache
def _reader(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def _one_or_more(value: Any, info: ValidationInfo) -> Any:
    """The shape is chosen first, so that a fault is told once and under the key as it was written."""
    shape: Any = LoanSet
    if isinstance(value, list | tuple):
        if not value:
            raise ValueError("is an empty list. Give at least one set of loans.")
        shape = tuple[LoanSet, ...]
    elif isinstance(value, dict) and value and not value.keys() & LoanSet.model_fields.keys():
        shape = dict[str, LoanSet] if all(isinstance(each, dict | LoanSet) for each in value.values()) else LoanSet
    return _reader(shape).validate_python(value, context=info.context)


LoanSets = Annotated[
    LoanSet | tuple[LoanSet, ...] | dict[str, LoanSet],
    PlainValidator(_one_or_more, json_schema_input_type=LoanSet | list[LoanSet] | dict[str, dict[str, Any]]),
    AS_IT_IS,
]
