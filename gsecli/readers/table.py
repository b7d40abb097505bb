"""The one reader of users' tables: finds the header, and gives columns as numbers, dates or text."""

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.kind import ColumnTaken
from gsecli.numerics.arrays import Dates, Floats
from gsecli.readers import numbers
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.date_numbers import NAMED_FORMATS
from gsecli.readers.dates import read_dates
from gsecli.readers.days import AmbiguousDates, Precision, Reading, coarsest
from gsecli.readers.formats import read_grid
from gsecli.readers.grid import Grid, as_text, holds_values
from gsecli.readers.layouts import MOST_TITLE_ROWS, find_header
from gsecli.readers.numbers import Numbers
from gsecli.readers.settings import TableFile
from gsecli.scenario.quantities import plain_name

NAME_COLUMNS = ("firm", "name", "symbol", "ticker", "id", "place", "state")
_WRDS_DATES = ("datadate", "caldt", "dlycaldt", "mthcaldt")
_USUAL_DATES = ("date", "observation_date", "as_of", *_WRDS_DATES, "period", "day", "month", "quarter", "time")
_LAST_RESORTS = ("time_period", "datetime", "timestamp", "week")
DATE_COLUMNS = (*_USUAL_DATES, *_LAST_RESORTS)
YEAR_COLUMNS = ("year", "yr")
QUARTER_COLUMNS = ("quarter", "qtr")
_MOST_MESSAGES = 10
SAMPLE_ROWS = 2000


class BadRows(InputError):
    """Faults that lie in particular rows, which a caller may choose to read the table without."""

    lines: frozenset[int] = frozenset()
    table = kind = ""
    count = 0

    @classmethod
    def of(cls, table: str, kind: str, faults: Sequence[str], count: int) -> "BadRows":
        """The error that gives the first few faults of `count` rows."""
        untold = count - _MOST_MESSAGES
        more = [f"{table}: and {untold:,} more rows like these."] if untold > 0 else []
        error = cls(*faults[:_MOST_MESSAGES], *more)
        error.table, error.kind, error.count = table, kind, count
        return error

    def followed_by(self, later: "BadRows") -> "BadRows":
        """This error, with the rows of a later chunk of the table if they have the same fault. It has no `lines`."""
        if later.kind != self.kind:
            return self
        return BadRows.of(self.table, self.kind, self.problems + later.problems, self.count + later.count)


def _which_format(example: str, days: Mapping[str, date | None]) -> str:
    *others, last = (f'"{name}"' for name in days)
    meanings = list(dict.fromkeys(str(day or "no date") for day in days.values()))
    return (
        f"{example}, which can be read {'two' if len(meanings) == 2 else 'several'} ways. "
        f"Set `date_format` to {', '.join(others)} or {last}, "
        f"which make it {', '.join(str(day or 'no date') for day in days.values())} in that order."
    )


def _are_months_as_days(days: pl.Series) -> bool:
    """Whether firsts of months were read with their day and month the wrong way round."""
    is_early_january = (days.dt.month() == 1) & (days.dt.day() <= 12)
    return bool(is_early_january.all()) and days.dt.year().n_unique() > 1 and days.dt.day().n_unique() > 4


