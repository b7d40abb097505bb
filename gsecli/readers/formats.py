"""A table's file or folder as a grid. Its format is told from its content, not its name."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import polars as pl

from gsecli.errors import InputError
from gsecli.folders import folder_parts, partition_values
from gsecli.readers.archives import PARQUET, WORKBOOKS, limited, members, unpacking
from gsecli.readers.delimited import read_delimited
from gsecli.readers.grid import Grid, stored_grid
from gsecli.readers.parts import join_parts
from gsecli.readers.workbooks import read_workbook

_PART_NAME = re.compile(r"(part|data)[-_.]\d.*|(\d{8}|[0-9a-f]{32}-\d+)\.parquet|\d{6}_\d+.*")
"""As Spark, Dask, DuckDB, Polars, Arrow and Hive name their parts."""


def _unless_binary(cells: pl.Series) -> pl.Series:
    """Some writers of Parquet do not mark their text as text."""
    try:
        return cells.cast(pl.String) if cells.dtype == pl.Binary else cells
    except pl.exceptions.PolarsError:
        return cells


def parquet_grid(frame: pl.DataFrame, name: str) -> Grid:
    """The grid of some rows of a Parquet file."""
    return stored_grid(name, list(map(_unless_binary, frame)), tuple(map(str.strip, frame.columns)))


@contextmanager
def reading_parquet(name: str) -> Iterator[None]:
    """Turns the errors of a damaged Parquet file into a message."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{name} is not a Parquet table that can be read: {str(error).splitlines()[0]}") from error


def _read_file(data: bytes, name: str, sheet: str | None) -> Grid:
    if data.startswith(WORKBOOKS):
        return read_workbook(data, name, sheet)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {sheet}. Remove `sheet`.")
    if not data.startswith(PARQUET):
        return read_delimited(data, name)
    with reading_parquet(name):
        return parquet_grid(pl.read_parquet(io.BytesIO(data)), name)


def each_file(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """Each file at a path, unpacked, under its name from there."""
    for part in folder_parts(path) if path.is_dir() else [path]:
        if part.is_dir():
            raise InputError(
                f"{path.name} holds the folder {part.name}, so it is not simply the parts of one table. "
                "Name the table's own file, or write the table out again as plain Parquet."
            )
        with part.open("rb") as file:
            source = file if file.seekable() else io.BytesIO(limited(file, path.name))
            yield from members(part.relative_to(path.parent).as_posix(), source)


def _contents(path: Path) -> list[tuple[str, bytes]]:
    contents, used = [], 0
    with unpacking(path.name):
        for name, stream in each_file(path):
            contents.append((name, data := limited(stream, path.name, used)))
            used += len(data)
    return contents


def _are_parts(path: Path, names: list[str]) -> bool:
    """Files that merely lie together may be of different firms or units, and must not be joined."""
    files = [Path(name.removeprefix(path.name)) for name in names]
    tables = {tuple(folder for folder in file.parent.parts if "=" not in folder) for file in files}
    is_marked = path.is_dir() and (path.suffix == ".parquet" or (path / "_SUCCESS").exists())
    are_named = all(_PART_NAME.fullmatch(file.name) or partition_values(file.as_posix()) for file in files)
    return len(tables) == 1 and (is_marked or are_named)


def is_one_file(path: Path, names: list[str]) -> bool:
    """Whether the files at a path are a single one, and not a table's parts. It is an error if they are neither."""
    if len(names) == 1 and not path.is_dir() and not partition_values(names[0]):
        return True
    if _are_parts(path, names):
        return False
    listed = ", ".join(name.removeprefix(f"{path.name}/") for name in names[:10]) or "there is none"
    if path.is_dir():
        raise InputError(f"{path.name} is a folder, and not of one table's parts. Name a file in it: {listed}.")
    raise InputError(f"{path.name} holds {len(names)} files, and must hold one table: {listed}.")


def read_grid(path: Path, sheet: str | None = None) -> Grid:
    """The cells of a CSV, Excel or Parquet file, packed or not, or of a folder of parts."""
    contents = _contents(path)
    if is_one_file(path, [name for name, _ in contents]):
        grid = _read_file(contents[0][1], path.name, sheet)
    else:
        parts = [part for name, data in contents if (part := _read_file(data, name, sheet)).top(1)]
        grid = join_parts(path.name, parts) if parts else stored_grid(path.name, [])
    if not (len(grid) or grid.names):
        raise InputError(f"{grid.name} is empty.")
    return grid
