"""Whether a column of loans is in the unit that it is taken to be in, all the way down."""

import polars as pl

from gsecli.scenario.quantities import LOAN_FIELDS

RANGED = tuple(name for name, quantity in LOAN_FIELDS.items() if quantity.unit in ("fraction", "months"))
"""The fields whose usual range tells their unit. Money may be in any."""

_RARE = {"rate": 0.01, "current_ltv": 0.01}
"""The share of rows in which real loans are unusual, as when they are modified or nearly repaid."""
_MARGIN = 2.5
"""A column is too low as a whole if not even its largest value is this many times the least usual one."""


def unusual(name: str, values: pl.Series) -> pl.Series:
    """Which values, in the models' unit, look like another unit. 0 stands for none or unknown."""
    found: pl.Series = (values > 0) & LOAN_FIELDS[name].is_unusual(values)
    return found.fill_null(False)


def are_too_many(name: str, odd: float, rows: float) -> bool:
    """Whether so many unusual values are more than real loans have."""
    return odd > _RARE.get(name, 0) * rows


def other_unit(name: str) -> str:
    """The question to ask of a field's unusual values."""
    if LOAN_FIELDS[name].unit == "months":
        return "Are they years? Write months, such as 360."
    return "Are fractions and percentages mixed up?"


def is_in_percent(name: str, numbers: pl.Series, *, stated: bool) -> bool:
    """The unit of a column of bare numbers: the one stated, unless the column as a whole can be only in the other."""
    largest, quantity = numbers.max(), LOAN_FIELDS[name]
    if not isinstance(largest, float) or largest <= 0:
        return stated
    if stated:
        return largest >= min(100 * _MARGIN * quantity.usual[0], quantity.usual[1])
    middle = numbers.filter(numbers > 0).quantile(0.5, "lower") or 0
    return bool(middle > quantity.usual[1] and not quantity.is_unusual(middle / 100))
