"""gsecli from Python. Imports wait until a call, since every command loads this module."""

import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gsecli.errors import GsecliError, InputError

if TYPE_CHECKING:
    import polars

    from gsecli.batch.results import ResultSet


class GsecliWarning(UserWarning):
    """What the command prints as a warning."""


@dataclass(frozen=True, eq=False)
class Results(Mapping[str, "polars.DataFrame"]):
    """A run's tables by name, with the rows and columns of its CSV files."""

    tables: dict[str, "polars.DataFrame"]
    manifest: dict[str, Any]

    @property
    def summary(self) -> "polars.DataFrame":
        return self.tables["summary"]

    def __getitem__(self, name: str) -> "polars.DataFrame":
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)


class PointsFailed(GsecliError):
    """Some points have no result. `problems` says why, and `results` holds the rest."""

    results: Results


def _frames(results: "ResultSet") -> dict[str, "polars.DataFrame"]:
    import polars

    tables: dict[str, dict[str, list[Any]]] = {
        name: {column: [] for column in columns} for name, columns in results.columns.items()
    }
    for _, _, point_tables in results.points():
        for name, table in point_tables.items():
            for column, cells in table.items():
                tables[name][column] += cells
    # A column that mixes text and numbers, as a swept trigger may, becomes text; an empty one is of floats.
    return {
        name: polars.DataFrame(table, strict=False).cast({polars.Null: polars.Float64})
        for name, table in tables.items()
    }


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    report: bool = False,
    resume: bool = False,
    fail_fast: bool = False,
    shard: str | None = None,
    backend: str | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run a scenario of any kind, and return the tables that the command writes.

    Args:
        scenario: A file, looked up as the command does, or a mapping with a file's keys. Paths in a mapping
            are relative to the current folder.
        set: Dotted keys and their values, as `--set`.
        out: A folder for the result files. Without it nothing is left on disk.
        seed, jobs, report, resume, fail_fast, shard, backend, scheduler: As the command's options.

    Raises:
        InputError: The scenario or an option is at fault. Nothing has run.
        PointsFailed: Some points have no result. The others are in its `results`.
        OutputError, WorkerError: The folder cannot be written, or the workers were lost.
    """
    from gsecli.batch.check import check
    from gsecli.batch.execute import executed
    from gsecli.batch.non_finite import quiet_arithmetic
    from gsecli.batch.observer import Observer
    from gsecli.batch.options import WHOLE, Options, Shard
    from gsecli.batch.processes import within_memory
    from gsecli.interrupts import interruptible
    from gsecli.kinds.registry import load_page, open_study
    from gsecli.scenario.lookup import find_scenario
    from gsecli.scenario.sources import override
    from gsecli.storage.manifest import read_manifest

    if resume and out is None:
        raise InputError("resume needs out, the folder of the run to resume.")
    if report and out is None:
        raise InputError("report needs out, the folder to write it in.")
    options = Options(jobs, resume, fail_fast, Shard.parse(shard) if shard else WHOLE, backend, scheduler)
    overrides = [override(key, value, f"set {key}") for key, value in (set or {}).items()]
    study = open_study(scenario if isinstance(scenario, Mapping) else find_scenario(scenario), overrides, seed)
    with interruptible(), warnings.catch_warnings():
        quiet_arithmetic()
        notices = check(study, shards=options.shard.of)
        options, of_memory = within_memory(options, study)
        with (
            tempfile.TemporaryDirectory() if out is None else nullcontext(os.fspath(out)) as folder,
            executed(study, notices, Path(folder), options, Observer()) as stored,
        ):
            results = Results(_frames(stored), read_manifest(Path(folder)))
        if report:
            from gsecli.report.page import write_report

            write_report(Path(folder), load_page)
    for message in (*notices.warnings, *of_memory, *stored.warnings()):
        warnings.warn(message, GsecliWarning, stacklevel=2)
    if failures := stored.failures():
        error = PointsFailed(*failures)
        error.results = results
        raise error
    return results
