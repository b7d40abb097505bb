import math

import numpy as np
import polars as pl
import pytest
from scipy import integrate, optimize, stats

import gsecli
from gsecli.scenario.lookup import BUNDLED
from gsecli.scenario.sources import extended
from tests.support import BASE, SHARED, needs_shared, run

TWO_FIRMS = BUNDLED / "two-firms.yaml"
QUICK = {"simulation.paths": 4000, "horizon_years": 10}
FIRMS = {
    "a": {"assets": 100, "asset_volatility": 0.2, "liabilities": 90},
    "b": {"assets": 300, "asset_volatility": 0.1, "liabilities": 270},
    "c": {"assets": 50, "asset_volatility": 0.3, "liabilities": 40},
}
ONE_AUDIT = {
    "kind": "guarantee",
    "firms": {name: FIRMS[name] for name in "ab"},
    "correlation": 0.6,
    "market": {"risk_free_rate": 0.03, "debt_rate": 0.05, "asset_risk_premium": 0.04},
    "closure": {"trigger": 1, "audits_per_year": 1},
    "horizon_years": 1,
    "simulation": {"paths": 100_000, "steps_per_year": 2},
}
DRIFTS = {"risk_neutral": 0.03, "physical": 0.07}


def rows(scenario, settings=None):
    return {row["firm"]: row for row in run(scenario, settings).summary.iter_rows(named=True)}


def assert_within_errors(row, column, expected):
    assert abs(row[column] - expected) <= 4 * row[f"{column}_se"] + 1e-12, (column, row[column], expected)


def shock_that_leaves(deficit, name, drift):
    assets, volatility, liabilities = FIRMS[name].values()
    return (math.log((liabilities * math.exp(0.05) - deficit) / assets) - drift) / volatility + volatility / 2


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.6, 1])
def test_one_audit_is_the_bivariate_normal(correlation):
    combined = rows(ONE_AUDIT, {"correlation": correlation})["all"]
    for measure, drift in DRIFTS.items():
        ends = [shock_that_leaves(0, name, drift) for name in "ab"]
        each, matrix = stats.norm.cdf(ends), [[1, correlation], [correlation, 1]]
        both = min(each) if correlation == 1 else stats.multivariate_normal(cov=matrix).cdf(ends)
        assert_within_errors(combined, f"all_default_prob_{measure}", both)
        assert_within_errors(combined, f"any_default_prob_{measure}", each.sum() - both)


def test_three_firms_follow_their_matrix():
    matrix = [[1, 0.7, -0.2], [0.7, 1, 0.3], [-0.2, 0.3, 1]]
    combined = rows(ONE_AUDIT, {"firms": FIRMS, "correlation": matrix})["all"]
    ends, normal = np.array([shock_that_leaves(0, name, 0.07) for name in FIRMS]), stats.multivariate_normal(cov=matrix)
    assert_within_errors(combined, "all_default_prob_physical", normal.cdf(ends))
    assert_within_errors(combined, "any_default_prob_physical", 1 - normal.cdf(-ends))


def test_the_combined_value_at_risk_is_that_of_quadrature():
    def chance_of_at_most(paid):
        def given_first(z):
            first = max(90 * math.exp(0.05) - 100 * math.exp(0.05 + 0.2 * z), 0)
            return stats.norm.pdf(z) * stats.norm.sf((shock_that_leaves(paid - first, "b", 0.07) - 0.6 * z) / 0.8)

        return integrate.fixed_quad(np.vectorize(given_first), shock_that_leaves(paid, "a", 0.07), 6, n=60)[0]

    quantile = optimize.brentq(lambda paid: chance_of_at_most(paid) - 0.99, 20, 90, xtol=0.01)
    combined = rows(ONE_AUDIT)["all"]
    assert_within_errors(combined, "var_99_undiscounted", quantile)
    assert_within_errors(combined, "var_99", quantile * math.exp(-0.03))


@pytest.mark.parametrize(("across", "both"), [("common", 0.19), ("independent", 0.19**2)])
def test_jumps_strike_together_or_apart(across, both):
    """Only a jump closes these firms, and each of two steps has one with a chance of 0.1."""
    calm = {"assets": 100, "asset_volatility": 0.01, "liabilities": 80}
    jumps = {"rate": 0.2, "size": 0.5, "across_firms": across}
    combined = rows(ONE_AUDIT, {"firms": {"a": calm, "b": calm}, "jumps": jumps})["all"]
    assert_within_errors(combined, "all_default_prob_physical", both)


def test_twins_with_a_correlation_of_one_are_one_firm_twice():
    found = rows(ONE_AUDIT, {"firms.b": FIRMS["a"], "correlation": 1, "guarantee.cap": 30})
    assert found["a"] | {"firm": "b"} == found["b"]
    for column in ("guarantee_value", "guarantee_value_se", "var_95", "es_95", "es_95_se", "value_beyond_cap_se"):
        assert found["all"][column] == pytest.approx(2 * found["a"][column])
    for who in ("any", "all"):
        assert found["all"][f"{who}_default_prob_physical_se"] == pytest.approx(found["a"]["default_prob_physical_se"])


def test_the_first_firm_is_its_own_run_and_the_second_agrees_with_its():
    settings = QUICK | {"jumps.rate": 0.1, "jumps.size": 0.03}
    together = run(TWO_FIRMS, settings | {"jumps.across_firms": "independent"})
    fannie, freddie = run(BASE, settings).summary.drop("case").iter_rows(named=True)
    first, second, _ = together.summary.iter_rows(named=True)
    assert {column: first[column] for column in fannie} == fannie
    assert second["trigger"] == freddie["trigger"] == 1.11
    assert abs(second["guarantee_value"] - freddie["guarantee_value"]) < 6 * freddie["guarantee_value_se"]
    assert "firm" not in fannie


