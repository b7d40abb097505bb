"""The mortgage rate's rule, dispersion by place, and actual capital."""

from dataclasses import replace
from pathlib import Path
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gsecli import InputError
from gsecli.models.mortgages import OFHEO_MODEL, Dispersion, Loans, Paths, project
from tests.mortgages import BACKTEST, FIT, REAL_MACRO, STRESS, stress_of, tape, told
from tests.support import needs_shared, run, write

WIDE, NARROW = {"linear": 0.01, "square": 0.00005}, {"linear": 0.001, "square": 0}
"""Synthetic."""
STATES = ("CA", "WA", "OH")


def book(**settings):
    return stress_of(tape(*((200703, 200_000, 6.5, 90, state) for state in STATES)), **settings)


def test_the_mortgage_rate_keeps_its_spread_or_its_ratio():
    def settled(rule):
        return run(book(rate_rule={"mortgage": rule}))["by_quarter"].filter(quarter=40)["mortgage_rate"].to_list()

    # From 5% and 6%, the ten-year yield goes to half of 5%, or to 1.75 times it.
    assert settled("spread") == pytest.approx([0.025 + 0.01, 0.0875 + 0.01])
    assert settled("ratio") == pytest.approx([0.025 * 1.2, 0.0875 * 1.2])


@needs_shared
def test_a_ratio_that_moves_the_rate_against_its_path_is_questioned():
    real = book(macro=REAL_MACRO, rates=["down"], as_of={"from": "2021Q4", "to": "2022Q1"})
    assert "on the path down from 2021Q4, and likewise from 2022Q1" in told(real)
    assert "lowers the mortgage rate" in told(real, {"as_of": "2020Q2", "rates": ["up"]})
    assert "rate_rule" not in told(real, {"rate_rule.mortgage": "spread"})
    assert "rate_rule" not in told(real, {"as_of": {"from": "2007Q1", "to": "2009Q4"}})


def test_a_loan_takes_its_states_constants_else_its_divisions_else_the_rest():
    def losses(dispersion):
        return dict(run(book(rates=["down"], dispersion=dispersion))["by_state"].select("state", "pv_losses").rows())

    alone = {"CA": losses(NARROW)["CA"], "WA": losses(WIDE)["WA"], "OH": losses({})["OH"]}
    assert len({round(loss) for loss in alone.values()}) == 3
    assert losses({"by_place": {"Pacific": WIDE, "california": NARROW}}) == pytest.approx(alone, rel=1e-12)


def test_each_places_pneq_is_the_formulas():
    """A loan of 90% defaults for certain, in the first quarter in which its PNEQ passes 0.2."""
    write("step.csv", "variable,above,up_to,default,prepay\nintercept,,,0,-90\npneq,,0.2,-60,0\npneq,0.2,,60,0\n")
    for state, constants in (("CA", WIDE), ("OH", NARROW)):
        loans = tape((200802, 200_000, 6, 90, state))
        scenario = stress_of(loans, model="step.csv", rates=["down"], house_prices=list(0.99 ** np.arange(1, 41)))
        flows = run(scenario, {"dispersion.by_place": {"DV_PAC": WIDE, "DV_ENC": NARROW}})["by_quarter"]
        age = np.arange(1, 41)
        balance = (1.005**360 - 1.005 ** (3 * age - 1)) / (1.005**360 - 1)
        z = np.log(0.9 * balance / 0.99**age) / np.sqrt(constants["linear"] * age - constants["square"] * age**2)
        assert flows["defaulted"].arg_max() == np.argmax(z > NormalDist().inv_cdf(0.2)) > 0


@pytest.mark.parametrize(
    ("scenario", "settings", "table"),
    [
        (STRESS, {"loans.synthetic.count": 300, "new_business": {"sample": 20}}, "summary"),
        (FIT, {"loans.synthetic.count": 1500}, "summary"),
        (BACKTEST, {"loans.synthetic.count": 1500, "as_of": "2007Q4", "models": ["frozen", "rolling"]}, "forecasts"),
    ],
)
def test_a_table_of_equal_constants_is_those_constants(scenario, settings, table):
    everywhere = dict.fromkeys(("DV_PAC", "DV_WSC", "DV_SA", "DV_MA", "DV_ENC", "DV_MT", "MN", "TN", "MA"), WIDE)
    by_place, plain = (run(scenario, settings | {"dispersion": d})[table] for d in ({"by_place": everywhere}, WIDE))
    assert_frame_equal(by_place, plain, rel_tol=1e-8)


@pytest.mark.slow
def test_weights_record_the_table_that_they_were_fitted_with():
    run(FIT, {"loans.synthetic.count": 1500, "dispersion.by_place": {"Texas": WIDE, "CA": NARROW}}, out="fit")
    stress = book(model="fit/weights.csv")
    assert "by_place: {CA: {linear: 0.001, square: 0}, TX: {linear: 0.01" in told(stress)
    assert "was fitted with" not in told(stress, {"dispersion.by_place": {"CA": NARROW, "TX": WIDE}})


