from pathlib import Path

import pytest

from tests.support import MERTON, read_csv, read_manifest, run, write

HEADER = "Name,Equity,Equity volatility,Liabilities,Debt maturity,Dividend yield\n"
ROWS = "=Fannie,48.75,30%,744,2.65,0.028\nOther,30,0.5,500,1,0\n"


def scenario(table, market="market: {risk_free_rate: 0.045, debt_rate: 0.0475}"):
    write("folder/firms.csv", table)
    return write("folder/study.yaml", f"kind: merton\nfirms: firms.csv\n{market}")


def test_a_row_equals_the_firm_alone(cli):
    first = run(scenario(HEADER + ROWS)).summary.row(0, named=True)
    assert first == run(MERTON).summary.row(0, named=True) | {"firm": "=Fannie"}
    cli("calibrate", "folder/study.yaml")
    assert [row["firm"] for row in read_csv("outputs/study/summary.csv")] == ["'=Fannie", "Other"]


def test_all_bad_cells_are_named_before_anything_runs(cli):
    stderr = cli("calibrate", scenario(HEADER + "a,-1,30,744,2,0\nb,1,0.3,,2,0\n"), status=2).stderr
    for message in ("line 2: equity is -1", "line 2: equity_volatility is 30", "line 3: liabilities is empty"):
        assert f"firms.csv, {message}" in stderr
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("table", "market", "message"),
    [
        (HEADER + ROWS + ROWS, "market: {risk_free_rate: 0}", "An earlier row has that name"),
        (HEADER + ROWS + "Total,79,0.8,1244,4,0", "market: {risk_free_rate: 0}", "a row of totals"),
        (HEADER + ROWS, "", "no column risk_free_rate"),
    ],
)
def test_what_is_refused(cli, table, market, message):
    assert message in cli("validate", scenario(table, market), status=2).stderr


def test_a_misspelt_column_is_not_dropped_in_silence(cli):
    assert "not used: Dividend yld" in cli("validate", scenario(HEADER.replace("yield", "yld") + ROWS)).stderr


def test_a_firm_with_no_solution_is_named_and_left_empty(cli):
    stderr = cli("calibrate", scenario(HEADER + ROWS + "Dust,1e-20,0.3,744,1,0\n")).stderr
    assert "firm Dust are empty" in stderr
    assert [bool(row["asset_value"]) for row in read_csv("outputs/study/summary.csv")] == [True, True, False]


def test_a_changed_data_file_is_run_again_and_a_moved_one_is_not(cli):
    cli("run", scenario(HEADER + ROWS), "--out", "out")
    (before,) = read_manifest("out")["data_files"].values()
    assert (
        "Resuming" not in cli("run", scenario(HEADER + ROWS.replace("500", "501")), "--out", "out", "--resume").stderr
    )
    assert before not in read_manifest("out")["data_files"].values()
    Path("folder").rename("moved")
    assert "Resuming: 1 of 1" in cli("run", "moved/study.yaml", "--out", "out", "--resume").stderr


def test_an_unusual_column_gets_one_warning_with_its_first_row(cli):
    stderr = cli("validate", scenario(HEADER + "a,9,0.3,90,2,90%\nb,9,0.3,90,2,0.9\nc,9,0.3,90,2,0.8\n")).stderr
    assert "firms.csv, line 3: dividend_yield is 0.9, which means 90%" in stderr and "1 more like it" in stderr
