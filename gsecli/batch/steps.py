"""The files of one run in order: each after those whose results it reads."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from gsecli.batch.check import Notices, check
from gsecli.batch.execute import executed
from gsecli.batch.observer import Observer
from gsecli.batch.options import WHOLE, Options
from gsecli.batch.results import ResultSet
from gsecli.batch.stale import stale_warnings
from gsecli.batch.taken import keep_only, reference_faults, take, with_advice
from gsecli.errors import InputError, gathered
from gsecli.kinds.registry import open_study
from gsecli.scenario.nesting import MAX_DEPTH
from gsecli.scenario.references import Reference
from gsecli.scenario.study import Study
from gsecli.scenario.validation import Fault
from gsecli.storage.environment import this_environment
from gsecli.storage.folder import claimed
from gsecli.storage.journal import Journal, read_header
from gsecli.storage.manifest import read_heading
from gsecli.storage.origins import Origin, carried_warnings
from gsecli.storage.study_folder import forget_study, subfolder_name

Name = TypeVar("Name")

UPSTREAM = "upstream"
"""The subfolder of one file's results that holds those of the files that it needs."""


@dataclass(eq=False)
class Step:
    """One scenario of a run."""

    path: Path | None
    """None for a mapping."""
    study: Study
    is_named: bool = True
    """False for a file that runs only because another needs it."""
    notices: Notices = field(default_factory=lambda: Notices([], []))
    needs: dict[Reference, "Step"] = field(default_factory=dict)
    is_needed: bool = False
    folder: Path = Path()
    heading: dict[str, Any] = field(default_factory=dict)
    """Of its manifest, once this run has written one."""
    origins: list[Origin] = field(default_factory=list)
    """Of the rows that it has been given."""
    warnings: list[str] = field(default_factory=list)
    """Those of its results, for the files that read them."""

    @property
    def name(self) -> str:
        return str(self.path or self.study.name)

    @property
    def makers(self) -> str:
        """The files whose results it reads."""
        return ", ".join(dict.fromkeys(step.name for step in self.needs.values()))

    def options(self, asked: Options) -> Options:
        """The options for this file. One that another needs is never sharded, since any point may be read."""
        return replace(asked, shard=WHOLE) if self.is_needed else asked


def in_order(names: Sequence[Name], opened: Callable[[Name], Step], checked: Callable[[Study], Notices]) -> list[Step]:
    """The named files and those that they need, each checked as far as it can be before any has run."""
    named: list[Step] = []
    unopened: tuple[str, ...] = ()
    try:
        gathered(names, lambda name: named.append(opened(name)))
    except InputError as error:
        unopened = error.problems  # The other files are still checked, so that all the problems come at once.
    by_file = {step.path.resolve(): step for step in named if step.path}
    ordered: list[Step] = []

    def visit(step: Step, readers: tuple[Step, ...] = ()) -> None:
        if step in readers:
            circle = " needs ".join(each.name for each in (*readers[readers.index(step) :], step))
            raise InputError(f"The results go in a circle: {circle}.")
        if len(readers) > MAX_DEPTH:
            raise InputError(f"{readers[0].name} needs a chain of results past the limit of {MAX_DEPTH} files.")
        if step in ordered:
            return
        step.notices, problems = checked(step.study), []
        for reference, (point, key) in step.study.references().items():
            if (file := reference.scenario.resolve()) not in by_file:
                by_file[file] = Step(reference.scenario, open_study(reference.scenario), is_named=False)
            maker = step.needs[reference] = by_file[file]
            maker.is_needed = True
            visit(maker, (*readers, step))
            faults = reference_faults(reference, maker.study)
            problems += [step.study.locate(point, Fault((*key, *fault.key), fault.text)) for fault in faults]
        if problems:
            raise InputError(*problems)
        ordered.append(step)

    try:
        gathered(named, visit)
    except InputError as error:
        raise InputError(*dict.fromkeys([*unopened, *error.problems])) from error
    if unopened:
        raise InputError(*unopened)
    return ordered


