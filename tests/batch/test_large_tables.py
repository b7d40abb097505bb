"""A table that is too large for the journal, and is made again as it is written."""

from pathlib import Path

import polars as pl
import pytest

from tests.support import ROOT, extending, run

CAPITAL = ROOT / "scenarios" / "capital.yaml"
EVERY_LOAN = {"loans.synthetic.count": 200, "loan_detail": True}


def solving(target, **more):
    solve = {"key": "countercyclical_adjustment", "figure": "rwa", "target": target, "between": [-0.3, 0.3]}
    return EVERY_LOAN | {"solve": solve | more}


def test_the_rows_are_those_at_the_solution():
    unsolved = run(CAPITAL, EVERY_LOAN, jobs=1).summary["rwa"][0]
    solved = run(CAPITAL, solving(0.8 * unsolved), out="out", jobs=1).summary["rwa"][0]
    assert solved < 0.9 * unsolved
    assert pl.read_csv("out/loans.csv")["rwa"].sum() == pytest.approx(solved)


def test_a_point_with_no_solution_has_no_rows():
    assert not run(CAPITAL, solving(1, no_solution="row"), out="out", jobs=1).summary["solved"][0]
    assert not Path("out/loans.csv").exists()


def test_a_swept_key_may_be_one_of_its_columns():
    summary = run(CAPITAL, EVERY_LOAN | {"sweep.as_of": ["2024Q3", "2024Q4"]}, out="out", jobs=1).summary
    by_date = pl.read_csv("out/loans.csv").group_by("as_of").agg(pl.sum("rwa"))
    assert dict(by_date.rows()) == pytest.approx(dict(summary.select("as_of", "rwa").rows()))


def test_a_merge_says_that_it_is_left_in_the_shards_and_how_to_get_it(cli):
    text = "loans: {synthetic: {count: 200}}\nloan_detail: true\nsweep: {counterparty_haircut: [0.1, 0.2]}"
    path = extending(CAPITAL, text)
    for number in "12":
        run(path, shard=f"{number}/2", out=number, jobs=1)
    assert cli("merge", "1", "2", "--out", "merged").stderr.count("loans.csv is not merged") == 1
    assert "Resuming: 2 of 2" in cli("run", path, "--resume", "--out", "merged", "--jobs", "1").stderr
    assert pl.read_csv("merged/loans.csv").equals(pl.concat([pl.read_csv(f"{n}/loans.csv") for n in "12"]))
