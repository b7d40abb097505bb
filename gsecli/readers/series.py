"""Dated values from a table, and looking them up without looking ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.numerics.arrays import Dates, Floats, Integers
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.readers.table import DATE_COLUMNS, NAME_COLUMNS, YEAR_COLUMNS, Table, plain_name, read_table

_MOST_SPANS = 5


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

    def on(self, dates: Dates, *, within_days: int | None = None) -> Floats:
        """The latest value at or before each date. It is an error if there is none, or none recent enough."""
        latest = np.searchsorted(self.dates, dates, side="right") - 1
        missing = latest < 0
        if within_days is not None:
            missing |= dates - self.dates[latest] > np.timedelta64(within_days, "D")
        if missing.any():
            raise InputError(
                f"{self.name} has no value for {spans(dates, missing)}. "
                f"Its values run from {self.dates[0]} to {self.dates[-1]}."
            )
        return self.values[latest]


def read_dated_table(source: TableFile, expected: Sequence[str]) -> Table:
    return read_table(source, [*expected, source.date_column or "date", *DATE_COLUMNS, *YEAR_COLUMNS])


def rows_of(table: Table, name: str | None) -> Integers:
    """All rows, or in a table with a column of firms or places, those of one."""
    column = table.find(*NAME_COLUMNS)
    if column is None:
        return np.arange(len(table))
    cells = table.text(column).str.to_lowercase()
    names = table.text(column).unique(maintain_order=True).to_list()
    if name is None and cells.n_unique() == 1:
        return np.arange(len(table))
    rows = np.flatnonzero((cells == (name or "").lower()).to_numpy()) if name else np.arange(0)
    if not rows.size:
        problem = f"has no rows for {name}" if name else "mixes several, so name the one to use"
        raise InputError(f"{table.name} {problem}. Its column {column} has {', '.join(names[:20])}.")
    return rows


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
    keys = set(map(plain_name, [source.date_column or "", *DATE_COLUMNS, *YEAR_COLUMNS, *NAME_COLUMNS, "qtr"]))
    others = [column for column in table.header if plain_name(column) not in keys]
    # One firm's column must not pass for another's, so with a name the rows have to bear it.
    if len(others) == 1 and (name is None or table.find(*NAME_COLUMNS)):
        return others[0]
    raise InputError(
        f"{table.name}: say with `column` which to read{f' for {name}' if name else ''}: {', '.join(others[:30])}."
    )


def read_series(source: SeriesFile, name: str | None = None, usual: Sequence[str] = ()) -> Series:
    """`name` is a firm or place, which may head a column or label rows. `usual` are likely names of the column."""
    table = read_dated_table(source, [text for text in (source.column, name, *usual) if text])
    column = value_column(table, source, name, usual)
    return in_order(table, f"{table.name}, column {column}", rows_of(table, name), table.numbers(column) * source.scale)