@dataclass(frozen=True)
class Table:
    """A user's table, whose columns are known by name and read as they are asked for."""

    grid: Grid
    """The rows of data, without the header and the titles."""
    source: TableFile
    header: list[str]
    digests: Mapping[str, "Table"] = field(default_factory=dict, compare=False)
    """Where this is a chunk of a larger table: a stand-in for the whole of each column of numbers or dates."""
    head: "Table | None" = field(default=None, compare=False)
    """Where this is such a stand-in: the first rows of the larger table."""
    _texts: dict[str, pl.Series] = field(default_factory=dict, compare=False, init=False)
    _numbers: dict[str, Numbers] = field(default_factory=dict, compare=False, init=False)
    _days: dict[str, tuple[Dates, Precision]] = field(default_factory=dict, compare=False, init=False)
    _readings: dict[str, dict[str, Reading | None]] = field(default_factory=dict, compare=False, init=False)

    def __len__(self) -> int:
        return len(self.grid)

    @property
    def name(self) -> str:
        return self.grid.name

    def place(self, row: int) -> str:
        """A row's file and line, as a message gives them."""
        return self.grid.place(row)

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
        """The first of these columns that the table has. It is an error if it has none."""
        if found := self.find(*names):
            return found
        columns = [column for column in self.header if column]
        close = difflib.get_close_matches(names[0].lower(), [column.lower() for column in columns], n=1, cutoff=0.75)
        advice = f"Is it {close[0]}?" if close else f"Its columns are {', '.join(columns[:30])}."
        raise InputError(f"{self.name} has no column {names[0]}. {advice}")

    def whole(self, column: str) -> "Table":
        """The table from which to judge a column as a whole: this one, unless it is a chunk."""
        return self.digests.get(column, self)

    def stored(self, column: str) -> pl.Series:
        """A column as the file has it."""
        cells = self.grid.column(self.header.index(self.require(column)))
        if not holds_values(cells):
            raise InputError(f"{self.name}: {column} holds lists, records or bytes. It must have one value in a row.")
        return cells

    def text(self, column: str) -> pl.Series:
        """A column as text."""
        if column not in self._texts:
            self._texts[column] = as_text(self.stored(column))
        return self._texts[column].clone()

    def words(self, column: str, known: Iterable[str], advice: str) -> pl.Series:
        """A column whose cells must each be a known word, in any letter case or spacing. They are spelt as known."""
        spellings = {plain_name(word): word for word in known}
        words = pl.Series([spellings.get(plain_name(text)) for text in self.text(column)], dtype=pl.String)
        self.refuse(column, words.is_null().to_numpy(), advice)
        return words

    def where(self, kept: NDArray[np.bool_]) -> "Table":
        """The table with only some of its rows. Messages still give their lines in the file."""
        return Table(self.grid.where(np.asarray(kept, bool)), self.source, self.header, self.digests)

    def with_text(self, column: str, cells: pl.Series) -> "Table":
        """The table with these cells in a column, which is added if there is none of that name."""
        header = self.header if column in self.header else [*self.header, column]
        return Table(self.grid.with_column(header.index(column), cells), self.source, header)

    def taken(self, column: str, key: str) -> ColumnTaken:
        """The record that this column was read for a key of the scenario."""
        return ColumnTaken(self.name, self.require(column), key)

    def refuse(self, column: str, bad: NDArray[np.bool_], advice: str) -> None:
        """Raise an error for each bad row of a column, if there are any."""
        if rows := np.flatnonzero(bad).tolist():
            cells = self.text(column)
            raise self.bad_rows(rows, lambda row: f"{column} is {cells[row][:60] or 'empty'}. {advice}", advice)

    def bad_rows(self, rows: Sequence[int], fault: Callable[[int], str], kind: str = "") -> BadRows:
        """An error that gives the fault of the first few of some rows, and counts the rest."""
        faults = [f"{self.place(row)}: {fault(row)}" for row in rows[:_MOST_MESSAGES]]
        error = BadRows.of(self.name, kind, faults, len(rows))
        error.lines = frozenset(self.grid.lines[list(rows)].tolist())
        return error

    @cached_property
    def _table_mark(self) -> str | None:
        sample = [as_text(cells) for cells in (self if self.head is None else self.head).grid.cells.head(SAMPLE_ROWS)]
        return numbers.evident_mark(numbers.tidy(pl.concat(sample)))

    def _decimal_mark(self, column: str, cells: pl.Series) -> str:
        if mark := numbers.evident_mark(cells):
            return mark
        # Every cell is now like 1234, 1,234 or 1.234. Only the last two need the other columns' evidence.
        doubtful = cells.str.contains(r"\d[.,]\d") & numbers.parse(cells, ".").is_not_null()
        has_comma = (doubtful & cells.str.contains(",")).any()
        # A sheet's numbers have a point whatever its language, but 970.000 was typed as text.
        is_typed = self.grid.separator or has_comma or (doubtful & cells.str.ends_with("0")).any()
        if not (doubtful.any() and is_typed):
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
        """A column as numbers. NaN where a value is missing."""
        read = self.parsed(column)
        self.refuse(column, read.unread, f"Write a number such as 1234{read.mark}5, or nothing for a missing value.")
        return read.values.copy()

    def parsed(self, column: str) -> Numbers:
        """A column as numbers, with the cells that cannot be read. Callers share it, and must not change it."""
        if column not in self._numbers:
            self._numbers[column] = self._read_numbers(column)
        return self._numbers[column]

    def _read_numbers(self, column: str) -> Numbers:
        cells = self.stored(column)
        if cells.dtype.is_numeric():
            # By way of text, single precision's 0.1 is 0.1 and not 0.10000000149.
            is_exact = cells.dtype.is_integer() or cells.dtype == pl.Float64
            values = (cells if is_exact else cells.cast(pl.String)).cast(pl.Float64).to_numpy()
            return Numbers(values, np.isinf(values), ".")
        cells = cells.cast(pl.String)
        if column in self.digests:
            return numbers.read(cells, self.digests[column].parsed(column).mark)
        mark = self.source.decimal or numbers.evident_mark(numbers.tidy(as_text(cells.head(SAMPLE_ROWS))))
        read = numbers.read(cells, mark or ".")
        # The first rows settle the mark, unless they do not show it or the others gainsay it.
        is_doubtful = read.unread.any() if mark else cells.str.contains("[.,]").any()
        if is_doubtful and not self.source.decimal:
            read = numbers.read(cells, self._decimal_mark(column, numbers.tidy(self.text(column))))
        return read

    def _digits(self, column: str) -> pl.Series:
        return self.text(column).str.replace(r"\.0+$", "")

    def _dates_in_parts(self) -> tuple[list[str], pl.Series] | None:
        """The columns of years and of the finest parts of them that the table has, and the dates that they make."""
        if self.source.date_column or self.find(*DATE_COLUMNS[:2]) or not (year := self.find(*YEAR_COLUMNS)):
            return None
        if month := self.find("month"):
            cells, day = self._digits(year) + "-" + self._digits(month), self.find("day")
            return ([year, month, day], cells + "-" + self._digits(day)) if day else ([year, month], cells)
        if quarter := self.find(*QUARTER_COLUMNS):
            number = self._digits(quarter).str.to_uppercase().str.strip_prefix("Q")
            return [year, quarter], self._digits(year) + "Q" + number
        return None

    @cached_property
    def _own_dates(self) -> tuple[Dates, Precision]:
        if not (in_parts := self._dates_in_parts()):
            usual = (*_USUAL_DATES, *YEAR_COLUMNS, *_LAST_RESORTS)
            column = self.source.date_column or self.find(*usual) or self.require("date")
            return self.dates_in(column), self.date_precision(column)
        columns, cells = in_parts
        dates, precision = self._read_dates(columns[-1], cells)

        def fault(row: int) -> str:
            found = " and ".join(f"{column} is {self.text(column)[row][:60] or 'empty'}" for column in columns)
            if given := self.source.date_format:
                return f"{found}, which do not fit the `date_format` {given}."
            return f"{found}, which make no date. Write the year in full, and the rest as whole numbers."

        if rows := np.flatnonzero(np.isnat(dates)).tolist():
            raise self.bad_rows(rows, fault)
        return dates, precision

    @property
    def dates(self) -> Dates:
        return self._own_dates[0]

    def dates_in(self, column: str, *, may_be_missing: bool = False) -> Dates:
        """A column as dates."""
        dates = self._dates_of(column)[0]
        unread = np.isnat(dates)
        if may_be_missing and unread.any():
            unread[unread] = ~numbers.is_missing(as_text(self.stored(column).filter(pl.Series(unread)))).to_numpy()
        self._refuse_dates(column, unread)
        return dates.copy()

    def date_precision(self, column: str | None = None) -> Precision:
        """How fine the coarsest date of a column is, as it is written. With no column, that of the table's `dates`."""
        return (self._dates_of(column) if column else self._own_dates)[1]

    def _refuse_dates(self, column: str, unread: NDArray[np.bool_]) -> None:
        advice = "Write a date such as 2007-10-01, 10/2007 or 2007Q4, or set `date_format`."
        if given := self.source.date_format:
            advice = f"It does not fit the `date_format` {given}."
        self.refuse(column, unread, advice)

    def _dates_of(self, column: str) -> tuple[Dates, Precision]:
        if column not in self._days:
            self._days[column] = self._read_dates(column, self.stored(column))
        return self._days[column]

    def _read_dates(self, column: str, cells: pl.Series) -> tuple[Dates, Precision]:
        if cells.dtype == pl.Date:
            return cells.to_numpy(), "day"
        if (given := self.source.date_format) and "%" not in given and given.lower() not in NAMED_FORMATS:
            raise InputError(
                f"{self.name}: `date_format` is {given}. "
                f"Write a pattern such as %d/%m/%Y, or one of {', '.join(NAMED_FORMATS)}."
            )
        if not (cells.dtype.is_numeric() or cells.dtype.is_temporal()):
            cells = cells.cast(pl.String)
        distinct = cells.unique(maintain_order=True)
        texts = as_text(distinct).to_list()
        whole = self.whole(column)
        if whole is self:
            read = self._date_readings(column, texts)
        elif not (read := whole._readings.get(column, {})):
            read = whole._date_readings(column, as_text(whole.stored(column).unique(maintain_order=True)).to_list())
        days = pl.Series([reading.day if (reading := read.get(text)) else None for text in texts], dtype=pl.Date)
        dates = cells.replace_strict(distinct, days, return_dtype=pl.Date) if texts else days
        return dates.to_numpy(), coarsest(read.values())

    def _date_readings(self, column: str, texts: list[str]) -> dict[str, Reading | None]:
        try:
            read = read_dates(dict.fromkeys(texts), given := self.source.date_format)
        except AmbiguousDates as doubt:
            raise InputError(f"{self.name}: {column} has dates such as {_which_format(*doubt.args)}") from doubt
        if given and _are_months_as_days(pl.Series([each.day for each in read.values() if each], dtype=pl.Date)):
            raise InputError(
                f"{self.name}: with the `date_format` {given}, all of {column} falls on 1 to 12 January, over several "
                "years. Swap its day and month."
            )
        self._readings[column] = read
        return read

    def unused(self, used: Iterable[str | None]) -> list[str]:
        """A warning that names the other columns, since one of them may be a misspelling."""
        known = {plain_name(name) for name in used if name}
        others = [column for column in self.header if column and plain_name(column) not in known]
        return [f"{self.name}: these columns are not used: {', '.join(others[:30])}."] if others else []


