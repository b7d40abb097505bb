"""The one reader of users' tables: finds the header, and gives columns as numbers, dates or text."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.kind import ColumnTaken
from gsecli.numerics.arrays import Dates, Floats
from gsecli.readers import numbers
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.dates import AmbiguousDates, parse_dates
from gsecli.readers.grid import Grid, read_grid
from gsecli.readers.layouts import MOST_TITLE_ROWS, find_header
from gsecli.readers.settings import TableFile
from gsecli.scenario.quantities import plain_name

NAME_COLUMNS = ("firm", "name", "symbol", "ticker", "id", "place", "state")
DATE_COLUMNS = ("date", "observation_date", "as_of", "period", "day", "month", "quarter", "time")
YEAR_COLUMNS = ("year", "yr")
QUARTER_COLUMNS = ("quarter", "qtr")
_MOST_MESSAGES = 10


class BadRows(InputError):
    """Faults that lie in particular rows, which a caller may choose to read the table without."""

    lines: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Table:
    grid: Grid
    source: TableFile
    header: list[str]
    first_row: int
    _texts: dict[str, pl.Series] = field(default_factory=dict, compare=False)
    _numbers: dict[str, Floats] = field(default_factory=dict, compare=False)

    def __len__(self) -> int:
        return len(self.grid.rows) - self.first_row

    @property
    def name(self) -> str:
        return self.grid.name

    def place(self, row: int) -> str:
        return self.grid.place(self.first_row + row)

    def find(self, *names: str) -> str | None:
        """The first of these columns that the table has, as the table spells it."""
        for name in names:
            found = [column for column in self.header if column and plain_name(column) == plain_name(name)]
            if len(found) > 1:
                raise InputError(f"{self.name} has {len(found)} columns named {found[0]}. Keep one.")
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> str:
        if found := self.find(*names):
            return found
        columns = [column for column in self.header if column]
        close = difflib.get_close_matches(names[0].lower(), [column.lower() for column in columns], n=1)
        advice = f"Is it {close[0]}?" if close else f"Its columns are {', '.join(columns[:30])}."
        raise InputError(f"{self.name} has no column {names[0]}. {advice}")

    def text(self, column: str) -> pl.Series:
        if column not in self._texts:
            at = self.header.index(self.require(column))
            self._texts[column] = pl.Series([row[at] for row in self.grid.rows[self.first_row :]], dtype=pl.String)
        return self._texts[column].clone()

    def where(self, kept: NDArray[np.bool_]) -> "Table":
        """The table with only some of its rows. Messages still give their lines in the file."""
        at = (self.first_row + np.flatnonzero(kept)).tolist()
        grid = replace(self.grid, rows=[self.grid.rows[i] for i in at], numbers=[self.grid.numbers[i] for i in at])
        return Table(grid, self.source, self.header, 0)

    def with_text(self, column: str, cells: pl.Series) -> "Table":
        """The table with these cells in a column, which is added if there is none of that name."""
        header = self.header if column in self.header else [*self.header, column]
        at, width = header.index(column), len(self.header)
        padded = ((row + ("",) * width)[:width] for row in self.grid.rows[self.first_row :])
        rows = [(*row[:at], cell, *row[at + 1 :]) for row, cell in zip(padded, cells.fill_null(""), strict=True)]
        return Table(replace(self.grid, rows=rows, numbers=self.grid.numbers[self.first_row :]), self.source, header, 0)

    def taken(self, column: str, key: str) -> ColumnTaken:
        """The record that this column was read for a key of the scenario."""
        return ColumnTaken(self.name, self.require(column), key)

    def refuse(self, column: str, bad: NDArray[np.bool_], advice: str) -> None:
        """Raise an error for each bad row of a column, if there are any."""
        if rows := np.flatnonzero(bad).tolist():
            cells = self.text(column)
            raise self.bad_rows(rows, lambda row: f"{column} is {cells[row][:60] or 'empty'}. {advice}")

    def bad_rows(self, rows: Sequence[int], fault: Callable[[int], str]) -> BadRows:
        untold = len(rows) - _MOST_MESSAGES
        more = [f"{self.name}: and {untold:,} more rows like these."] if untold > 0 else []
        error = BadRows(*(f"{self.place(row)}: {fault(row)}" for row in rows[:_MOST_MESSAGES]), *more)
        error.lines = frozenset(self.grid.numbers[self.first_row + row] for row in rows)
        return error

    @cached_property
    def _table_mark(self) -> str | None:
        sample = [cell for row in self.grid.rows[self.first_row :][:2000] for cell in row]
        return numbers.evident_mark(numbers.tidy(pl.Series(sample, dtype=pl.String)))

    def _decimal_mark(self, column: str, cells: pl.Series) -> str:
        if mark := self.source.decimal or numbers.evident_mark(cells):
            return mark
        # Every cell is now like 1234, 1,234 or 1.234. Only the last two need the other columns' evidence.
        doubtful = cells.str.contains(r"\d[.,]\d") & numbers.parse(cells, ".").is_not_null()
        has_comma = (doubtful & cells.str.contains(",")).any()
        if not doubtful.any() or (self.grid.separator is None and not has_comma):
            return "."
        if self._table_mark:
            return self._table_mark
        if self.grid.separator != "," and (has_comma or self.grid.separator == ";"):
            first = int(doubtful.arg_max() or 0)
            raise InputError(
                f"{self.place(first)}: {column} is {self.text(column)[first]}. "
                'Its mark may be for decimals or for thousands. Set `decimal` to "." or ",".'
            )
        return "."

    def numbers(self, column: str) -> Floats:
        """NaN where a value is missing."""
        if column not in self._numbers:
            self._numbers[column] = self._read_numbers(column)
        return self._numbers[column].copy()

    def _read_numbers(self, column: str) -> Floats:
        cells = self.text(column)
        tidied = numbers.tidy(cells)
        mark = self._decimal_mark(column, tidied)
        values = numbers.parse(tidied, mark)
        unread = values.is_null() & ~numbers.is_missing(cells)
        self.refuse(column, unread.to_numpy(), f"Write a number such as 1234{mark}5, or nothing for a missing value.")
        return values.to_numpy().astype(float)

    def _date_cells(self) -> tuple[str, pl.Series]:
        """The column of dates, or else one made from years and the finest parts of them that the table has."""
        column = self.source.date_column or self.find(*DATE_COLUMNS[:2])
        if not column and (year := self.find(*YEAR_COLUMNS)):
            if month := self.find("month"):
                cells, day = self.text(year) + "-" + self.text(month), self.find("day")
                return (day, cells + "-" + self.text(day)) if day else (month, cells)
            if quarter := self.find(*QUARTER_COLUMNS):
                return quarter, self.text(year) + "Q" + self.text(quarter).str.to_uppercase().str.strip_prefix("Q")
        column = column or self.find(*DATE_COLUMNS, *YEAR_COLUMNS) or self.require("date")
        return column, self.text(column)

    @cached_property
    def dates(self) -> Dates:
        return self._dates(*self._date_cells(), may_be_missing=False)

    def dates_in(self, column: str, *, may_be_missing: bool = False) -> Dates:
        return self._dates(column, self.text(column), may_be_missing=may_be_missing)

    def _dates(self, column: str, cells: pl.Series, *, may_be_missing: bool) -> Dates:
        texts = cells.to_list()
        try:
            read = parse_dates(dict.fromkeys(texts), self.source.date_format)
        except AmbiguousDates as doubt:
            example, one, other = doubt.args
            raise InputError(
                f"{self.name}: {column} has dates such as {example}, which can be read two ways. "
                f'Set `date_format` to "{one}" or "{other}".'
            ) from doubt
        dates = np.array([read[text] for text in texts], "datetime64[D]")
        unread = np.isnat(dates) & ~(may_be_missing & numbers.is_missing(cells).to_numpy())
        self.refuse(column, unread, "Write a date such as 2007-10-01, 10/2007 or 2007Q4, or set `date_format`.")
        return dates

    def unused(self, used: Iterable[str | None]) -> list[str]:
        """A warning that names the other columns, since one of them may be a misspelling."""
        known = {plain_name(name) for name in used if name}
        others = [column for column in self.header if column and plain_name(column) not in known]
        return [f"{self.name}: these columns are not used: {', '.join(others[:30])}."] if others else []


def _check_widths(table: Table) -> None:
    """A row of another width has probably shifted its cells."""
    width = len(table.header)
    named = max(at for at, column in enumerate(table.header) if column) + 1
    rows = table.grid.rows[table.first_row :]

    def fault(at: int) -> str:
        is_short = len(rows[at]) < named
        advice = "Is the file cut short, or is this a note?" if is_short else "Is there a separator inside a value?"
        return f"the header has {named} fields, and this row has {len(rows[at])}. {advice}"

    beyond = named if table.grid.separator else width
    if bad := [at for at, row in enumerate(rows) if len(row) < named or any(row[beyond:])]:
        raise table.bad_rows(bad, fault)


_grid = kept_until_files_change(16)(read_grid)


@kept_until_files_change(128)
def _table(source: TableFile, expected: tuple[str, ...], without: frozenset[int]) -> Table:
    grid = _grid(source.file, source.sheet)
    if without:
        kept = [at for at, line in enumerate(grid.numbers) if line not in without]
        grid = replace(grid, rows=[grid.rows[at] for at in kept], numbers=[grid.numbers[at] for at in kept])
    header = find_header(grid.rows[:MOST_TITLE_ROWS], expected)
    table = Table(grid, source, header.names, header.first_row)
    if not len(table):
        raise InputError(f"{grid.name} has a header and no rows.")
    _check_widths(table)
    return header.tidy(table)


def read_table(source: TableFile, expected: Sequence[str], without: frozenset[int] = frozenset()) -> Table:
    """The header is the first row with the most of the `expected` names. Rows above it are titles.

    `without` are the lines of `BadRows`.
    """
    return _table(source, tuple(expected), without)
