"""A table file as rows of text. Its format is told from its content, not its name."""

import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import polars as pl

from gsecli.decoding import decode
from gsecli.errors import InputError

MAX_BYTES = 500_000_000
# A comma comes last, since files split by the others may have commas in their numbers.
_SEPARATORS = "\t;|,"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    name: str
    rows: list[tuple[str, ...]]
    """Cells with no space around them. Blank rows are left out."""
    numbers: list[int]
    """Each row's line in the file, or row in the sheet."""
    separator: str | None
    """None where the format stores numbers as numbers."""

    def place(self, row: int) -> str:
        return f"{self.name}, {'line' if self.separator else 'row'} {self.numbers[row]}"


def _grid(name: str, numbered: Iterable[tuple[int, Iterable[str]]], separator: str | None) -> Grid:
    rows, numbers = [], []
    for number, row in numbered:
        # Tuples, which the garbage collector soon stops visiting. With lists it takes half of the time.
        if any(cells := tuple(map(str.strip, row))):
            rows.append(cells)
            numbers.append(number)
    if not rows:
        raise InputError(f"{name} is empty.")
    return Grid(name, rows, numbers, separator)


def _separator(lines: list[str]) -> str:
    head = "".join(lines[:200])[: csv.field_size_limit()]
    sample = [line for line in head.split("\n") if line.strip()]
    for separator in _SEPARATORS:
        widths = Counter(len(row) for row in csv.reader((line.strip() for line in sample), delimiter=separator))
        if 2 * widths[1] < len(sample):
            return separator
    # Title rows may outnumber the data, so let the last line decide.
    return next((separator for separator in _SEPARATORS if sample and separator in sample[-1].strip()), ",")


def _split(lines: list[str], name: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    tidied = (re.sub(rf'(?<=") +(?={re.escape(separator)}|$)', "", text) if '"' in text else text for text in lines)
    # Strict, or a quote that is never closed would swallow the rest of the file.
    reader = csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: the quotes in this row are not balanced ({error}).") from error


def _from_text(data: bytes, name: str) -> Grid:
    lines = [f"{line}\n" for line in decode(data, name).rstrip("\x1a").split("\n")]
    if declared := re.fullmatch(r'"?sep=([^"\s]|\t)"?\s*', lines[0]):
        lines[0] = "\n"
    separator = declared[1] if declared else _separator(lines)
    return _grid(name, _split(lines, name, separator), separator)


def _from_frame(frame: pl.DataFrame) -> Iterator[tuple[int, Iterable[str]]]:
    return enumerate(frame.cast(pl.String).fill_null("").iter_rows(), 1)


def _from_parquet(data: bytes, name: str) -> Grid:
    try:
        frame = pl.read_parquet(io.BytesIO(data))
        return _grid(name, chain([(0, frame.columns)], _from_frame(frame)), None)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{name} is not a Parquet table that can be read: {str(error).splitlines()[0]}") from error


def _from_workbook(data: bytes, name: str, sheet: str | None) -> Grid:
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        if sheet is None:
            sheets = [title for title in book.sheet_names if book.load_sheet(title, header_row=None, n_rows=1).width]
        else:
            sheets = [title for title in book.sheet_names if title.strip().lower() == sheet.strip().lower()]
        if len(sheets) != 1:
            found = "Say which with `sheet`" if sheet is None else f"None is named {sheet}"
            raise InputError(f"{name} has the sheets {', '.join(book.sheet_names)}. {found}.")
        text = book.load_sheet(sheets[0], header_row=None, skip_rows=0, dtypes="string").to_polars()
        exact = book.load_sheet(sheets[0], header_row=None, skip_rows=0, dtypes="float").to_polars()
    except fastexcel.FastExcelError as error:
        raise InputError(f"{name} is not a workbook that can be read: {str(error).splitlines()[0]}") from error
    # As text, a number is rounded to nine decimals. Where that loses digits, take the number itself.
    cells = [
        pl.when(shown.cast(pl.Float64, strict=False) != number)
        .then(number.cast(pl.String))
        .otherwise(shown)
        .alias(shown.name)
        for shown, number in zip(text, exact, strict=True)
    ]
    return _grid(f"{name}, sheet {sheets[0]}", _from_frame(pl.select(cells)), None)


def _limited(file: io.BufferedIOBase | zipfile.ZipExtFile, name: str) -> bytes:
    data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{name} holds more than the limit of 500 MB for a table.")
    return data


def _unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        return _limited(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    if not data.startswith(b"PK\x03\x04"):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return data
    members = [member for member in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", member)]
    if len(members) != 1:
        raise InputError(f"{name} holds {len(members)} files, and must hold one table: {', '.join(members[:10])}.")
    with archive.open(members[0]) as file:
        return _limited(file, name)  # type: ignore[arg-type]


def read_grid(path: Path, sheet: str | None = None) -> Grid:
    name = path.name
    try:
        with path.open("rb") as file:
            data = _unpacked(_limited(file, name), name)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, lzma.LZMAError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} cannot be read, and may be cut short: {error}.") from error
    if data.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        return _from_workbook(data, name, sheet)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {sheet}. Remove `sheet`.")
    return _from_parquet(data, name) if data.startswith(b"PAR1") else _from_text(data, name)
