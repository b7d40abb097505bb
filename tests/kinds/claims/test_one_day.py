import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from tests.support import run

SCENARIO = {
    "kind": "claims",
    "firm": {
        "equity": 40,
        "equity_volatility": 0.6,
        "senior": {"short_term": 220, "long_term": 540, "interest": 30},
        "subordinated": 9,
        "preferred": 17,
    },
    "market": {"risk_free_rate": 0.03, "sharpe_ratio": 0.55, "market_correlation": 0.6},
}


def figures(settings=None):
    return run(SCENARIO, settings).summary.row(0, named=True)


def test_to_the_digits_of_a_separate_implementation():
    row = figures()
    for column, expected in {
        "asset_value": "569.3198",
        "asset_volatility": "0.044398",
        "distance_to_default": "2.69443",
        "distance_to_minimum_capital": "1.59551",
        "guarantee_value": "0.023884",
        "expected_capital_loss": "0.519530",
        "implied_cds_bp": "0.47332",
    }.items():
        assert f"{row[column]:.{len(expected.partition('.')[2])}f}" == expected


def test_against_quantlib_over_two_years():
    row = figures({"horizon_years": 2, "firm.equity_volatility": 0.9})
    assets, volatility, discount = row["asset_value"], row["asset_volatility"], math.exp(-0.06)

    def option(kind, strike, drift=0.0):
        forward = assets * math.exp(2 * drift) / discount
        return ql.BlackCalculator(ql.PlainVanillaPayoff(kind, strike), forward, volatility * 2**0.5, discount)

    put, calls = option(ql.Option.Put, 520), [option(ql.Option.Call, strike).value() for strike in (520, 529, 546)]
    physical = [
        1 - option(ql.Option.Call, strike, 0.55 * 0.6 * volatility).itmCashProbability() for strike in (520, 546)
    ]
    expected = {
        "guarantee_value": put.value(),
        "guarantee_delta": put.delta(assets),
        "guarantee_vega": put.vega(2),
        "senior_value": assets - calls[0],
        "subordinated_value": calls[0] - calls[1],
        "preferred_value": calls[1] - calls[2],
        "equity": calls[2],
        "default_prob_physical": physical[0],
        "breach_prob_physical": physical[1],
        "implied_cds_bp": 1e4 * (math.log(520 / (assets - calls[0])) / 2 - 0.03),
    }
    assert {column: row[column] for column in expected} == pytest.approx(expected)


@given(st.floats(1, 200), st.floats(0.1, 3), st.floats(0, 50), st.floats(1e-3, 1e12))
def test_the_layers_add_up_to_the_assets_in_any_unit(equity, volatility, subordinated, scale):
    money = {"equity": equity, "senior": 500, "subordinated": subordinated, "preferred": 17}
    plain, scaled = (
        figures({"firm": {key: amount * unit for key, amount in money.items()} | {"equity_volatility": volatility}})
        for unit in (1, scale)
    )
    layers = sum(scaled[name] for name in ("senior_value", "subordinated_value", "preferred_value", "equity"))
    assert layers == pytest.approx(scaled["asset_value"], rel=1e-9)
    assert scaled["distance_to_default"] == pytest.approx(plain["distance_to_default"], rel=1e-8)


@pytest.mark.parametrize("risk_horizon", [0.25, 1])
def test_value_at_risk_and_the_distribution_against_a_simulation(risk_horizon):
    results = run(SCENARIO, {"firm.equity_volatility": 1.5, "risk_horizon": risk_horizon})
    row, left = results.summary.row(0, named=True), max(1 - risk_horizon, 1e-12)
    volatility, z = row["asset_volatility"], np.random.default_rng(1).standard_normal(400_000)
    assets = row["asset_value"] * np.exp((0.03 - volatility**2 / 2) * risk_horizon + volatility * risk_horizon**0.5 * z)
    d1 = (np.log(assets / 520) + (0.03 + volatility**2 / 2) * left) / (volatility * left**0.5)
    puts = math.exp(-0.03 * risk_horizon) * (
        520 * math.exp(-0.03 * left) * ndtr(volatility * left**0.5 - d1) - assets * ndtr(-d1)
    )
    assert abs(puts.mean() - row["guarantee_value"]) < 4 * puts.std() / math.sqrt(z.size)
    distribution = dict(results["distribution"].select("level", "guarantee_value").rows())
    assert distribution[0.95] == pytest.approx(row["var_95"])
    for level in (0.75, 0.95, 0.99):
        assert abs((puts <= distribution[level]).mean() - level) < 4 * math.sqrt(level * (1 - level) / z.size)


def test_physical_figures_are_empty_without_a_price_of_risk():
    assert figures({"market": {"sharpe_ratio": None, "market_correlation": None}})["default_prob_physical"] is None


def test_a_layer_can_be_swept_as_one_amount():
    assert run(SCENARIO, {"sweep.firm.preferred": ["10", "2e1"]}).summary["firm.preferred"].to_list() == [10, 20]
