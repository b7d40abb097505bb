import math
from pathlib import Path

import pytest
import QuantLib as ql
from scipy import optimize

import gsecli
from tests.support import BASE, MERTON, ROOT, extending, fannie, run, table_bytes

SCENARIOS = ROOT / "scenarios"
DEAL = SCENARIOS / "stacr-2019-dna1.yaml"
GRID = {"cases": None, "simulation.method": "grid"}
PUT = {
    "kind": "guarantee",
    "firm": {"assets": 100, "asset_volatility": 0.2, "liabilities": 90},
    "market": {"risk_free_rate": 0.03, "debt_rate": 0.05},
    "closure": {"trigger": 1, "audits_per_year": 1},
    "horizon_years": 1,
    "simulation": {"paths": 4000, "steps_per_year": 1},
}
VOLATILITY = {"key": "firm.asset_volatility", "figure": "guarantee_value", "target": 6, "between": [0.05, 0.6]}
SEEDS = {"sweep.simulation.seed": list(range(0, 3000, 100))}


def black(volatility):
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 90 * math.exp(0.05))
    return ql.BlackCalculator(payoff, 100 * math.exp(0.03), volatility, math.exp(-0.03))


IMPLIED = optimize.brentq(lambda volatility: black(volatility).value() - 6, 0.05, 0.6)


def only_row(*arguments):
    (row,) = run(*arguments).summary.iter_rows(named=True)
    return row


def test_solve_finds_blacks_implied_volatility():
    row = only_row(PUT, GRID | {"solve": VOLATILITY})
    assert row["solved_key"] == "firm.asset_volatility"
    assert row["solved_value"] == row["asset_volatility"] == pytest.approx(IMPLIED, rel=1e-6)


def test_the_error_of_a_solution_matches_its_scatter():
    summary = run(PUT, SEEDS | {"solve": VOLATILITY}, jobs=1).summary
    scatter = summary["solved_value"].std()
    assert summary["solved_value_se"].mean() == pytest.approx(scatter, rel=0.4)  # 30 runs know a deviation to 13%.
    assert abs(summary["solved_value"].mean() - IMPLIED) < 4 * scatter / math.sqrt(30)


def test_the_bundled_capital_ratio_meets_its_target_in_a_simulation():
    found = only_row(SCENARIOS / "capital-ratio.yaml", {"cases": None})["solved_value"]
    by_hand = {"firm.liabilities": 797 * (1 - found), "leverage.target": 1 - found, "horizon_years": 10}
    row = fannie(by_hand | {"simulation.paths": 200_000})
    assert abs(row["default_prob_physical"] - 0.01) < 4 * row["default_prob_physical_se"]


def test_the_target_may_be_another_column():
    row = only_row(SCENARIOS / "implied-volatility.yaml", {"cases": None})
    assert row["implied_equity"] == pytest.approx(48.75, rel=1e-6)


def test_no_root_gives_the_figures_at_both_ends():
    ends = [f"{black(volatility).value():.6g} at {volatility}" for volatility in (0.3, 0.6)]
    with pytest.raises(gsecli.PointsFailed, match=f"above its target, 6, at both ends.*{ends[0]} and {ends[1]}"):
        run(PUT, GRID | {"solve": VOLATILITY | {"between": [0.3, 0.6]}})


def test_no_root_may_be_a_row_with_no_figures():
    solve = VOLATILITY | {"between": [0.3, 0.6], "no_solution": "row"}
    settings = GRID | {"sweep.solve.target": [6, 12], "sensitivities.keys": "firm.assets"}
    with pytest.warns(gsecli.GsecliWarning, match="no solution: guarantee_value is above its target, 6,"):
        results = gsecli.run(PUT | {"solve": solve}, set=settings)
    none, found = results.summary.iter_rows(named=True)
    assert {column: cell for column, cell in none.items() if cell is not None and column != "case"} == {
        "solve.target": 6,
        "solved_key": "firm.asset_volatility",
        "solved": False,
        "nearer_end": 0.3,
        "nearer_end_figure": pytest.approx(black(0.3).value(), rel=1e-5),
        "nearer_end_target": 6,
    }
    assert (found["solved"], found["nearer_end"]) == (True, None)
    assert black(found["solved_value"]).value() == pytest.approx(12, rel=1e-5)
    assert set(results["sensitivities"]["solve.target"]) == {12}


