"""Validation of every point of a study, before the first one runs."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from gsecli.errors import InputError
from gsecli.kind import Cell, ColumnTaken, Notice
from gsecli.kinds.headings import headings
from gsecli.kinds.registry import load_kind
from gsecli.scenario.ignored import Ignored
from gsecli.scenario.layer import Key
from gsecli.scenario.memory import Bytes, Need, Verdict, judge, size_of, summed
from gsecli.scenario.memory_limits import limits
from gsecli.scenario.quantities import MONEY
from gsecli.scenario.questions import question_faults
from gsecli.scenario.ranges import sign_refusal
from gsecli.scenario.section import Scenario
from gsecli.scenario.store import Store
from gsecli.scenario.study import Point, Study, label
from gsecli.scenario.validation import Fault, Invalid, as_faults
from gsecli.scenario.values import in_line, sign_of

_MOST_MESSAGES = 40
_MOST_BAD_POINTS = 300
"""Checking stops here: more points are unlikely to show a new mistake, and the user is waiting."""
_POINT = Bytes(600, 600)
"""What a run remembers of each point until its tables are written."""


class Notices(NamedTuple):
    """The warnings of a study that passed its check, and the columns that were read from its data."""

    warnings: list[str]
    columns: list[ColumnTaken]
    unused_swept: Sequence[str] = ()
    """The swept keys that `warnings` already call unused, so that the results need not say so again."""


def which_points(study: Study, first: int, points: int, of: int) -> str:
    """What to add to a message that is about some of a study's points, and not all."""
    if points >= of:
        return ""
    case, _, positions = study.coordinates(first)
    where = label(case, {axis.column: in_line(axis.values[at]) for axis, at in positions})
    return f" (In {where}{f', and {points - 1:,} more' if points > 1 else ''}.)"


class _Findings:
    """Faults, each told once however many points share it."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.first_point: dict[Fault, int] = {}
        self.points: Counter[Fault] = Counter()

    def add(self, index: int, faults: Iterable[Fault]) -> None:
        for fault in faults:
            self.first_point.setdefault(fault, index)
            self.points[fault] += 1

    def messages(self, checked: int) -> list[str]:
        messages = []
        for fault, index in list(self.first_point.items())[:_MOST_MESSAGES]:
            message = self.study.locate(index, fault)
            messages.append(message + which_points(self.study, index, self.points[fault], checked))
        if (untold := len(self.first_point) - _MOST_MESSAGES) > 0:
            messages.append(f"{self.study.name}: and {untold:,} more like these.")
        return messages


class _DataFindings:
    """What is wrong with the points' data files, each told once."""

    def __init__(self) -> None:
        self.problems: dict[str, None] = {}
        self.notices: dict[Notice, int] = {}
        """With the first point that has each."""
        self.points: Counter[Notice] = Counter()

    def read(self, index: int, scenario: Scenario) -> None:
        if scenario.reads_data:
            try:
                for notice in dict.fromkeys(load_kind(scenario.kind).check_data(scenario)):
                    self.notices.setdefault(notice, index)
                    self.points[notice] += 1
            except InputError as error:
                self.problems |= dict.fromkeys(error.problems)


class _Memory:
    """Holds each point's needs against the limits, and notes the greatest on the study."""

    def __init__(self, study: Study, shards: int) -> None:
        self._study, self._limits = study, limits()
        self._of_sweep = Need("sweep", study.size, "points", summed((1 / shards, _POINT)), advice="Or use --shard.")
        self._latest: tuple[list[Need], Verdict | None] = [], judge([self._of_sweep], self._limits)
        self._first: dict[tuple[str, bool], Fault] = {}

    def faults(self, scenario: Scenario) -> tuple[list[Fault], list[Fault]]:
        """A refusal and a warning, where there is one. The first about a key stands for the rest of a sweep."""
        needs: list[Need] = []
        with suppress(InputError):  # Data that cannot be sampled are reported when they are read.
            needs = scenario.memory_needs()
        if needs and size_of(needs) > size_of(self._study.greatest_needs):
            self._study.greatest_needs = needs
        if needs != self._latest[0]:
            self._latest = needs, judge([*needs, self._of_sweep], self._limits)
        if not (verdict := self._latest[1]):
            return [], []
        fault = self._first.setdefault((verdict.key, verdict.fits), Fault(tuple(verdict.key.split(".")), verdict.text))
        return ([], [fault]) if verdict.fits else ([fault], [])


