import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from gsecli.models.merton.solver import implied_assets
from tests.support import run


def market_figures(assets, volatility, debt, years, payout_rate=0.0):
    """Equity, its volatility and its dividend yield, from the equations as the paper prints them."""
    kept, risk = np.exp(-payout_rate * years), volatility * np.sqrt(years)
    d1 = np.log(assets * kept / debt) / risk + risk / 2
    equity = assets * kept * ndtr(d1) - debt * ndtr(d1 - risk) - assets * np.expm1(-payout_rate * years)
    with np.errstate(all="ignore"):
        return equity, volatility * assets * (kept * ndtr(d1) + 1 - kept) / equity, payout_rate * assets / equity


def calibrate(equity, equity_volatility, liabilities, debt_maturity, dividend_yield, risk_free_rate, debt_rate):
    firm = {"equity": equity, "equity_volatility": equity_volatility, "liabilities": liabilities}
    scenario = {
        "kind": "merton",
        "firm": firm | {"debt_maturity": debt_maturity, "dividend_yield": dividend_yield},
        "market": {"risk_free_rate": risk_free_rate, "debt_rate": debt_rate},
    }
    return run(scenario).summary.row(0, named=True)


@pytest.mark.parametrize(
    ("inputs", "assets", "volatility"),
    [
        ((3, 0.8, 10, 1, 0, 0.05, 0), "12.395387", "0.212305"),
        ((45.63363370957471, 0.7306450094667433, 100, 1, 0, 0.05, 0), "140.00000000", "0.2500000000"),
        ((45.63363370957471e6, 0.7306450094667433, 100e6, 1, 0, 0.05, 0), "140000000.00", "0.2500000000"),
        ((68924, 0.3, 945000, 2.65, 0.0225, 0.025, 0.03), "1026194", "0.02067"),
        ((50740, 0.3, 731697, 3.05, 0.0178, 0.025, 0.03), "793289", "0.01989"),
        ((48.75, 0.3, 744, 2.5, 0.028, 0.045, 0.0475), "797.20", "0.01879"),
        ((47.056, 0.3, 727, 2.5, 0.03, 0.045, 0.0475), "778.40", "0.01858"),
    ],
)
def test_known_solutions_to_the_digits_given(inputs, assets, volatility):
    row = calibrate(*inputs)
    for column, expected in (("asset_value", assets), ("asset_volatility", volatility)):
        assert f"{row[column]:.{len(expected.partition('.')[2])}f}" == expected


@pytest.mark.parametrize("dividend_yield", [0, 0.06])
def test_the_other_columns_against_quantlib(dividend_yield):
    row = calibrate(3, 0.8, 10, 2, dividend_yield, 0.05, 0.01)
    strike, discount = 10 * math.exp(0.02), math.exp(-0.1)
    forward = row["asset_value"] * math.exp(-2 * dividend_yield * 3 / row["asset_value"]) / discount
    put = ql.BlackCalculator(
        ql.PlainVanillaPayoff(ql.Option.Put, strike), forward, row["asset_volatility"] * 2**0.5, discount
    )
    assert row["guarantee_value"] == pytest.approx(put.value())
    assert row["default_prob_risk_neutral"] == pytest.approx(ndtr(-row["distance_to_default"]))
    assert row["default_prob_risk_neutral"] == pytest.approx(put.strikeSensitivity() / discount)
    assert row["credit_spread_bp"] == pytest.approx(-1e4 * math.log(1 - put.value() / (strike * discount)) / 2)


def test_hulls_default_probability():
    assert round(calibrate(3, 0.8, 10, 1, 0, 0.05, 0)["default_prob_risk_neutral"], 3) == 0.127


@settings(max_examples=500)
@given(
    leverage=st.floats(0.01, 1.05),
    volatility=st.floats(0.005, 1.5),
    money=st.floats(-3, 15).map(lambda power: 10**power),
    years=st.floats(0.25, 10),
    payout_rate=st.just(0.0) | st.floats(0, 0.01),
)
def test_assets_and_volatility_are_recovered(leverage, volatility, money, years, payout_rate):
    equity, equity_volatility, dividend_yield = market_figures(money, volatility, leverage * money, years, payout_rate)
    assume(equity > 1e-6 * money and dividend_yield < 0.5)
    found = implied_assets(equity, equity_volatility, debt=leverage * money, years=years, dividend_yield=dividend_yield)
    assert (found.value, found.volatility) == pytest.approx((money, volatility), rel=1e-8, abs=0)


def test_a_dense_sample_of_the_whole_range_is_recovered():
    random = np.random.default_rng(4)
    leverage = np.append(random.uniform(0.01, 1.05, 100_000), random.uniform(0.9, 1.05, 100_000))
    volatility = np.exp(random.uniform(np.log(0.005), np.log(1.5), leverage.size))
    equity, equity_volatility, _ = market_figures(1, volatility, leverage, 1)
    wanted = equity > 1e-6
    found = implied_assets(equity[wanted], equity_volatility[wanted], debt=leverage[wanted], years=1)
    np.testing.assert_allclose(found.value, 1, rtol=1e-8)
    np.testing.assert_allclose(found.volatility, volatility[wanted], rtol=1e-8)


def test_a_firm_with_no_solution_gets_no_number():
    found = implied_assets([0, -1, np.nan, 1e-30, 3], [0.3, 0.3, 0.3, 0.3, 0.8], debt=10, years=1)
    assert np.isnan(found.value).tolist() == [True, True, True, True, False]
