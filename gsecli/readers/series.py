"""Dated values from a table, and looking them up without looking ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError, gathered
from gsecli.numerics.arrays import Dates, Floats, Integers
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.readers.table import (
    DATE_COLUMNS,
    NAME_COLUMNS,
    QUARTER_COLUMNS,
    YEAR_COLUMNS,
    Table,
    read_table,
)
from gsecli.scenario.quantities import folded, plain_name

_MOST_SPANS = 5
_PERCENT = 0.01
_KEY_COLUMNS = (*DATE_COLUMNS, *YEAR_COLUMNS, *QUARTER_COLUMNS, *NAME_COLUMNS)


def spans(dates: Dates, chosen: NDArray[np.bool_]) -> str:
    """Runs of chosen dates, in words."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], chosen, [False]]))).reshape(-1, 2)
    runs = [str(dates[start]) if stop - start == 1 else f"{dates[start]} to {dates[stop - 1]}" for start, stop in edges]
    return ", ".join(runs[:_MOST_SPANS]) + (f" and {len(runs) - _MOST_SPANS} more spans" if runs[_MOST_SPANS:] else "")


@dataclass(frozen=True)
class Series:
    name: str
    dates: Dates
    """Rising, with no repeats."""
    values: Floats
    """One a date, or a row a date."""
    blank: int = 0
    """Rows between the first date and the last that were left out for having no value."""

    def _latest(self, dates: Dates) -> Integers:
        return np.searchsorted(self.dates, dates, side="right") - 1

    def older_than(self, days: int, dates: Dates) -> NDArray[np.bool_]:
        """On which dates the latest value is more than `days` old."""
        return np.asarray(dates - self.dates[self._latest(dates)] > np.timedelta64(days, "D"))

    def on(self, dates: Dates, *, within_days: int | None = None) -> Floats:
        """The latest value at or before each date. It is an error if there is none, or none recent enough."""
        latest = self._latest(dates)
        missing = latest < 0
        if within_days is not None:
            missing |= self.older_than(within_days, dates)
        if missing.any():
            raise InputError(
                f"{self.name} has no value for {spans(dates, missing)}. "
                f"Its values run from {self.dates[0]} to {self.dates[-1]}."
            )
        return self.values[latest]


def read_dated_table(source: TableFile, expected: Sequence[str]) -> Table:
    return read_table(source, [*expected, source.date_column or "date", *_KEY_COLUMNS])


def dated_numbers(table: Table, columns: Sequence[str]) -> list[Floats]:
    """The columns, once the dates too are known to be sound. The faults of all of them come at once."""
    gathered([None, *columns], lambda column: table.numbers(column) if column else table.dates)
    return [table.numbers(column) for column in columns]


def rows_of(table: Table, name: str | None) -> Integers:
    """All rows, or in a table with a column of firms or places, those of one."""
    column = table.find(*NAME_COLUMNS)
    if column is None:
        return np.arange(len(table))
    cells = table.text(column)
    labels = cells.unique(maintain_order=True).to_list()
    if name is None and len(set(map(folded, labels))) == 1:
        return np.arange(len(table))
    # A spreadsheet's merged cells name only the first row of each firm.
    table.refuse(column, (cells == "").to_numpy(), "Say on every row whose it is, or remove the row.")
    if name and (spellings := [label for label in labels if folded(label) == folded(name)]):
        return np.flatnonzero(cells.is_in(spellings).to_numpy())
    problem = f"has no rows for {name}" if name else "mixes several, so give the `name` of the one to use"
    raise InputError(f"{table.name} {problem}. Its column {column} has {', '.join(labels[:20])}.")


def in_order(table: Table, name: str, rows: Integers, values: Floats) -> Series:
    """The rows that have values, by date. A row given twice counts once; two values for a date are an error."""
    dates = table.dates
    by_row = values.reshape(len(values), -1)
    blank = np.isnan(by_row[rows]).any(axis=1)
    rows, blank_dates = rows[~blank], dates[rows[blank]]
    if not rows.size:
        raise InputError(f"{name} has no values.")
    rows = rows[np.argsort(dates[rows], kind="stable")]
    repeats = dates[rows[1:]] == dates[rows[:-1]]
    if (clashes := np.flatnonzero(repeats & (by_row[rows[1:]] != by_row[rows[:-1]]).any(axis=1))).size:
        first, second = rows[clashes[0]], rows[clashes[0] + 1]
        raise InputError(f"{table.place(second)}: {dates[second]} has other values at {table.place(first)}. Keep one.")
    rows = rows[np.append(True, ~repeats)]
    inside = (blank_dates > dates[rows[0]]) & (blank_dates < dates[rows[-1]])
    return Series(name, dates[rows], values[rows], int(inside.sum()))


def value_column(table: Table, source: SeriesFile, name: str | None, usual: Sequence[str]) -> str:
    if source.column:
        return table.require(source.column)
    if found := table.find(*filter(None, [name, *usual])):
        return found
    keys = set(map(plain_name, [source.date_column or "date", *_KEY_COLUMNS]))
    others = [column for column in table.header if column and plain_name(column) not in keys]
    if not others:
        raise InputError(f"{table.name} has no column of values. Its columns are {', '.join(table.header)}.")
    # One firm's column must not pass for another's, so with a name the rows have to bear it.
    if len(others) == 1 and (name is None or table.find(*NAME_COLUMNS)):
        return others[0]
    raise InputError(
        f"{table.name}: say with `column` which to read{f' for {name}' if name else ''}: {', '.join(others[:30])}."
    )


def read_series(source: SeriesFile, name: str | None = None, usual: Sequence[str] = ()) -> Series:
    """`name` is a firm or place, which may head a column or label rows. `usual` are likely names of the column."""
    name = source.name or name
    table = read_dated_table(source, [text for text in (source.column, name, *usual) if text])
    column = value_column(table, source, name, usual)
    if source.name and not table.find(*NAME_COLUMNS, source.name):
        raise InputError(f"{table.name} has no column of firms or places in which to find {name}. Remove `name`.")
    if source.scale == _PERCENT:
        twice = table.text(column).str.contains("%", literal=True).to_numpy()
        table.refuse(column, twice, "The % sign already divides it by 100. Remove `scale`.")
    (values,) = dated_numbers(table, [column])
    return in_order(table, f"{table.name}, column {column}", rows_of(table, name), values * source.scale)
