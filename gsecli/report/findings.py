"""Headline figures, each with a sentence that says what it is."""

from collections.abc import Mapping
from typing import NamedTuple

from gsecli.kind import Cell, Figure
from gsecli.wording import figure_in, unit_of

MONEY, PERCENT, BP, NUMBER = Figure("", "money"), Figure("", "percent"), Figure("", "bp"), Figure("")

Row = Mapping[str, Cell]


class Finding(NamedTuple):
    label: str
    value: str
    words: str = ""

    @property
    def has_error(self) -> bool:
        return "±" in self.value + self.words


def amount(row: Row, column: str, figure: Figure, money: str = "") -> str:
    """With its standard error and its unit."""
    if row.get(column) is None:
        return "not available"
    unit = unit_of(figure, money)
    return f"{figure_in(row, column, figure)}{unit if unit in ('%', '') else f' {unit}'}"


def years(count: float) -> str:
    return f"{count:.4g} year{'' if count == 1 else 's'}"
