"""A scenario file as the points that it asks for."""

import difflib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from gsecli.errors import InputError
from gsecli.kind import Cell
from gsecli.registry import KINDS, scenario_class
from gsecli.scenario.cluster import Cluster
from gsecli.scenario.layer import Key, Layer, Tree, dotted, leaves, merge
from gsecli.scenario.section import Scenario, Section
from gsecli.scenario.sources import extended, override
from gsecli.scenario.sweep import Axis, read_axes, read_cases
from gsecli.scenario.validation import Fault, Invalid, validate
from gsecli.scenario.values import shown

MAX_POINTS = 1_000_000
_FILE_BLOCKS = ("cases", "sweep", "cluster")


@dataclass(frozen=True)
class Point:
    index: int
    case: str
    swept: dict[str, Cell]
    scenario: Scenario


def label(case: str, swept: Mapping[str, Any]) -> str:
    return ", ".join([f"case {case}", *(f"{key}={value}" for key, value in swept.items())])


class Study:
    """Every case at every combination of the swept values. Points are made on demand, so memory stays flat."""

    def __init__(
        self, source: Path | Mapping[str, Any], overrides: Sequence[Layer] = (), seed: int | None = None
    ) -> None:
        document = extended(source)
        self.name = document.place(())
        self._overrides = [layer for layer in overrides if not layer.tree.keys() & _FILE_BLOCKS]
        for layer in overrides:
            if layer.tree.keys() & _FILE_BLOCKS:
                document = layer.over(document)
        self._document = document
        self._base = {name: value for name, value in document.tree.items() if name not in _FILE_BLOCKS}
        self.kind = self._read_kind()
        self.scenario_class = scenario_class(self.kind)
        if seed is not None and "simulation" in self.scenario_class.model_fields:
            self._overrides.append(override("simulation.seed", seed, f"--seed {seed}"))

        faults: list[Fault] = []
        self.cluster = self._read_cluster(faults)
        self._cases = list(read_cases(document, faults).items())
        fixed = [key for layer in self._overrides for key, _ in leaves(layer.tree)]
        self.axes = [
            axis for axis in read_axes(document, faults) if not any(axis.key[: len(key)] == key for key in fixed)
        ]
        self.file_problems = [*document.problems, *(self._in_file(fault) for fault in faults)]
        """Faults outside any one point."""

        self.size = len(self._cases) * math.prod(axis.size for axis in self.axes)
        if self.size > MAX_POINTS:
            excess = Fault(("sweep",), f"makes more points than the limit of {MAX_POINTS:,}.")
            raise InputError(*self.file_problems, self._in_file(excess))

    def _in_file(self, fault: Fault) -> str:
        return f"{self._document.place(fault.key)}: {dotted(fault.key)} {fault.text}"

    def _read_kind(self) -> str:
        kind = self._base.get("kind")
        if isinstance(kind, str) and kind in KINDS:
            return str(kind)
        close = difflib.get_close_matches(str(kind).lower(), KINDS, n=1) if kind else []
        advice = f"Did you mean {close[0]}?" if close else f"Write one of: {', '.join(KINDS)}."
        found = "missing" if kind is None else f"{shown(kind)}, which is not a kind of scenario"
        raise InputError(*self._document.problems, self._in_file(Fault(("kind",), f"is {found}. {advice}")))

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

    def coordinates(self, index: int) -> tuple[str, Tree, list[tuple[Axis, int]]]:
        """A point's case, and which value it takes of each swept key. The last key varies fastest."""
        positions = []
        for axis in reversed(self.axes):
            index, position = divmod(index, axis.size)
            positions.append((axis, position))
        return *self._cases[index], positions[::-1]

    def point(self, index: int) -> Point:
        """Raises `Invalid`, unless the study has passed `check`."""
        case, changes, positions = self.coordinates(index)
        trees = [changes, *(axis.tree(at) for axis, at in positions), *(o.tree for o in self._overrides)]
        scenario = validate(self.scenario_class, reduce(merge, trees, self._base))
        swept = {axis.name: _cell(scenario, axis.key, axis.values[at]) for axis, at in positions}
        return Point(index, case, swept, scenario)

    def points(self) -> Iterator[Point]:
        return map(self.point, range(self.size))

    def locate(self, index: int, fault: Fault) -> str:
        """A point's fault as a message that starts with where the setting was last written."""
        case, changes, positions = self.coordinates(index)
        layers = [
            self._document,
            self._document.moved(changes, ("cases", case)),
            *(axis.layer(self._document, at) for axis, at in positions),
            *self._overrides,
        ]
        # A key that nobody wrote is blamed on the first place where its section was.
        written = [layer for layer in reversed(layers) if fault.key in layer.places]
        for length in range(len(fault.key) - 1, -1, -1):
            written += [layer for layer in layers if fault.key[:length] in layer.places]
        return f"{written[0].place(fault.key)}: {dotted(fault.key)} {fault.text}"


def _cell(scenario: Scenario, key: Key, typed: Any) -> Cell:
    """A swept key's column: the value as it was understood, so 4.5% is 0.045."""
    value: Any = scenario
    for name in key:
        if isinstance(value, Section):
            value = getattr(value, next(f for f, info in type(value).model_fields.items() if name in (info.alias, f)))
        elif isinstance(value, dict):
            value = value.get(name)
    if isinstance(typed, dict | list):
        return json.dumps(typed, default=str, ensure_ascii=False).replace('"', "")
    if isinstance(value, Section) and typed is not None:  # Given by its short form: one amount, or a file's name.
        value = getattr(value, next(iter(value.model_fields_set)))
    if isinstance(value, Path):
        return str(typed)
    return value if value is None or isinstance(value, int | float) else None if typed is None else str(value)
