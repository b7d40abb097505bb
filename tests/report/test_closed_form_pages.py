"""The pages of `merton`, `repeated-guarantee` and `crt-cost`, held against their tables and against hand arithmetic."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gsecli.kinds.registry import load_page
from gsecli.report.contents import sections
from gsecli.report.run import Run
from tests.support import MERTON, run, write

FIRMS = "firm,equity,equity_volatility,liabilities,debt_maturity\na,50,0.3,700,1\nb,60,0.3,900,1\nc,9,0.3,100,1\n"


def reported(scenario, settings=None):
    results = run(scenario, settings, out="out", jobs=1)
    return results, list(sections(Run(Path("out"), load_page)))


def test_a_firms_figures_in_words():
    results, (only,) = reported(MERTON, {"firm.drift": 0.053})
    row = results.summary.row(0, named=True)
    assets, volatility, distance, guarantee = only.findings
    assert (assets.value, volatility.value, distance.value) == ("797.4 USD billions", "1.887%", "1.879")
    assert distance.words.endswith(
        f"in 2.65 years. The risk-neutral chance of that is {100 * row['default_prob_risk_neutral']:.3g}%, "
        f"and the physical chance is {100 * row['default_prob_physical']:.3g}%."
    )
    assert guarantee.value == f"{row['guarantee_value']:.4f} USD billions"
    assert f"yield {row['credit_spread_bp']:.3g} bp over" in guarantee.words


def test_the_fan_of_assets_grows_at_the_risk_free_rate_less_dividends():
    results, (only,) = reported(MERTON)
    value, volatility = results.summary.select("asset_value", "asset_volatility").row(0)
    inner, outer, debt = only.charts[0].series
    growth = 0.045 - 0.028 * 48.75 / value - volatility**2 / 2
    assert_allclose(inner.y, value * np.exp(growth * inner.x))
    assert_allclose(outer.band[0], inner.y * np.exp(-2 * volatility * np.sqrt(inner.x)))
    assert_allclose(debt.y[[0, -1]], [744, 744 * math.exp(0.0475 * 2.65)])


@pytest.mark.parametrize("count", [1, 3])
def test_a_table_of_firms(count):
    write("firms.csv", "\n".join(FIRMS.splitlines()[: count + 1]))
    results, (only,) = reported({"kind": "merton", "firms": "firms.csv", "market": {"risk_free_rate": 0.03}})
    assert only.findings[0].value.startswith(f"{results.summary['asset_value'].median():.1f} ")
    assert [chart.categories for chart in only.charts] == [["a", "b", "c"]] * (4 if count > 1 else 0)


def test_spreads_against_the_cost_of_a_repeated_guarantee():
    results, (across, _, middle, _) = reported("repeated-guarantee.yaml")
    percent = 100 * results.summary.select("gross_value", "forgone_default_cost", "net_value").to_numpy()
    assert across.charts[0].categories == ["leverage 91%", "leverage 93%", "leverage 95%"]
    assert_allclose([series.y for series in across.charts[0].series], percent.T[::2])
    (bars,) = middle.charts[0].series
    assert_allclose(bars.y - bars.start, percent[1])
    gross, _, net = percent[1]
    assert [each.value for each in middle.findings] == [f"{x:.4g}%" for x in (net, gross, 100 * (gross / net - 1))]
    insured, uninsured = 100 * results.summary.select("default_prob_insured", "default_prob_uninsured").to_numpy()[1]
    assert f"is {insured:.3g}%, against {uninsured:.3g}% for the uninsured" in middle.findings[2].words


def test_a_repeated_guarantee_from_the_share_price_leads_with_money():
    _, (only,) = reported("repeated-from-equity.yaml")
    lead = only.findings[0]
    assert float(lead.value.removesuffix(" USD billions")) == pytest.approx(797.4 - 741.3, abs=0.1)
    assert "assets of 797.4 USD billions" in lead.words and "other 741.3 USD billions is operating" in lead.words


def test_a_deals_tranches_add_up_to_its_cost():
    results, (_, *points) = reported("crt-cost.yaml")
    assert [each.value for each in points[0].findings] == ["16.36 bp", "40.77%", "8.705 bp"]
    assert "rise by 3% in" in points[0].findings[2].words
    for point, row in zip(points, results.summary.rows(named=True), strict=True):
        by_tranche, shares = point.charts
        paid, kept = by_tranche.series
        assert by_tranche.categories == ["A-H", "M-1", "M-2", "B-1", "B-2", "B-3H"]
        assert kept.y.sum() == pytest.approx(row["default_cost_bp"])
        assert (kept.y - kept.start).sum() == pytest.approx(row["retained_share"] * row["default_cost_bp"])
        assert paid.y[2] == pytest.approx(265 * 327e6 / 24_607_756_165)
        assert_allclose([series.y.sum() for series in shares.series], 100)


def test_a_deal_with_no_spreads_has_no_share_and_no_chart():
    _, (only,) = reported({"kind": "crt-cost", "deal": {"tranches": {"A": {"balance": 9}, "B.1": {"balance": 1}}}})
    assert [each.label for each in only.findings] == ["Yearly default cost", "Issuance cost"] and not only.charts


def test_a_table_of_deals_is_charted_by_date():
    spreads = {"2018-01-15": 0.02, "2019-01-15": 0.05, "2020-01-15": 0.03}
    lines = [f"D{day[:4]},{day},A,96,0,0\nD{day[:4]},{day},B,4,3,{spread}\n" for day, spread in spreads.items()]
    write("deals.csv", "deal,date,tranche,balance,sold,spread\n" + "".join(lines))
    write("vix.csv", "date,vix\n2018-01-02,10\n2019-01-02,25\n2020-01-02,20\n")
    _, (only,) = reported({"kind": "crt-cost", "deals": "deals.csv", "series": {"vix": "vix.csv"}})
    (line,) = only.charts[0].series
    assert line.x.astype(str).tolist() == list(spreads)
    assert_allclose(line.y, [8, 20, 12])
    assert only.findings[0][1:] == ("12.00 bp", "Lowest: D2018, 2018-01-15. Highest: D2019, 2019-01-15.")
    assert only.findings[-1].value == f"{np.corrcoef([8, 20, 12], [10, 25, 20])[0, 1]:.4f}"
