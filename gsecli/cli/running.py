"""What the commands that run scenarios do."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from gsecli.batch.check import Notices, check
from gsecli.batch.cores import limit_linear_algebra, usable_cores
from gsecli.batch.execute import executed
from gsecli.batch.merge import merged
from gsecli.batch.options import WHOLE, Options
from gsecli.batch.points import first_round
from gsecli.batch.processes import within_memory
from gsecli.batch.results import ResultSet
from gsecli.cli.progress import Reporter, duration
from gsecli.cli.summary import show_summary
from gsecli.cli.terminal import complain, note, warn
from gsecli.errors import GsecliError, InputError, OutputError, gathered
from gsecli.kind import SUMMARY, ColumnTaken
from gsecli.kinds.registry import KINDS, load_kind, load_page, open_study
from gsecli.scenario.layer import Override
from gsecli.scenario.lookup import find_scenario
from gsecli.scenario.sources import parse_override
from gsecli.scenario.study import Study, label
from gsecli.wording import listed, plural, printable


@dataclass(frozen=True)
class Display:
    """What a command shows of its work."""

    format: str | None
    quiet: bool
    debug: bool
    report: bool


@dataclass(frozen=True)
class Checked:
    """A scenario file whose every point has been checked."""

    path: Path
    study: Study
    notices: Notices


@dataclass(frozen=True)
class Requested:
    """The scenario files that a command names. Going through them checks them all first."""

    names: Sequence[str]
    overrides: Sequence[Override]
    seed: int | None
    command: str | None

    def _load(self, name: str, reporter: Reporter, shards: int) -> Checked:
        path = find_scenario(name)
        if path != Path(name):
            note(f"Using {path}")
        study = open_study(path, self.overrides, self.seed)
        if self.command and (right := KINDS[study.kind].command) != self.command:
            raise InputError(f"{name} is of kind {study.kind}. Run it with `gsecli {right} {name}`.")
        with closing(reporter):
            reporter.checking(study)
            return Checked(path, study, check(study, shards=shards, on_progress=reporter.checked))

    def checked(self, reporter: Reporter, shards: int = 1) -> list[Checked]:
        """Every file, or all the problems of all of them."""
        loaded = gathered(self.names, lambda name: self._load(name, reporter, shards))
        for warning in dict.fromkeys(warning for checked in loaded for warning in checked.notices.warnings):
            warn(warning)
        return loaded

    def __iter__(self) -> Iterator[Checked]:
        return iter(self.checked(Reporter(quiet=False, debug=False)))


def load_all(files: Sequence[str], sets: Sequence[str], seed: int | None, command: str | None) -> Requested:
    """With a `command`, the files must be of the kinds that it runs."""
    limit_linear_algebra()
    return Requested(files, [parse_override(text) for text in sets], seed, command)


def say_columns(columns: Sequence[ColumnTaken]) -> None:
    """Tell the user which column was taken from which file, in a line for each file."""
    by_file: dict[str, dict[str, list[str]]] = {}
    for file, column, key in columns:
        by_file.setdefault(file, {}).setdefault(key, []).append(column)
    for file, by_key in by_file.items():
        note(f"Read {file}: " + "; ".join(f"{listed(names)} for {key}" for key, names in by_key.items()))


def _folders(loaded: Sequence[Checked], out: Path | None, options: Options) -> list[Path]:
    if out and len(loaded) == 1:
        return [out]
    # "...yaml" has the stem "..", which would name the folder above.
    folders = [(out or Path("outputs")) / (checked.path.stem.strip(".") or "scenario") for checked in loaded]
    for folder in folders:
        if folders.count(folder) > 1:
            raise InputError(f"Two of these files would both write to {folder}. Run them apart, with --out.")
    if options.shard != WHOLE and not out:
        return [folder / f"shard-{options.shard.number}-of-{options.shard.of}" for folder in folders]
    return folders


def _dry_run(study: Study, folder: Path, options: Options) -> None:
    numbers = options.shard.points(study.size)
    tasks, seconds = 0, 0.0
    for point in map(study.point, numbers):
        try:
            work = first_round(point.scenario)
        except GsecliError as error:
            about = f"will fail: {error}"
        else:
            about = plural(work.tasks, "task")
            tasks, seconds = tasks + work.tasks, seconds + work.seconds
        print(printable(f"{point.index + 1}. {label(point.case, point.swept)}: {about}"))
    where = "Dask" if options.on_dask else plural(options.jobs or usable_cores(), "core")
    print(
        printable(
            f"{plural(len(numbers), 'point')} in {plural(tasks, 'task')}, roughly {duration(seconds)} of one core "
            f"before any later rounds. Would run on {where} and write to {folder}."
        )
    )


def _show(results: ResultSet, folder: Path, display: Display) -> None:
    try:
        if display.format in ("csv", "json"):
            with (folder / f"{SUMMARY}.{display.format}").open("rb") as file:
                shutil.copyfileobj(file, sys.stdout.buffer)
        elif display.format or not display.quiet:
            show_summary(results, load_kind(results.kind))
        sys.stdout.flush()
    except OutputError as error:
        raise OutputError(f"{error} The results are in {folder}.") from error


def _present(results: ResultSet, folder: Path, display: Display) -> bool:
    """Returns whether every point succeeded."""
    _show(results, folder, display)
    for warning in results.warnings():
        warn(warning)
    if not display.quiet:
        note(f"Results are in {folder}")
    failures, not_run = results.failures(), results.not_run()
    for failure in failures:
        complain(failure)
    if failures:
        rest = f", and {not_run:,} did not run" if not_run else ""
        complain(f"{len(failures):,} of {plural(len(results.entries), 'point')} failed{rest}.")
    return not failures


def _report(folder: Path, display: Display) -> None:
    if display.report:
        from gsecli.report.page import write_report

        page = write_report(folder, load_page)
        if not display.quiet:
            note(f"The report is {page}")


def run_all(files: Requested, out: Path | None, asked: Options, display: Display, *, dry_run: bool) -> bool:
    """Run each file in turn. Returns whether every point succeeded."""
    reporter = Reporter(quiet=display.quiet, debug=display.debug)
    loaded = files.checked(reporter, asked.shard.of)
    if loaded[1:] and display.format in ("csv", "json"):
        raise InputError(f"--format {display.format} shows one table, so it takes one file. Run them apart.")
    succeeded = True
    for checked, folder in zip(loaded, _folders(loaded, out, asked), strict=True):
        if not display.quiet:
            say_columns(checked.notices.columns)
        options, of_memory = within_memory(asked, checked.study)
        for warning in of_memory:
            warn(warning)
        if dry_run:
            _dry_run(checked.study, folder, options)
            continue
        reporter.preparing(checked.study)
        with closing(reporter), executed(checked.study, checked.notices, folder, options, reporter) as results:
            reporter.close()
            succeeded &= _present(results, folder, display)
        _report(folder, display)
        if options.fail_fast and not succeeded:
            break
    return succeeded


def merge_shards(folders: Sequence[Path], out: Path, display: Display) -> bool:
    """Join the shards of a study. Returns whether every point succeeded."""
    with merged(folders, out) as results:
        succeeded = _present(results, out, display)
    _report(out, display)
    return succeeded
