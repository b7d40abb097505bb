"""Sweeps with `times` and `plus`."""

from pathlib import Path

import pytest

import gsecli
from gsecli.batch.compare import Rules, compare
from gsecli.kinds.registry import load_page
from gsecli.report.run import Run
from gsecli.report.sweep import Sweep
from tests.support import BASE, extending, read_csv, run, table_bytes

SMALL = "horizon_years: 2\nsimulation: {paths: 200}\n"


def swept(sweep, more=""):
    return extending(BASE, f"{SMALL}{more}sweep: {sweep}")


def test_each_case_is_moved_from_its_own_value():
    summary = run(swept("{firm.asset_volatility: {times: [0.8, 1, 120%]}}")).summary
    assert summary.columns[:3] == ["case", "firm.asset_volatility", "firm.asset_volatility_times"]
    assert summary["firm.asset_volatility"].to_list() == [0.01664, 0.0208, 0.02496, 0.0148, 0.0185, 0.0222]
    assert summary["firm.asset_volatility_times"].to_list() == [0.8, 1, 1.2] * 2
    typed = run(extending(BASE, SMALL), {"firm.asset_volatility": 0.0222}).summary
    assert summary["implied_equity"][5] == typed["implied_equity"][1]


@pytest.mark.parametrize(
    ("key", "typed", "values", "amounts"),
    [
        ("market.debt_rate", "{plus: [-10bp, 0.5%]}", [0.0465, 0.0525], [-0.001, 0.005]),
        ("market.debt_rate", "{plus: {from: 0, to: 50bp, steps: 2}}", [0.0475, 0.0525], [0, 0.005]),
        ("guarantee.premium_bp", "{plus: [5, 10bp, 0.2%]}", [25, 30, 40], [5, 10, 20]),
        ("guarantee.premium_bp", "{plus: {from: 5bp, to: 10bp, steps: 2}}", [25, 30], [5, 10]),
        ("firm.asset_shock", "{plus: [-1%]}", [-0.01], [-0.01]),  # From its default.
        ("closure.audits_per_year", "{times: {from: 0.5, to: 1, steps: 2}}", [2, 4], [0.5, 1]),
    ],
)
def test_steps_are_in_the_keys_unit(key, typed, values, amounts):
    summary = run(swept(f"{{{key}: {typed}}}", "cases: null\nguarantee: {premium_bp: 20}\n")).summary
    assert (summary[key].to_list(), summary[:, 2].to_list()) == (values, amounts)


def test_a_value_that_another_swept_key_gives_is_the_one_moved():
    sweep = "{jumps.size: {times: [1, 2]}, jumps: [{rate: 0.03, size: 1%}, {rate: 0.03, size: 5%}]}"
    assert run(swept(sweep, "cases: null\n")).summary["jumps.size"].to_list() == [0.01, 0.05, 0.02, 0.1]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("{guarantee.cap: {times: [2]}}", "line 4: guarantee.cap is swept with times, but has no number"),
        ("{jumps: {plus: [2]}}", "jumps is swept with plus, but is a block"),
        ("{firm.asets: {times: [2]}}", "Did you mean assets"),
        ("{firm.assets: {plus: [5%]}}", r"sweep.firm.assets.plus\[1\] is 5%"),
        ("{firm.assets: {times: [1], plus: [1]}}", "takes one of times and plus"),
        ("{firm.assets: {times: 2}}", "must be a list of numbers"),
        ("{firm.assets: {times: [1, double]}}", r"times\[2\] is double"),
        ("{firm.assets: {times: [1, 100%]}}", "twice"),
        ("{firm.assets: {times: [1, -1]}}", "line 4: firm.assets is -797.*firm.assets_times=-1"),
    ],
)
def test_mistakes_are_refused(sweep, message):
    with pytest.raises(gsecli.InputError, match=message):
        run(swept(sweep))


def test_shards_merge_and_a_comparison_pairs_rows_by_the_factor(cli):
    path = swept("{firm.assets: {times: [1, 1.01]}, market.debt_rate: {plus: [0, 5bp]}}")
    cli("run", path, "--out", "whole")
    for number in "123":
        cli("run", path, "--shard", f"{number}/3", "--out", number)
    cli("merge", "1", "2", "3", "--out", "merged")
    assert table_bytes("merged") == table_bytes("whole") and len(read_csv("whole/summary.csv")) == 8
    cli("run", path, "--set", "cases.freddie.firm.assets=780", "--out", "other")
    found = compare(Path("whole"), Path("other"), Rules(1e-9, 0, tables=["summary"]))
    assert not found.mismatches and "firm.assets" in {move.column for move in found.moves}


def test_a_chart_runs_along_the_factor():
    run(swept("{firm.asset_volatility: {times: [0.8, 1, 1.2]}}"), out="out")
    chart = next(Sweep(Run(Path("out"), load_page)).charts())
    assert [series.x.tolist() for series in chart.series] == [[0.8, 1, 1.2]] * 2
    assert all(series.is_known.all() for series in chart.series)


def test_a_step_in_a_target_takes_no_sign(cli):
    """The target of 20 is in bp, to which 5bp would add 0.0005."""
    solve = "solve: {key: firm.asset_volatility, figure: premium_bp, target: 20, between: [1%, 4%]}\n"
    assert (
        "its figure's"
        in cli("validate", extending(BASE, solve + "sweep: {solve.target: {plus: [5bp]}}"), status=2).stderr
    )
    cli("validate", extending(BASE, solve + "sweep: {solve.target: {plus: [5]}}"))
