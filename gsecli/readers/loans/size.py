"""How much loan files hold, from samples of them, for when reading them whole might not fit in memory."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from gsecli.readers.archives import PARQUET
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.loans import streams

_FILES_SAMPLED = 3
_STORED_BYTES_A_ROW = 30
_PIECE_BYTES, _PIECES = 20_000, 200


class PanelSize(NamedTuple):
    """How much a saved panel holds."""

    loans: float
    quarters: float
    """Of all loans together: the rows of the history."""


class TextSize(NamedTuple):
    """How much some text files hold."""

    lines: float
    bytes: float
    """Once unpacked."""


@kept_until_files_change(4)
def panel_size(paths: Sequence[Path]) -> PanelSize:
    """The size of saved panels, without loading them.

    Exact, at the cost of streaming one column. A damaged panel counts as empty, and is reported when it is read.
    """
    counts = pl.len().cast(pl.Int64), pl.col("month").list.len().cast(pl.Int64).sum()
    try:
        each = [pl.scan_parquet(path, glob=False).select(counts).collect(engine="streaming").row(0) for path in paths]
    except (pl.exceptions.PolarsError, OSError):
        return PanelSize(0, 0)
    return PanelSize(*map(sum, zip(*each, strict=True)))


def parquet_rows(path: Path) -> int | None:
    """The rows of a Parquet file, from its footer. None for any other file, or a damaged one."""
    try:
        with path.open("rb") as file:
            is_parquet = file.read(4) == PARQUET
        return int(pl.scan_parquet(path, glob=False).select(pl.len()).collect().item()) if is_parquet else None
    except (pl.exceptions.PolarsError, OSError):
        return None


def _text_in(path: Path) -> TextSize:
    """The start of the first long member stands for the whole, by how much of the stored file it took up."""
    lines = size = stored = 0
    with streams.reading(path.name), path.open("rb") as file:
        for _, stream in streams.loan_files(path.name, file):
            stream.read(_PIECE_BYTES)  # This moves the file to the member's start.
            start = file.tell()
            pieces = [stream.read(_PIECE_BYTES) for _ in range(_PIECES)]
            if pieces[-1]:  # A short member says too little.
                lines, size = sum(piece.count(b"\n") for piece in pieces), sum(map(len, pieces))
                stored = file.tell() - start
                break
    times = path.stat().st_size / stored if stored > 0 else 0
    return TextSize(lines * times, size * times)


@kept_until_files_change(4)
def text_size(paths: Sequence[Path]) -> TextSize:
    """An estimate of the size of loan files, packed or not, from a sample of the lines of the largest few."""
    stored = {path: path.stat().st_size for path in paths}
    largest = sorted(paths, key=stored.__getitem__)[-_FILES_SAMPLED:]
    times = sum(stored.values()) / max(sum(map(stored.__getitem__, largest)), 1)
    return TextSize(*(times * sum(each) for each in zip(*map(_text_in, largest), strict=True)))


def rough_rows(paths: Sequence[Path]) -> float:
    """About how many rows some tables have, of whatever format."""
    counted = {path: parquet_rows(path) if path.is_file() else 0 for path in paths}
    sizes = {path: path.stat().st_size for path, rows in counted.items() if rows is None}
    sampled = {path: _text_in(path).lines for path, size in sizes.items() if size > _PIECE_BYTES * _PIECES / 10}
    guessed = (sampled.get(path) or size / _STORED_BYTES_A_ROW for path, size in sizes.items())
    return sum(filter(None, counted.values())) + sum(guessed)
