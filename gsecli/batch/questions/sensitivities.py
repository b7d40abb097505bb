"""`sensitivities`: each key moved down and up on common draws, and the elasticities ranked.

elasticity = (value_up - value_down) / (input_up - input_down) * input / value
"""

import math
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from gsecli.batch.draws import draws_of, with_draws
from gsecli.batch.questions.trials import (
    Row,
    chosen_row,
    error_in,
    number_in,
    on_fixed_paths,
    paths_used,
    variant_plan,
)
from gsecli.errors import ModelError
from gsecli.kind import SENSITIVITIES, Plan, Result, Round, one_row, stacked
from gsecli.kinds.registry import load_kind
from gsecli.kinds.together import together
from gsecli.numerics.arrays import Floats
from gsecli.scenario.questions import Move, move
from gsecli.scenario.section import Scenario, Sensitivities
from gsecli.scenario.validation import Invalid
from gsecli.scenario.variants import refusal

_REPLICATES = 20
_FEWEST_PATHS = 1000
"""Of a replicate. With fewer, a quantile's scatter no longer falls as the root of the paths."""


class _Runs:
    def __init__(self, asked: Sensitivities, figures: Sequence[str], moves: Sequence[Move]) -> None:
        self._where, self._figures = asked.where, figures
        self.columns = [*figures, *asked.where]
        self._sides = [{each.key: side} for each in moves for side in (each.down, each.up)]
        self.warnings: dict[str, None] = {}

    def values(self, scenario: Scenario, result: Result) -> list[float]:
        row = chosen_row(scenario, result, SENSITIVITIES, self._where)
        return [number_in(row, figure, "sensitivities.figures") for figure in self._figures]

    def moved(self, scenario: Scenario) -> Generator[Round, Any, Floats]:
        """The figures, as (key, down or up, figure)."""
        results = yield from together([variant_plan(scenario, side, self.columns) for side in self._sides])
        self.warnings = dict.fromkeys(warning for result in results for warning in result.warnings)
        return np.reshape([self.values(scenario, result) for result in results], (-1, 2, len(self._figures)))


def _errors(
    scenario: Scenario, runs: _Runs, slopes: Floats, values: Floats, spans: Floats
) -> Generator[Round, Any, Floats]:
    """Standard errors of slope / value, as (key, figure).

    Common draws cancel most of the noise in a difference, so the two runs' own errors say little about it. The
    whole exercise is repeated instead, with fewer paths on other seeds, and its scatter is scaled to the paths.
    """
    seed, paths, _ = draws_of(scenario)
    assert seed is not None
    fewer = paths and min(max(2 * (paths // _REPLICATES // 2), _FEWEST_PATHS), paths)
    residuals = []
    for number in range(1, _REPLICATES + 1):
        replicate = with_draws(scenario, seed=(seed + number) % 2**64, **({"paths": fewer} if paths else {}))
        middle = runs.values(replicate, (yield from variant_plan(replicate, {}, runs.columns)))
        sides = yield from runs.moved(replicate)
        residuals.append((sides[:, 1] - sides[:, 0]) / spans - slopes / values * middle)
    return np.asarray(
        np.std(residuals, axis=0, ddof=1) * math.sqrt(fewer / paths if paths and fewer else 1) / abs(values)
    )


def _headlines(scenario: Scenario, row: Row) -> list[str]:
    describe = load_kind(scenario.kind).figure
    return [column for column, cell in row.items() if cell is not None and (f := describe(column)) and f.headline]


def with_sensitivities(scenario: Scenario, asked: Sensitivities, result: Result) -> Plan:
    """Add the table to the scenario's own `result`."""
    scenario = on_fixed_paths(scenario, paths_used(result))
    row = chosen_row(scenario, result, SENSITIVITIES, asked.where)
    figures = asked.figures or _headlines(scenario, row)
    try:
        moves = [move(scenario, asked, key) for key in asked.keys]
    except Invalid as invalid:
        raise ModelError(refusal(invalid)) from invalid
    runs = _Runs(asked, figures, moves)
    values = np.array(runs.values(scenario, result))
    sides = yield from runs.moved(scenario)
    warnings = [f"with a key moved, {warning}" for warning in runs.warnings if warning not in result.warnings]
    warnings += [
        f"{m.key} can move only one way, so its slope is one-sided." for m in moves if m.value in (m.down, m.up)
    ]

    spans = np.array([[each.up - each.down] for each in moves])
    slopes = (sides[:, 1] - sides[:, 0]) / spans
    # Nothing has an elasticity at 0.
    inputs, nonzero = np.array([[each.value or np.nan] for each in moves]), np.where(values != 0, values, np.nan)
    elasticities, errors = slopes * inputs / nonzero, np.full_like(slopes, np.nan)
    simulated = [bool(error_in(row, f"{figure}_se")) for figure in figures]
    if any(simulated) and draws_of(scenario).seed is not None:
        errors = np.where(simulated, abs(inputs) * (yield from _errors(scenario, runs, slopes, nonzero, spans)), np.nan)

    lines = [
        {
            "figure": figure,
            "key": moves[k].key,
            "rank": rank,
            "input": moves[k].value,
            "input_down": moves[k].down,
            "input_up": moves[k].up,
            "value": float(values[f]),
            "value_down": float(sides[k, 0, f]),
            "value_up": float(sides[k, 1, f]),
            "elasticity": float(elasticities[k, f]),
            "elasticity_se": float(errors[k, f]),
        }
        for f, figure in enumerate(figures)
        for rank, k in enumerate(np.argsort(-abs(elasticities[:, f]), kind="stable").tolist(), start=1)
    ]
    table = stacked([one_row(line) for line in lines])
    return Result(result.tables | {SENSITIVITIES: table}, (*result.warnings, *warnings))
