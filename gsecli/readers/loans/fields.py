"""The types of the publishers' fields. Each is declared, never guessed from the first rows."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import polars as pl

from gsecli.readers.loans.records import CENSORED, DEFAULT, PREPAID
from gsecli.readers.months import month_number
from gsecli.readers.numbers import MISSING

CODES = {
    "01": PREPAID,
    **dict.fromkeys(["02", "03", "09", "15", "97", "98"], DEFAULT),
    **dict.fromkeys(["06", "16", "96"], CENSORED),
}
"""Zero-balance codes."""


class Type(NamedTuple):
    parse: Callable[[pl.Series], pl.Series]
    """Null where a cell is missing or cannot be read."""
    expected: str
    missing: tuple[str, ...] | None = MISSING
    """In lower case. None where there must be a value."""

    def read(self, cells: pl.Series) -> tuple[pl.Series, list[int]]:
        """The values, and the rows that hold neither a value nor a mark for a missing one."""
        values = self.parse(cells)
        if values.null_count() == (0 if self.missing is None else cells.null_count()):
            return values, []
        unread = values.is_null().arg_true()
        odd = cells.gather(unread).fill_null("").str.strip_chars()
        retried = self.parse(odd)
        bad = retried.is_null() & ~odd.str.to_lowercase().is_in(self.missing or [])
        return values.scatter(unread, retried), unread.filter(bad).to_list()


def _number(low: float, high: float, expected: str, *marks: str) -> Type:
    def parse(cells: pl.Series) -> pl.Series:
        values = cells.cast(pl.Float64, strict=False)
        return values.scatter((~values.is_between(low, high)).arg_true(), None)

    return Type(parse, expected, (*MISSING, *marks, *(f"{mark}.0" for mark in marks)))


def _by_value(read: Callable[[str], Any], dtype: Any) -> Callable[[pl.Series], pl.Series]:
    """For a field with few distinct values, each of which is read once."""

    def parse(cells: pl.Series) -> pl.Series:
        texts = cells.drop_nulls().unique()
        values = pl.Series([read(text.strip().upper()) for text in texts], dtype=dtype)
        return values.gather(cells.cast(pl.Enum(texts)).to_physical())

    return parse


def _month(pattern: str, example: str) -> Type:
    def read(text: str) -> int | None:
        match = re.fullmatch(pattern, text, re.ASCII)
        return month_number(int(match["year"]), int(match["month"])) if match else None

    return Type(_by_value(read, pl.Int32), f"a date such as {example}")


def _choice(meanings: dict[str, Any], dtype: Any, *marks: str) -> Type:
    return Type(_by_value(meanings.get, dtype), f"one of {', '.join(meanings)}", (*MISSING, *marks))


def _whole(text: str) -> int | None:
    match = re.fullmatch(r"(\d{1,5})(\.0*)?", text, re.ASCII)
    return int(match[1]) if match else None


def _code(text: str) -> str | None:
    return code if (code := f"{_whole(text) or 0:02}") in CODES else None


def _identifier(cells: pl.Series) -> pl.Series:
    # A spreadsheet turns Fannie Mae's identifiers into 1.00006E+11, which would merge loans.
    def is_whole(ids: pl.Series) -> pl.Series:
        return ids.str.contains(r"^[\w-]+$") & (ids != "NULL")

    if is_whole(cells.filter(cells.ne_missing(cells.shift()))).all():
        return cells
    cells = cells.str.strip_suffix(".0")
    return pl.select(pl.when(is_whole(cells)).then(cells)).to_series()


_YEAR, _MONTH = r"(?P<year>(19|20|21)\d\d)", r"(?P<month>0?[1-9]|1[0-2])"

IDENTIFIER = Type(_identifier, "a loan's identifier in full", None)
YYYYMM = _month(rf"{_YEAR}(?P<month>0[1-9]|1[0-2])(\.0)?", "200710")
MMYYYY = _month(rf"{_MONTH}{_YEAR}(\.0)?", "102007")
SLASHED = _month(rf"{_MONTH}/(0?1/)?{_YEAR}", "10/2007 or 10/01/2007")
BALANCE = _number(0, 1e10, "an amount of 0 or more")
AMOUNT = _number(-1e10, 1e10, "an amount")
PROCEEDS = _number(-1e10, 1e10, "an amount, C or U", "c", "u")
RATE = _number(0, 50, "a rate in percent")
RATIO = _number(0, 998, "a percentage", "999")
SCORE = _number(300, 850, "a credit score from 300 to 850", "9999")
TERM = _number(1, 720, "a number of months")
UNITS = _number(1, 4, "1 to 4 units", "99")
INVESTOR = _choice({"P": False, "O": False, "S": True, "I": True}, pl.Boolean, "9", "u")
FIXED = _choice({"FRM": True, "ARM": False}, pl.Boolean)
MODIFIED = _choice({"Y": True, "P": True, "N": False}, pl.Boolean)
STATE = Type(_by_value(lambda text: text if re.fullmatch("[A-Z]{2}", text) else None, pl.String), "a state's letters")
AREA = Type(
    _by_value(lambda text: str(code) if (code := _whole(text)) else None, pl.String),
    "a metropolitan area's code",
    (*MISSING, "0", "0.0", "00000"),
)
MONTHS_LATE = Type(
    _by_value(lambda text: late if (late := _whole(text)) is not None and late < 1000 else None, pl.Int16),
    "a number of months, X, XX, R or RA",
    (*MISSING, "x", "xx", "r", "ra", "-1", "-2", "-1.0", "-2.0"),
)
CODE = Type(_by_value(_code, pl.String), f"a zero-balance code: {', '.join(sorted(CODES))}")
COVERED = Type(lambda cells: cells.str.strip_chars().eq_missing("C"), "")


def required(kind: Type) -> Type:
    return kind._replace(missing=None)
