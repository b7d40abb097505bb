"""The points of a run, in order, with their outcomes: what tables are made from."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from gsecli.batch.differences import differences
from gsecli.batch.idle_keys import idle_keys
from gsecli.kind import DIFFERENCES, SUMMARY, Cell, DrawKeys, Table
from gsecli.scenario.study import label
from gsecli.storage.environment import Environment, mixture_warnings
from gsecli.storage.journal import Journal, Note
from gsecli.storage.manifest import draw_keys


class Entry(NamedTuple):
    """What marks a point in the tables, and finds its outcome in the journal."""

    number: int
    """The point's place in the whole study, from 0."""
    case: str
    swept: tuple[Cell, ...]
    fingerprint: str

    @classmethod
    def of(cls, point: Mapping[str, Any]) -> "Entry":
        """Read one of the `points` of a manifest."""
        return cls(point["number"], point["case"], tuple(point["swept"].values()), point["fingerprint"])


class Baseline(NamedTuple):
    """The case that the others are measured against."""

    case: str
    draw_keys: DrawKeys | None

    @classmethod
    def of(cls, heading: Mapping[str, Any]) -> "Baseline | None":
        """The baseline that a manifest names, if any."""
        return None if heading.get("baseline") is None else cls(heading["baseline"], draw_keys(heading))


@dataclass(frozen=True)
class ResultSet:
    """A run's points, with the journal from which their outcomes are read."""

    kind: str
    swept_keys: Sequence[str]
    sweep_sizes: Sequence[int]
    """How many values each swept key takes in the whole study."""
    table_keys: Mapping[str, Sequence[str]]
    entries: Sequence[Entry]
    journal: Journal
    run_warnings: list[str] = field(default_factory=list)
    """Those of the run itself, such as what became of the earlier files in its folder."""
    unused_swept: Sequence[str] = ()
    """The swept keys that the check has warned of already."""
    baseline: Baseline | None = None
    """With one, `entries` must be all of the study's points."""

    def swept(self, entry: Entry) -> dict[str, Cell]:
        """A point's swept values, by key."""
        return dict(zip(self.swept_keys, entry.swept, strict=True))

    def label(self, entry: Entry) -> str:
        return label(entry.case, self.swept(entry))

    def _notes(self) -> Iterator[tuple[Entry, Note]]:
        notes = self.journal.notes
        return ((entry, notes[entry.fingerprint]) for entry in self.entries if entry.fingerprint in notes)

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """Each table's columns: the point's, then those that any point gave, in the order first met."""
        own = dict.fromkeys(["case", *self.swept_keys])
        tables = {SUMMARY: own.copy()}
        for columns in {id(note.columns): note.columns for _, note in self._notes()}.values():
            for name, names in columns.items():
                tables.setdefault(name, own.copy()).update(dict.fromkeys(names))
        if self.baseline:
            tables[DIFFERENCES] = tables[SUMMARY]
        return {name: list(columns) for name, columns in tables.items()}

    @cached_property
    def _baseline_entries(self) -> list[Entry]:
        return [entry for entry in self.entries if self.baseline and entry.case == self.baseline.case]

    def _baseline_record(self, entry: Entry) -> Mapping[str, Any]:
        # Each case runs through the sweep in the same order.
        return self.journal.record(self._baseline_entries[entry.number % len(self._baseline_entries)].fingerprint)

    def baseline_scenario(self, entry: Entry) -> Any:
        """The settings of the point from which this one's differences are taken."""
        return self._baseline_record(entry)["scenario"]

    def _differences(self, entry: Entry, record: Mapping[str, Any]) -> tuple[dict[str, Table], list[str]]:
        """A point's table of differences, if it has one, and what to say of it."""
        if not self.baseline or entry.case == self.baseline.case:
            return {}, []
        columns = self.columns[SUMMARY][1 + len(self.swept_keys) :] or ["case"]
        table, notes = differences(
            record, self._baseline_record(entry), self.table_keys[SUMMARY], columns, self.baseline.draw_keys
        )
        return {DIFFERENCES: table}, notes

    def points(self) -> Iterator[tuple[Entry, Any, dict[str, Table]]]:
        """Each point with its resolved scenario and its rows of each table, under the full set of columns.

        A point that failed or was not run has a row of empty figures in the summary, so that it is not missed.
        """
        for entry in self.entries:
            record = self.journal.record(entry.fingerprint)
            own = {"case": entry.case, **self.swept(entry)}
            tables = {}
            for name, table in ((record["tables"] or {SUMMARY: {}}) | self._differences(entry, record)[0]).items():
                rows = len(next(iter(table.values()), [None]))
                tables[name] = {
                    column: table[column] if column in table and column not in own else [own.get(column)] * rows
                    for column in self.columns[name]
                }
            yield entry, record["scenario"], tables

    def failures(self) -> list[str]:
        """A message for each point that failed."""
        return [f"{self.label(entry)}: {note.error}" for entry, note in self._notes() if note.error]

    def not_run(self) -> int:
        """How many points have no outcome."""
        return sum(entry.fingerprint not in self.journal.notes for entry in self.entries)

    def environments(self) -> list[Environment]:
        """Each set of versions and processor on which some point was computed."""
        return _distinct(note.environment for _, note in self._notes())

    @cached_property
    def idle_keys(self) -> list[str]:
        """The swept keys that change no figure."""
        return idle_keys(self)

    def sweep_warnings(self) -> list[str]:
        """A warning for each swept key that changes no figure, unless the check has given one."""
        return [
            f"{key} is swept, but changes no figure: the results here are the same at each of its values. "
            "Another setting may override it, or leave it unused."
            for key in self.idle_keys
            if key not in self.unused_swept
        ]

    @cached_property
    def baseline_warnings(self) -> list[str]:
        """Why cells of the differences are empty, or may mislead."""
        others = (entry for entry in self.entries if self.baseline and entry.case != self.baseline.case)
        notes = ((entry, self._differences(entry, self.journal.record(entry.fingerprint))[1]) for entry in others)
        return self._told((entry, [f"in {DIFFERENCES}.csv, {text}" for text in texts]) for entry, texts in notes)

    def _told(self, raised: Iterable[tuple[Entry, Sequence[str]]]) -> list[str]:
        """Each warning once, for the first point that raised it."""
        first: dict[str, Entry] = {}
        times: Counter[str] = Counter()
        for entry, warnings in raised:
            for warning in warnings:
                first.setdefault(warning, entry)
                times[warning] += 1
        return [
            f"{self.label(entry)}{f' and {times[text] - 1:,} more' if times[text] > 1 else ''}: {text}"
            for text, entry in first.items()
        ]

    def warnings(self) -> list[str]:
        """All that the user should be told: the points' warnings, and then the run's."""
        told = self._told((entry, note.warnings) for entry, note in self._notes()) + self.baseline_warnings
        return told + self.sweep_warnings() + mixture_warnings(self.environments()) + self.run_warnings


def _distinct(environments: Iterable[Environment]) -> list[Environment]:
    return list({tuple(environment.items()): environment for environment in environments}.values())
