"""Where points stand side by side, on a page or in the terminal, like is compared with like."""

from pathlib import Path

import pytest

from gsecli.kinds.registry import load_page
from gsecli.report.run import Run
from gsecli.report.sweep import Sweep
from gsecli.report.tables import tables
from gsecli.scenario.lookup import BUNDLED
from tests.support import BASE, MERTON, extending, read_csv

pytestmark = pytest.mark.slow

SEASONED = BUNDLED / "stacr-2026-dna1-seasoned.yaml"
FIRST_LOSS = """
drivers: {cdr: 0.2%, severity: 25%}
solve: {key: drivers.cdr, between: [0, 10%], figure: expected_loss, target: 0.01%, where: {tranche: M-2B}}
"""


@pytest.fixture
def both(cli, monkeypatch):
    """Runs a scenario, and gives what it printed and its folder as a report reads it."""
    monkeypatch.setenv("COLUMNS", "200")

    def run(parent, text):
        return cli("run", extending(parent, text), "--out", "out"), Run(Path("out"), load_page)

    return run


def findings(run):
    return {finding.label: finding for finding in Sweep(run).findings()}


def test_a_solution_stands_only_beside_the_row_that_was_solved_for(both):
    shown, run = both(SEASONED, FIRST_LOSS + "sweep: {drivers.cpr: [5%, 15%], drivers.severity: [25%, 40%]}")
    summary = next(tables(run))
    assert "Tranche: M-2B" in shown.stdout and "Tranche: M-2B" in summary.note and len(summary.headings) == 5
    assert "A-H" not in findings(run)["Solved CDR"].words
    solutions = {float(row["solved_value"]) for row in read_csv("out/summary.csv")}
    grids = [grid for grid in Sweep(run).grids() if grid.column == "solved_value"]
    assert len(grids) == 1 and set(grids[0].cells.flat) == solutions


def test_one_points_solution_says_whose_it_is(both):
    shown, run = both(SEASONED, FIRST_LOSS)
    assert "Solved for: tranche M-2B" in shown.stdout and "Solved for: tranche M-2B" in next(tables(run)).note


def test_differences_from_a_row_that_the_baseline_did_not_solve_for_are_left_out(both):
    cases = "baseline: mine\ncases: {mine: {}, slow: {drivers: {cpr: 5%}}, other: {solve: {where: {tranche: M-2A}}}}"
    shown, run = both(SEASONED, FIRST_LOSS + cases)
    differences = next(table for table in tables(run) if table.title == "Each case less mine")
    assert differences.headings == ["Case", "slow"]
    assert "other" not in shown.stdout.split("Each case less mine")[1].split("\n\n")[0]


def test_solutions_in_different_units_each_state_theirs_and_have_no_range(both):
    shown, run = both(
        MERTON,
        """
cases:
  risk: {solve: {key: firm.equity_volatility, figure: asset_volatility, target: 2%, between: [10%, 60%]}}
  debt: {solve: {key: firm.liabilities, figure: asset_value, target: 900, between: [700, 1000]}}
  same: {}
""",
    )
    risk, debt, _ = (float(row["solved_value"] or 0) for row in read_csv("out/summary.csv"))
    assert f" {100 * risk:.2f}% " in shown.stdout and f" {debt:.1f} USD billions " in shown.stdout
    assert not any(label.startswith("Solved") for label in findings(run))


def test_sums_in_different_units_are_neither_scaled_nor_ranked(both):
    millions = "{units: USD millions, firm: {equity: 4875000, liabilities: 74400000}}"
    shown, run = both(MERTON, f"cases: {{a: {{}}, b: {millions}}}")
    assert "differ in their unit of money (USD billions, USD millions)" in shown.stderr
    assert "797.4" in shown.stdout and "millions of" not in shown.stdout
    assert findings(run) and not any(figure.unit == "money" for figure in Sweep(run).figures.values())


def test_a_range_of_net_losses_is_of_the_paths_that_bind(both):
    _, run = both(BUNDLED / "stress.yaml", "loans: {synthetic: {count: 2000}}\nsweep: {house_prices.fall: [20%, 30%]}")
    low, high = (float(row["net_loss_bp"]) for row in read_csv("out/summary.csv") if row["binding"] == "true")
    assert findings(run)["Net loss, on the worse path of rates, on 2007Q4"].value == f"{low:.4g} to {high:.4g} bp"


def test_a_range_for_several_firms_is_of_their_total(both):
    _, run = both(BUNDLED / "two-firms.yaml", "simulation: {paths: 2000}\nsweep: {horizon_years: [10, 20]}")
    low, high = (float(row["guarantee_value"]) for row in read_csv("out/summary.csv") if row["firm"] == "all")
    assert findings(run)["Guarantee value, of all the firms"].value == f"{low:.2f} to {high:.2f} USD billions"


def test_one_solution_among_three_points_is_not_the_same_at_every_point(both):
    solve = "solve: {key: firm.liabilities, figure: asset_value, between: [700, 1000], no_solution: row}\n"
    shown, run = both(MERTON, solve + "sweep: {solve.target: [100, 900, 5000]}")
    assert findings(run)["Solved liabilities"].words == "The same wherever it is given. It is empty in 2 of 3 rows."
    assert "Target (USD billions)" in shown.stdout


def test_sensitivities_name_their_row_and_any_unlike_moves(both):
    asked = "sensitivities: {keys: [drivers.cpr, market.index_rate], where: {tranche: M-2B}"
    assert "Figures of: tranche M-2B; Each setting moves by 1% of its value" in both(SEASONED, asked + "}")[0].stdout
    assert "CPR (5% to 15%)" in both(SEASONED, asked + ", by: {drivers.cpr: 5%}}")[0].stdout


def test_a_long_table_says_that_it_leaves_figures_out(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    path = extending(BASE, "simulation: {paths: 200}\nsweep: {leverage.target: {from: 0.9, to: 0.95, steps: 6}}")
    assert "The other figures are in summary.csv." in cli("run", path).stdout
