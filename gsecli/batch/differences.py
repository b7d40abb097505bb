"""`baseline`: each other case's figures less that case's, with the error of the paired difference."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gsecli.kind import DEALT, GRID_ERROR, SOLVED_KEY, SOLVED_VALUE, SUMMARY, Cell, DrawKeys, Table, rows
from gsecli.report.asked import Asked
from gsecli.scenario.variants import setting
from gsecli.wording import listed

_UNMATCHED = "the case has rows that the baseline lacks, and their differences are empty."
_OTHER_PATHS = "the case has the baseline's seed and other paths. Give both the same paths, or both a precision."
_TOO_FEW = "a paired error takes halves of the paths, and too few paths give some figure in one case or the other."
_OTHER_ROW = (
    "each row is less the baseline's row of the same name, which is not the one that the baseline solved for, since "
    "solve.where differs. The terminal leaves these differences out. Give both cases the same solve.where."
)
_ROUNDING = 1e-12
"""A difference under this share of the figures comes from the order in which they were summed."""


class _Side(NamedTuple):
    """One row of a point's summary."""

    cells: Mapping[str, Any]
    swings: Mapping[str, Any]
    """Its row of the point's halves. Empty if it has none."""
    seed: int | None

    def is_exact(self, column: str) -> bool:
        error = self.cells.get(f"{column}_se")
        return error == 0 or (error is None and not self.swings)


def _sides(record: Mapping[str, Any], draw_keys: DrawKeys | None) -> list[_Side]:
    summary, halves = list(rows(record["tables"].get(SUMMARY, {}))), list(rows(record.get("halves", {})))
    seed = setting(record["scenario"], draw_keys.seed) if draw_keys else None
    return [_Side(*each, seed) for each in zip(summary, halves or [{}] * len(summary), strict=True)]


def _error(column: str, own: _Side, base: _Side) -> float | str | None:
    """The standard error of a difference, or why it cannot be had. None if there is none, and no more to say."""
    errors: list[Any] = [side.cells.get(f"{column}_se") for side in (own, base)]
    uncertain = [error for error, side in zip(errors, (own, base), strict=True) if not side.is_exact(column)]
    if not uncertain:
        return None if errors == [None, None] else 0.0
    if None in uncertain:
        return _TOO_FEW
    if len(uncertain) == 1 or own.seed != base.seed:
        return math.hypot(*uncertain)
    ours, theirs = own.swings.get(column), base.swings.get(column)
    if not ours or not theirs or {None} in (set(ours), set(theirs)):
        return _TOO_FEW
    if own.swings[DEALT] != base.swings[DEALT]:
        return _OTHER_PATHS
    if None in ours or None in theirs:  # On the edge of being empty, as is a median wait that ends at the horizon.
        return None
    return math.dist(ours, theirs) / math.sqrt(len(ours))


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _less(own: _Side, base: _Side, columns: Sequence[str], lacking: dict[str, dict[str, None]]) -> dict[str, Cell]:
    """One row's differences. The columns whose error cannot be had are added to `lacking`, under the reason."""
    row: dict[str, Cell] = {}
    for column in columns:
        ours, theirs = own.cells.get(column), base.cells.get(column)
        if column.endswith(("_se", GRID_ERROR)):
            continue
        if ours is None or theirs is None or not (_is_number(ours) and _is_number(theirs)):
            row[column] = ours if ours == theirs else None
            continue
        if column == SOLVED_VALUE and own.cells.get(SOLVED_KEY) != base.cells.get(SOLVED_KEY):
            continue  # Values of two different keys have no difference.
        noise = _ROUNDING * max(abs(ours), abs(theirs))
        row[column] = 0.0 if 0 < abs(ours - theirs) < noise else ours - theirs
        if f"{column}_se" in columns:
            if isinstance(error := _error(column, own, base), str):
                lacking.setdefault(error, {})[f"{column}_se"] = None
            else:
                row[f"{column}_se"] = 0.0 if error and error < noise else error
        on_grid = [error for side in (own, base) if (error := side.cells.get(column + GRID_ERROR)) is not None]
        row[column + GRID_ERROR] = sum(on_grid) if on_grid else None
    return row


def differences(
    record: Mapping[str, Any],
    baseline: Mapping[str, Any],
    keys: Sequence[str],
    columns: Sequence[str],
    draw_keys: DrawKeys | None,
) -> tuple[Table, list[str]]:
    """A point's summary less the baseline's, from their records in the journal, and what to say of its empty cells.

    `keys` are those of the `columns` that name a row. One that has a single value in each of the two points, such
    as a stress's path of house prices, is part of what the cases change, and rows are matched without it.
    """
    ours, theirs = _sides(record, draw_keys), _sides(baseline, draw_keys)
    telling = [key for key in keys if any(len({side.cells.get(key) for side in each}) > 1 for each in (ours, theirs))]
    by_name: dict[tuple[Cell, ...], list[_Side]] = {}
    for side in theirs:
        by_name.setdefault(tuple(map(side.cells.get, telling)), []).append(side)
    lines, lacking, notes = [], dict[str, dict[str, None]](), dict[str, None]()
    if record["scenario"] and Asked.of(record["scenario"]).solves_another_row(Asked.of(baseline["scenario"])):
        notes[_OTHER_ROW] = None
    for side in ours:
        line = {key: side.cells.get(key) for key in keys}
        if matches := by_name.get(tuple(map(side.cells.get, telling))):
            line = _less(side, matches.pop(0), columns, lacking) | line
        elif theirs:  # A baseline that failed is told of already.
            notes[_UNMATCHED] = None
        lines.append(line)
    told = [f"{reason} These are empty: {listed(list(names), 4)}." for reason, names in lacking.items()]
    return {column: [line.get(column) for line in lines or [{}]] for column in columns}, [*notes, *told]
