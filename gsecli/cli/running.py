"""What the commands that run scenarios do."""

import shutil
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from gsecli.batch.check import Notices, check
from gsecli.batch.cores import limit_linear_algebra, usable_cores
from gsecli.batch.merge import merged, shards_by_file
from gsecli.batch.options import Options
from gsecli.batch.points import first_round
from gsecli.batch.processes import within_memory
from gsecli.batch.results import ResultSet
from gsecli.batch.steps import Step, give_folders, held_back, in_order, run_step, take_tables, warn_of_stale_tables
from gsecli.cli.progress import Reporter, duration
from gsecli.cli.summary import show_summary
from gsecli.cli.terminal import complain, note, warn
from gsecli.errors import GsecliError, InputError, OutputError
from gsecli.kind import SUMMARY, ColumnTaken
from gsecli.kinds.registry import KINDS, load_page, open_study
from gsecli.scenario.layer import Override
from gsecli.scenario.lookup import find_scenario
from gsecli.scenario.sources import parse_override
from gsecli.scenario.study import Study, label
from gsecli.storage.manifest import read_heading
from gsecli.storage.study_folder import read_study, write_index
from gsecli.wording import listed, plural, printable


@dataclass(frozen=True)
class Display:
    """What a command shows of its work."""

    format: str | None
    quiet: bool
    debug: bool
    report: bool
    workbook: bool = False


@dataclass(frozen=True)
class Requested:
    """The scenario files that a command names."""

    names: Sequence[str]
    overrides: Sequence[Override]
    seed: int | None
    command: str | None

    def _open(self, name: str) -> Step:
        path = find_scenario(name)
        if path != Path(name):
            note(f"Using {path}")
        study = open_study(path, self.overrides, self.seed)
        if self.command and (right := KINDS[study.kind].command) != self.command:
            raise InputError(f"{name} is of kind {study.kind}. Run it with `gsecli {right} {name}`.")
        return Step(path, study)

    def checked(self, reporter: Reporter, shards: int = 1) -> list[Step]:
        """Every file and those that it needs, in the order of running, or all the problems of all of them."""

        def shown_check(study: Study) -> Notices:
            with closing(reporter):
                reporter.checking(study)
                return check(study, with_data=not study.has_references, shards=shards, on_progress=reporter.checked)

        return in_order(self.names, self._open, shown_check)


def _warn_of(steps: Sequence[Step]) -> None:
    """Among several files, a warning that does not start with its file's name is given it."""
    told: dict[str, list[str]] = {}
    for step in steps:
        for warning in step.notices.warnings:
            told.setdefault(warning, []).append(step.name)
    for warning, (first, *others) in told.items():
        warn(f"{first}: {warning}" if steps[1:] and not others and not warning.startswith(first) else warning)


def validate_all(files: Requested) -> None:
    """Check each file, and those that it needs, and run nothing."""
    steps = files.checked(Reporter(quiet=False, debug=False))
    warn_of_stale_tables(steps, have_folders=False)
    _warn_of(steps)
    for step in steps:
        study, rest = step.study, ""
        if step.needs:
            rest = f". Its data are checked once {step.makers} has run."
        elif study.point(0).scenario.reads_data:
            from gsecli.batch.check_rounds import check_in_rounds

            for warning in check_in_rounds(study):
                warn(warning)
        print(printable(f"{step.name}: valid, kind {study.kind}, {plural(study.size, 'point')}{rest}"))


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


def _dry_run(step: Step, options: Options) -> None:
    study, folder = step.study, step.folder
    numbers = options.shard.points(study.size)
    if step.needs:
        for point in map(study.point, numbers):
            print(printable(f"{point.index + 1}. {label(point.case, point.swept)}"))
        print(printable(f"{plural(len(numbers), 'point')}. Would run after {step.makers} and write to {folder}."))
        return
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
            show_summary(results, read_heading(folder).get("title"))
        sys.stdout.flush()
    except OutputError as error:
        raise OutputError(f"{error} The results are in {folder}.") from error


