"""Dated values from a table, and looking them up without looking ahead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError, gathered
from gsecli.kind import Notice
from gsecli.numerics.arrays import Dates, Floats, Integers
from gsecli.readers.firms import Label
from gsecli.readers.row_choice import label_columns, labels_of, refuse_clash, rows_of, rows_where
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.readers.table import Table, read_table
from gsecli.readers.value_column import KEY_COLUMNS, column_warnings, value_column
from gsecli.scenario.quantities import Quantity

PERCENT = 0.01
_MOST_SPANS = 5
_ANY = Quantity("value", "number")


def spans(dates: Dates, chosen: NDArray[np.bool_]) -> str:
    """Runs of chosen dates, in words."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], chosen, [False]]))).reshape(-1, 2)
    runs = [str(dates[start]) if stop - start == 1 else f"{dates[start]} to {dates[stop - 1]}" for start, stop in edges]
    return ", ".join(runs[:_MOST_SPANS]) + (f" and {len(runs) - _MOST_SPANS} more spans" if runs[_MOST_SPANS:] else "")


@dataclass(frozen=True)
class Series:
    """The dated values of one quantity, for one firm or place."""

    name: str
    dates: Dates
    """Rising, with no repeats."""
    values: Floats
    """One a date, or a row a date."""
    blank: int = 0
    """Rows between the first date and the last that were left out for having no value."""
    whose: tuple[Label, ...] = ()
    """What its file says of the firm or place that it is of."""
    notices: tuple[Notice, ...] = ()
    """The column that was taken, and any doubt that it is the right one."""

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
    """A table that has dates, with only the rows that the user chose."""
    table = read_table(source, [*expected, source.date_column or "date", *KEY_COLUMNS])
    return rows_where(table, source.where) if isinstance(source, SeriesFile) else table


def dated_numbers(table: Table, columns: Sequence[str]) -> list[Floats]:
    """The columns, once the dates too are known to be sound. The faults of all of them come at once."""
    gathered([None, *columns], lambda column: table.numbers(column) if column else table.dates)
    return [table.numbers(column) for column in columns]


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
        refuse_clash(table, np.sort(rows), int(rows[clashes[0]]), int(rows[clashes[0] + 1]))
    rows = rows[np.append(True, ~repeats)]
    inside = (blank_dates > dates[rows[0]]) & (blank_dates < dates[rows[-1]])
    return Series(name, dates[rows], values[rows], int(inside.sum()))


def read_series(
    source: SeriesFile,
    name: str | None = None,
    quantity: Quantity = _ANY,
    key: str = "",
    accepted: Sequence[Quantity] = (),
) -> Series:
    """A quantity's column of a table, for the scenario's `key`.

    `name` is a firm or place, which may head a column or label rows. `accepted` are other quantities that will do.
    """
    name = source.name or name
    names = [text for each in (quantity, *accepted) for text in each.names]
    table = read_dated_table(source, [text for text in (source.column, name, *names) if text])
    column = value_column(table, source.column, replace(quantity, names=tuple(names)), name)
    if source.name and not label_columns(table) and not table.find(source.name) and source.name not in column.split():
        raise InputError(f"{table.name} has no column of firms or places in which to find {name}. Remove `name`.")
    if source.scale == PERCENT:
        twice = table.text(column).str.contains("%", literal=True).to_numpy()
        table.refuse(column, twice, "The % sign already divides it by 100. Remove `scale`.")
    (values,) = dated_numbers(table, [column])
    rows = rows_of(table, name)
    series = in_order(table, f"{table.name}, column {column}", rows, values * source.scale)
    warnings = column_warnings(table, column, key, quantity, is_given=bool(source.column), accepted=accepted)
    return replace(series, whose=labels_of(table, rows, column), notices=(table.taken(column, key), *warnings))
