"""Each model from plain arrays, against a closed form or the figures of a scenario."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import norm

from gsecli import InputError
from gsecli.errors import ModelError
from gsecli.models import capital, claims, crt, economy, guarantee, merton, mortgages
from tests.support import run

MARKET = {"debt": 90, "rate": 0.03, "years": 1}
FIRM = guarantee.Firm(
    assets=797,
    asset_volatility=0.0208,
    liabilities=744,
    risk_free_rate=0.045,
    debt_rate=0.0475,
    trigger=1.05,
    risk_premium=0.008,
    target_leverage=0.93,
    speed_up=0.8,
)
DEAL = crt.Deal(
    balances=[95, 3, 2],
    spreads=[0, 0.02, 0.08],
    sold=[0, 3, 1],
    months=60,
    minimum_enhancement=0.055,
    clean_up=0.5,
    first_period_months=2,
)


def pool(**changes):
    usual = {"note_rate": 0.05, "remaining_months": 360, "mdr": 0.002, "smm": 0.012, "severity": 0.4}
    return crt.project_pool(100, loss_lag_months=6, **usual | changes)


def assert_same(found, row):
    for name, value in vars(found).items():
        assert value == pytest.approx(row[name], rel=1e-12), name


@pytest.mark.parametrize("model", [merton, claims, guarantee, crt, capital, economy, mortgages])
def test_every_public_name_loads_and_another_is_refused(model):
    assert all(getattr(model, name) is not None for name in dir(model))
    with pytest.raises(AttributeError, match="It offers"):
        _ = model.no_such_name


@pytest.mark.slow
def test_models_load_on_first_use_and_closed_forms_need_no_compiler():
    code = "from gsecli import models as m; import sys; m.merton.put_value, m.crt.deal_cost, m.guarantee.value_repeated"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'numba' not in sys.modules"], check=True)


def test_a_put_is_hulls():
    """Options, Futures, and Other Derivatives: the worked example of the Black-Scholes-Merton formulas."""
    assert merton.put_value(42, 0.2, strike=40, rate=0.1, years=0.5) == pytest.approx(0.81, abs=0.005)


@pytest.mark.parametrize("column", [list, np.array, pd.Series, pl.Series, pd.DataFrame, pl.DataFrame])
def test_calibration_recovers_the_assets_behind_a_call(column):
    assets, volatility, debt = np.array([100.0, 120.0]), np.array([0.05, 0.3]), 90 * np.exp(-0.03)
    d1 = np.log(assets / debt) / volatility + volatility / 2
    equity = assets * norm.cdf(d1) - debt * norm.cdf(d1 - volatility)
    firms = merton.calibrate(column(equity), volatility * assets * norm.cdf(d1) / equity, **MARKET)
    np.testing.assert_allclose([firms.asset_value, firms.distance_to_default], [assets, d1 - volatility])


def test_one_firm_gives_the_commands_figures_as_floats():
    firm = {"equity": 10, "equity_volatility": 0.4, "liabilities": 90, "debt_maturity": 1, "dividend_yield": 0.02}
    summary = run({"kind": "merton", "firm": firm, "market": {"risk_free_rate": 0.03, "debt_rate": 0.04}}).summary
    found = merton.calibrate(10, 0.4, dividend_yield=0.02, debt_rate=0.04, **MARKET)
    assert_same(found, summary.row(0, named=True))
    assert all(isinstance(value, float) for value in vars(found).values())


def test_claims_are_the_commands():
    layers = {"senior": 500, "subordinated": 10, "preferred": 15}
    market = {"risk_free_rate": 0.03, "sharpe_ratio": 0.5, "market_correlation": 0.6}
    scenario = {"kind": "claims", "horizon_years": 1, "firm": {"equity": 25, "equity_volatility": 0.9, **layers}}
    row = run(scenario | {"market": market, "risk_levels": [0.99]}).summary.row(0, named=True)
    found = claims.value_claims(25, 0.9, rate=0.03, years=1, price_of_risk=0.3, **layers)
    assert_same(found, row)
    at_risk = claims.value_at_risk(
        found.asset_value, found.asset_volatility, senior=500, rate=0.03, years=1, level=0.99
    )
    assert at_risk == pytest.approx(row["var_99"]) and at_risk > 0


def test_a_guarantee_with_one_audit_is_a_put():
    firm = guarantee.Firm(
        assets=105,
        asset_volatility=0.1,
        liabilities=100,
        risk_free_rate=0.03,
        debt_rate=0.04,
        trigger=1,
        audits_per_year=1,
    )
    put = merton.put_value(105, 0.1, strike=100 * np.exp(0.04), rate=0.03, years=1)
    assert guarantee.solve_on_grid(firm, years=1).guarantee_value.value == pytest.approx(put, rel=1e-5)
    value, error = guarantee.simulate(firm, years=1, paths=20_000).guarantee_value
    assert abs(value - put) < 4 * error


def test_a_simulated_guarantee_is_the_commands():
    scenario = {
        "kind": "guarantee",
        "horizon_years": 10,
        "firm": {"assets": 797, "asset_volatility": 0.0208, "liabilities": 744},
        "market": {"risk_free_rate": 0.045, "debt_rate": 0.0475, "asset_risk_premium": 0.008},
        "leverage": {"target": 0.93, "speed_up": 0.8},
        "closure": {"trigger": 1.05},
        "simulation": {"paths": 10_000},
    }
    row, found = run(scenario).summary.row(0, named=True), guarantee.simulate(FIRM, years=10, paths=10_000)
    assert found.guarantee_value == (row["guarantee_value"], row["guarantee_value_se"])
    assert found.expected_shortfall[0.99] == (row["es_99"], row["es_99_se"])


def test_the_repeated_guarantee_is_the_commands():
    firm = {"leverage": 0.93, "asset_volatility": 0.0208, "payout_rate": 0.0017}
    summary = run({"kind": "repeated-guarantee", "debt_maturity": 2.65, **firm}).summary
    assert_same(guarantee.value_repeated(years=2.65, **firm), summary.row(0, named=True))


def test_a_waterfall_and_its_prices_are_the_commands():
    tranches = zip("ABC", DEAL.balances, DEAL.spreads, DEAL.sold, strict=True)
    deal = {"maturity_months": 60, "clean_up": 0.5, "first_period_months": 2, "tests": {"minimum_enhancement": 0.055}}
    results = run(
        {
            "kind": "crt",
            "deal": deal | {"tranches": {name: {"balance": b, "spread": s, "sold": x} for name, b, s, x in tranches}},
            "pool": {"rate": 0.05, "remaining_months": 360, "loss_lag_months": 6},
            "market": {"index_rate": 0.03, "discount_margin": 0.02},
            "drivers": {"model": "static", "mdr": 0.002, "smm": 0.012, "severity": 0.4},
        }
    )
    notes, summary = crt.run_waterfall(DEAL, pool(), index_rate=0.03), results.summary
    np.testing.assert_allclose(notes.price(0.02)[0], summary["price_at_discount"])
    np.testing.assert_allclose(1e4 * notes.discount_margin(), summary["discount_margin_bp"], atol=1e-6)
    np.testing.assert_allclose(notes.loss_share[0], summary["expected_loss"], atol=1e-12)
    np.testing.assert_allclose(notes.wal_years[0], summary["wal_years"])
    assert notes.interest.sum() == pytest.approx(results["by_month"]["interest"].sum())


def test_each_path_has_its_own_flows_and_index():
    random = np.random.default_rng(1)
    mdr, index = random.uniform(0, 0.002, (35, 61)), random.uniform(0, 0.06, (35, 60))
    notes = crt.run_waterfall(DEAL, pool(mdr=mdr), index_rate=index)
    for path in (0, 31, 34):
        alone = crt.run_waterfall(DEAL, pool(mdr=mdr[path]), index_rate=index[path])
        np.testing.assert_allclose(notes.price(0.01)[path], alone.price(0.01)[0])
    np.testing.assert_allclose(notes.price(notes.discount_margin(98)).mean(axis=0), 98)
    # With no losses, a floating note is at par at its own spread, whatever the index does.
    safe = crt.run_waterfall(DEAL, pool(mdr=mdr, severity=0), index_rate=index)
    np.testing.assert_allclose(safe.price(DEAL.spreads), 100)


def test_a_deals_cost_by_hand():
    cost = crt.deal_cost(DEAL.balances, DEAL.spreads, sold=DEAL.sold, issuance_premium=0.03)
    assert (cost.default_cost_bp, cost.retained_share, cost.issuance_cost_bp) == pytest.approx((22, 8 / 22, 12))


def calibrated(equity=10, volatility=0.3, **changes):
    return merton.calibrate(equity, volatility, **MARKET | changes)


def simulated(years=1, paths=100, **changes):
    return guarantee.simulate(replace(FIRM, **changes), years=years, paths=paths)


def notes_of(flows=None, **changes):
    return crt.run_waterfall(replace(DEAL, **changes), flows or pool(), index_rate=0.03)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: calibrated(rate=3), "rate is 3. .* for 3% write 0.03"),
        (lambda: calibrated(volatility=[0.3, 30]), r"equity_volatility\[1\] is 30. .* write 0.3"),
        (lambda: calibrated(pl.Series([10, None])), r"equity\[1\] is missing"),
        (lambda: calibrated(pd.Series([10, None], dtype="Int64")), r"equity.* (missing|<NA>)"),
        (lambda: calibrated(np.ma.array([10, 5], mask=[0, 1])), r"equity\[1\] is missing"),
        (lambda: calibrated(pd.Series([1, 2]), pd.Series([0.3, 0.4], [1, 0])), "different indexes"),
        (lambda: calibrated([1, 2], [0.3] * 3), "equity has 2, equity_volatility has 3"),
        (lambda: calibrated("10"), "equity must be a number"),
        (lambda: calibrated(True), "equity must be a number"),
        (lambda: calibrated(debt=-1), "debt is -1. It must be over 0"),
        (lambda: calibrated(years=np.inf), "years is inf"),
        (lambda: simulated(trigger=113), "for 113% write 1.13"),
        (lambda: simulated(target_leverage=None), "target_leverage is missing"),
        (lambda: simulated(audits_per_year=5), "audits_per_year is 5, which does not fall on whole steps"),
        (lambda: simulated(assets=[1, 2]), "assets must be one number"),
        (lambda: simulated(paths=101), "must be even"),
        (lambda: pool(note_rate=4.8), "write 0.048"),
        (lambda: notes_of(spreads=[0, 0.9, 2.65]), r"spreads\[1\] is 0.9"),
        (lambda: notes_of(balances=[90, 3, 2]), "the tranches add up to 95.00"),
        (lambda: notes_of(pool(mdr=[0.001] * 60)), "for 61 months"),
        (lambda: notes_of(replace(pool(), prepayments=2 * pool().prepayments)), "than the pool held"),
        (lambda: notes_of().discount_margin(0.98), "price is 0.98"),
    ],
)
def test_a_slip_is_named(call, said):
    with pytest.raises(InputError, match=said):
        call()


def test_a_firm_with_no_solution_is_named():
    with pytest.raises(ModelError, match=r"equity\[1\]: no asset value"):
        calibrated([10, 1e-12])