def _present(results: ResultSet, folder: Path, display: Display, of: str = "") -> bool:
    """Returns whether every point succeeded. `of` starts each warning and failure, to tell several files' apart."""
    _show(results, folder, display)
    for warning in results.warnings():
        warn(of + warning)
    if not display.quiet:
        note(f"Results are in {folder}")
    failures, not_run = results.failures(), results.not_run()
    for failure in failures:
        complain(of + failure)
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
    if display.workbook:
        from gsecli.report.workbook import write_workbook

        workbook = write_workbook(folder, load_page)
        if not display.quiet:
            note(f"The workbook is {workbook}")


def _finish_study(folder: Path, display: Display) -> None:
    if not (study := read_study(folder)):
        return
    for warning in study.warnings:
        warn(warning)
    if display.report:
        from gsecli.report.study_page import write_study_page

        page = write_study_page(folder, study, load_page)
        if not display.quiet:
            note(f"The study's report is {page}")


def _run(step: Step, options: Options, display: Display, reporter: Reporter, of: str) -> bool:
    reporter.preparing(step.study)
    with closing(reporter), run_step(step, options, reporter) as results:
        reporter.close()
        succeeded = _present(results, step.folder, display, of)
    _report(step.folder, display)
    return succeeded


def run_all(files: Requested, out: Path | None, asked: Options, display: Display, *, dry_run: bool) -> bool:
    """Run each file in turn, after those whose results it reads. Returns whether every point succeeded."""
    reporter = Reporter(quiet=display.quiet, debug=display.debug)
    steps = files.checked(reporter, asked.shard.of)
    if files.names[1:] and display.format in ("csv", "json"):
        raise InputError(f"--format {display.format} shows one table, so it takes one file. Run them apart.")
    give_folders(steps, out, asked)
    warn_of_stale_tables(steps)
    _warn_of(steps)
    study_folder = out if files.names[1:] and not dry_run else None

    def list_files() -> None:
        if study_folder:
            write_index(study_folder, {step.folder.name: step.heading.get("study") for step in steps})

    list_files()
    succeeded = True
    for step in steps:
        of = f"{step.name}: " if steps[1:] else ""
        if not dry_run and (why := held_back(step)):
            complain(why)
            continue
        for warning in () if dry_run else take_tables(step, asked):
            warn(of + warning)
        if not display.quiet:
            say_columns(step.notices.columns)
        options, of_memory = within_memory(step.options(asked), step.study)
        for warning in of_memory:
            warn(warning)
        if dry_run:
            if steps[1:]:
                print(printable(step.name))
            _dry_run(step, options)
            continue
        shown = display if step.is_named or files.names[1:] else replace(display, format=None, quiet=True)
        succeeded &= _run(step, options, shown, reporter, of)
        list_files()
        if options.fail_fast and not succeeded:
            for waiting in steps[steps.index(step) + 1 :]:
                if step in waiting.needs.values() and (why := held_back(waiting)):
                    complain(why)
            break
    if study_folder:
        _finish_study(study_folder, display)
    return succeeded


def _merge(folders: Sequence[Path], out: Path, display: Display, of: str = "") -> bool:
    with merged(folders, out) as results:
        succeeded = _present(results, out, display, of)
    _report(out, display)
    return succeeded


def merge_shards(folders: Sequence[Path], out: Path, display: Display) -> bool:
    """Join the shards of one file, or those of each file of a study. Returns whether every point succeeded."""
    by_file, warnings = shards_by_file(folders, out)
    if not by_file:
        return _merge(folders, out, display)
    if display.format in ("csv", "json"):
        raise InputError(f"--format {display.format} shows one table, and these are the shards of several files.")
    for warning in warnings:
        warn(warning)
    listed_files: dict[str, str | None] = dict.fromkeys(by_file)
    write_index(out, listed_files)
    succeeded = True
    for name, shards in by_file.items():
        succeeded &= _merge(shards, out / name, display, f"{name}: ")
        listed_files[name] = read_heading(out / name)["study"]
        write_index(out, listed_files)
    _finish_study(out, display)
    return succeeded
