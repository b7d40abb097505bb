"""Headline figures, each with a sentence that says what it is."""

from collections.abc import Mapping
from typing import NamedTuple

from gsecli.kind import Cell, Figure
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


def amount(row: Row, column: str, figure: Figure, money: str = "") -> str:
    """A figure as a page gives it. With its standard error and its unit."""
    if row.get(column) is None:
        return "not available"
    unit = unit_of(figure, money)
    return f"{figure_in(row, column, figure)}{unit if unit in ('%', '') else f' {unit}'}"


def roughly(row: Row, column: str, figure: Figure) -> str:
    """A figure in short. To three digits, for the middle of a sentence."""
    value = row.get(column)
    if not isinstance(value, float):
        return amount(row, column, figure)
    unit, value = unit_of(figure, ""), value * (100 if figure.unit == "percent" else 1)
    return f"{value:{',.0f' if abs(value) >= 100 else '.3g'}}{unit if unit in ('%', '') else f' {unit}'}"


def years(count: float) -> str:
    """A number of years, in words."""
    return f"{count:.4g} year{'' if count == 1 else 's'}"