def _target_faults(study: Study, point: Point) -> Iterator[Fault]:
    """A target of 5% for a figure in money would be read as 0.05 of the unit."""
    if (solve := point.scenario.solve) and sign_of(typed := study.as_typed(point.index, "solve.target")):
        column = solve.figure.removesuffix("_undiscounted")
        figure = load_kind(study.kind).figure(column) or headings(study.kind).columns.get(column)
        if figure and figure.unit == "money":
            yield Fault(("solve", "target"), f"is {typed}{sign_refusal(MONEY)}")


def check(
    study: Study, *, with_data: bool = True, shards: int = 1, on_progress: Callable[[int], None] = lambda points: None
) -> Notices:
    """Raise all of a study's problems at once, or return its notices. The study keeps the points, for the run.

    `shards` is among how many runs the points are shared.
    """
    problems, warnings = _Findings(study), _Findings(study)
    data, ignored, memory = _DataFindings(), Ignored(study), _Memory(study, shards)
    study.checked = Store()
    first_unusual: dict[tuple[str, Key], Fault] = {}
    first_position: dict[tuple[str, Cell], int] = {}
    checked = bad = 0
    while checked < study.size and bad < _MOST_BAD_POINTS:
        try:
            point, unusual = study.questioned_point(checked)
        except Invalid as invalid:
            faults = invalid.faults
        else:
            faults = as_faults(point.scenario.problems()) or [
                *question_faults(point.scenario, list(point.swept)),
                *_target_faults(study, point),
            ]
            if not faults:
                # A sweep may run through thousands of unusual values. The first stands for them.
                warnings.add(checked, [first_unusual.setdefault((point.case, fault.key), fault) for fault in unusual])
                warnings.add(checked, as_faults(point.scenario.warnings()))
                ignored.see(point)
            if not faults and with_data:
                faults, nearly_full = memory.faults(point.scenario)
                warnings.add(checked, nearly_full)
            if not faults and with_data:
                data.read(checked, point.scenario)
            for axis, position in study.coordinates(checked)[2]:
                value = point.swept[axis.column]
                if axis.name in point.scenario.row_keys:
                    faults.append(
                        Fault(axis.key, "is swept through several at once. Sweep one at a time, or use cases.")
                    )
                if first_position.setdefault((axis.name, value), position) != position:
                    faults.append(Fault(axis.key, f"is swept through {value} twice. List each value once."))
            if not faults and not bad:
                study.checked.append(point)
        problems.add(checked, faults)
        checked, bad = checked + 1, bad + bool(faults)
        on_progress(checked)
    if bad or study.file_problems or data.problems:
        raise InputError(*study.file_problems, *problems.messages(checked), *list(data.problems)[:_MOST_MESSAGES])
    of_data = [
        notice + which_points(study, first, data.points[notice], checked)
        for notice, first in data.notices.items()
        if isinstance(notice, str)
    ]
    columns = [notice for notice in data.notices if isinstance(notice, ColumnTaken)]
    of_keys = [*warnings.messages(checked), *ignored.warnings()[:_MOST_MESSAGES]]
    in_vain = [f"{key}." for key in ignored.varied_in_vain]
    unused = [axis.name for axis in study.axes if any(key.startswith(f"{axis.name}.") for key in in_vain)]
    return Notices([*study.file_warnings, *of_keys, *of_data[:_MOST_MESSAGES]], columns, unused)
