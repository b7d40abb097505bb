"""Files of any size, plain, gzipped or zipped, as pieces of pipe-separated text that end at a line's end."""

import codecs
import csv
import gzip
import io
import itertools
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from gsecli.decoding import encodings
from gsecli.errors import InputError

PIECE_BYTES = 24_000_000
"""Under the size from which the C library maps fresh memory for each piece, which is slow."""
_LONGEST_LINE = 100_000
_PIECE_ROWS = 100_000
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_NOT_TEXT = (b"PAR1", b"\xd0\xcf\x11\xe0", _ZIP)
_USUAL_COMPRESSION = 15
_DEEPEST = 3
_NOT_DATA = re.compile(r"/$|(^|/)(\.|__MACOSX)|\.(pdf|docx?|md|html?)$", re.IGNORECASE)


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError, csv.Error) as error:
        raise InputError(f"{name} cannot be read, and may be cut short: {error}.") from error


def text_size(path: Path) -> int:
    """A guess, where the file is compressed."""
    with reading(path.name), path.open("rb") as file:
        return path.stat().st_size * (_USUAL_COMPRESSION if file.read(4).startswith((_GZIP, _ZIP)) else 1)


def _start(stream: IO[bytes], size: int) -> bytes:
    start = stream.read(size)
    stream.seek(0)
    return start


def members(name: str, stream: Any, depth: int = 0) -> Iterator[tuple[str, IO[bytes]]]:
    """The text files within. Freddie Mac's archive of a year holds an archive for each quarter."""
    start = _start(stream, 4) if depth < _DEEPEST else b""
    if start.startswith(_GZIP):
        yield from members(name, gzip.GzipFile(fileobj=stream), depth + 1)
    elif start == _ZIP and "[Content_Types].xml" not in (archive := zipfile.ZipFile(stream)).namelist():
        inside = [member for member in sorted(archive.namelist()) if not _NOT_DATA.search(member)]
        if not inside:
            raise InputError(f"{name} holds no loan file.")
        for member in inside:
            with archive.open(member) as file:
                yield from members(f"{name}/{member}", file, depth + 1)
    else:
        yield name, stream


def _rest_of_line(name: str, stream: IO[bytes]) -> bytes:
    if len(rest := stream.readline(_LONGEST_LINE)) == _LONGEST_LINE:
        raise InputError(f"{name} has a line of over {_LONGEST_LINE:,} characters, so it is not a loan file.")
    return rest


def _whole_lines(name: str, stream: IO[bytes]) -> bytes:
    if not isinstance(stream, io.BufferedReader):
        return stream.read(PIECE_BYTES) + _rest_of_line(name, stream)
    # In a plain file, looking ahead for the line's end saves copying the piece.
    start = stream.tell()
    stream.seek(start + PIECE_BYTES)
    size = PIECE_BYTES + len(_rest_of_line(name, stream))
    stream.seek(start)
    return stream.read(size)


def _as_published(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    while piece := _whole_lines(name, stream):
        piece = piece.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
        yield piece if piece.endswith(b"\n") else piece + b"\n"


def _rewritten(stream: IO[bytes], encoding: str, separator: str) -> Iterator[bytes]:
    text = io.TextIOWrapper(stream, encoding, errors="replace")
    rows = csv.reader((line.lstrip("\ufeff") for line in text), delimiter=separator, strict=True)
    while batch := list(itertools.islice(rows, _PIECE_ROWS)):
        yield "".join("|".join(re.sub(r"[|\n]", " ", cell) for cell in row) + "\n" for row in batch).encode()
    text.detach()


def pieces(name: str, stream: IO[bytes]) -> Iterator[bytes]:
    """A copy saved with another separator, with quotes or as UTF-16 is rewritten, which is much slower."""
    start = _start(stream, 20_000)
    if start.startswith(_NOT_TEXT):
        raise InputError(f"{name} is a Parquet file or a workbook. To read it, name its columns under loans.columns.")
    encoding = encodings(start)[0]
    sample = start.decode(encoding, "replace")
    separator = max("|\t;,", key=sample.count)
    is_quoted = re.search(r'(^|\|)"[^"|]*"(\||\r?$)', sample, re.MULTILINE)
    if separator == "|" and encoding == "utf-8" and not is_quoted and not re.search("\r[^\n]", sample):
        return _as_published(name, stream)
    return _rewritten(stream, encoding, separator)
