"""What the page of `kind: enterprise` says and plots, and what its bundled questions answer."""

from pathlib import Path

import polars as pl
import pytest
from numpy.testing import assert_allclose

from gsecli.kinds.registry import load_page
from gsecli.report.contents import sections
from gsecli.report.run import Run
from tests.support import ROOT, run

RELEASE, CRT, FEE = (ROOT / "scenarios" / f"enterprise-{name}.yaml" for name in ("release", "crt", "fee"))
SMALL = {"loans.synthetic.count": 200, "simulation.paths": 32, "horizon_years": 4, "economy.crises.size": 0.2}
SMALL |= {"economy.crises.rate": 0.06}


def reported(scenario, settings=None):
    results = run(scenario, settings, out="out", jobs=1)
    return results, list(sections(Run(Path("out"), load_page)))


def is_rounded_from(text, value):
    return float(text) == round(value, len(text.partition(".")[2]))


def named(section, name):
    return [chart for chart in section.charts if chart.name == name]


def test_the_page_leads_with_the_value_and_its_assumptions_and_compares_the_cases():
    two_cases = {"cases.converted": None, "cases.lower-requirement": None}
    pays_at_once = {"cases.released.firms.fannie.capital.required": 50_000}
    results, (across, today, _) = reported(RELEASE, SMALL | two_cases | pays_at_once)
    totals = results.summary.filter(firm="all")["commitment_value"]
    variants = results["assumptions"].filter(case="today", firm="all")
    value, others, *_ = today.findings
    assert value.value.endswith(" USD billions") and "4 times as often" in value.words
    assert is_rounded_from(value.value.split()[0], totals[0] / 1000)
    ranked = variants.sort("commitment_value", maintain_order=True)
    low, _, high, *unit = others.value.split()
    assert all(map(is_rounded_from, (low, high), ranked["commitment_value"][[0, -1]] / 1000))
    assert unit == ["USD", "billions"]
    assert f"Lowest: {ranked['variant'][0]}. Highest: {ranked['variant'][-1]}." in others.words
    assert_allclose(today.charts[0].series[0].y, variants["commitment_value"])
    quarters = results["by_quarter"].filter(case="today", firm="freddie")
    assert_allclose(named(today, "net-worth")[1].series[1].band[0], quarters["net_worth_p5"])
    assert_allclose(named(today, "capital")[1].series[2].y, quarters["required_capital"])
    on_all, on_draws = named(today, "house-prices-on-draws")[0].series
    assert on_draws.y[-1] < on_all.y[-1]
    assert totals[1] > totals[0]
    assert_allclose(named(across, "change-by-case")[0].series[0].y, totals[1] - totals[0])


def test_a_forecast_claims_no_chance_and_draws_only_what_it_has():
    firm = {"net_worth": 1, "commitment": 5, "margin_bp": 0, "forecast": {"balance": 100, "rate": 0, "losses": [8]}}
    _, (page,) = reported({"kind": "enterprise", "horizon_years": 1, "firms": {"one": firm}})
    (paid,) = page.findings
    assert float(paid.value.split()[0]) == 5 and "2 input units more falls on creditors" in paid.words
    assert [chart.name for chart in page.charts] == ["draws", "net-worth"]


@pytest.mark.parametrize(
    ("count", "end"), [(5, "f4 5 input units."), (10, "f7 5 input units; and 2 more in the summary.")]
)
def test_the_page_says_which_firms_it_leaves_out(count, end):
    firm = {"net_worth": 1, "commitment": 5, "margin_bp": 0, "forecast": {"balance": 100, "rate": 0, "losses": [8]}}
    _, (page,) = reported({"kind": "enterprise", "horizon_years": 1, "firms": {f"f{n}": firm for n in range(count)}})
    assert end in page.findings[0].words
    assert f"the first 4 of the {count} firms" in page.charts[0].caption


@pytest.mark.slow
def test_crt_saves_most_when_it_is_free():
    values = dict(run(CRT, SMALL, jobs=1).summary.filter(firm="all").select("case", "commitment_value").rows())
    assert values["free-crt"] < min(values["crt-at-cost"], values["no-crt"])


@pytest.mark.slow
def test_the_solved_fee_pays_for_the_commitment():
    summary = run(FEE, SMALL | {"economy.crises.rate": 0.02}, jobs=1).summary
    assert summary["firm"].to_list() == ["fannie", "freddie"]
    assert summary.select(pl.col("net_commitment_value").abs() < pl.col("commitment_value_se") / 10).to_series().all()