def test_each_tranche_is_solved_for_its_own_price(cli):
    study = extending(
        DEAL,
        """cases: null
simulation: {paths: 200}
deal: {tranches: {B-1: {price: 90}, B-2: {price: 900}}}
solve: {key: market.discount_margin, figure: price_at_discount, target: price, between: [0, 0.3], no_solution: row}
sweep: {solve.where.tranche: [B-2, B-1]}
""",
    )
    cli("crt", study, "--out", "out", "--jobs", "1")
    cli("report", "out")
    assert "No solution for market.discount_margin" in Path("out/report.html").read_text()
    summary = gsecli.load("out").summary
    assert summary.filter(solved=False).select("tranche", "nearer_end", "nearer_end_target").rows() == [("B-2", 0, 900)]
    row = summary.filter(solved=True, tranche="B-1").row(0, named=True)
    assert 1e4 * row["solved_value"] == pytest.approx(row["discount_margin_bp"], abs=row["discount_margin_bp_se"])


def test_a_figure_that_jumps_over_its_target_is_flagged():
    solve = {"key": "firm.asset_volatility", "figure": "trigger", "target": 1.055, "between": [0.005, 0.05]}
    settings = {"cases": None, "horizon_years": 5, "simulation.paths": 2000, "closure.trigger": "optimal"}
    with pytest.warns(gsecli.GsecliWarning, match=r"trigger never equals 1.055: it jumps from 1.0[0-5]* to 1\."):
        row = gsecli.run(BASE, set=settings | {"solve": solve}).summary.row(0, named=True)
    assert row["solved_at_jump"] is True
    assert row["solved_value_se"] is None


def test_where_picks_a_row_of_another_kind():
    solve = {"key": "drivers.default_multiple", "figure": "expected_loss", "target": "30%", "between": [0.5, 6]}
    settings = {"cases": None, "simulation.paths": 400, "implied": None, "solve": solve}
    with pytest.raises(gsecli.PointsFailed, match=r"solve.where must pick one row.*\{tranche: "):
        run(DEAL, settings)
    summary = run(DEAL, settings | {"solve": solve | {"where": {"tranche": "B-1"}}}).summary
    row = summary.filter(tranche="B-1").row(0, named=True)
    assert abs(row["expected_loss"] - 0.3) < 0.1 * row["expected_loss_se"]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"solve": VOLATILITY | {"key": "firm.asset_volatilty"}}, "Did you mean asset_volatility"),
        ({"solve": VOLATILITY | {"between": [-1, 0.5]}}, "solve.between has an end that is not allowed"),
        ({"solve": VOLATILITY | {"between": [0.5, 0.1]}}, "Write the lower end first"),
        ({"solve": VOLATILITY | {"key": "horizon_years", "between": [1, 9]}}, "Sweep it instead"),
        ({"solve": VOLATILITY, "sweep.firm.asset_volatility": [0.1, 0.2]}, "also swept"),
        ({"solve": VOLATILITY | {"figure": "guarantee_valu"}}, "Did you mean guarantee_value"),
        (GRID | {"solve": VOLATILITY | {"figure": "var_95"}}, "var_95 is empty"),
        ({"sensitivities.keys": ["firm.asets"]}, "Did you mean assets"),
        ({"sensitivities.keys": ["jumps.rate"]}, "which is 0"),
        ({"sensitivities.keys": ["horizon_years"]}, "cannot move by 0.01"),
        ({"simulation.precision": 0.01, "simulation.precision_of": "trigger"}, "must be one of guarantee_value"),
    ],
)
def test_mistakes_are_named(block, message):
    with pytest.raises(gsecli.GsecliError, match=message):
        run(PUT, block)


