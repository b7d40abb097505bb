import csv
import json
from pathlib import Path

import pytest

from tests.support import BASE, MERTON, extending, read_csv

pytestmark = pytest.mark.slow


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


def edit(path, change):
    rows = change(read_csv(path))
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


@pytest.mark.parametrize("table", ["summary", "by_year"])
def test_errors_are_weighed_by_the_paths_that_a_precision_took(cli, compare, table):
    precise = ["simulation.paths=2000", "simulation.precision=0.015"]
    compare(BASE, precise, status=0)
    cli("compare", "new", "old")
    assert "Standard errors" in compare(BASE, [*precise, "firm.asset_volatility=0.0225"], "--table", table, status=1)


def test_a_precision_and_as_many_plain_paths_are_the_same_draws(cli):
    path = extending(BASE, "cases: null")
    cli("run", path, "--out", "old", "--set", "simulation.precision=5%")
    plain = ["--set", f"simulation.paths={read_csv('old/summary.csv')[0]['paths']}"]
    cli("run", path, "--out", "new", *plain)
    cli("compare", "old", "new")
    cli("run", path, "--out", "new", *plain, "--set", "leverage.target=0.93001")
    cli("compare", "old", "new", status=1)


def test_the_values_of_sensitivities_are_judged_by_the_summarys_errors(compare):
    path = extending(BASE, "cases: null\nsimulation: {paths: 20000}\nsensitivities: {keys: [firm.asset_volatility]}")
    compare(path, ["simulation.seed=2"], status=0)
    moved = ["simulation.seed=2", "firm.asset_volatility=0.025"]
    assert "value_up" in compare(path, moved, "--table", "sensitivities", status=1)


@pytest.mark.parametrize(
    "cells",
    [
        {"guarantee_value": ""},
        {"guarantee_value": "", "guarantee_value_se": ""},
        {"guarantee_value": "nan"},
        {"guarantee_value": "inf"},
        {"guarantee_value": "0", "guarantee_value_se": "0"},
        {"guarantee_value": "99", "guarantee_value_se": "inf"},
    ],
)
def test_a_simulated_figure_that_is_lost_has_moved(cli, compare, cells):
    compare(BASE, ["simulation.seed=2"], status=0)
    edit("new/summary.csv", lambda rows: [rows[0] | cells, *rows[1:]])
    for runs in (("old", "new"), ("new", "old")):
        assert "guarantee_value" in cli("compare", *runs, status=1).stdout


def test_rows_with_one_key_are_paired_in_order(cli, compare):
    compare(MERTON, [], status=0)
    edit("old/summary.csv", lambda rows: [rows[0] | {"asset_value": "1"}, rows[0]])
    assert "asset_value" in cli("compare", "old", "new", status=1).stdout
    cli("compare", "old", "old")


def test_markdown_replaces_no_file_of_either_run(cli, compare):
    compare(extending(MERTON, ""), [], status=0)
    Path("link.md").symlink_to("new/summary.csv")
    for name in ("old/summary.csv", "new/manifest.json", "old/../new/points.jsonl", "link.md", "study.yaml"):
        before = Path(name).read_bytes()
        assert "would replace" in cli("compare", "old", "new", "--markdown", name, status=2).stderr
        assert Path(name).read_bytes() == before
    for _ in range(2):
        cli("compare", "old", "new", "--markdown", "new/moved.md")


def test_a_manifest_that_does_not_list_its_draw_keys_still_allows_for_another_seed(cli):
    for seed in "12":
        cli("run", BASE, "--set", "simulation.paths=2000", "--seed", seed, "--out", seed, "--jobs", "1")
        path = Path(seed, "manifest.json")
        manifest = json.loads(path.read_text())
        assert manifest.pop("draw_keys")["seed"] == "simulation.seed"
        path.write_text(json.dumps(manifest))
    cli("compare", "1", "2")
    cli("compare", "1", "2", "--sigmas", "0.001", status=1)
