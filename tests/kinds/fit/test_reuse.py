"""A fit's settings and weights in a backtest or a stress, and keys that nothing uses."""

import math
import warnings

import polars as pl
import pytest

import gsecli
from tests.mortgages import STATED
from tests.support import run, write

pytestmark = pytest.mark.slow

NAMES = (
    "id",
    "originated",
    "term",
    "original_balance",
    "original_rate",
    "original_ltv",
    "investor",
    "period",
    "status",
)
QUARTERS = ("2007Q1", "2007Q2", "2007Q3")
BACKTEST = {"kind": "backtest", "as_of": "2007Q2", "horizons": [1], "models": ["rolling"]}
FROZEN = BACKTEST | {"models": ["frozen"], "frozen": "fit/weights.csv", "covariates": None}
FROZEN |= {"estimation.variables": None}


def fit_of(first_year=2004):
    """In each quarter of a synthetic panel the odds of default are 0.02, 0.03 and 0.045 for its three vintages."""
    lines = []
    for year, defaults in enumerate((4, 6, 9), start=first_year):
        # Those that go on are 200 in each quarter, since new loans replace those that end.
        ends = [(quarter, status) for quarter in QUARTERS for status in ["default"] * defaults + ["prepaid"] * 10]
        histories = [[end] for end in ends] + [[(quarter, "alive") for quarter in QUARTERS]] * 200
        for number, history in enumerate(histories):
            for quarter, status in history:
                made = {"2007Q1": "2006-12-15", "2007Q2": "2007-03-15", "2007Q3": "2007-06-15"}[history[0][0]]
                lines.append(f"{year}-{number},{made},360,200000,6,80,N,{quarter},{status},{year}")
    write("panel.csv", "\n".join([",".join([*NAMES, "vintage"]), *lines]))
    columns = {name: name for name in NAMES} | {"extra": {"vintage": "vintage"}}
    estimation = {"variables": {"vintage": "linear"}, "reporting_lag": 0}
    loans = {"files": "panel.csv", "columns": columns}
    return {"kind": "fit", "loans": loans, "macro": STATED, "covariates": "own", "estimation": estimation}


def changed(scenario, changes):
    """The fit with other keys written into it, and those that are dotted or null set over it."""
    written = {key: value for key, value in changes.items() if "." not in key and value is not None}
    return scenario | written, {key: value for key, value in changes.items() if key not in written}


def told(scenario, changes):
    scenario, changes = changed(scenario, changes)
    with warnings.catch_warnings(record=True, action="always", category=gsecli.GsecliWarning) as caught:
        gsecli.run(scenario, set=changes)
    return "\n".join(str(warning.message) for warning in caught)


def test_a_year_as_a_variable_is_fitted_and_projects_as_one_counted_from_zero():
    def forecasts(first_year):
        fit = fit_of(first_year)
        weights = run(fit, {"as_of": "2007Q2"}, out="fit")["weights"]
        assert weights["default"][1] == pytest.approx(math.log(1.5))
        found = [run(*changed(fit, changes)) for changes in (BACKTEST, FROZEN)]
        assert found[0]["weights"]["default"].to_list() == pytest.approx(weights["default"].to_list())
        return [each["forecasts"]["predicted_default"][0] for each in found]

    assert forecasts(2004) == pytest.approx(forecasts(0), rel=1e-9)
    with pytest.raises(gsecli.InputError, match="unit and origin with which it was fitted"):
        run(*changed(fit_of(2004), FROZEN))


def test_a_backtest_that_extends_a_fit_judges_that_fits_model():
    fit = fit_of()
    assert run(*changed(fit, BACKTEST))["weights"]["variable"].to_list() == ["intercept", "vintage"]
    scenario, changes = changed(fit, BACKTEST | {"covariates": None})
    assert {"vintage", "pneq", "age"} <= set(run(scenario, changes)["weights"]["variable"])


def test_weights_that_have_seen_the_future_are_questioned():
    fit = fit_of()
    run(fit, {"as_of": "2007Q2"}, out="fit")
    assert "weights.csv" not in told(fit, FROZEN)
    run(fit, out="fit")
    said = "weights.csv was fitted on quarters up to 2007Q3, and is used from as_of 2007Q2"
    assert said in told(fit, FROZEN)
    assert said in told(fit, {"kind": "stress", "as_of": "2007Q2", "model": "fit/weights.csv"})
    earlier = pl.read_csv("fit/weights.csv").drop("fitted_from", "fitted_to")
    earlier.with_columns(loss=1).write_csv("fit/weights.csv")
    said = told(fit, FROZEN)
    assert "does not record the quarters that it was fitted on" in said
    assert "not used: loss" in said


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({}, None),
        (BACKTEST, None),
        ({"burnout_window": "first"}, "burnout_window"),
        ({"dispersion.oldest": 40}, "dispersion"),
        ({"macro.unemployment": "5%"}, "macro.unemployment"),
        ({"macro.local_house_prices": "1%"}, "macro.local_house_prices"),
        ({"estimation.zero_restrictions": False}, "estimation.zero_restrictions"),
        ({"estimation.variables.age": {"edges": "omit", "affects": "default"}}, "age.affects"),
        ({"frozen": "first"} | BACKTEST, "frozen"),
        (BACKTEST | {"burnout_window": "first"}, "burnout_window"),
        (BACKTEST | {"models": ["frozen"], "estimation.window_years": 3}, "estimation.window_years"),
    ],
)
def test_a_key_that_nothing_uses_is_named(changes, key):
    said = told(fit_of(), changes)
    assert f"{key} has no effect" in said if key else "no effect" not in said
