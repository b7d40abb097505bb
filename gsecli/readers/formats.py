"""A table's file or folder as a grid. Its format is told from its content, not its name."""

import io
import re
from pathlib import Path

import polars as pl

from gsecli.errors import InputError
from gsecli.folders import folder_parts, partition_values
from gsecli.readers.archives import ZIP, limited, members, unpacking
from gsecli.readers.delimited import read_delimited
from gsecli.readers.grid import Grid, stored_grid
from gsecli.readers.parts import join_parts
from gsecli.readers.workbooks import read_workbook

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_PART_NAME = re.compile(r"(part|data)[-_.]\d.*|(\d{8}|[0-9a-f]{32}-\d+)\.parquet|\d{6}_\d+.*")
"""As Spark, Dask, DuckDB, Polars, Arrow and Hive name their parts."""


def _unless_binary(cells: pl.Series) -> pl.Series:
    """Some writers of Parquet do not mark their text as text."""
    try:
        return cells.cast(pl.String) if cells.dtype == pl.Binary else cells
    except pl.exceptions.PolarsError:
        return cells


def _read_parquet(data: bytes, name: str) -> Grid:
    try:
        frame = pl.read_parquet(io.BytesIO(data))
        return stored_grid(name, list(map(_unless_binary, frame)), tuple(map(str.strip, frame.columns)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{name} is not a Parquet table that can be read: {str(error).splitlines()[0]}") from error


def _read_file(data: bytes, name: str, sheet: str | None) -> Grid:
    if data.startswith((ZIP, _OLD_EXCEL)):
        return read_workbook(data, name, sheet)
    if sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheet {sheet}. Remove `sheet`.")
    return _read_parquet(data, name) if data.startswith(_PARQUET) else read_delimited(data, name)


def _contents(path: Path) -> list[tuple[str, bytes]]:
    """Each file at a path, unpacked, under its name from there."""
    contents, used = [], 0
    with unpacking(path.name):
        for part in folder_parts(path) if path.is_dir() else [path]:
            if part.is_dir():
                raise InputError(
                    f"{path.name} holds the folder {part.name}, so it is not simply the parts of one table. "
                    "Name the table's own file, or write the table out again as plain Parquet."
                )
            with part.open("rb") as file:
                source = file if file.seekable() else io.BytesIO(limited(file, path.name))
                for name, stream in members(part.relative_to(path.parent).as_posix(), source):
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


def read_grid(path: Path, sheet: str | None = None) -> Grid:
    """The cells of a CSV, Excel or Parquet file, packed or not, or of a folder of parts."""
    contents = _contents(path)
    names = [name for name, _ in contents]
    if len(contents) == 1 and not path.is_dir() and not partition_values(names[0]):
        grid = _read_file(contents[0][1], path.name, sheet)
    elif _are_parts(path, names):
        parts = [part for name, data in contents if (part := _read_file(data, name, sheet)).top(1)]
        grid = join_parts(path.name, parts) if parts else stored_grid(path.name, [])
    else:
        listed = ", ".join(name.removeprefix(f"{path.name}/") for name in names[:10]) or "there is none"
        if path.is_dir():
            raise InputError(f"{path.name} is a folder, and not of one table's parts. Name a file in it: {listed}.")
        raise InputError(f"{path.name} holds {len(names)} files, and must hold one table: {listed}.")
    if not (len(grid) or grid.names):
        raise InputError(f"{grid.name} is empty.")
    return grid
