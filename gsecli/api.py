"""gsecli from Python. Imports wait until a call, since every command loads this module."""

import json
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gsecli.errors import GsecliError, InputError, ModelError

if TYPE_CHECKING:
    import polars

    from gsecli.batch.options import Options


class GsecliWarning(UserWarning):
    """A doubt about a run that did not stop it, such as an unusual input or a key that has no effect.

    To make these errors, use `warnings.simplefilter("error", gsecli.GsecliWarning)`. They come once the run has ended.
    """


@dataclass(frozen=True, eq=False)
class Results(Mapping[str, "polars.DataFrame"]):
    """A run's result tables, as a read-only mapping from each name to a Polars data frame.

    `results["by_year"]` has the rows and columns of `by_year.csv`, and `list(results)` gives the names. Each table
    starts with `case` and a column for each swept key. A file of every loan or every path, such as `paths.parquet`,
    is not among them: read it from the run's folder.

    Attributes:
        tables: The same frames, as a plain dict.
        manifest: The content of `manifest.json`: the run's `status`, the hashes of its data files, and under `points`
            each point's full settings, warnings and error.
    """

    tables: dict[str, "polars.DataFrame"]
    manifest: dict[str, Any]

    @property
    def summary(self) -> "polars.DataFrame":
        """The main table, which every kind gives: one or more rows for each case and swept value."""
        return self.tables["summary"]

    def __getitem__(self, name: str) -> "polars.DataFrame":
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)


class PointsFailed(GsecliError):
    """Some of a run's points have no result. `problems` has a message for each.

    Attributes:
        results: The tables of the other points. Each point that failed has a row of empty figures in the summary.
    """

    results: Results


def _expanded(folder: str | os.PathLike[str]) -> str:
    """No shell has expanded a ~ that comes from Python."""
    return os.path.expanduser(folder)  # noqa: PTH111 - Path's raises on a name such as ~old


def _saved_at(out: str | os.PathLike[str] | None, options: "Options") -> AbstractContextManager[str]:
    if out is not None:
        return nullcontext(_expanded(out))
    # Workers on other machines may share the current folder, and never share the temporary one.
    beside = options.on_dask and os.access(os.curdir, os.W_OK)
    return tempfile.TemporaryDirectory(prefix=".gsecli-", dir=Path.cwd() if beside else None)


def _without_folder(tree: Any, folder: Path) -> Any:
    """A manifest in which the files of a folder that is about to go have only their names."""
    return json.loads(json.dumps(tree).replace(json.dumps(f"{folder}{os.sep}")[1:-1], ""))


