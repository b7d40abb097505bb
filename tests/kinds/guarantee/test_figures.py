import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.models.guarantee.examples import CONVERGED
from tests.support import BASE, MERTON, fannie, run

ONE_PERIOD = {
    "kind": "guarantee",
    "firm": {"assets": 100, "asset_volatility": 0.2, "liabilities": 90, "equity": 20, "dividend_yield": 0.05},
    "market": {"risk_free_rate": 0.03, "debt_rate": 0.05, "asset_risk_premium": 0.04},
    "closure": {"trigger": 1, "audits_per_year": 1},
    "horizon_years": 1,
    "simulation": {"paths": 1_000_000},
}
STRIKE, PAYOUT, DISCOUNT = 90 * math.exp(0.05), 0.01, math.exp(-0.03)


def assert_within_errors(row, column, expected):
    assert abs(row[column] - expected) < 4 * row[f"{column}_se"], (column, row[column], expected)


def black_put(forward):
    return ql.blackFormula(ql.Option.Put, STRIKE, forward, 0.2, DISCOUNT)


@pytest.mark.slow
def test_the_base_case_converges():
    row = fannie({"simulation.paths": 2_000_000})
    for column, expected in CONVERGED.items():
        assert_within_errors(row, column, expected)
    assert round(row["shortfall_at_horizon"]) == 2


def test_one_period_is_the_black_scholes_put():
    row = run(ONE_PERIOD).summary.row(0, named=True)
    assert_within_errors(row, "guarantee_value", black_put(100 * math.exp(0.03 - PAYOUT)))
    assert row["average_volatility"] == 0.2

    neutral, physical = (stats.lognorm(0.2, scale=100 * math.exp(mu - PAYOUT - 0.02)) for mu in (0.03, 0.07))
    assert_within_errors(row, "default_prob_risk_neutral", neutral.cdf(STRIKE))
    assert_within_errors(row, "default_prob_physical", physical.cdf(STRIKE))
    for name, level in (("95", 0.95), ("99.5", 0.995)):
        edge = physical.ppf(1 - level)
        assert_within_errors(row, f"var_{name}_undiscounted", STRIKE - edge)
        assert_within_errors(row, f"var_{name}", DISCOUNT * (STRIKE - edge))
        assert_within_errors(row, f"es_{name}", DISCOUNT * (STRIKE - physical.expect(ub=edge, conditional=True)))


def test_jumps_give_a_mixture_of_puts():
    row = run(ONE_PERIOD | {"jumps": {"rate": 0.6, "size": 0.15}}).summary.row(0, named=True)
    forward = 100 * math.exp(0.03 - PAYOUT + 0.6 * 0.15)
    expected = sum(stats.binom.pmf(n, 12, 0.6 / 12) * black_put(forward * 0.85**n) for n in range(13))
    assert_within_errors(row, "guarantee_value", expected)


def test_detail_tables_match_the_one_period_distribution():
    results = run(ONE_PERIOD)
    physical = stats.lognorm(0.2, scale=100 * math.exp(0.07 - PAYOUT - 0.02))
    default = physical.cdf(STRIKE)
    year = results["by_year"].row(0, named=True)
    for percentile in (5, 50, 95):
        assert_within_errors(year, f"leverage_p{percentile}", STRIKE / physical.isf((1 - default) * percentile / 100))
    for row in results["loss_given_default"].head(30).iter_rows(named=True):
        share = physical.cdf(STRIKE - row["payment_from"]) - physical.cdf(STRIKE - row["payment_to"])
        assert_within_errors(row, "share_of_defaults_undiscounted", share / default)


@pytest.mark.slow
def test_standard_errors_match_the_scatter_across_seeds():
    summary = run(BASE, {"cases": None, "simulation.paths": 6000, "sweep.simulation.seed": list(range(200))}).summary
    for column in (name.removesuffix("_se") for name in summary.columns if name.endswith("_se")):
        # 200 runs know a deviation to 5%.
        assert summary[f"{column}_se"].mean() == pytest.approx(summary[column].std(), rel=0.2), column
    for column, expected in CONVERGED.items():
        assert abs(summary[column].mean() - expected) < 4 * summary[column].std() / math.sqrt(200)


def test_the_last_year_is_the_summary():
    results = run(BASE, {"cases": None, "horizon_years": 7.5})
    last, summary = results["by_year"].row(-1, named=True), results.summary.row(0, named=True)
    assert last["year"] == 7.5
    for column in ("guarantee_value", "default_prob_risk_neutral", "default_prob_physical"):
        assert (last[column], last[f"{column}_se"]) == pytest.approx((summary[column], summary[f"{column}_se"]))
        assert results["by_year"][column].is_sorted()
    assert results["loss_given_default"]["share_of_defaults"].sum() == pytest.approx(1)


def test_a_shorter_horizon_is_the_start_of_a_longer_one():
    tenth_year = run(BASE, {"cases": None})["by_year"].row(9, named=True)
    assert fannie({"horizon_years": 10})["guarantee_value"] == pytest.approx(tenth_year["guarantee_value"])


@settings(max_examples=10)
@given(st.floats(1e-3, 1e12))
def test_results_do_not_depend_on_the_unit(scale):
    money = {"firm.assets": 797.0, "firm.liabilities": 744, "firm.equity": 48.75}
    plain = fannie({"simulation.paths": 4000})
    scaled = fannie({"simulation.paths": 4000} | {key: amount * scale for key, amount in money.items()})
    for column in ("guarantee_value", "implied_equity", "var_99", "es_99", "guarantee_value_se"):
        assert scaled[column] == pytest.approx(plain[column] * scale, rel=1e-8)
    for column in ("premium_bp", "default_prob_physical"):
        assert scaled[column] == pytest.approx(plain[column], rel=1e-8)


@pytest.mark.slow
def test_the_optimal_trigger_is_the_best_of_a_sweep():
    sweep = run(BASE, {"cases": None, "sweep.closure.trigger": {"from": 1, "to": 1.3, "steps": 31}}).summary
    best = sweep.row(int(np.argmax(sweep["implied_equity"])), named=True)
    del best["closure.trigger"]
    assert fannie({"closure.trigger": "optimal"}) == best


def test_a_firm_given_by_its_equity_is_calibrated():
    row = fannie({"firm": {"assets": None, "asset_volatility": None, "equity_volatility": 0.3, "debt_maturity": 2.65}})
    calibrated = run(MERTON).summary.row(0, named=True)
    assert (row["assets"], row["asset_volatility"]) == (calibrated["asset_value"], calibrated["asset_volatility"])
    assert row == fannie({"firm": {"assets": row["assets"], "asset_volatility": row["asset_volatility"]}})


def test_a_shock_leaves_the_payout_rate_as_it_was():
    shocked = fannie({"firm.asset_shock": -0.05})
    by_hand = fannie({"firm.assets": 797 * 0.95, "firm.dividend_yield": 0.028 * 0.95})
    assert shocked == pytest.approx(by_hand)


def test_closure_may_be_given_either_way_up():
    assert fannie({"closure": {"trigger": None, "assets_to_liabilities": 0.8}}) == fannie({"closure.trigger": 1.25})


def test_a_firm_that_never_fails_has_no_loss_distribution():
    results = run(BASE, {"cases": None, "firm.asset_volatility": 1e-4, "horizon_years": 2})
    assert results.summary.select("guarantee_value", "var_99", "es_99").row(0) == (0, 0, 0)
    assert results["loss_given_default"]["share_of_defaults"].is_null().all()
