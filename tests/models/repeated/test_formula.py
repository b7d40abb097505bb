import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsecli.models.guarantee.repeated import Issuer, value_of
from tests.support import ROOT, run

FANNIE = Issuer(leverage=0.93, asset_volatility=0.0208, payout_rate=0.0017, debt_maturity=2.65)


def figures(firm):
    return vars(value_of(firm))


def play(firm, franchise, paths=40_000):
    """The game itself, with a risk-free rate that the closed form says cannot matter.

    Returns each path's discounted cost to the guarantor, and the discounted sum of the assets at each issue.
    """
    random, rate = np.random.default_rng(1), 0.03
    years, risk = firm.debt_maturity, firm.asset_volatility * firm.debt_maturity**0.5
    cost, issued = np.zeros((2, paths))
    alive, assets, discount = np.arange(paths), np.ones(paths), 1.0
    while discount * assets.sum() > 1e-5 * paths:
        issued[alive] += discount * assets
        owed = firm.leverage * assets * np.exp(rate * years)
        assets = assets * np.exp(
            (rate - firm.payout_rate) * years - risk**2 / 2 + risk * random.standard_normal(alive.size)
        )
        discount *= np.exp(-rate * years)
        defaults = assets * (1 + franchise) < owed
        cost[alive[defaults]] = discount * (owed - assets)[defaults]
        alive, assets = alive[~defaults], assets[~defaults]
    return cost, issued


def test_the_base_case_to_the_digits_of_a_separate_implementation():
    row = run({"kind": "repeated-guarantee", **FANNIE._asdict()}).summary.row(0, named=True)
    assert round(row["one_period_value"], 8) == 0.00026912
    assert [round(row[name], 6) for name in ("gross_value", "forgone_default_cost", "net_value")] == [
        0.024851,
        0.009009,
        0.015842,
    ]
    assert row["spread_overstatement"] == pytest.approx(0.024851 / 0.015842 - 1, rel=1e-3)


@pytest.mark.parametrize("firm", [FANNIE, Issuer(0.9, 0.12, 0.03, 1)])
def test_against_a_simulation_of_the_game(firm):
    closed = figures(firm)
    cost, issued = play(firm, closed["net_value"])
    for name, sample in (("net_value", cost), ("gross_value", closed["one_period_value"] * issued)):
        assert abs(sample.mean() - closed[name]) < 4 * sample.std() / np.sqrt(sample.size)


@given(st.builds(Issuer, st.floats(0.01, 1.5), st.floats(0.001, 0.99), st.floats(1e-5, 0.2), st.floats(0.1, 30)))
def test_spreads_never_understate_and_insurance_never_hastens_default(firm):
    found = figures(firm)
    assert 0 <= found["net_value"] <= found["gross_value"] * (1 + 1e-9)
    assert found["default_prob_insured"] <= found["default_prob_uninsured"]


def test_no_payout_has_no_value(cli):
    path = ROOT / "scenarios" / "repeated-guarantee.yaml"
    assert "no finite value" in cli("calibrate", path, "--set", "payout_rate=0", status=2).stderr
