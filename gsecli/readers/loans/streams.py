"""Files of any size, plain, compressed or in archives, as pieces of pipe-separated text that end at a line's end."""

import bz2
import codecs
import csv
import gzip
import io
import itertools
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from gsecli.decoding import encodings
from gsecli.errors import InputError
from gsecli.readers.loans.settings import is_note

PIECE_BYTES = 24_000_000
"""Under the size from which the C library maps fresh memory for each piece, which is slow."""
_LONGEST_LINE = 100_000
_PIECE_ROWS = 100_000
_ZIP = b"PK\x03\x04"
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_TAR = slice(257, 262)
_WORKBOOKS = (b"\xd0\xcf\x11\xe0", _ZIP)
_USUAL_COMPRESSION = 15
_DEEPEST = 4
_SAMPLE_BYTES = 20_000
_DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class NotLoans(InputError):
    """A file such as comes with a download, which may be passed over if there are loan files beside it."""


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGED, RuntimeError, UnicodeError, csv.Error) as error:
        raise InputError(f"{name} cannot be read, and may be cut short: {error}.") from error


def text_size(path: Path) -> int:
    """A guess, where the file is compressed."""
    with reading(path.name), path.open("rb") as file:
        return path.stat().st_size * (_USUAL_COMPRESSION if file.read(8).startswith((*_COMPRESSED, _ZIP)) else 1)


def _start(stream: IO[bytes], size: int) -> bytes:
    start = stream.read(size)
    stream.seek(0)
    return start


def _zipped(archive: zipfile.ZipFile) -> Iterator[tuple[str, Any]]:
    for member in sorted(archive.namelist()):
        if not (member.endswith("/") or is_note(member)):
            with archive.open(member) as file:
                yield member, file


def _tarred(stream: IO[bytes]) -> Iterator[tuple[str, Any]]:
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        for member in archive:
            if member.isfile() and not is_note(member.name) and (file := archive.extractfile(member)):
                # With a buffer that holds the sample, going back to the start does not unpack the archive again.
                yield member.name, io.BufferedReader(file, 2 * _SAMPLE_BYTES)  # type: ignore[type-var]
        # A cut between two members looks like the end, but for the blocks of zeros that close an archive.
        if not stream.read(tarfile.BLOCKSIZE):
            raise EOFError("the archive has no end")


def members(name: str, stream: Any, depth: int = 0) -> Iterator[tuple[str, IO[bytes]]]:
    """The text files within. Freddie Mac's archive of a year holds an archive for each quarter."""
    start = _start(stream, _TAR.stop) if depth < _DEEPEST else b""
    if unpack := next((unpack for mark, unpack in _COMPRESSED.items() if start.startswith(mark)), None):
        yield from members(name, unpack(stream), depth + 1)
        return
    if start.startswith(_ZIP) and "[Content_Types].xml" not in (archive := zipfile.ZipFile(stream)).namelist():
        inside = _zipped(archive)
    elif start[_TAR] == b"ustar":
        inside = _tarred(stream)
    else:
        yield name, stream
        return
    member = None
    for member, file in inside:
        yield from members(f"{name}/{member}", file, depth + 1)
    if member is None:
        raise NotLoans(f"{name} holds no loan file.")


def _rest_of_line(name: str, stream: IO[bytes]) -> bytes:
    if len(rest := stream.readline(_LONGEST_LINE)) == _LONGEST_LINE:
        raise InputError(f"{name} has a line of over {_LONGEST_LINE:,} characters, so it is not a loan file.")
    return rest


def _whole_lines(name: str, stream: IO[bytes]) -> bytes:
    if not isinstance(getattr(stream, "raw", None), io.FileIO):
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
    start = _start(stream, _SAMPLE_BYTES)
    if start.startswith((b"PAR1", *_WORKBOOKS)):
        refusal = NotLoans if start.startswith(_WORKBOOKS) else InputError
        raise refusal(f"{name} is a Parquet file or a workbook. To read it, name its columns under loans.columns.")
    encoding = encodings(start)[0]
    sample = start.decode(encoding, "replace")
    separator = max("|\t;,", key=sample.count)
    is_quoted = re.search(r'(^|\|)"[^"|]*"(\||\r?$)', sample, re.MULTILINE)
    if separator == "|" and encoding == "utf-8" and not is_quoted and not re.search("\r[^\n]", sample):
        return _as_published(name, stream)
    return _rewritten(stream, encoding, separator)
