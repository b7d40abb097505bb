"""The cells that label a point in the tables: each swept key with the value that the point ran at."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

from gsecli.kind import Cell
from gsecli.scenario.references import is_of_reference
from gsecli.scenario.section import Scenario, Section
from gsecli.scenario.sweep import Axis
from gsecli.scenario.values import in_line
from gsecli.scenario.variants import setting


def swept_cells(scenario: Scenario, positions: Sequence[tuple[Axis, int]]) -> dict[str, Cell]:
    """A point's swept columns. `positions` says which of its values each swept key takes."""
    cells: dict[str, Cell] = {}
    for axis, at in positions:
        cells[axis.name] = _cell(scenario, axis.name, axis.values[at])
        if axis.relation:
            cells[axis.column] = float(axis.amount(type(scenario), at))
    return cells


def _understood(value: Any, typed: Any) -> Any:
    """The settings that were typed, with the values that the point has: 4.5% is 0.045, and --set has had its say."""
    if value is None:
        return None
    if isinstance(typed, dict):
        return {
            name: _understood(value.get(name) if isinstance(value, dict) else setting(value, name), item)
            for name, item in typed.items()
        }
    if isinstance(typed, list):
        # A pattern of files may have become any number of them.
        return list(map(_understood, value, typed)) if isinstance(value, tuple) and len(value) == len(typed) else typed
    if isinstance(value, Section) and typed is not None:  # Given by its short form: one amount, or a file's name.
        value = getattr(value, min(value.model_fields_set))
    if isinstance(value, int | float):
        return value
    return None if typed is None else str(typed if isinstance(value, Path | tuple) else value)


def _cell(scenario: Scenario, key: str, typed: Any) -> Cell:
    if is_of_reference(key, typed):
        return None if typed is None else in_line(typed)
    value = _understood(setting(scenario, key), typed)
    return in_line(value) if isinstance(value, dict | list) else cast(Cell, value)
