"""Data frames in a scenario, saved as Parquet files that are named by their key and their content.

From there on a frame is a data file like any other, so caches, fingerprints and workers need know nothing of frames.
"""

import os
import re
import uuid
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from gsecli.errors import InputError, OutputError
from gsecli.kinds.registry import KINDS, scenario_class
from gsecli.readers.loans.panel import RESERVED, write_panel
from gsecli.readers.pandas_frames import from_pandas
from gsecli.scenario.layer import Typed
from gsecli.scenario.validation import known_keys
from gsecli.storage.commit import sha256
from gsecli.storage.folder import FRAMES, has_results_set_aside

_DIGITS = 12
_FILE_KEYS = ("file", "files", "history")


def _is_pandas(value: Any, name: str) -> bool:
    """Told without importing pandas, which is optional."""
    return any(each.__name__ == name and each.__module__.split(".")[0] == "pandas" for each in type(value).__mro__)


@cache
def _table_keys() -> set[str]:
    keys = [key for kind in KINDS for key in known_keys(scenario_class(kind)) if key[-1] in _FILE_KEYS]
    return {".".join(map(str, key[:-1] if key[-1] == "file" else key)) for key in keys}


def _plain_column(cells: pl.Series) -> pl.Series:
    """One type for each sort of value, so that equal tables give equal files."""
    if cells.dtype in (pl.Float32, pl.Float64):
        return cells.fill_nan(None)
    if cells.dtype in (pl.Categorical, pl.Enum, pl.Null):
        return cells.cast(pl.String)
    if cells.dtype == pl.Object:
        return pl.Series(cells.name, [None if cell is None else str(cell) for cell in cells], dtype=pl.String)
    if isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone:
        return cells.dt.cast_time_unit("us")  # The table reader knows which day a zoned time stands for.
    if cells.dtype == pl.Datetime:
        local = cells.dt.cast_time_unit("us")
        return local.dt.date() if (local == local.dt.truncate("1d")).all() else local
    return cells


def _as_polars(value: Any, key: str) -> pl.DataFrame:
    try:
        frame = value.lazy().collect() if isinstance(value, pl.DataFrame | pl.LazyFrame) else from_pandas(value, key)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{key}: the frame cannot be read: {str(error).splitlines()[0]}") from error
    if frame.is_empty():
        raise InputError(f"{key}: the frame is empty.")
    return pl.DataFrame([_plain_column(cells) for cells in frame]).rechunk()


def _write(frame: pl.DataFrame, path: Path) -> None:
    # A panel is known by a mark in its file, which a frame that was read from one has lost.
    if RESERVED - {"loan"} <= set(frame.columns) and frame["month"].dtype == pl.List:
        write_panel(frame.lazy(), path, [])
    else:
        frame.write_parquet(path, compression="lz4", statistics=False, row_group_size=250_000)


class FrameFiles:
    """The files that stand for one run's frames, in the subfolder `frames` of `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve() / FRAMES
        self._added: list[Path] = []
        self._new_folders = [path for path in (self.folder, *self.folder.parents) if not os.path.lexists(path)]

    def name_of(self, value: Any, key: str) -> Typed | None:
        """Save the frame that a dotted key was given, and name its file. None if the value is not a table.

        A pandas series is a table only where the key takes one. Elsewhere it is a list of its values.
        """
        if isinstance(value, str | int | float):  # Most values are, and a sweep may have a million.
            return None
        setting = re.sub(r"^(cases\.[^.]*|sweep)\.|\[\]", "", key).removesuffix(".file")
        is_swept_values = key.startswith("sweep.") and "[]" not in key
        if not (
            isinstance(value, pl.DataFrame | pl.LazyFrame)
            or _is_pandas(value, "DataFrame")
            or (_is_pandas(value, "Series") and not is_swept_values and self._is_table(value, setting))
        ):
            return None
        name = Typed(self._save(_as_polars(value, setting), re.sub(r"[^\w.]+", "_", setting)[:80]))
        name.folder = self.folder
        return name

    @staticmethod
    def _is_table(series: Any, setting: str) -> bool:
        """A series of file names is a list of files. A path with its quarters as its index is a table."""
        if setting.startswith("house_prices") and str(series.index.name).lower() == "quarter":
            return True
        return setting in _table_keys() and not all(isinstance(cell, str | Path) for cell in series)

    def _save(self, frame: pl.DataFrame, setting: str) -> str:
        draft = self.folder / f".{uuid.uuid4().hex}"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            _write(frame, draft)
            digest = sha256(draft)
            path = self.folder / f"{setting}-frame-{digest[:_DIGITS]}.parquet"
            if not path.exists():
                self._added.append(draft.replace(path))
            elif sha256(path) != digest:
                raise OutputError(f"{path} is not as gsecli wrote it, and it would be replaced. Move it.")
        except (OSError, pl.exceptions.PolarsError) as error:
            raise OutputError(f"The frame for {setting} cannot be written to {self.folder}: {error}") from error
        finally:
            with suppress(OSError):
                draft.unlink()
        return path.name

    def withdraw(self) -> None:
        """Remove what was saved for a scenario that has been refused."""
        with suppress(OSError):
            for path in self._added:
                path.unlink()
            for path in self._new_folders:
                path.rmdir()

    def keep_only(self, used: Collection[str]) -> None:
        """Remove the frames of earlier runs. A file is ours only if its name still holds its own digest."""
        if has_results_set_aside(self.folder.parent):
            return
        with suppress(OSError):
            for path in self.folder.glob("*-frame-*.parquet"):
                if str(path) not in used and path.stem.endswith(f"-{sha256(path)[:_DIGITS]}"):
                    path.unlink()
