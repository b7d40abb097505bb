"""A scenario file as the points that it asks for."""

import difflib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import Any

from gsecli.errors import InputError
from gsecli.kind import Cell, DrawKeys
from gsecli.scenario.clashes import other_units, swept_over
from gsecli.scenario.cluster import Cluster
from gsecli.scenario.layer import Key, Layer, Override, Tree, dotted, leaves, merge, nest
from gsecli.scenario.memory import Need
from gsecli.scenario.questions import signs_on_amounts
from gsecli.scenario.references import Reference, is_reference, values_in, with_files
from gsecli.scenario.section import Scenario, Section
from gsecli.scenario.sources import files, merged, override
from gsecli.scenario.store import Store
from gsecli.scenario.sweep import Axis, read_axes, read_baseline, read_cases
from gsecli.scenario.swept_cells import swept_cells
from gsecli.scenario.validation import FILE_BLOCKS, Fault, Invalid, unknown_key, validate, validate_with_warnings
from gsecli.scenario.values import shown, sign_of
from gsecli.scenario.variants import setting
from gsecli.wording import plural

MAX_POINTS = 1_000_000
_LONGEST_TITLE = 300


@dataclass(frozen=True)
class Point:
    """One case at one combination of the swept values."""

    index: int
    case: str
    swept: dict[str, Cell]
    scenario: Scenario


def label(case: str, swept: Mapping[str, Any]) -> str:
    """A point as a message names it."""
    return ", ".join([f"case {case}", *(f"{key}={value}" for key, value in swept.items())])


def _refuse_unknown_case(override: Override, document: Layer) -> None:
    """A key set in a misspelt case would otherwise make a new case of that name."""
    cases = document.tree.get("cases")
    names = list(cases) if isinstance(cases, dict) else []
    if override.key[0] == "cases" and len(override.key) > 2 and (name := str(override.key[1])) not in names:
        close = difflib.get_close_matches(name, names, n=1)
        advice = f"Did you mean {close[0]}?" if close else f"To add it, set cases.{name} to a map."
        raise InputError(f"{override.place(())}: there is no case {name}. {advice}")