def test_means_add_and_expected_shortfall_is_subadditive():
    terms = {"guarantee.premium_bp": 20, "firms.freddie.premium_bp": 5, "firms.fannie.cap": 90}
    one, other, combined = rows(TWO_FIRMS, QUICK | terms | {"market.funding_advantage": "41bp"}).values()
    values = "guarantee_value implied_equity shortfall_at_horizon premium_value net_guarantee_value value_beyond_cap"
    for column in (*values.split(), "funding_advantage_value", "assets"):
        assert combined[column] == pytest.approx(one[column] + other[column]) != 0
    assert other["value_beyond_cap"] == 0
    assert other["premium_value"] / other["funding_advantage_value"] == pytest.approx(5 / 41)
    for measure in DRIFTS:
        chances = [combined[f"{who}_default_prob_{measure}"] for who in ("any", "all")]
        assert sum(chances) == pytest.approx(one[f"default_prob_{measure}"] + other[f"default_prob_{measure}"])
    assert max(one["es_95"], other["es_95"]) < combined["es_95"] < one["es_95"] + other["es_95"]


def test_a_firms_key_is_swept_and_solved_for():
    solve = {"key": "firms.a.assets", "figure": "all_default_prob_physical", "target": 0.03, "between": [90, 200]}
    settings = {"simulation.paths": 4000, "sweep": {"firms.b.assets": [290, 310]}}
    found = run(ONE_AUDIT, settings | {"solve": solve | {"where": {"firm": "all"}}}).summary.filter(firm="all")
    assert found["all_default_prob_physical"].to_list() == pytest.approx([0.03, 0.03], abs=5e-4)
    assert found["solved_value"][0] > found["solved_value"][1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"firm": FIRMS["a"]}, "firms and firm are both given"),
        ({"firms": None}, "firm is missing. Give it, or firms"),
        ({"firms.b": None}, "firms has 1, but must have from 2"),
        ({"firms.All": FIRMS["c"]}, "firms.All has the name of the row"),
        ({"firms.b.assets": None}, "firms.b.equity is missing. It is needed unless firms.b.assets"),
        ({"correlation": None}, "correlation is missing"),
        ({"correlation": 81}, "Write 0.81 or 81%"),
        ({"correlation": [0.2, 0.8]}, "list them under `sweep`"),
        ({"correlation": [[1, 0.8]]}, "2 rows of 2 numbers, in the order a, b"),
        ({"correlation": [[1, 0.8], ["x", 1]]}, "in row 2, column 1 is x"),
        ({"correlation": [[1, 0], [0.8, 1]]}, "must be symmetric"),
        ({"correlation": [[0.04, 0.01], [0.01, 0.04]]}, "not covariances"),
        ({"firms": FIRMS, "correlation": -0.6}, "at least -1/2"),
        ({"firms": FIRMS, "correlation": [[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]]}, "not positive semidefinite"),
        ({"simulation.method": "grid"}, "is grid, which follows one firm"),
        ({"jumps": {"rate": 0.1, "size": 0.1}}, "jumps.across_firms is missing"),
        ({"closure.trigger": None, "firms.a.trigger": 1}, "closure.trigger is missing"),
    ],
)
def test_what_cannot_be_run_is_refused(settings, message):
    with pytest.raises(gsecli.InputError, match=message):
        run(ONE_AUDIT, settings)


def test_a_key_that_one_firm_does_not_use_is_told_of():
    calibrated = {"assets": None, "equity": 15, "equity_volatility": 0.5, "debt_maturity": 1}
    with pytest.warns(gsecli.GsecliWarning, match="firms.b.debt_maturity is not used"):
        gsecli.run(ONE_AUDIT, set={"firms.a": calibrated, "firms.b.debt_maturity": 2, "simulation.paths": 4000})


@needs_shared
def test_the_bundled_correlation_is_that_of_the_shares():
    first, second = (
        pl.read_csv(SHARED / "data" / "equity" / f"{name}_1996_2008.csv", columns=["date", "adjusted"])
        for name in ("FNMA", "FMCC")
    )
    prices = first.join(second, on="date").filter(pl.col("date") < "2006").sort("date").drop("date").to_numpy()
    returns = np.diff(np.log(prices), axis=0)
    assert abs(returns).max() < 0.2, "a split would show as a large return"
    assert round(np.corrcoef(returns.T)[0, 1], 2) == float(extended(TWO_FIRMS).tree["correlation"])


@pytest.mark.slow
def test_the_page_tells_of_the_firms_together(cli, tmp_path):
    result = run(TWO_FIRMS, QUICK | {"guarantee.cap": 100}, out=tmp_path / "out")
    cli("report", "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "Chance that both default" in page
    assert "Value beyond the cap" in page
    assert f"These start at {result.summary['var_99'][-1]:.3g} USD billions." in page


def test_the_chance_that_any_cap_is_exceeded():
    column = "cap_exceeded_prob_physical"
    one, other, combined = (row[column] for row in rows(TWO_FIRMS, QUICK | {"guarantee.cap": 20}).values())
    assert max(one, other) < combined < one + other
    *_, uncovered = rows(TWO_FIRMS, QUICK | {"guarantee.cap": 0}).values()
    assert uncovered[column] == pytest.approx(uncovered["any_default_prob_physical"])
