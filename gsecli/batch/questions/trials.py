"""Running variants of a point, and reading their summaries."""

import difflib
import math
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from gsecli.batch.draws import draws_of, with_draws
from gsecli.errors import ModelError
from gsecli.kind import PATHS, SUMMARY, Cell, Plan, Result, is_picked, rows
from gsecli.kinds.registry import load_kind
from gsecli.scenario.section import Scenario
from gsecli.scenario.validation import Invalid
from gsecli.scenario.values import in_line
from gsecli.scenario.variants import changed, refusal

Row = Mapping[str, Cell]
_MOST_LISTED = 6


def variant_plan(scenario: Scenario, changes: dict[str, Any], only: Collection[str] = ()) -> Plan:
    """The plan of a scenario with some of its keys changed. It may give `only` some columns of the summary."""
    try:
        kind, variant = load_kind(scenario.kind), changed(scenario, changes)
        return (yield from (only and kind.trial(variant, only, changes)) or kind.plan(variant))
    except (Invalid, ModelError) as error:
        if not changes:
            raise
        reason = refusal(error) if isinstance(error, Invalid) else error
        raise ModelError(f"with {in_line(changes)}, {reason}") from error


def paths_used(result: Result) -> int | None:
    """The paths that a precision chose, if one did."""
    paths: int | None = result.tables[SUMMARY].get(PATHS, [None])[0]
    return paths


def on_fixed_paths(scenario: Scenario, paths: int | None = None) -> Scenario:
    """The scenario without its precision, so that all its variants take the same paths and share their draws."""
    if not draws_of(scenario).precision:
        return scenario
    return with_draws(scenario, precision=None, **({"paths": paths} if paths else {}))


def row_keys(scenario: Scenario, row: Row) -> dict[str, Cell]:
    """The cells that tell a row of the summary from the others."""
    return {key: row[key] for key in load_kind(scenario.kind).tables[SUMMARY] if key in row}


def chosen_row(scenario: Scenario, result: Result, block: str, where: Mapping[str, str]) -> Row:
    """The one row of the summary that `where` picks."""
    summary = result.tables[SUMMARY]
    found = [row for row in rows(summary) if is_picked(row, where)]
    if len(found) == 1:
        return found[0]
    choices = [in_line(row_keys(scenario, row)) for row in islice(found or rows(summary), _MOST_LISTED)]
    advice = "Leave it out." if choices == ["{}"] else f"Write one such as {', '.join(choices)}."
    raise ModelError(f"{block}.where must pick one row of the summary, and picks {len(found):,}. {advice}")


def number_in(row: Row, column: str, key: str) -> float:
    """A row's figure, or NaN if it is empty. `key` is the setting that names the column, for an error's message."""
    if column not in row:
        close = difflib.get_close_matches(column, row, n=1)
        advice = f"Did you mean {close[0]}?" if close else f"It has {', '.join(c for c in row if c[-3:] != '_se')}."
        raise ModelError(f"{key} names {column}, which is not a column of the summary. {advice}")
    cell = row[column]
    if isinstance(cell, str):
        raise ModelError(f"{key} names {column}, which is not a number.")
    return math.nan if cell is None else float(cell)


def error_in(row: Row, column: str) -> float:
    """A standard error or grid error from a row, or 0 if it has none."""
    error = row.get(column)
    return error if isinstance(error, float) and math.isfinite(error) else 0.0
