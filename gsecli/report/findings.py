"""Headline figures, each with a sentence that says what it is."""

from collections.abc import Mapping
from typing import NamedTuple

from gsecli.kind import Cell, Figure
from gsecli.report.money import Scale, readable_scale
from gsecli.wording import figure_in, unit_of

MONEY, PERCENT, BP, NUMBER = Figure("", "money"), Figure("", "percent"), Figure("", "bp"), Figure("")

Row = Mapping[str, Cell]


class Finding(NamedTuple):
    """A figure, with a sentence that says what it means."""

    label: str
    value: str
    words: str = ""

    @property
    def has_error(self) -> bool:
        return "±" in self.value + self.words


def _scale(size: float, figure: Figure, money: str) -> Scale:
    """A sum in a sentence has at most three digits before its point, where one in a table may have five."""
    if figure.unit != "money" or not money:
        return Scale(unit_of(figure, money))
    scale = readable_scale(money, 100 * size)
    return scale if scale.size <= size else Scale(money)


def _with_unit(number: str, unit: str) -> str:
    return f"{number}{unit}" if unit in ("%", "") else f"{number} {unit}"


def amount(row: Row, column: str, figure: Figure, money: str = "") -> str:
    """A row's figure with its standard error and its unit. A large sum is put in millions or billions of `money`."""
    value, error = row.get(column), row.get(f"{column}_se")
    if value is None:
        return "not available"
    if not isinstance(value, float):
        return _with_unit(figure_in(row, column, figure), unit_of(figure, money))
    unit, size = _scale(abs(value), figure, money)
    scaled = {column: value / size, f"{column}_se": float(error or 0) / size}
    return _with_unit(figure_in(scaled, column, figure), unit)


def roughly(row: Row, column: str, figure: Figure, money: str = "") -> str:
    """A row's figure to three digits and with no standard error, for the middle of a sentence."""
    value = row.get(column)
    if not isinstance(value, float):
        return amount(row, column, figure, money)
    unit, size = _scale(abs(value), figure, money)
    value *= (100 if figure.unit == "percent" else 1) / size
    return _with_unit(f"{value:{',.0f' if abs(value) >= 100 else '.3g'}}", unit)


def between(low: float, high: float, figure: Figure, money: str) -> str:
    """A range of a figure, with both ends in one unit: `20.53 to 36.48 USD billions`."""
    unit, size = _scale(max(abs(low), abs(high)), figure, money)
    first, last = (figure_in({"end": end / size}, "end", figure) for end in (low, high))
    return f"{first}{unit if unit == '%' else ''} to {_with_unit(last, unit)}"


def years(count: float) -> str:
    """A number of years, in words."""
    return f"{count:.4g} year{'' if count == 1 else 's'}"