def test_the_library_takes_constants_by_place():
    variables = {"original_ltv": 0.9, "relative_size": 1, "investor": 0}
    terms = {"note_rate": 0.06, "home_value": 100, "age_months": 12, "variables": variables}
    loans = Loans(balance=np.full(2, 90.0), place=np.array([1, 0]), **terms)
    rates = {name: np.full(8, 0.05) for name in ("mortgage_rate", "treasury_10y", "treasury_1y")}
    paths = Paths(house_prices=np.ones((1, 2, 8)), past_mortgage_rate=np.full(9, 0.05), **rates)

    def defaults(dispersion):
        return project(loans, paths, OFHEO_MODEL, dispersion=dispersion).by_loan.defaulted[0]

    table = Dispersion(np.array([0.001, 0.01]), 0)
    assert defaults(table) == pytest.approx([defaults(Dispersion(0.01, 0))[0], defaults(Dispersion(0.001, 0))[1]])
    for wrong in (replace(table, linear=np.array([0.01])), replace(table, square=0.0001)):
        with pytest.raises(InputError, match="dispersion"):
            defaults(wrong)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"dispersion.by_place": {"Pacfic": WIDE}}, "Pacfic is not a state or a census division"),
        ({"dispersion.by_place": {"USA": WIDE}}, "is the nation"),
        ({"dispersion.by_place": {"CA": WIDE, "California": WIDE}}, "is the same place as CA"),
        ({"dispersion.by_place": {"CA": {"linear": 0.001, "square": 0.001}}}, "CA.square is so large"),
        ({"dispersion.by_place": {"CA": {"linear": 0.001}}}, "CA.square is missing"),
        ({"actual_capital": {"2007-11": 1}}, "is not a quarter"),
        ({"actual_capital": {"2007Q4": 1, "2007-12-31": 2}}, "is the same quarter as 2007Q4"),
        ({"actual_capital": {"2007Q4": "3%"}}, "actual_capital.2007Q4"),
    ],
)
def test_what_cannot_be_right_is_refused(settings, said):
    with pytest.raises(InputError, match=said):
        run(book(), settings)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"dispersion.by_place": {"TX": WIDE}}, "No loan takes the constants of dispersion.by_place for TX"),
        ({"dispersion.by_place": {"CA": WIDE}}, "has nothing for the loans in OH, WA"),
        ({"dispersion": {"linear": 0.004, "by_place": dict.fromkeys(STATES, WIDE)}}, "covers every loan"),
        ({"actual_capital": {"2006Q4": 9000}}, "actual_capital has nothing for 2007Q4"),
        ({"actual_capital": {"2007Q4": 45e9}}, "actual_capital is 4.5e+10 at 2007Q4"),
        ({"actual_capital": {"2007Q4": 3.5}}, "actual_capital is 3.5 at 2007Q4"),
    ],
)
def test_what_is_doubtful_is_questioned(settings, said):
    assert said in told(book(), settings)


@pytest.mark.slow
def test_the_surplus_is_over_the_larger_requirement_and_its_end_is_dated(cli):
    capital = {"2007Q3": 90_000, "2007-12-31": 4000, "2008Q2": -500}
    scenario = book(as_of={"from": "2007Q3", "to": "2008Q2"}, actual_capital=capital, guarantee_fee="40bp")
    results = run(scenario, out="out")
    summary = results.summary
    assert summary.filter(rates="up")["actual_capital"].to_list() == [90_000, 4000, None, -500]
    assert set(summary["required_capital"] > summary["minimum_capital"]) == {True, False}
    larger = summary.select(pl.max_horizontal("required_capital", "minimum_capital")).to_series()
    assert summary["capital_surplus"].equals(summary["actual_capital"] - larger)
    assert results["breach"]["surplus_gone_as_of"].to_list() == ["2007Q4", "2008Q2"]
    cli("report", "out")
    page = Path("out/report.html").read_text()
    assert "First quarter with no surplus" in page
    assert "Actual capital less the larger requirement" in page


@pytest.mark.slow
def test_a_simulated_surplus_has_the_requirements_error(cli):
    settings = {"loans.synthetic.count": 500, "method": "simulate", "house_prices": 2007, "rates": ["down"]}
    row = run(STRESS, settings | {"actual_capital.2007Q4": 2e6}, out="out").summary.row(0, named=True)
    assert row["capital_surplus_se"] == row["required_capital_se"] > 0
    cli("report", "out")
    assert "Actual capital against required and minimum capital" in Path("out/report.html").read_text()
