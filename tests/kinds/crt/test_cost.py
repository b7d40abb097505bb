import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from gsecli import PointsFailed
from tests.support import run


def test_the_papers_table_2():
    summary = run("crt-cost.yaml").summary
    # The paper rounds balances to $0.1m, which on its 25% tranche is worth 0.0008 bp.
    assert summary["default_cost_bp"].to_list() == pytest.approx([16.35924, 25.93424], abs=0.001)
    assert summary["retained_share"].round(4).to_list() == [0.4077, 0.6264]
    assert summary["issuance_cost_bp"][0] == pytest.approx(300 * 714e6 / 24_607_756_165)


@pytest.fixture
def synthetic():
    random, dates = (
        np.random.default_rng(1),
        np.arange("2015-01", "2017-07", dtype="datetime64[M]").astype("datetime64[D]"),
    )
    bonds, late = random.uniform(2, 5, (2, len(dates)))
    spreads, sold = 0.01 * bonds + random.uniform(0, 0.01, len(dates)), random.uniform(2, 4, len(dates))
    junior = pl.DataFrame(
        {
            "deal": dates.astype(str),
            "date": dates + np.timedelta64(10, "D"),
            "tranche": "M",
            "balance": 4.0,
            "sold": sold,
            "spread": spreads,
        }
    )
    pl.concat(
        [junior.reverse(), junior.with_columns(tranche=pl.lit("A"), balance=96.0, sold=0.0, spread=0.0)]
    ).write_csv("deals.csv")
    pl.DataFrame({"date": dates, "bonds": bonds, "late": late * 1e6}).write_csv("series.csv")
    scenario = {"kind": "crt-cost", "deals": "deals.csv", "series": {"bonds": "series.csv", "late": "series.csv"}}
    return scenario, 400 * spreads, 1 - sold / 4, np.column_stack([bonds, late * 1e6])


def test_a_table_of_deals_against_statsmodels(synthetic):
    scenario, cost, retained, series = synthetic
    results, fit = run(scenario), sm.OLS(cost, sm.add_constant(series)).fit()
    np.testing.assert_allclose(
        results.summary.select("default_cost_bp", "retained_share"), np.column_stack([cost, retained])
    )
    ours = results["regression"].select("coefficient", "standard_error", "t_statistic", "p_value")
    np.testing.assert_allclose(ours, np.column_stack([fit.params, fit.bse, fit.tvalues, fit.pvalues]), rtol=1e-6)
    assert results["regression"]["r_squared"][0] == pytest.approx(fit.rsquared)
    np.testing.assert_allclose(
        results["correlations"].drop("case", "series"), np.corrcoef(series.T, [cost, retained])[:2, 2:]
    )


def test_two_identical_series_are_named_as_the_cause(synthetic):
    with pytest.raises(PointsFailed, match="follows from the others"):
        run(synthetic[0], {"series.late": {"file": "series.csv", "column": "bonds"}})


def test_a_deal_without_its_senior_tranche_gets_a_warning(synthetic):
    alone = run("crt-cost.yaml", {"sweep": None, "deal.tranches.A-H": None})
    assert "deal has 68% of its pool sold" in alone.manifest["warnings"][0]
    pl.read_csv("deals.csv").filter((pl.col("tranche") == "M") | (pl.col("deal") != "2016-01-01")).write_csv(
        "deals.csv"
    )
    (warning,) = run(synthetic[0]).manifest["warnings"]
    assert warning.startswith("deals.csv: deal 2016-01-01 has")