def check_widths(table: Table) -> None:
    """A row of another width has probably shifted its cells."""
    grid = table.grid
    named = max((at for at, column in enumerate(table.header) if column), default=len(table.header) - 1) + 1

    def fault(at: int) -> str:
        is_short = grid.widths[at] < named
        advice = "Is the file cut short, or is this a note?" if is_short else "Is there a separator inside a value?"
        return f"the header has {named} fields, and this row has {grid.widths[at]}. {advice}"

    beyond = named if grid.separator else len(table.header)
    if bad := np.flatnonzero((grid.widths < named) | ~grid.is_blank(beyond)).tolist():
        raise table.bad_rows(bad, fault)


_grid = kept_until_files_change(16)(read_grid)


def table_of(grid: Grid, source: TableFile, expected: Sequence[str], without: frozenset[int]) -> Table:
    """Find the table in a file's grid. Unlike `read_table`, this keeps nothing in memory."""
    if without:
        grid = grid.where(~np.isin(grid.lines, list(without)))
    if not (top := grid.top(MOST_TITLE_ROWS)):
        raise InputError(f"{grid.name} has no row that can be read.")
    header = find_header(top, expected)
    table = Table(grid.below(header.first_row), source, header.names)
    if not len(table):
        raise InputError(f"{grid.name} has a header and no rows.")
    check_widths(table)
    return header.tidy(table)


@kept_until_files_change(128)
def _table(source: TableFile, expected: tuple[str, ...], without: frozenset[int]) -> Table:
    return table_of(_grid(source.file, source.sheet), source, expected, without)


def read_table(source: TableFile, expected: Sequence[str], without: frozenset[int] = frozenset()) -> Table:
    """Read the table that a scenario names.

    The header is the first row with the most of the `expected` names. Rows above it are titles.

    `without` are the lines of `BadRows`.
    """
    return _table(source, tuple(expected), without)
