"""A table's column as a quantity, held to the same ranges as a key of a scenario."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.kind import ColumnTaken, Notice
from gsecli.numerics.arrays import Floats
from gsecli.readers.table import Table
from gsecli.scenario import ranges
from gsecli.scenario.quantities import Quantity


def has_sign(table: Table, column: str) -> NDArray[np.bool_]:
    """Which cells say their own unit, with a % sign."""
    return table.text(column).str.contains("%", literal=True).fill_null(False).to_numpy()


def read_column(table: Table, column: str, quantity: Quantity, *, in_percent: bool = False) -> tuple[Floats, list[str]]:
    """A column's values, which every row must have, and a warning if any is unusual. The impossible is refused.

    `in_percent` is for a column whose name says that its bare numbers are percentages.
    """
    values = table.numbers(column)
    if in_percent:
        values = np.where(has_sign(table, column), values, values / 100)
    is_fraction, is_missing = quantity.unit == "fraction", np.isnan(values)
    impossible, unusual = quantity.is_impossible(values), quantity.is_unusual(values)
    if is_fraction and not (is_missing | impossible | unusual).any():
        return values, []
    signed, (low, high) = has_sign(table, column), quantity.limits
    believed = signed | in_percent

    def found(row: int) -> str:
        return f"{column} is {(table.text(column)[row] or 'empty')[:60]}"

    def fault(row: int) -> str:
        if is_missing[row]:
            return f"{found(row)}. Give the {quantity.label} on every row."
        if signed[row] and not is_fraction:
            return found(row) + ranges.sign_refusal(quantity)
        return found(row) + ranges.refusal(quantity, values[row], has_sign=believed[row])

    bad = is_missing | np.where(signed, (values < low) | (values > high) | (not is_fraction), impossible)
    if rows := np.flatnonzero(bad).tolist():
        raise table.bad_rows(rows, fault)
    if not (rows := np.flatnonzero(unusual & (~believed | bool(quantity.meaning))).tolist()):
        return values, []
    first, more = rows[0], f" The column has {len(rows) - 1:,} more like it." if rows[1:] else ""
    return values, [f"{table.place(first)}: {found(first)}{ranges.warning(quantity, values[first])}{more}"]


@dataclass
class Columns:
    """The columns of the table that a key names. It remembers what was read, so as to say what was not."""

    table: Table
    key: str
    _taken: list[ColumnTaken] = field(default_factory=list)
    _warnings: list[str] = field(default_factory=list)

    def take(self, *names: str) -> str:
        """The first of these columns that the table has, as the table spells it."""
        column = self.table.require(*names)
        self._taken.append(self.table.taken(column, self.key))
        return column

    def read(self, quantity: Quantity, *names: str, in_percent: bool = False) -> Floats:
        """From the column of one of these names, or by default of the quantity's."""
        names = names or quantity.names
        self.take(*names)
        column = next(filter(self.table.find, names))
        values, warnings = read_column(self.table, column, quantity, in_percent=in_percent)
        self._warnings += warnings
        header = self.table.require(column)
        if "%" in header and quantity.unit == "fraction" and not in_percent and not has_sign(self.table, column).all():
            self._warnings.append(f"{self.table.name}: {header} is read as fractions, whatever its header says.")
        return values

    def labels(self, *names: str) -> pl.Series:
        """The names of the rows, among which a row of totals would count everything twice."""
        column = self.take(*names)
        labels = self.table.text(column)
        totals = labels.str.contains(r"(?i)^((grand |sub-?)?totals?|sum):?$").to_numpy()
        self.table.refuse(column, totals, "That looks like a row of totals. Remove or rename it.")
        return labels

    def notices(self, *passed_over: str | None) -> list[Notice]:
        """What was taken, and warnings of unusual values and of any columns that are neither taken nor these."""
        unused = self.table.unused([*(taken.column for taken in self._taken), *passed_over])
        return [*self._taken, *self._warnings, *unused]
