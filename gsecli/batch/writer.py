"""A result set as CSV, JSON and a manifest, written a point at a time."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from pydantic_core import to_json

from gsecli.batch.results import Entry, ResultSet
from gsecli.kind import SUMMARY, DrawKeys, Table, one_row, rows
from gsecli.scenario.variants import setting
from gsecli.storage import manifest
from gsecli.storage.commit import drafting
from gsecli.storage.csv_cells import csv_text, leading_fields, write_csv
from gsecli.storage.environment import this_environment
from gsecli.storage.folder import SUMMARY_JSON, Folder, result_files

if TYPE_CHECKING:
    from gsecli.batch.long_tables import LongTable

_LONG = 5000
"""From this many rows of one point, writing by columns repays the loading of Polars."""


def _csv_column(cells: list[Any]) -> list[Any]:
    """The csv module already writes numbers in full and None as nothing, and is much faster at it."""
    return [csv_text(cell) for cell in cells] if {str, bool} & set(map(type, cells)) else cells


def _write_rows(file: TextIO, table: Table, point_columns: int) -> None:
    """A point's rows of plain numbers, which are most of what a sweep writes, take a route ten times as fast."""
    cells = list(table.values())
    figures = to_json(list(zip(*cells[point_columns:], strict=True))).decode() if len(cells[0]) > 1 else ""
    if not re.fullmatch(r"[-+.,\dnul\[\]e]+", figures):
        write_csv(file.write, zip(*map(_csv_column, cells), strict=True))
        return
    start = leading_fields(column[0] for column in cells[:point_columns])
    file.write(start + figures[2:-2].replace("null", "").replace("],[", f"\n{start}") + "\n")


class _JsonList:
    """The items of a list, one a line."""

    def __init__(self, file: TextIO, opening: str, indent: str) -> None:
        self._file, self._indent, self._separator = file, indent, "\n"
        file.write(opening)

    def add(self, item: Any) -> None:
        self._file.write(f"{self._separator}{self._indent}{json.dumps(item, allow_nan=False)}")
        self._separator = ",\n"

    def add_all(self, table: "LongTable") -> None:
        self._file.write(f"{self._separator}{self._indent}")
        self._separator = ",\n"
        table.write_json(self._file, f"{self._separator}{self._indent}")


def _as_long(table: Table, point_columns: int) -> "LongTable | None":
    """None for a short table, and for one of plain numbers, which `_write_rows` spells in its own way."""
    cells = list(table.values())
    if len(cells[0]) < _LONG or not any(isinstance(column[0], str) for column in cells[point_columns:]):
        return None
    from gsecli.batch.long_tables import LongTable

    return LongTable(table)


def _write_table(name: str, table: Table, point_columns: int, file: TextIO, summary: _JsonList) -> None:
    if long := _as_long(table, point_columns):
        long.write_csv(file)
        if name == SUMMARY:
            summary.add_all(long)
    else:
        _write_rows(file, table, point_columns)
        for row in rows(table) if name == SUMMARY else ():
            summary.add(row)


def _point_facts(results: ResultSet, entry: Entry, scenario: Any, draw_keys: DrawKeys | None) -> dict[str, Any]:
    note = results.journal.notes.get(entry.fingerprint)
    return {
        "number": entry.number,
        "case": entry.case,
        "swept": results.swept(entry),
        "status": "not run" if note is None else "failed" if note.error else "done",
        "error": note and note.error,
        "warnings": note.warnings if note else [],
        "seed": setting(scenario, draw_keys.seed) if draw_keys else None,
        "fingerprint": entry.fingerprint,
        "scenario": scenario,
    }


def _write_files(
    results: ResultSet, files: dict[str, TextIO], heading: dict[str, Any], on_point: Callable[[int], None]
) -> None:
    for name, columns in results.columns.items():
        _write_rows(files[f"{name}.csv"], one_row({column: column for column in columns}), 0)
    summary = _JsonList(files[SUMMARY_JSON], "[", "  ")
    points = _JsonList(files[manifest.MANIFEST], manifest.opening(heading), "    ")
    draw_keys = manifest.draw_keys(heading)
    for written, (entry, scenario, tables) in enumerate(results.points(), 1):
        for name, table in tables.items():
            _write_table(name, table, 1 + len(results.swept_keys), files[f"{name}.csv"], summary)
        points.add(_point_facts(results, entry, scenario, draw_keys))
        on_point(written)
    files[SUMMARY_JSON].write("\n]\n")
    files[manifest.MANIFEST].write("\n  ]\n}\n")


def _has_figures(results: ResultSet) -> bool:
    """Whether any point's summary has a number. A table of firms may be read, and none of them be solved."""
    summaries = (results.journal.record(entry.fingerprint)["tables"].get(SUMMARY, {}) for entry in results.entries)
    return any(isinstance(cell, float) for summary in summaries for column in summary.values() for cell in column)


def write_results(
    results: ResultSet,
    folder: Folder,
    about: dict[str, Any],
    on_point: Callable[[int], None] = lambda written: None,
    large_files: Mapping[str, Callable[[Path], None]] | None = None,
) -> None:
    """Write a run's tables and manifest, put them in place of the earlier ones, and mark the journal as finished.

    `about` has the manifest's facts that are not in the results, such as the scenario's name and the time taken.
    """
    texts, large_files = result_files(results.columns), large_files or {}
    names = [*large_files, *texts]
    failed, not_run = len(results.failures()), results.not_run()
    counts = {"done": len(results.entries) - failed - not_run, "failed": failed, "not run": not_run}
    heading = {
        "kind": results.kind,
        "status": "failed" if failed or not_run else "done",
        "counts": counts,
        **about,
        "warnings": [
            *about["warnings"],
            *(text for text in results.baseline_warnings if text not in about["warnings"]),
            *results.sweep_warnings(),
        ],
        "idle_keys": results.idle_keys,
        "unused_swept": results.unused_swept,
        "environments": results.environments() or [this_environment()],
        "swept_keys": results.swept_keys,
        "tables": {name: results.table_keys[name] for name in results.columns},
        "files": names,
        # Room for hashes that are known only once the points, which follow the heading, have been written.
        "sha256": {name: "0" * 64 for name in names if name != manifest.MANIFEST},
    }
    with drafting(folder.path) as draft:
        with ExitStack() as opened:
            files: dict[str, TextIO] = {
                name: opened.enter_context((draft.new / name).open("w", encoding="utf-8", newline="")) for name in texts
            }
            _write_files(results, files, heading, on_point)
        for name, write in large_files.items():
            write(draft.new / name)
        heading["sha256"] = {name: draft.digest(name) for name in heading["sha256"]}
        with (draft.new / manifest.MANIFEST).open("r+b") as file:
            file.write(manifest.opening(heading).encode())
        results.run_warnings.extend(
            folder.replace_results(draft, names, heading, results.journal, has_figures=_has_figures(results))
        )
    results.journal.finish(succeeded=not (failed or not_run))
