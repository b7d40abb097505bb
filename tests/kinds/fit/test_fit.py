import numpy as np
import polars as pl
import pytest
from scipy.stats import chi2

import gsecli
from gsecli.errors import GsecliError
from gsecli.kinds.fit.exposure import AFTER_DEFAULT, exposure
from gsecli.kinds.mortgages.data import read_data
from gsecli.kinds.mortgages.weights_file import weights_table
from gsecli.kinds.registry import open_study
from gsecli.models.mortgages.fit.cells import DEFAULTED, PREPAID, SURVIVED, Cells
from gsecli.models.mortgages.fit.estimate import estimate
from gsecli.models.mortgages.fit.regressors import Regressor
from gsecli.models.mortgages.ofheo import OFHEO_MODEL
from tests.mortgages import FIT, LOANS, REAL_MACRO, STATED, fannie_one_file, saved
from tests.support import needs_shared, read_csv, run

RISKY = {"loans.synthetic.count": 3000, "loans.synthetic.shift": {"from": "1998Q1", "intercept": 2}}


@pytest.mark.slow
def test_known_weights_are_recovered_from_the_publishers_layouts(cli):
    sets = ["--set", "loans.synthetic.count=16000", "--set", "loans.synthetic.shift={from: 1998Q1, intercept: 1.5}"]
    cli("synthesize", FIT, "--layout", "freddie", "--out", "files", *sets)
    found = run(FIT, {"loans": {"synthetic": None, "files": "files"}})["weights"]
    true = pl.DataFrame(weights_table(OFHEO_MODEL))
    true[0, "default"] += 1.5
    misses = np.concatenate(
        [((found[name] - true[name]) / found[f"{name}_se"]).drop_nulls() for name in ("default", "prepay")]
    )
    assert len(misses) == 70
    assert abs(misses).max() < 4
    assert chi2.sf((misses**2).sum(), len(misses)) > 0.001
    assert found.filter(variable="pneq")["default_se"].max() < 0.2


def test_the_weights_file_runs_in_a_stress_unchanged(cli):
    sets = [word for key, value in RISKY.items() for word in ("--set", f"{key}={value}")]
    cli(
        "stress",
        FIT,
        *sets,
        "--set",
        "covariates=additional",
        "--set",
        "as_of=2009Q4",
        "--set",
        "estimation.window_years=7",
    )
    weights = pl.DataFrame(read_csv("outputs/fit/weights.csv")).cast({"default": float})
    assert set(weights["variable"]) - set(OFHEO_MODEL) == {"credit_score", "unemployment", "unemployment_change"}
    assert weights.filter(variable="age")["default"].sum() == pytest.approx(0, abs=1e-12)
    assert weights.filter(variable="relative_spread")["default"].abs().sum() == 0
    changed = cli(
        "validate",
        "stress.yaml",
        "--set",
        "model=outputs/fit/weights.csv",
        "--set",
        "burnout_window=first",
        "--set",
        "macro.unemployment=5%",
    )
    assert "was fitted with burnout_window: previous" in changed.stderr
    stress = {"extends": str(FIT), "kind": "stress", "as_of": "2009Q4"}
    from_file, rolling = (
        run(stress, RISKY | {"model": model}).summary for model in ("outputs/fit/weights.csv", "additional")
    )
    assert from_file["net_loss_bp"].to_list() == pytest.approx(rolling["net_loss_bp"].to_list(), rel=1e-12)


def test_variables_of_ones_own():
    own = {"dti": "linear", "age": [8], "original_ltv": {"affects": "default"}}
    weights = run(FIT, RISKY | {"covariates": "own", "estimation.variables": own})["weights"]
    assert weights["variable"].to_list() == ["intercept", "dti", "age", "age", *["original_ltv"] * 6]
    assert weights["prepay_se"].null_count() == 6
    assert abs(weights["default"][1]) < 4 * weights["default_se"][1]


def test_an_empty_bucket_is_named_and_merged():
    with pytest.warns(gsecli.GsecliWarning) as caught:
        results = gsecli.run(FIT, set=RISKY | {"estimation.variables.original_ltv": [0.8, 1.5]})
    assert any("The bucket original_ltv above 1.5 is empty" in str(warning.message) for warning in caught)
    _, high, empty = results["weights"].filter(variable="original_ltv")["default"]
    assert high == empty


def test_two_identical_variables_are_named():
    with pytest.raises(GsecliError, match="original_ltv and combined_ltv say the same thing"):
        run(FIT, RISKY | {"estimation.variables.combined_ltv": [0.8]})


@needs_shared
def test_a_real_panel_with_no_defaults():
    loans = {"files": LOANS / "fannie_single_file" / "2017Q1-part.csv.gz"}
    with pytest.raises(GsecliError, match="loan-quarters from 2017Q1 to 2020Q3 hold no defaults"):
        run({"kind": "fit", "loans": loans, "macro": REAL_MACRO})


def test_separation_that_no_one_bucket_shows_is_penalised():
    cells = Cells({"intercept": np.ones(3), "x": np.arange(3.0)}, np.array([[0, 5, 90.0], [0, 5, 90], [9, 5, 90]]))
    fitted = estimate(cells, {"intercept": Regressor(None), "x": Regressor(None)}, "", may_be_collinear=False)
    assert fitted.figures["penalised"]
    assert "x and the intercept predict some outcomes exactly" in fitted.notes[0]
    assert np.isfinite([fitted.model["x"].weights, fitted.errors["x"].weights]).all()


def test_which_quarters_count_and_how():
    rows = [
        *fannie_one_file(loan=1),
        *fannie_one_file(loan=2, count=7, last={44: "01"}),
        *fannie_one_file(loan=3, count=8, last={44: "06"}),
        *fannie_one_file(loan=4, count=13, last={44: "09", 51: "082007"}),
        *fannie_one_file(loan=5, count=9, last={44: "09", 51: "022007"}),
    ]
    scenario = open_study({"kind": "fit", "loans": {"files": str(saved("a", rows))}, "macro": STATED}).point(0).scenario
    at_risk = exposure(read_data(scenario))
    assert [at_risk.status[at_risk.loan == loan].tolist() for loan in range(5)] == [
        [SURVIVED] * 3,
        [SURVIVED, PREPAID],
        [SURVIVED],
        [SURVIVED, DEFAULTED, AFTER_DEFAULT, AFTER_DEFAULT],
        [DEFAULTED, AFTER_DEFAULT, AFTER_DEFAULT],
    ]
    assert (
        at_risk.status_known_at(2007 * 4 + 3, (at_risk.loan == 3) & (at_risk.quarter < 2008 * 4)).tolist()
        == [SURVIVED] * 3
    )
