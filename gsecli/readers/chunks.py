"""A table that is too large to hold, as grids of some rows each, with the lines that they have in the file."""

import codecs
import csv
import io
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

import polars as pl

from gsecli.decoding import as_utf8, encodings
from gsecli.errors import InputError
from gsecli.folders import partition_values
from gsecli.readers import formats
from gsecli.readers.archives import PARQUET, WORKBOOKS, is_plain_file, start_of, unpacking
from gsecli.readers.delimited import read_delimited, split_text
from gsecli.readers.grid import Grid
from gsecli.readers.layouts import MOST_TITLE_ROWS, find_header
from gsecli.readers.parts import in_order_of, with_header_apart

MOST_BYTES_WHOLE, MOST_CELLS_WHOLE = 64_000_000, 12_000_000
"""A table of no more than this, as text or as Parquet, is read at once."""
BYTES_A_CHUNK, CELLS_A_CHUNK = 16_000_000, 3_000_000
_MOST_LINES_IN_A_CELL = 1000
_LONGEST_ROW = 64_000_000


def _cells(parquet: IO[bytes]) -> int:
    try:
        rows = pl.scan_parquet(parquet)
        return int(rows.select(pl.len()).collect().item()) * len(rows.collect_schema())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        return 0  # Reading it says what is wrong.


def is_large(path: Path) -> bool:
    """Whether a table is to be read in chunks. A workbook cannot be, nor a pipe, which can be read only once."""
    if not (path.is_file() or path.is_dir()):
        return False
    size = cells = 0
    with unpacking(path.name):
        for _, stream in formats.each_file(path):
            if (start := start_of(stream)).startswith(WORKBOOKS):
                return False
            if is_plain_file(stream):
                size += stream.seek(0, io.SEEK_END)
                stream.seek(0)
            else:
                size += len(data := stream.read(MOST_BYTES_WHOLE - size + 1))
                stream = io.BytesIO(data)
            if size > MOST_BYTES_WHOLE:
                return True
            if start.startswith(PARQUET) and (cells := cells + _cells(stream)) > MOST_CELLS_WHOLE:
                return True
    return False


def _row_end(data: bytes) -> int:
    """Where the last whole row ends: at a line's end outside quotes, or at any if a stray quote hides which are."""
    mark, stop = (b"\n", len(data)) if b"\n" in data else (b"\r", len(data) - 1)
    end = last = data.rfind(mark, 0, stop) + 1
    quotes = data.count(b'"', 0, end)
    for _ in range(_MOST_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end or last
        earlier = data.rfind(mark, 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', earlier, end), earlier
    return last


def _pieces(stream: IO[bytes], name: str) -> Iterator[bytes]:
    """Whole rows at a time. Wide encodings become UTF-8, in which a line's end can be found."""
    encoding, rest = encodings(start_of(stream))[0], b""
    decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)()
    while data := stream.read(BYTES_A_CHUNK):
        data = rest + (decoder.decode(data).encode() if decoder else data)
        if end := _row_end(data):
            yield data[:end]
        if len(rest := data[end:]) > _LONGEST_ROW:
            raise InputError(f"{name} has a line of over {_LONGEST_ROW // 10**6} MB, so it is not a table.")
    if rest := rest + (decoder.decode(b"", final=True).encode() if decoder else b""):
        yield rest


def _further_down(error: InputError, name: str, lines: int) -> InputError:
    place = rf"(?<=^{re.escape(name)}, line )\d+"
    return InputError(*(re.sub(place, lambda line: str(int(line[0]) + lines), text) for text in error.problems))


def _is_utf8(data: bytes) -> bool:
    return len(data.decode(errors="ignore").encode()) == len(data)


def _text_grids(stream: IO[bytes], name: str, expected: Sequence[str] | None) -> Iterator[Grid]:
    """With no `expected` names, the header is the first row."""
    separator, header, before = ",", b"", 0
    names: list[str] = []
    are_utf8: set[bool] = set()
    for piece in _pieces(stream, name):
        shift = before - header.count(b"\n")
        if not piece.isascii():
            are_utf8.add(_is_utf8(piece))
        if len(are_utf8) > 1:
            raise InputError(f"{name}, from line {before + 1}: the text is in another encoding. Save it all as UTF-8.")
        try:
            if header:
                # Under its header, a piece is split just as it would be in the whole file.
                text = header + as_utf8(b"\n" * header.count(b"\n") + piece, name)[header.count(b"\n") :]
                grid = split_text(text.rstrip(b"\x1a"), name, separator).below(1)
            else:
                grid = read_delimited(piece, name)
        except InputError as error:
            raise _further_down(error, name, shift) from error
        before += piece.count(b"\n") + (piece.count(b"\r") - piece.count(b"\r\n") if b"\r" in piece else 0)
        if not header:
            if not (top := grid.top(MOST_TITLE_ROWS)):
                continue
            names, first_row = (list(top[0]), 1) if expected is None else find_header(top, expected)[:2]
            grid, separator = grid.below(first_row), grid.separator or separator
            csv.writer(row := io.StringIO(), delimiter=separator, lineterminator="\n").writerow(names)
            header = row.getvalue().encode()
        yield replace(grid, lines=grid.lines + shift, names=tuple(names))


def _parquet_grids(stream: IO[bytes], name: str, scratch: Path) -> Iterator[Grid]:
    with tempfile.NamedTemporaryFile(dir=scratch) as copy, formats.reading_parquet(name):
        if not is_plain_file(stream):
            shutil.copyfileobj(stream, copy)
            copy.flush()
        rows = pl.scan_parquet((stream if is_plain_file(stream) else copy).name, glob=False, hive_partitioning=False)
        step = max(CELLS_A_CHUNK // len(rows.collect_schema()), 1)
        for before in range(0, rows.select(pl.len()).collect().item(), step):
            grid = formats.parquet_grid(rows.slice(before, step).collect(), name)
            yield replace(grid, lines=grid.lines + before)


def _grids(stream: IO[bytes], name: str, expected: Sequence[str] | None, scratch: Path) -> Iterator[Grid]:
    is_parquet = start_of(stream).startswith(PARQUET)
    return _parquet_grids(stream, name, scratch) if is_parquet else _text_grids(stream, name, expected)


def read_chunks(path: Path, expected: Sequence[str], scratch: Path) -> Iterator[Grid]:
    """The rows of a CSV or Parquet file, packed or not, or of a folder of parts. Each grid's `names` are the header."""
    with unpacking(path.name):
        is_one = formats.is_one_file(path, [name for name, _ in formats.each_file(path)])
        first, before = None, 0
        parts: tuple[tuple[int, str], ...] = ()
        for name, stream in formats.each_file(path):
            if is_one:
                yield from filter(len, _grids(stream, path.name, expected, scratch))
                continue
            parts, last = (*parts, (before, name)), before
            for grid in filter(len, _grids(stream, name, None, scratch)):
                part = with_header_apart(grid, partition_values(name.removeprefix(path.name)))
                first = first or part
                part = replace(in_order_of(first, part), name=path.name, lines=part.lines + before, parts=parts)
                last = int(part.lines[-1])
                yield replace(part, names=first.names)
            before = last
