"""Any column of any table in words, with its unit. The terminal, the page and the workbook share these."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from gsecli.kind import (
    DIFFERENCES,
    GRID_ERROR,
    NUMBERED_BY,
    SENSITIVITIES,
    SOLVED,
    SOLVED_KEY,
    SOLVED_VALUE,
    SUMMARY,
    Figure,
    Kind,
)
from gsecli.report.asked import Asked
from gsecli.report.labels import Label, key_label
from gsecli.scenario.section import Scenario

ANY_MONEY = "input units"
"""The unit of money in a run whose points name none, or name different ones."""
MIXED_UNITS = "The points differ in their unit of money ({}), so their amounts cannot be compared as they stand."

_OF_ANOTHER = {
    "_se": "standard error",
    GRID_ERROR: "error of the grid",
    "_undiscounted": "undiscounted",
    "_on_draws": "on paths with a draw",
    "_by_balance": "weighted by balance",
    "_median": "median",
}
"""Endings of a column that has the unit of the column without them."""
_SENSITIVITIES = {
    "key": "Setting",
    "input": "Setting as given",
    "input_down": "Setting lowered",
    "input_up": "Setting raised",
    "value": "Figure as given",
    "value_down": "Figure with the setting lowered",
    "value_up": "Figure with the setting raised",
}


class Headings(NamedTuple):
    """A kind's words for what its `Kind` does not describe."""

    columns: Mapping[str, Figure]
    """By `column`, or by `table.column` where a name means something else in the summary."""
    titles: Mapping[str, str]
    """Of tables."""
    cells: Mapping[str, Mapping[str, str]]
    """For each column that holds codes, the words for each code."""


@dataclass(frozen=True)
class Vocabulary:
    """What one run's settings and columns are called."""

    kind: Kind
    settings: type[Scenario]
    headings: Headings
    units: Sequence[str]
    """The units of money that its points name, each once."""
    swept_keys: Sequence[str]
    asked: Sequence[Asked]
    """What its points ask, each once."""
    table_keys: Mapping[str, Sequence[str]]
    _labels: dict[str, Label] = field(default_factory=dict)

    @property
    def has_mixed_units(self) -> bool:
        return len(self.units) > 1

    @property
    def money(self) -> str:
        return self.units[0] if len(self.units) == 1 else ANY_MONEY

    def keys(self, table: str) -> list[str]:
        """The columns that tell a table's rows apart."""
        return list(dict.fromkeys(["case", *self.swept_keys, *self.table_keys[table]]))

    def setting(self, key: str) -> Label:
        """A dotted key in words."""
        if key not in self._labels:
            label = key_label(self.settings, key, self.money)
            targets = {each.solved_figure for each in self.asked} - {""}
            if key == "solve.target" and len(targets) == 1 and (figure := self.kind.figure(targets.pop())):
                label = Label.of(figure, self.money)._replace(words="target")
            self._labels[key] = label
        return self._labels[key]

    @cached_property
    def _solved_keys(self) -> list[Label]:
        return [self.setting(key) for key in dict.fromkeys(each.solved_key for each in self.asked) if key]

    @property
    def solves_unlike_keys(self) -> bool:
        """Whether the points solve for keys in different units, so that their solutions cannot be compared."""
        return len({label.unit for label in self._solved_keys}) > 1

    @cached_property
    def solved(self) -> Label:
        """The answer to a `solve`. It has a unit if every point's key has the same."""
        like = self._solved_keys[0] if self._solved_keys and not self.solves_unlike_keys else Label("")
        return like._replace(words=f"Solved {', '.join(label.words for label in self._solved_keys)}")

    def column(self, table: str, column: str) -> Label:
        """What a column of one of the run's tables holds."""
        if table != DIFFERENCES:
            return self._level(table, column)
        label = self._level(SUMMARY, column)
        # A figure may have the name of a swept key, whose column holds a level.
        if column in (*self.keys(SUMMARY), SOLVED, SOLVED_KEY):
            return label
        return label.in_points._replace(words=f"{label.words}, difference")

    def _level(self, table: str, column: str) -> Label:
        if column in self.swept_keys:
            return self.setting(column)
        if table == SENSITIVITIES and column in _SENSITIVITIES:
            return Label(_SENSITIVITIES[column])
        if column == SOLVED_VALUE:
            return self.solved
        own, is_key = self.headings.columns, column in self.keys(table)
        described = None if is_key else self.kind.figure(column)
        if figure := own.get(f"{table}.{column}") or described or own.get(column):
            is_text = is_key and column not in NUMBERED_BY  # Such as a band of LTV.
            return Label(figure.label) if is_text else Label.of(figure, self.money)
        for ending, said in _OF_ANOTHER.items():
            if column.endswith(ending):
                label = self._level(table, column.removesuffix(ending))
                return label._replace(words=f"{label.words}, {said}")
        if percentile := re.fullmatch(r"(.+)_p(\d+)", column):
            label = self._level(table, percentile[1])
            return label._replace(words=f"{label.words}, percentile {percentile[2]}")
        if percentile := re.fullmatch(r"p(\d+)", column):
            return Label(f"Percentile {percentile[1]}, as an index or a fraction")
        if tail := re.fullmatch(r"tail_share_([\d.]+)", column):
            return Label(f"Share of the expected shortfall at {tail[1]}%", "%", is_fraction=True)
        return Label.from_name(column)
