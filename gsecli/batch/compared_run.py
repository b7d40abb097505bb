"""A results folder as a comparison reads it: rows by their keys, and the draws behind each point."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from gsecli.decoding import decode
from gsecli.errors import InputError
from gsecli.kind import PATHS, SUMMARY
from gsecli.scenario.study import label
from gsecli.scenario.sweep import swept_axes
from gsecli.scenario.variants import setting
from gsecli.storage.csv_cells import as_typed, csv_text
from gsecli.storage.journal import JOURNAL, refuse_if_unfinished
from gsecli.storage.manifest import MANIFEST, draw_keys, read_manifest
from gsecli.storage.stamps import report_files
from gsecli.storage.study_folder import INDEX, read_study

Row = dict[str, str]


def _text(path: Path) -> str:
    """A table as gsecli wrote it, in which a name may hold any character, or else as an editor saved it again."""
    data = path.read_bytes()
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return decode(data, str(path))


Key = tuple[str, ...]
Place = tuple[Key, int]
"""A row's key, and how many earlier rows have the same one."""


class DrawsUsed(NamedTuple):
    """The random draws behind one point's figures."""

    seed: int | None
    paths: int
    """As many as were used. Under a precision, the paths asked for are only the fewest."""
    asked: tuple[Any, ...]
    """The settings that led to so many."""


def as_float(text: str) -> float | None:
    """A cell's number. None unless it holds a finite one."""
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def files_of(folder: Path) -> list[Path]:
    """The files that the run in a folder wrote, and those that it read."""
    if study := read_study(folder):
        return [folder / INDEX, *(file for results in study.folders.values() for file in files_of(results))]
    manifest = read_manifest(folder)
    written = [MANIFEST, JOURNAL, *manifest["files"], *report_files(folder)]
    return [*(folder / name for name in written), *map(Path, [manifest["source"], *manifest["data_files"]])]


class Run:
    """One of two runs that are compared."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        refuse_if_unfinished(folder)
        manifest = read_manifest(folder)
        self.kind: str = manifest["kind"]
        self.baseline = manifest.get("baseline")
        self.tables: dict[str, list[str]] = manifest["tables"]
        # Sorted, so that the order of a sweep's keys does not matter.
        self.point_keys: list[str] = ["case", *sorted(swept_axes(manifest["swept_keys"]))]
        self._draw_keys = draw_keys(manifest)
        self._asked = {self._key(point): self._draws_asked(point["scenario"]) for point in manifest["points"]}
        self.points = {self._key(point): point for point in manifest["points"]}
        self.data_files: dict[str, str] = manifest["data_files"]
        self.unfinished = [
            f"{folder}: {label(point['case'], point['swept'])} has no result: {point['error'] or 'it was not run.'}"
            for point in manifest["points"]
            if point["status"] != "done"
        ]

    def _key(self, point: dict[str, Any]) -> Key:
        cells = {"case": point["case"], **point["swept"]}
        return tuple(as_typed(csv_text(cells[name])) for name in self.point_keys)

    def _draws_asked(self, scenario: dict[str, Any] | None) -> list[Any]:
        """The seed, the paths, the precision, and then the precision's settings."""
        keys = self._draw_keys
        names = [keys.seed, keys.paths, keys.precision, *keys.precision_settings] if keys else []
        return [setting(scenario, name) if name else None for name in names]

    def keys(self, table: str) -> list[str]:
        """The columns by which a table's rows are matched with the other run's."""
        return [*self.point_keys, *self.tables[table]]

    def read(self, table: str) -> tuple[list[str], Iterator[tuple[Place, Row]]]:
        """A table's columns and rows."""
        path = self.folder / f"{Path(table).name}.csv"
        try:
            reader = csv.DictReader(io.StringIO(_text(path), newline=""), restval="")
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        columns, keys = list(reader.fieldnames or []), self.keys(table)
        if missing := [key for key in self.point_keys if key not in columns]:
            raise InputError(f"{path} has no column {missing[0]}. Compare tables as gsecli wrote them.")
        if repeated := [column for column, count in Counter(columns).items() if count > 1]:
            raise InputError(f"{path} has column {repeated[0]} twice. Compare tables as gsecli wrote them.")

        def placed() -> Iterator[tuple[Place, Row]]:
            seen: Counter[Key] = Counter()
            for row in reader:
                if None in row:
                    raise InputError(
                        f"{path}, line {reader.line_num} has more cells than the header. "
                        "Compare tables as gsecli wrote them."
                    )
                key = tuple(as_typed(row.get(name)) for name in keys)
                yield (key, seen[key]), row
                seen[key] += 1

        return columns, placed()

    @cached_property
    def _summaries(self) -> dict[Key, list[Row]]:
        by_point: dict[Key, list[Row]] = {}
        for (key, _), row in self.read(SUMMARY)[1]:
            by_point.setdefault(key[: len(self.point_keys)], []).append(row)
        return by_point

    def summary(self, point: Key) -> list[Row]:
        """A point's rows of the summary."""
        return self._summaries.get(point, [])

    def draws(self, point: Key) -> DrawsUsed:
        """The draws behind a point's figures."""
        seed, paths, precision, *others = self._asked.get(point) or [None] * 3
        asked = paths, precision, *(value for value in others if value is not None)
        if precision and (rows := self.summary(point)):
            paths = as_float(rows[0].get(PATHS, "")) or paths
        return DrawsUsed(seed, int(paths or 1), asked)

    def with_value_errors(self, point: Key, row: Row) -> Row:
        """Add errors to a row of `sensitivities`: its values have about that of the same figure in the summary."""
        figure, value = row.get("figure", ""), as_float(row.get("value", ""))
        for summary in self.summary(point):
            if as_float(summary.get(figure, "")) == value and (error := summary.get(f"{figure}_se")):
                return row | dict.fromkeys(("value_se", "value_down_se", "value_up_se"), error)
        return row