def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | os.PathLike[str] | None = None,
    report: bool = False,
    workbook: bool = False,
    resume: bool = False,
    fail_fast: bool = False,
    shard: str | None = None,
    backend: str | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run a scenario of any kind, and return its result tables as Polars data frames.

    The tables are those that the command writes. What the command prints as a warning comes as a `GsecliWarning`.

    ```python
    results = gsecli.run("base.yaml", set={"horizon_years": 20, "market.debt_rate": "4.8%"})
    results.summary.select("case", "guarantee_value")
    ```

    Args:
        scenario: A scenario file, or a mapping with the keys of one. A file is looked for as given, then under
            `scenarios/`, then among the bundled ones. Paths in a mapping are relative to the current folder.
            Wherever a key names a table, a Polars or pandas frame may stand for it.
        set: Settings that replace the scenario's, by dotted key, such as `{"closure.trigger": 1.05}`. A value may be
            a frame, or `None` to remove the key. `{"sweep.horizon_years": [10, 20]}` sweeps a key.
        seed: Replaces the seed of the random draws, `simulation.seed`. A kind that draws nothing ignores it.
        jobs: How many processes share the work. By default, one for each usable core. No figure depends on it.
        out: A folder for the result files, which `load` can reopen. Without it nothing is left on disk.
        report: Also write `report.html` and its charts. It needs `out`.
        workbook: Also write `results.xlsx`, with a sheet for each table. It needs `out`.
        resume: Keep each point that `out` already holds with the same settings, data and code, and run only the
            others. A point is one case at one combination of the swept values.
        fail_fast: Stop at the first point that fails. By default the other points still run.
        shard: `"I/N"`, such as `"1/4"`, runs only every N-th point, starting from the I-th. Give each shard its own
            `out`, and join them with `gsecli merge`.
        backend: `"local"`, the default, uses this machine's cores. `"dask"` uses Dask: on `scheduler` if that is
            given, else on Slurm if the scenario has a `cluster` block, else on this machine. It needs the
            `cluster` extra.
        scheduler: The address of a running Dask scheduler. It implies `backend="dask"`.

    Returns:
        The tables by name, and the run's manifest.

    Raises:
        InputError: The scenario, its data or an argument is at fault, or a data file changed during the run.
        PointsFailed: Some points have no result. The others are in its `results`.
        ModelError: Another scenario, whose results this one reads, has failed, so this one did not run.
        OutputError: The results cannot be written to `out`.
        WorkerError: The worker processes could not be started, or were lost.
    """
    from gsecli.batch.check import check
    from gsecli.batch.frames import FrameFiles
    from gsecli.batch.non_finite import quiet_arithmetic
    from gsecli.batch.observer import Observer
    from gsecli.batch.options import WHOLE, Options, Shard
    from gsecli.batch.processes import within_memory
    from gsecli.batch.result_frames import frames_of
    from gsecli.batch.steps import Step, give_folders, held_back, in_order, run_step, take_tables, warn_of_stale_tables
    from gsecli.interrupts import interruptible
    from gsecli.kinds.registry import load_page, open_study
    from gsecli.scenario.lookup import find_scenario
    from gsecli.scenario.sources import override, plain
    from gsecli.storage.manifest import read_manifest
    from gsecli.storage.origins import TAKEN

    if not isinstance(scenario, str | os.PathLike | Mapping):
        raise InputError("scenario must be a file's name or a mapping of settings. Give a frame under its key, in set.")
    if resume and out is None:
        raise InputError("resume needs out, the folder of the run to resume.")
    if (report or workbook) and out is None:
        raise InputError(f"{'report' if report else 'workbook'} needs out, the folder to write it in.")
    options = Options(jobs, resume, fail_fast, Shard.parse(shard) if shard else WHOLE, backend, scheduler)
    with _saved_at(out, options) as name, interruptible(), warnings.catch_warnings():
        quiet_arithmetic()
        folder = Path(name)
        frames = FrameFiles(folder)
        try:
            overrides = [
                override(key, plain(value, key, frames.name_of), f"set {key}") for key, value in (set or {}).items()
            ]
            source = plain(scenario, "", frames.name_of) if isinstance(scenario, Mapping) else find_scenario(scenario)
            *makers, step = steps = in_order(
                [source],
                lambda source: Step(source if isinstance(source, Path) else None, open_study(source, overrides, seed)),
                lambda study: check(study, with_data=not study.has_references, shards=options.shard.of),
            )
            give_folders(steps, folder, options)
            warn_of_stale_tables(steps)
        except InputError:
            frames.withdraw()
            raise
        of_makers: list[str] = []
        failed: list[str] = []
        for maker in (maker for maker in makers if not held_back(maker)):
            take_tables(maker, options)
            whole, of_memory = within_memory(maker.options(options), maker.study)
            with run_step(maker, whole, Observer()) as made:
                told = (*maker.notices.warnings, *of_memory, *made.warnings())
                of_makers += [f"{maker.name}: {text}" for text in told]
                failed += [f"{maker.name}: {text}" for text in made.failures()]
        if why := held_back(step):
            raise ModelError(*failed, why)
        take_tables(step, options)
        options, of_memory = within_memory(options, step.study)
        with run_step(step, options, Observer()) as stored:
            manifest = read_manifest(folder)
            if out is None and (makers or frames.folder.exists()):
                manifest = _without_folder(_without_folder(manifest, frames.folder), folder.resolve() / TAKEN)
            elif manifest["status"] == "done":
                frames.keep_only(manifest["data_files"])
            results = Results(frames_of(stored), manifest)
        if report:
            from gsecli.report.page import write_report

            write_report(folder, load_page)
        if workbook:
            from gsecli.report.workbook import write_workbook

            write_workbook(folder, load_page)
    for message in (*of_makers, *step.notices.warnings, *of_memory, *stored.warnings()):
        warnings.warn(message, GsecliWarning, stacklevel=2)
    if failures := stored.failures():
        error = PointsFailed(*failures)
        error.results = results
        raise error
    return results


def _load(folder: Path, told: list[str]) -> Results:
    from gsecli.batch.result_frames import read_folder
    from gsecli.scenario.study import label
    from gsecli.storage.origins import outdated_warnings

    tables, manifest = read_folder(folder)
    told += outdated_warnings(folder)
    told += [
        f"{folder}: {label(point['case'], point['swept'])} has no result: {point['error']}"
        for point in manifest["points"]
        if point["error"]
    ]
    return Results(tables, manifest)


def load(folder: str | os.PathLike[str]) -> Results | dict[str, Results]:
    """Reopen the results that `run` or the command wrote to a folder, without running anything.

    The CSV files and `manifest.json` are enough. A point that failed has a row of empty figures in the summary, and
    a `GsecliWarning` says why.

    Args:
        folder: The `out` of an earlier run.

    Returns:
        What `run` returned for that folder. For a study, which is a run of several scenario files, a dict of each
            file's results by the name of its subfolder.

    Raises:
        InputError: The folder holds no finished run, or a table has been changed since it was written.
    """
    from gsecli.storage.study_folder import read_study

    path = Path(_expanded(folder))
    study = read_study(path)
    if study and study.not_run:
        raise InputError(*study.not_run.values())
    told = list(study.warnings) if study else []
    loaded = {name: _load(each, told) for name, each in study.folders.items()} if study else _load(path, told)
    for message in told:
        warnings.warn(message, GsecliWarning, stacklevel=2)
    return loaded