class Study:
    """Every case at every combination of the swept values. Points are made on demand, or kept by `check`."""

    def __init__(
        self,
        source: Path | Mapping[str, Any],
        kinds: Mapping[str, Callable[[], type[Scenario]]],
        overrides: Sequence[Override],
        seed: int | None,
        draw_keys: Callable[[str], DrawKeys | None],
    ) -> None:
        """`kinds` gives, for each kind's name, a way to load the class of its settings.

        `draw_keys` gives the keys that a kind declares, and so the one that `seed` replaces.
        """
        self.sources = files(source)
        """The files, and then each --set of a case or a sweep."""
        document = merged(self.sources)
        self.name = document.place(())
        self.overrides = [layer for layer in overrides if not layer.tree.keys() & FILE_BLOCKS]
        for layer in overrides:
            if layer.tree.keys() & FILE_BLOCKS:
                _refuse_unknown_case(layer, document)
                document = layer.over(document)
                self.sources.append(layer)
        self._document = document
        self._base = {name: value for name, value in document.tree.items() if name not in FILE_BLOCKS}
        self.kind = self._read_kind(list(kinds))
        self.scenario_class = kinds[self.kind]()
        if seed is not None and (keys := draw_keys(self.kind)):
            self.overrides.append(override(keys.seed, seed, f"--seed {seed}"))

        faults: list[Fault] = []
        self.title = self._read_title(faults)
        """Of the whole file, so that it is no part of any point's fingerprint."""
        self.cluster = self._read_cluster(faults)
        self._cases = list(read_cases(document, faults).items())
        fixed = [key for layer in self.overrides for key, _ in leaves(layer.tree)]
        axes = read_axes(document, self.scenario_class, faults, self.sources)
        self.axes = [axis for axis in axes if not any(axis.key[: len(key)] == key for key in fixed)]
        self.file_warnings = document.warnings
        self.baseline = self._read_baseline(faults)
        """The case that the others are measured against."""
        unused = swept_over(dict(self._cases), self.axes, self.sources, has_baseline=self.baseline is not None)
        self.file_warnings += tuple(map(self._in_file, unused))
        self.file_problems = [*document.problems, *(self._in_file(fault) for fault in faults)]
        """Faults outside any one point."""

        self.size = len(self._cases) * math.prod(axis.size for axis in self.axes)
        if self.size > MAX_POINTS:
            excess = Fault(("sweep",), f"makes more points than the limit of {MAX_POINTS:,}.")
            raise InputError(*self.file_problems, self._in_file(excess))

        self.checked: Store[Point] = Store()
        """The points that `check` has passed, from the first on."""
        self.greatest_needs: list[Need] = []
        """Of memory, among those points."""
        self._workload = ""
        self._unswept: dict[str, Tree] = {}
        self.written = [document.tree, *(layer.tree for layer in self.overrides)]
        self.has_references = any(map(is_reference, values_in(self.written)))
        self._tables: Mapping[Reference, Path] = {}
        self._unmoved: tuple[Tree, Scenario] | None = None
        """The latest point before its relative sweeps, which its neighbours share."""

    @cached_property
    def swept_columns(self) -> dict[str, int]:
        """Each with its number of values. A relative sweep has two columns, which move as one."""
        return {name: axis.size if name == axis.name else 1 for axis in self.axes for name in (axis.name, axis.column)}

    @property
    def extent(self) -> str:
        """How large the study is, as far as is known yet."""
        of = (" of " if self.size == 1 else ", the first of ") if self._workload else ""
        return f"{plural(self.size, 'point')}{of}{self._workload}"

    def _in_file(self, fault: Fault) -> str:
        return f"{self._document.place(fault.key)}: {dotted(fault.key)} {fault.text}"

    def _read_kind(self, kinds: Sequence[str]) -> str:
        kind = self._base.get("kind")
        if isinstance(kind, str) and kind in kinds:
            return str(kind)
        close = difflib.get_close_matches(str(kind).lower(), kinds, n=1) if kind else []
        advice = f"Did you mean {close[0]}?" if close else f"Write one of: {', '.join(kinds)}."
        found = "missing" if kind is None else f"{shown(kind)}, which is not a kind of scenario"
        raise InputError(*self._document.problems, self._in_file(Fault(("kind",), f"is {found}. {advice}")))

    def _read_title(self, faults: list[Fault]) -> str | None:
        title = self._document.tree.get("title")
        if isinstance(title, dict | list | bool) or len(str(title)) > _LONGEST_TITLE:
            faults.append(
                Fault(("title",), f"must be a text of at most {_LONGEST_TITLE} characters. Put it in quotes.")
            )
        return None if title is None else " ".join(str(title).split())

    def _read_cluster(self, faults: list[Fault]) -> Cluster | None:
        block = self._document.tree.get("cluster")
        if isinstance(block, dict):
            try:
                return validate(Cluster, block)
            except Invalid as invalid:
                faults += [Fault(("cluster", *fault.key), fault.text) for fault in invalid.faults]
        elif block is not None:
            faults.append(Fault(("cluster",), f"is {shown(block)}, but must be a map of settings."))
        return None

    def _read_baseline(self, faults: list[Fault]) -> str | None:
        blocks = (source.tree.get("cases") for source in self.sources)
        written = [name for block in blocks if isinstance(block, dict) for name in block]
        try:
            baseline, warning = read_baseline(self._document, [name for name, _ in self._cases], written)
        except Invalid as invalid:
            faults += invalid.faults
            return None
        self.file_warnings += (self._in_file(warning),) if warning else ()
        if baseline is not None:
            first = [(axis, 0) for axis in self.axes]
            faults += other_units({name: self._tree(case, first).get("units") for name, case in self._cases}, baseline)
        return baseline

    def coordinates(self, index: int) -> tuple[str, Tree, list[tuple[Axis, int]]]:
        """A point's case, and which value it takes of each swept key. The last key varies fastest."""
        positions = []
        for axis in reversed(self.axes):
            index, position = divmod(index, axis.size)
            positions.append((axis, position))
        return *self._cases[index], positions[::-1]

    def _tree(self, changes: Tree, positions: list[tuple[Axis, int]]) -> Tree:
        trees = [changes, *(axis.tree(at) for axis, at in positions if not axis.relation)]
        return reduce(merge, [*trees, *(o.tree for o in self.overrides)], self._base)

    def as_typed(self, index: int, key: str) -> Any:
        """What was written for a dotted key of a point, with any % or bp still on it."""
        return setting(self._tree(*self.coordinates(index)[1:]), key)

    def _settings(self, changes: Tree, positions: list[tuple[Axis, int]]) -> Tree:
        """A point's whole tree. Relative sweeps come last, and move whatever value the rest has given their keys."""
        tree = self._with_tables(self._tree(changes, positions))
        return reduce(merge, [self._moved(tree, axis, at) for axis, at in positions if axis.relation], tree)

    def _moved(self, tree: Tree, axis: Axis, at: int) -> Tree:
        if self._unmoved is None or self._unmoved[0] != tree:
            self._unmoved = tree, validate(self.scenario_class, tree)
        own = setting(self._unmoved[1], axis.name)
        if isinstance(own, bool) or not isinstance(own, int | float):
            raise Invalid(self._why_unmovable(tree, axis, own))
        states_unit = bool(sign_of(setting(tree, axis.name)))
        return nest(axis.key, axis.moved(self.scenario_class, at, own, states_unit=states_unit))

    def _why_unmovable(self, tree: Tree, axis: Axis, own: Any) -> list[Fault]:
        try:
            validate(self.scenario_class, merge(tree, nest(axis.key, 0)))
        except Invalid as invalid:
            if unknown := [f for f in invalid.faults if f.key and f == unknown_key(self.scenario_class, f.key)]:
                return unknown
        found = "is a block. Name one of its numbers" if isinstance(own, Section) else "has no number. Give it one"
        return [Fault(axis.key, f"is swept with {axis.relation}, but {found}.")]

    def _with_tables(self, tree: Tree) -> Tree:
        """Until a table has been made, the scenario that makes it holds its place, and the data cannot be checked."""
        return with_files(tree, lambda ref, _: self._tables.get(ref, ref.scenario)) if self.has_references else tree

    def references(self) -> dict[Reference, tuple[int, Key]]:
        """The tables of other scenarios that the points read, each with the first point and key that name it."""
        found: dict[Reference, tuple[int, Key]] = {}

        def note(index: int, reference: Reference, key: Key) -> Path:
            found.setdefault(reference, (index, key))
            return reference.scenario

        for index in range(self.size if self.has_references else 0):
            with_files(self._tree(*self.coordinates(index)[1:]), partial(note, index))
        return found

    def use_tables(self, tables: Mapping[Reference, Path]) -> None:
        """Give each reference its file. The points must then be checked again."""
        self._tables, self._unswept, self.checked = tables, {}, Store()

    def point(self, index: int) -> Point:
        """The point at a position. Raises `Invalid`, unless the study has passed `check`."""
        if index < len(self.checked):
            return self.checked[index]
        case, changes, positions = self.coordinates(index)
        scenario = validate(self.scenario_class, self._settings(changes, positions))
        return Point(index, case, swept_cells(scenario, positions), scenario)

    def questioned_point(self, index: int) -> tuple[Point, list[Fault]]:
        """The point, with a warning for each unusual value."""
        case, changes, positions = self.coordinates(index)
        tree = self._settings(changes, positions)
        # The points of a case share each section that no swept key reaches, so it is read for the first alone.
        known = self._unswept.get(case, {})
        scenario, warnings = validate_with_warnings(self.scenario_class, tree | known)
        if case not in self._unswept:
            # One with a warning is read each time, so that each point is counted as having it.
            names = tree.keys() - {each.key[0] for each in self.axes} - {each.key[0] for each in warnings}
            sections = {name: value for name in names if isinstance(value := setting(scenario, name), Section)}
            self._unswept = {case: sections}
        if index == 0:
            self._workload = scenario.workload
        if faults := list(signs_on_amounts(scenario, tree)):
            raise Invalid(faults)
        return Point(index, case, swept_cells(scenario, positions), scenario), warnings

    def points(self) -> Iterator[Point]:
        """Every point, in order."""
        return map(self.point, range(self.size))

    def locate(self, index: int, fault: Fault) -> str:
        """A point's fault as a message that starts with where the setting was last written."""
        case, changes, positions = self.coordinates(index)
        layers = [
            self._document,
            self._document.moved(changes, ("cases", case)),
            *(axis.layer(self._document, at) for axis, at in positions),
            *self.overrides,
        ]
        written = [
            layer for layer in reversed(layers) if fault.key in layer.places or _is_in_value(layer.tree, fault.key)
        ]
        # A key that nobody wrote is blamed on the first place where its section was.
        for length in range(len(fault.key) - 1, -1, -1):
            written += [layer for layer in layers if fault.key[:length] in layer.places]
        return f"{written[0].place(fault.key)}: {dotted(fault.key)} {fault.text}"


def _is_in_value(tree: Any, key: Key) -> bool:
    """Whether a key lies inside a list or a short form that the tree gives whole."""
    for name in key[:-1]:
        if not isinstance(tree := tree.get(name), dict):
            return tree is not None
    return False