def give_folders(steps: Sequence[Step], out: Path | None, options: Options) -> None:
    """Set each step's `folder`, or raise if two would write to the same one."""
    named = [step for step in steps if step.is_named]
    shard = "" if out or options.shard == WHOLE else f"shard-{options.shard.number}-of-{options.shard.of}"
    for step in steps:
        step.folder = (out or Path("outputs")) / subfolder_name(step.name) / shard
    if len(named) == 1:
        top = out or named[0].folder
        for step in steps:
            step.folder = top if step.is_named else top / UPSTREAM / subfolder_name(step.name)
    folders = [step.folder for step in steps]
    for folder in folders:
        if folders.count(folder) > 1:
            first, second, *_ = (step for step in steps if step.folder == folder)
            if first.is_needed or second.is_needed:
                raise InputError(f"{first.name} and {second.name} would both write to {folder}. Rename one of them.")
            raise InputError(f"Two of these files would both write to {folder}. Run them apart, with --out.")


def warn_of_stale_tables(steps: Sequence[Step], *, have_folders: bool = True) -> None:
    """Add to each file's warnings, if it reads an earlier run's table as a plain file."""
    for step in steps:
        others = {other.folder.resolve(): other.name for other in steps if have_folders and other is not step}
        step.notices.warnings.extend(stale_warnings(step.study, others))


def held_back(step: Step) -> str | None:
    """Why a file cannot run, if one that it needs has failed. Its earlier results then no longer count as finished."""
    failed = dict.fromkeys(maker.name for maker in step.needs.values() if maker.heading.get("status") != "done")
    if not failed:
        return None
    if read_header(step.folder):
        with claimed(step.folder, ()):
            Journal.to_write(step.folder, keep=True, environment=this_environment()).close()
    return f"{step.name} did not run, since it reads the results of {', '.join(failed)}, which did not succeed."


def _origin(reference: Reference, file: Path, maker: Step, folder: Path) -> Origin:
    return Origin(
        file="/".join(file.parts[-3:]),
        source=reference.scenario.name,
        table=reference.table,
        where=dict(reference.where),
        folder=Path(os.path.relpath(maker.folder.resolve(), folder.resolve())).as_posix(),
        study=maker.heading["study"],
        table_sha256=maker.heading["sha256"][f"{reference.table}.csv"],
        warnings=maker.warnings,
    )


def take_tables(step: Step, options: Options) -> list[str]:
    """Give a file the tables that this run has made for it, and check its data. Returns the new warnings."""
    if not step.needs:
        return []
    try:
        files = {ref: take(ref, by.folder, by.heading, step.folder) for ref, by in step.needs.items()}
    except InputError as error:
        raise InputError(*(f"{step.name}: {problem}" for problem in error.problems)) from error
    step.study.use_tables(files)
    step.origins = [_origin(ref, files[ref], by, step.folder) for ref, by in step.needs.items()]
    try:
        found = check(step.study, shards=options.shard.of)
    except InputError as error:
        problems = list(error.problems)
        for ref, by in step.needs.items():
            problems = with_advice(problems, ref, files[ref], by.heading["tables"][ref.table])
        raise InputError(*dict.fromkeys(problems)) from error
    new = [warning for warning in found.warnings if warning not in step.notices.warnings]
    step.notices = found._replace(warnings=[*step.notices.warnings, *new])
    return new


@contextmanager
def run_step(step: Step, options: Options, observer: Observer) -> Iterator[ResultSet]:
    """Run one file into its folder, which is held within the block."""
    with executed(step.study, step.notices, step.folder, options, observer, step.origins) as results:
        step.heading = read_heading(step.folder)
        of_points = [text for text in results.warnings() if text not in results.run_warnings]
        step.warnings = list(dict.fromkeys([*step.heading["warnings"], *of_points, *carried_warnings(step.heading)]))
        forget_study(step.folder)
        if step.heading["status"] == "done":
            keep_only(step.folder, step.heading["data_files"])
        yield results
