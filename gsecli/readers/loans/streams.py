"""Files of any size, plain, compressed or in archives, as pieces of pipe-separated text that end at a line's end."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gsecli.decoding import encodings
from gsecli.errors import InputError
from gsecli.readers import archives
from gsecli.readers.loans.settings import is_note

PIECE_BYTES = 24_000_000
"""Under the size from which the C library maps fresh memory for each piece, which is slow."""
_LONGEST_LINE = 100_000
_PIECE_ROWS = 100_000
_USUAL_COMPRESSION = 15
_SAMPLE_BYTES = 20_000


class NotLoans(InputError):
    """A file such as comes with a download, which may be passed over if there are loan files beside it."""


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns the errors of a damaged loan file into a message."""
    with archives.unpacking(name):
        try:
            yield
        except csv.Error as error:
            raise ValueError(error) from error


def unpacked_size(path: Path) -> int:
    """A file's size once it is unpacked. A guess, where the file is compressed."""
    with reading(path.name), path.open("rb") as file:
        return path.stat().st_size * (_USUAL_COMPRESSION if archives.is_packed(file.read(_SAMPLE_BYTES)) else 1)


def loan_files(name: str, file: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    """A file, or those within it but for documents. Freddie Mac's archive of a year holds one for each quarter."""
    is_empty = True
    for member, stream in archives.members(name, file):
        if not is_note(member.removeprefix(name)):
            is_empty = False
            # With a buffer that holds the sample, going back to the start does not unpack a whole archive again.
            yield member, stream if stream is file else io.BufferedReader(stream, 2 * _SAMPLE_BYTES)  # type: ignore[type-var]
    if is_empty:
        raise InputError(f"{name} holds no loan file.")


def _rest_of_line(name: str, stream: IO[bytes]) -> bytes:
    if len(rest := stream.readline(_LONGEST_LINE)) == _LONGEST_LINE:
        raise InputError(f"{name} has a line of over {_LONGEST_LINE:,} characters, so it is not a loan file.")
    return rest


def _whole_lines(name: str, stream: IO[bytes]) -> bytes:
    if not archives.is_plain_file(stream):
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
    """A loan file's text in pieces of whole lines, split by pipes.

    A copy saved with another separator, with quotes or as UTF-16 is rewritten, which is much slower.
    """
    start = archives.start_of(stream, _SAMPLE_BYTES)
    if start.startswith((archives.PARQUET, *archives.WORKBOOKS)):
        refusal = NotLoans if start.startswith(archives.WORKBOOKS) else InputError
        raise refusal(f"{name} is a Parquet file or a workbook. To read it, name its columns under loans.columns.")
    encoding = encodings(start)[0]
    sample = start.decode(encoding, "replace")
    separator = max("|\t;,", key=sample.count)
    is_quoted = re.search(r'(^|\|)"[^"|]*"(\||\r?$)', sample, re.MULTILINE)
    if separator == "|" and encoding == "utf-8" and not is_quoted and not re.search("\r[^\n]", sample):
        return _as_published(name, stream)
    return _rewritten(stream, encoding, separator)
