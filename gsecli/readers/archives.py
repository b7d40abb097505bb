"""The files inside a compressed file or an archive, whose format is told from its content."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from gsecli.errors import InputError
from gsecli.folders import is_bookkeeping

MAX_BYTES = 500_000_000
ZIP, PARQUET = b"PK\x03\x04", b"PAR1"
WORKBOOKS = (ZIP, b"\xd0\xcf\x11\xe0")
"""How an .xlsx and an .xls file start."""
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_TAR = rb"(?s).{257}ustar(\x0000|  \0)"
_START_BYTES = 265
_DEEPEST = 4
_IN_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, lzma.LZMAError, tarfile.TarError, RuntimeError)


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turns the errors of a damaged archive into a message."""
    try:
        yield
    except (*_DAMAGE, ValueError) as error:
        raise InputError(f"{name} cannot be read, and may be cut short: {error}.") from error


def limited(stream: IO[bytes], name: str, used: int = 0) -> bytes:
    """All of a stream, if it is within what is left of the limit for a table."""
    data = stream.read(MAX_BYTES - used + 1)
    if used + len(data) > MAX_BYTES:
        raise InputError(f"{name} holds more than the limit of {MAX_BYTES // 10**6} MB for a table.")
    return data


def start_of(stream: IO[bytes], size: int = _START_BYTES) -> bytes:
    """The first bytes of a stream, which is left at its start."""
    start = stream.read(size)
    stream.seek(0)
    return start


def is_plain_file(stream: IO[bytes]) -> bool:
    """Whether a stream is a file on disk, and not one that is being unpacked."""
    return isinstance(getattr(stream, "raw", None), io.FileIO)


def is_packed(start: bytes) -> bool:
    """Whether a file that starts with these 265 bytes or more is compressed or an archive."""
    return any(re.match(mark, start) for mark in (*_COMPRESSED, ZIP, _TAR))


def members(name: str, stream: Any, depth: int = 0) -> Iterator[tuple[str, IO[bytes]]]:
    """Each file within gzip, bzip2, xz, zip and tar, one inside another or not. Any other file is its own member.

    A member is named `name/path`, and must be read before the next is asked for.
    """
    start = stream.read(_START_BYTES) if depth < _DEEPEST else b""
    stream.seek(0)
    if opener := next((opener for mark, opener in _COMPRESSED.items() if re.match(mark, start)), None):
        yield from members(name, opener(stream), depth + 1)
    elif re.match(_TAR, start):
        with tarfile.open(fileobj=stream, mode="r:") as tar:
            for entry in tar:
                if entry.isfile() and not is_bookkeeping(entry.name):
                    yield from members(f"{name}/{entry.name.removeprefix('./')}", tar.extractfile(entry), depth + 1)
        # The checksum of a compressed file is at its very end.
        while stream.read(1 << 20):
            pass
    elif start.startswith(ZIP) and not _IN_A_WORKBOOK & set((archive := zipfile.ZipFile(stream)).namelist()):
        for member in sorted(archive.namelist()):
            if not member.endswith("/") and not is_bookkeeping(member):
                with archive.open(member) as file:
                    yield from members(f"{name}/{member}", file, depth + 1)
    else:
        stream.seek(0)
        yield name, stream
