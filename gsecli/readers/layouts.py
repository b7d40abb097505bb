"""How publishers and tools lay their tables out.

Each layout is a function of a file's first rows, which gives the header if the file is in that layout. To read
another, write one more and add it to `_LAYOUTS`. A table with a plain header needs none.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import polars as pl

from gsecli.scenario.quantities import plain_name

if TYPE_CHECKING:
    from gsecli.readers.table import Table

MOST_TITLE_ROWS = 100

Rows = Sequence[Sequence[str]]

_DATE = re.compile(r"((19|20)\d\d[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d|(19|20)\d\d[-: ]?[Qq][1-4]).*")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d%?|\.?")
_ROW_LABELS = ("", "unnamed0", "index", "rownames", "indexlevel0")
"""What pandas and R call the column that labels a table's rows."""


class Header(NamedTuple):
    """The names of a table's columns, and the row at which its data start."""

    names: list[str]
    first_row: int
    tidy: "Callable[[Table], Table]" = lambda table: table
    """Puts the publisher's own conventions into the common ones."""


def _row_with(top: Rows, *names: str) -> int | None:
    wanted = set(map(plain_name, names))
    return next((at for at, row in enumerate(top) if wanted <= set(map(plain_name, row))), None)


def _with_missing(table: "Table", marks: tuple[str, ...]) -> "Table":
    for column in filter(None, table.header):
        if (is_mark := table.text(column).is_in(marks)).any():
            table = table.with_text(column, table.text(column).set(is_mark, ""))
    return table


def _fhfa_places(top: Rows) -> Header | None:
    """FHFA's indexes for states and census divisions have no header."""
    if not re.fullmatch(r"[^|]+\|(19|20)\d\d\|[1-4]\|[\d.,]*", "|".join(top[0])):
        return None
    return Header(["place", "year", "quarter", "index"], 0)


def _fhfa_metropolitan(top: Rows) -> Header | None:
    """Nor has its index for metropolitan areas, in which a dash is a missing value."""
    if not re.fullmatch(r"[^|]+\|\d{5}\|(19|20)\d\d\|[1-4]\|(-|[\d.,]*)\|[^|]*", "|".join(top[0])):
        return None
    names = ["area_name", "area", "year", "quarter", "index", "standard_error"]
    return Header(names, 0, partial(_with_missing, marks=("-",)))


def _fhfa_master(top: Rows) -> Header | None:
    """In its master file, `period` is a month or a quarter, as `frequency` says."""

    def dated(table: "Table") -> "Table":
        is_quarter = table.text("frequency").str.to_lowercase() == "quarterly"
        between = pl.select(pl.when(is_quarter).then(pl.lit("Q")).otherwise(pl.lit("-"))).to_series()
        return table.with_text("date", table.text("yr") + between + table.text("period"))

    at = _row_with(top, "frequency", "place_id", "yr", "period")
    return None if at is None else Header(list(top[at]), at + 1, dated)


def _freddie_mac_survey(top: Rows) -> Header | None:
    """The workbook of Freddie Mac's mortgage rate survey spreads its header over three rows, and may end in a note."""

    def without_notes(table: "Table") -> "Table":
        return table.where((table.text(table.header[1]) != "").to_numpy())

    at = _row_with(top, "Week", "FRM")
    if at is None or at < 2:
        return None
    names = [" ".join(filter(None, parts)) for parts in zip(*top[at - 2 : at + 1], strict=False)]
    return Header(["date", *names[1:]], at + 1, without_notes)


def _federal_reserve_download(top: Rows) -> Header | None:
    """The Federal Reserve's downloads, such as H.15, describe each series above its code, and write ND for no data."""
    at = _row_with(top, "Time Period")
    if at is None or _row_with(top[:at], "Unique Identifier") is None:
        return None
    return Header(list(top[at]), at + 1, partial(_with_missing, marks=("ND", "NC")))


def _yfinance(top: Rows) -> Header | None:
    """yfinance writes a row of fields and a row of tickers, in either order, and then the word Date alone."""
    rows = {row[0]: row[1:] for row in top[:2]}
    if rows.keys() != {"Price", "Ticker"}:
        return None
    first_row = 3 if top[2:] and not any(top[2][1:]) else 2
    if len(set(tickers := rows["Ticker"])) == 1:
        return Header(
            ["date", *rows["Price"]],
            first_row,
            lambda table: table.with_text("ticker", pl.repeat(tickers[0], len(table), eager=True)),
        )
    return Header(["date", *map(" ".join, zip(rows["Price"], tickers, strict=False))], first_row)


def _crsp(top: Rows) -> Header | None:
    """In CRSP's files, a minus sign marks a price that is the mean of bid and ask, on a day with no closing trade."""

    def unsigned(table: "Table") -> "Table":
        return table.with_text(table.require("prc"), table.text("prc").str.strip_prefix("-"))

    rows = (_row_with(top, "prc", other) for other in ("permno", "permco", "cusip", "shrout", "ticker"))
    at = next((row for row in rows if row is not None), None)
    return None if at is None else Header(list(top[at]), at + 1, unsigned)


def _compustat(top: Rows) -> Header | None:
    """Compustat may give a firm's date in several formats. The standard industrial one is taken, where there is one."""

    def standard(table: "Table") -> "Table":
        rows = pl.DataFrame({name: table.text(name) for name in ("gvkey", "datadate", "indfmt", "datafmt")})
        is_standard = (pl.col("indfmt") == "INDL") & (pl.col("datafmt") == "STD")
        kept = rows.select(is_standard | ~is_standard.any().over("gvkey", "datadate"))
        return table.where(kept.to_series().to_numpy())

    at = _row_with(top, "gvkey", "datadate", "indfmt", "datafmt")
    return None if at is None else Header(list(top[at]), at + 1, standard)


_LAYOUTS = (
    _fhfa_places,
    _fhfa_metropolitan,
    _fhfa_master,
    _freddie_mac_survey,
    _federal_reserve_download,
    _yfinance,
    _crsp,
    _compustat,
)


def _is_dated_row(row: Sequence[str]) -> bool:
    return bool(_DATE.fullmatch(row[0]) and all(_NUMBER.fullmatch(cell) for cell in row[1:]))


def _plain_header(top: Rows, expected: Sequence[str]) -> Header:
    """The first row with most of the expected names, or else the fullest row above the dated ones."""
    wanted = set(map(plain_name, expected))
    fit = [(len(wanted.intersection(map(plain_name, row))), not _is_dated_row(row), sum(map(bool, row))) for row in top]
    at = fit.index(max(fit))
    if _is_dated_row(top[0]) and len(top[0]) == 2 and not fit[at][0]:
        return Header(["date", "value"], 0)
    names = list(top[at])
    # pandas saves a series with its dates under no header.
    has_no_dates = "date" in wanted and not any("date" in plain_name(name) for name in names)
    if has_no_dates and plain_name(names[0]) in _ROW_LABELS and top[at + 1 :] and _DATE.fullmatch(top[at + 1][0]):
        names[0] = "date"
    return Header(names, at + 1)


def find_header(top: Rows, expected: Sequence[str]) -> Header:
    """The header among a file's first rows. `expected` are names that a plain header is likely to have."""
    return next(filter(None, (layout(top) for layout in _LAYOUTS)), None) or _plain_header(top, expected)
