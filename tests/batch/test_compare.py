from pathlib import Path

import pytest

from tests.support import BASE, MERTON, extending


@pytest.fixture
def compare(cli):
    """Runs a scenario, and again with changes, and compares the two."""

    def run_and_compare(path, changes, *options, status):
        cli("run", path, "--out", "old")
        cli("run", path, "--out", "new", *(part for change in changes for part in ("--set", change)))
        return cli("compare", "old", "new", *options, status=status).stdout

    return run_and_compare


def test_the_same_run_matches(compare):
    assert compare(BASE, [], status=0).startswith("0 of ")


def test_on_the_same_draws_a_small_move_fails(compare):
    stdout = compare(BASE, ["leverage.target=0.93001"], "--markdown", "moved.md", status=1)
    assert "guarantee_value" in stdout and "standard errors" not in stdout
    assert "| summary | fannie | guarantee_value |" in Path("moved.md").read_text()


@pytest.mark.parametrize("change", ["simulation.seed=2", "simulation.paths=100000"])
def test_other_draws_are_judged_by_standard_errors(cli, compare, change):
    assert "standard errors where the draws differ" in compare(BASE, [change], status=0)
    cli("compare", "old", "new", "--sigmas", "0.1", status=1)
    assert "guarantee_value" in compare(BASE, [change, "leverage.target=0.935"], status=1)


@pytest.mark.parametrize("years", [3, 20])
def test_rare_events_in_a_small_run_raise_no_false_alarm(cli, years):
    cli("run", BASE, "--out", "old", "--set", f"horizon_years={years}")
    for seed in range(2, 12):
        cli(
            "run",
            BASE,
            "--out",
            "new",
            "--set",
            f"horizon_years={years}",
            "--set",
            "simulation.paths=4000",
            "--seed",
            str(seed),
        )
        cli("compare", "old", "new")


def test_the_tolerance_is_settable(cli, compare):
    compare(MERTON, ["firm.equity=48.76"], status=1)
    cli("compare", "old", "new", "--tolerance", "1%")
    cli("compare", "old", "new", "--tolerance", "5", status=2)
    cli("compare", "old", "new", "--absolute-tolerance", "0.1")
    cli("compare", "old", "new", "--ignore", "*")
    cli("compare", "old", "new", "--tolerance", "nan", status=2)


def test_rows_are_matched_by_key_not_by_order(compare):
    path = extending(MERTON, "cases: {'=a|b': {}}\nsweep: {firm.equity: [30, 40]}")
    compare(path, ["sweep.firm.equity=[40, 30]"], status=0)
    stdout = compare(path, ["sweep.firm.equity=[40, 50]"], "--markdown", "moved.md", status=1)
    assert "firm.equity=50.0 is new" in stdout and "firm.equity=30.0 is gone" in stdout
    assert r"=a\|b" in Path("moved.md").read_text()


def test_a_lost_column_fails_and_a_new_one_does_not(cli, compare):
    assert "column var_99 is gone" in compare(BASE, ["risk_levels=[0.95]"], status=1)
    assert "column var_99 is new" in cli("compare", "new", "old").stdout


def test_a_failed_point_has_moved(cli):
    cli("run", MERTON, "--out", "old")
    cli("run", MERTON, "--out", "new", "--set", "firm.equity=1e-30", status=1)
    cli("compare", "old", "new", status=1)
    assert "has no result" in cli("compare", "new", "new", status=1).stdout


def test_what_cannot_be_compared(cli):
    cli("run", MERTON, "--out", "a")
    cli("run", BASE, "--out", "b")
    assert "of kind merton" in cli("compare", "a", "b", status=2).stderr
    assert "no finished run" in cli("compare", "a", "absent", status=2).stderr
    assert "has only summary" in cli("compare", "a", "a", "--table", "x", status=2).stderr
