"""What a page says and plots, held against the tables that `gsecli.run` returns."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import gsecli
from gsecli.kinds.registry import load_page
from gsecli.report.assumptions import assumptions
from gsecli.report.cautions import cautions
from gsecli.report.contents import sections
from gsecli.report.run import Run
from gsecli.report.tables import tables
from tests.support import BASE, MERTON, run, write

FEW_PATHS = {"simulation.paths": 2000}
FEW_LOANS = {"loans.synthetic.count": 1000}


def reported(scenario, settings=None, **options):
    results = run(scenario, settings, out="out", jobs=1, **options)
    return results, list(sections(Run(Path("out"), load_page)))


def chart(charts, name, number=0):
    return [each for each in charts if each.name == name][number]


def test_a_guarantee():
    results, (_, freddie) = reported(BASE, FEW_PATHS)
    row, years = results.summary.row(1, named=True), results["by_year"].filter(case="freddie")
    assert freddie.findings[0].value == f"{row['guarantee_value']:.2f} ± {row['guarantee_value_se']:.2f} USD billions"
    physical = chart(freddie.charts, "default-by-year").series[0]
    assert_allclose(physical.y, 100 * years["default_prob_physical"])
    assert_allclose(physical.band[1] - physical.y, 196 * years["default_prob_physical_se"], rtol=1e-3)
    equity = chart(freddie.charts, "equity-against-trigger")
    assert_allclose(equity.series[1].y, 100 - 100 * years["leverage_p95"])
    assert list(equity.levels.values()) == [pytest.approx(-11)]
    for losses in chart(freddie.charts, "loss-given-default").series:
        assert losses.y.sum() == pytest.approx(100) and losses.x[1] == pytest.approx(7.27)
    assert {each.subject for each in freddie.charts} == {"freddie"}


def test_a_firm_that_never_defaults_has_no_chart_of_losses():
    _, (only,) = reported(BASE, FEW_PATHS | {"cases": None, "horizon_years": 0.25})
    assert "loss-given-default" not in [each.name for each in only.charts]


def test_claims_by_date():
    results, (only,) = reported("claims-series.yaml", {"series.method": "two-equation"})
    distances = chart(only.charts, "distances")
    assert distances.series[1].x.astype(str).tolist() == results.summary["date"].to_list()
    assert_allclose(distances.series[1].y, results.summary["distance_to_minimum_capital"])
    assert [list(each.levels.values()) for each in only.charts[:3]] == [[2], [], [10]]
    assert only.findings[0].label.endswith(results.summary["date"][-1])


def test_notes():
    results, (only,) = reported("stacr-2019-dna1.yaml", {"simulation.paths": 200})
    stack = chart(only.charts, "stack")
    assert stack.categories[0] == "A-H: 4.25 to 100%" and "cut short" in stack.caption
    assert_allclose(stack.series[0].y[1:], stack.series[0].start[:-1])
    notes = results["by_month"].filter(tranche="M-2")["balance"]
    assert_allclose(chart(only.charts, "balances").series[2].y, 100 * notes / 467_547_368)
    assert_allclose(chart(only.charts, "returns").series[0].y, 100 * results.summary["mean_return"])


def test_a_sweep_holds_other_keys_in_the_middle_and_sorts_its_values():
    keys = {"firm.equity": [60, 40, 50], "firm.debt_maturity": [1, 2], "market.risk_free_rate": [0.03, 0.04, 0.05]}
    results, (across, *featured) = reported(MERTON, {"cases": None, "sweep": keys})
    held = results.summary.filter(pl.col("market.risk_free_rate") == 0.04).sort("firm.debt_maturity", "firm.equity")
    expected = 100 * held["asset_volatility"].to_numpy().reshape(2, 3)
    heat, lines = chart(across.charts, "heat-map", 1), chart(across.charts, "sweep", 3)
    assert (heat.x, heat.y, heat.subject) == (["40", "50", "60"], ["1", "2"], "risk-free rate 4%")
    assert_allclose(heat.cells, expected)
    assert_allclose([line.y for line in lines.series], expected)
    assert [line.label for line in lines.series] == ["Debt maturity 1 year", "Debt maturity 2 years"]
    assert f"{results.summary['asset_value'].min():.1f} to" in across.findings[0].value
    assert len(featured) == 2 and "2 of them" in across.note


def test_a_sweep_of_the_trigger_charts_equity_with_its_error():
    results, (across, *_) = reported(BASE, FEW_PATHS | {"cases": None, "sweep": {"closure.trigger": [1.0, 1.1]}})
    (line,) = across.charts[-1].series
    assert across.charts[-1].title == "Implied equity, by closure trigger"
    assert_allclose(line.y - line.band[0], 1.96 * results.summary["implied_equity_se"], rtol=1e-3)


def test_a_sweep_of_words_gets_bars_at_the_last_date():
    results, (across, *_) = reported(
        "claims-series.yaml", {"series.method": "two-equation", "sweep": {"series.volatility": ["rolling", "ewma"]}}
    )
    last = results.summary.filter(date=results.summary["date"].max())
    bars = chart(across.charts, "sweep")
    assert (bars.categories, bars.subject) == (["rolling", "ewma"], f"on {last['date'][0]}")
    assert_allclose(bars.series[0].y, 100 * last["asset_volatility"])
    lines = chart(across.charts, "over-time").series
    assert_allclose(np.ravel([line.y for line in lines]), results.summary["distance_to_default"])


def test_a_shard_says_so_and_leaves_gaps():
    _, (across, *_) = reported(
        MERTON, {"cases": None, "sweep": {"firm.equity": [40, 50, 60], "firm.debt_maturity": [1, 2, 3]}}, shard="1/2"
    )
    assert "only shard 1 of 2" in cautions(Run(Path("out"), load_page))[0]
    assert np.isnan(chart(across.charts, "heat-map").cells).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize("equities", [[1e-12], [40, 1e-12, 60]])
def test_failures_come_first_and_are_never_plotted(cli, equities):
    with pytest.raises(gsecli.PointsFailed) as raised:
        run(MERTON, {"cases": None, "sweep": {"firm.equity": equities}}, out="out", jobs=1)
    stored = Run(Path("out"), load_page)
    assert cautions(stored)[0].startswith(f"1 of {len(equities)} point")
    assert raised.value.results.manifest["points"][len(equities) // 2]["error"] in cautions(stored)[1]
    lines = [each.series[0].y for section in sections(stored) for each in section.charts if each.name == "sweep"]
    assert [np.isnan(y).tolist() for y in lines] == [[True, False, False]] * (3 if equities[1:] else 0)
    assert "swept" in assumptions(stored)[0].values[0]


def test_a_tornado_and_a_solution():
    asked = {
        "solve": {"key": "firm.equity", "figure": "asset_volatility", "target": 0.03, "between": [10, 200]},
        "sensitivities": {"keys": ["firm.debt_maturity", "firm.equity_volatility"], "figures": "asset_volatility"},
    }
    results, (only,) = reported(MERTON, {"cases": None, **asked})
    assert only.findings[0][:2] == ("Solved equity", f"{results.summary['solved_value'][0]:.4g} USD billions")
    assert only.findings[0].words.startswith("Here the asset volatility equals 3%.")
    tornado = only.charts[0]
    assert tornado.categories[0].startswith("Equity volatility") and tornado.levels["As given"] == pytest.approx(3)
    assert_allclose(tornado.series[1].y, 100 * results["sensitivities"]["value_up"])
    assert {key: values for key, values, _ in assumptions(Run(Path("out"), load_page))}["firm.equity"] == ["solved for"]


def test_no_solution_is_told_in_the_units_of_the_key_and_the_figure():
    solve = {"key": "firm.equity_volatility", "figure": "asset_volatility", "target": 0.5, "between": [0.1, 0.3]}
    _, (only,) = reported(MERTON, {"solve": solve | {"no_solution": "row"}})
    (finding,) = only.findings
    assert finding[:2] == ("Solved equity volatility", "None from 10% to 30%")
    assert finding.words.endswith("end, 30%, the asset volatility is 1.887% against a target of 50.00%.")


def test_a_case_that_is_named_after_its_firm_is_named_once():
    write("firms.csv", "firm,equity,equity_volatility,liabilities,debt_maturity\na,50,0.3,700,1\nb,60,0.3,700,1\n")
    cases = {name: {"market": {"risk_free_rate": 0.01 * n}} for n, name in enumerate("abc")}
    _, (across, *_) = reported({"kind": "merton", "firms": "firms.csv", "cases": cases})
    assert across.charts[0].categories == ["a", "a, b", "b, a", "b", "c, a", "c, b"]


def test_each_case_of_losses_shows_its_own_highest_value_at_risk():
    small = {"loans.synthetic.count": 300, "simulation.paths": 64, "simulation.lines": 30, "horizon_years": 2}
    cases = {"low": {"risk_levels": [0.8, 0.5]}, "high": {"risk_levels": [0.9]}}
    results, (*_, low, high) = reported("losses.yaml", small | {"cases": cases})
    assert [each.findings[1].label for each in (low, high)] == ["Value at risk, 80%", "Value at risk, 90%"]
    assert np.isfinite(chart(low.charts, "by-state").series[2].y).all()
    bands = results["by_ltv"].filter(case="low")
    sound = bands.filter(pl.col("compression_error").fill_null(0) <= 0.25)
    assert len(sound) < len(bands) and "is left out" in chart(low.charts, "fee-by-ltv").caption
    assert_allclose(chart(low.charts, "fee-by-ltv").series[0].y, sound["fair_fee_bp"])


def test_assumptions_tell_cases_apart_and_explain_keys():
    reported(BASE, FEW_PATHS)
    told = {key: (values, meaning) for key, values, meaning in assumptions(Run(Path("out"), load_page))}
    assert told["firm.assets"][0] == ["797 (fannie)", "778.4 (freddie)"]
    assert told["horizon_years"] == (["20"], "Years for which the guarantee runs.")


def test_a_swept_block_hides_only_the_settings_that_it_changes():
    reported(MERTON, {"cases": None, "sweep": {"firm": [{"equity": 40}, {"equity": 50}]}})
    keys = [key for key, *_ in assumptions(Run(Path("out"), load_page))]
    assert keys[0] == "firm" and "firm.liabilities" in keys and "firm.equity" not in keys


def test_the_grid_has_fees_and_no_charts_that_need_paths():
    results, (only,) = reported(BASE, {"cases": None, "horizon_years": 2, "simulation.method": "grid"})
    assert [each.name for each in only.charts] == ["default-by-year", "premium-by-leverage"]
    assert_allclose(only.charts[1].series[0].y, results["by_leverage"]["premium_bp"])
    assert "grid's error" in only.findings[0].words


def test_names_that_look_like_numbers_or_formulas_keep_their_rows():
    write("firms.csv", "firm,equity,equity_volatility,liabilities,debt_maturity\n007,50,0.3,700,1\n=A1,60,0.3,700,1\n")
    cases = {
        name: {"market": {"risk_free_rate": rate}} for name, rate in [("1.0", 0.01), ("-1", 0.02), ('a,"b"\nc', 0.03)]
    }
    results, (_, *points) = reported({"kind": "merton", "firms": "firms.csv", "cases": cases})
    assert [section.title for section in points] == [name.replace("\n", "\\n") for name in cases]
    assert [section.charts[0].categories for section in points] == [["007", "=A1"]] * 3
    assert_allclose(np.ravel([section.charts[0].series[0].y for section in points]), results.summary["asset_value"])


def test_a_large_sweep_makes_a_small_page():
    _, parts = reported(MERTON, {"cases": None, "sweep": {"firm.equity": {"from": 10, "to": 90, "steps": 1000}}})
    (summary,) = tables(Run(Path("out"), load_page))
    assert len(parts) == 3 and len(parts[0].charts[0].series[0].y) == 1000
    assert [line[0] for line in summary.lines[::100]] == ["10", "…", "90"] and "1,000 rows" in summary.note


def test_a_stress_of_one_quarter():
    results, (only,) = reported("stress.yaml", FEW_LOANS)
    worst = results.summary.sort("net_loss_bp").row(-1, named=True)
    assert (
        only.findings[0].value == f"{worst['net_loss_bp']:.2f} bp" and f"({worst['rates']})" in only.findings[0].words
    )
    assert chart(only.charts, "capital").series[0].y.tolist() == [worst["required_capital"], worst["minimum_capital"]]
    up, vintages = results["by_quarter"].filter(rates="up"), results["by_vintage"].filter(rates="up")
    assert_allclose(chart(only.charts, "house-prices").series[0].y, up["house_price_index"])
    assert_allclose(chart(only.charts, "interest-rates").series[3].y, 100 * up["treasury_10y"])
    bars = chart(only.charts, "losses-by-vintage")
    assert dict(zip(bars.categories, bars.series[1].y, strict=True)) == {
        str(year): loss for year, loss in vintages.select("vintage", "net_loss_bp").rows()
    }
    assert all("synthetic loans" in each.subject for each in only.charts)


def test_stresses_over_several_quarters():
    settings = {"as_of": {"from": "2007Q2", "to": "2007Q4"}, "sweep": {"house_prices": ["ofheo", "2007"]}}
    results, (across, _, harsh) = reported("stress.yaml", FEW_LOANS | settings)
    binding = results.summary.filter("binding")
    together = chart(across.charts, "over-time")
    assert_allclose(np.ravel([line.y for line in together.series]), binding["net_loss_bp"])
    assert together.levels == {"Minimum, 45 bp": 45} and together.series[0].x[-1] == 4 * 2007 + 3
    required, minimum = chart(harsh.charts, "capital").series
    assert_allclose([required.y, minimum.y], binding[3:].select("required_capital", "minimum_capital").to_numpy().T)
    assert harsh.findings[-1].value == binding[3:].filter(pl.col("net_loss_bp") > 45)["as_of"][0]


def test_a_fit():
    results, (only,) = reported("fit.yaml", {"loans.synthetic.count": 5000})
    weights = results["weights"].filter(variable="original_ltv")
    (bars,) = (each for each in only.charts if each.title == "Weights of original LTV")
    assert bars.categories[:2] == ["up to 60%", "over 60%, up to 70%"]
    assert_allclose(bars.series[1].band[1], weights["prepay"] + 1.96 * weights["prepay_se"], atol=1e-4)


def test_a_backtest():
    dates = {"from": "2009Q3", "to": "2009Q4"}
    settings = {"loans.synthetic.count": 5000, "as_of": dates, "models": ["frozen", "rolling"]}
    results, (only,) = reported("backtest.yaml", settings)
    rolling = results["forecasts"].filter(model="rolling", horizon_quarters=8)
    _, predicted, actual = chart(only.charts, "predicted-default", 1).series
    assert (predicted.label, actual.label) == ("Predicted, rolling", "Actual")
    assert_allclose([predicted.y, actual.y], 100 * rolling.select("predicted_default", "actual_default").to_numpy().T)
    assert only.findings[-1].value.endswith(f"{actual.y.mean():.3g}% actual")
    course = chart(only.charts, "weights").series[0]
    assert_allclose(course.y, results["weights"].filter(model="rolling", variable="intercept")["default"])