def test_elasticities_are_blacks_and_ranked():
    asked = {"keys": ["firm.asset_volatility", "firm.assets"], "figures": "guarantee_value", "step": 0.001}
    table = run(PUT, GRID | {"sensitivities": asked})["sensitivities"]
    put = black(0.2)
    assert table.select("key", "rank").rows() == [("firm.assets", 1), ("firm.asset_volatility", 2)]
    expected = [put.elasticity(100), put.vega(1) * 0.2 / put.value()]
    assert table["elasticity"].to_list() == pytest.approx(expected, rel=1e-4)
    assert table.select("input_down", "input", "input_up").row(0) == (99.9, 100, 100.1)
    assert table["elasticity_se"].is_null().all()


@pytest.mark.slow
def test_the_error_of_an_elasticity_matches_its_scatter():
    table = run(PUT, SEEDS | {"sensitivities": {"keys": "firm.assets", "figures": "guarantee_value"}}, jobs=1)[
        "sensitivities"
    ]
    assert table["elasticity_se"].mean() == pytest.approx(table["elasticity"].std(), rel=0.4)
    assert table["elasticity"].mean() == pytest.approx(black(0.2).elasticity(100), rel=0.02)


def test_sensitivities_of_a_kind_that_draws_nothing(cli):
    study = extending(
        MERTON, "cases: null\nsensitivities: {keys: [firm.equity, firm.liabilities], figures: asset_value}"
    )
    # Assets scale with equity and debt together, so the two elasticities add to 1.
    assert run(study)["sensitivities"]["elasticity"].sum() == pytest.approx(1, abs=1e-4)
    assert "Liabilities" in cli("run", study).stdout


def test_a_precision_is_met_and_equals_a_plain_run_of_as_many_paths():
    row = only_row(PUT, {"simulation.precision": 0.002})
    assert 0.0018 < row["guarantee_value_se"] / row["guarantee_value"] <= 0.002
    assert row == only_row(PUT, {"simulation.paths": row["paths"]}) | {"paths": row["paths"]}


def test_a_precision_out_of_reach_stops_with_a_warning():
    with pytest.warns(gsecli.GsecliWarning) as warned:
        summary = gsecli.run(PUT, set={"simulation.precision": 1e-5, "simulation.max_paths": 20_000}).summary
    assert summary["paths"][0] == 20_000
    assert any("precision is not met" in str(warning.message) for warning in warned)


@pytest.mark.slow
def test_all_three_give_one_answer_for_any_number_of_jobs(cli):
    text = """
horizon_years: 5
simulation: {paths: 2000, precision: 0.03}
solve: {key: firm.asset_volatility, figure: premium_bp, target: 20, between: [1%, 4%]}
sensitivities: {keys: [leverage.target]}
"""
    for jobs in "12":
        assert "Solved asset volatility" in cli("run", extending(BASE, text), "--jobs", jobs, "--out", jobs).stdout
    assert table_bytes("1") == table_bytes("2")
    assert "sensitivities.csv" in table_bytes("1")


def test_compare_judges_another_precision_by_standard_errors(cli):
    study = extending(BASE, "horizon_years: 10\nsimulation: {paths: 2000, precision: 0.02}")
    cli("run", study, "--out", "old")
    cli("run", study, "--out", "new", "--set", "simulation.precision=0.01")
    assert table_bytes("old") != table_bytes("new")
    cli("compare", "old", "new", "--table", "summary")


@pytest.mark.parametrize("target", [500, "500bp", "5%", "5% "])
def test_a_target_is_read_in_the_unit_of_its_column(target):
    row = only_row(PUT, GRID | {"solve": VOLATILITY | {"figure": "premium_bp", "target": target}})
    assert row["premium_bp"] == pytest.approx(500, rel=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"solve.target": "5%"},
        {"solve.target": "5%", "solve.figure": "var_95_undiscounted"},
        {"sweep.solve.target": [6, "5%"]},
    ],
)
def test_a_target_in_money_cannot_be_a_percentage(settings):
    with pytest.raises(gsecli.InputError, match=r"solve\.target is 5%, but an amount of money is not a fraction"):
        run(PUT | {"solve": VOLATILITY}, settings)
