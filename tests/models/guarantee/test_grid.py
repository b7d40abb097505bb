import functools
import math
import operator

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from scipy import stats

import gsecli
from gsecli.kinds.guarantee import tables
from gsecli.models.guarantee import grid, monte_carlo
from gsecli.numerics.draws import blocks
from tests.models.guarantee.examples import CONVERGED, models
from tests.support import BASE, fannie, run

GRID = {"cases": None, "simulation.method": "grid"}
PATHS = 40_000


def test_the_base_case_has_the_converged_values():
    row = fannie(GRID)
    for column, expected in CONVERGED.items():
        assert row[column] == pytest.approx(expected, rel=2e-5)  # They are given to five or six digits.
        assert row[f"{column}_grid_error"] < 1e-5 * expected


def test_one_period_with_jumps_is_a_mixture_of_puts():
    scenario = {
        "kind": "guarantee",
        "firm": {"assets": 100, "asset_volatility": 0.2, "liabilities": 90},
        "market": {"risk_free_rate": 0.03, "debt_rate": 0.05},
        "closure": {"trigger": 1, "audits_per_year": 1},
        "jumps": {"rate": 0.6, "size": 0.15},
        "horizon_years": 1,
    }
    forward, strike = 100 * math.exp(0.03 + 0.6 * 0.15), 90 * math.exp(0.05)
    puts = [ql.blackFormula(ql.Option.Put, strike, forward * 0.85**n, 0.2, math.exp(-0.03)) for n in range(13)]
    expected = stats.binom.pmf(range(13), 12, 0.05) @ puts
    assert run(scenario, GRID).summary["guarantee_value"][0] == pytest.approx(expected, rel=1e-7)


@settings(max_examples=30)
@given(models)
def test_the_grid_agrees_with_monte_carlo(model):
    # Beyond this volatility a sample's own standard errors cannot be trusted.
    model = model._replace(physical_distress=False, volatility=max(min(model.volatility, 0.08), 0.015))
    total = functools.reduce(operator.add, (monte_carlo.tally_block(b, [model])[0] for b in blocks(3, PATHS)))
    exact = tables.from_grid(model, grid.solve(2, [model])[0], 1, (), tables.OPTIONAL)
    for name, sampled in (
        ("summary", tables.summary(model, total, 1, (), tables.OPTIONAL)),
        ("by_year", tables.by_year(model, total, 1)),
    ):
        for column in (c for c in sampled if f"{c}_grid_error" in exact[name]):
            # An event that few paths meet, or few miss, has too small an error in the sample.
            unseen = 5 / PATHS * (1e4 if column == "premium_bp" else 1)
            gap = abs(np.subtract(sampled[column], exact[name][column]))
            assert (gap <= 4.5 * np.array(sampled[f"{column}_se"]) + unseen).all(), (name, column)


def test_the_error_estimate_covers_the_error():
    rough = GRID | {"jumps": {"rate": 0.1, "size": 0.05}, "leverage.growth": 0.06, "horizon_years": 5}
    coarse, fine = fannie(rough), fannie(rough | {"simulation.grid_resolution": 6})
    for column in CONVERGED:
        assert abs(coarse[column] - fine[column]) < coarse[f"{column}_grid_error"] + 1e-8 * fine[column]


def test_what_the_grid_cannot_give_is_empty():
    exact, sampled = run(BASE, GRID), run(BASE, {"cases": None, "simulation.paths": 2000})
    for name in ("summary", "by_year"):
        assert [c for c in exact[name].columns if not c.endswith("_grid_error")] == sampled[name].columns
        for column in exact[name].columns:
            absent = column.startswith(("var_", "es_", "leverage_p")) or column.endswith("_se")
            assert exact[name][column].is_null().all() == absent, column


def test_the_schedule_is_the_value_at_each_starting_leverage():
    settings = GRID | {"horizon_years": 5, "leverage.growth": 0.05}
    schedule = run(BASE, settings)["by_leverage"]
    assert (schedule["leverage"][0], schedule["leverage"][-1]) == (0.8, 1.13)
    for row in schedule[[0, 25, 40, -1]].iter_rows(named=True):
        alone = fannie(settings | {"firm.asset_shock": 744 / 797 / row["leverage"] - 1})
        for column in ("guarantee_value", "premium_bp"):
            assert row[column] == pytest.approx(alone[column], rel=1e-6)


def test_the_optimal_trigger_is_the_best_of_a_sweep():
    settings = GRID | {"horizon_years": 3}
    sweep = run(BASE, settings | {"sweep.closure.trigger": {"from": 1, "to": 1.3, "steps": 31}}).summary
    best = sweep["trigger"][sweep["implied_equity"].arg_max()]
    assert fannie(settings | {"closure.trigger": "optimal"})["trigger"] == best


def test_what_the_grid_cannot_do_is_refused():
    with pytest.raises(gsecli.InputError, match="ties two paths together"):
        fannie(GRID | {"conventions.distress_state": "physical"})
    with pytest.raises(gsecli.PointsFailed, match="grid would be too large"):
        fannie(GRID | {"firm.asset_volatility": 1e-7})
