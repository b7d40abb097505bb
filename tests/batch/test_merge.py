import errno
import os
from pathlib import Path

import pytest

from gsecli.batch import execute
from tests.support import BASE, MERTON, extending, read_manifest, table_bytes

SWEEP = "sweep: {firm.equity: [30, 40, 50, 60]}"


def shards(cli, path, count):
    for number in range(1, count + 1):
        cli("run", path, "--shard", f"{number}/{count}")
    return [f"outputs/study/shard-{number}-of-{count}" for number in range(1, count + 1)]


@pytest.mark.parametrize("count", [3, 8])
def test_merged_shards_equal_the_unsharded_run(cli, count):
    path = extending(
        BASE, "simulation: {paths: 4000}\ncases: {'=odd': {risk_levels: [0.9]}}\nsweep: {horizon_years: [5, 10]}"
    )
    cli("merge", *reversed(shards(cli, path, count)), "--out", "merged")
    cli("run", path, "--out", "whole")
    assert table_bytes("merged") == table_bytes("whole")
    assert read_manifest("merged")["points"] == read_manifest("whole")["points"]
    assert "Resuming: 6 of 6" in cli("run", path, "--out", "merged", "--resume").stderr


def test_missing_repeated_and_foreign_shards_are_named(cli):
    one, two, _, _ = shards(cli, extending(MERTON, SWEEP), 4)
    cli("run", "study.yaml", "--shard", "3/4", "--set", "firm.liabilities=700", "--out", "other")
    cli("run", "study.yaml", "--shard", "3/5", "--out", "fifth")
    stderr = cli("merge", "other", one, two, two, "fifth", "absent", "--out", "merged", status=2).stderr
    for message in (
        "Shard 3/4 is missing",
        "Shard 4/4 is missing",
        "Shard 2/4 is repeated",
        "other is from another scenario",
        "fifth is shard 3/5",
        "absent holds no finished run",
    ):
        assert message in stderr
    assert not Path("merged").exists()


def test_an_unfinished_shard_is_refused(cli):
    folders = shards(cli, extending(MERTON, SWEEP), 2)
    journal = Path(folders[0], "points.jsonl")
    journal.write_bytes(journal.read_bytes()[:-10])
    assert "did not finish" in cli("merge", *folders, "--out", "merged", status=2).stderr


def test_two_shards_cannot_share_a_folder(cli):
    cli("run", extending(MERTON, SWEEP), "--shard", "1/2", "--out", "same")
    assert "holds shard 1/2" in cli("run", "study.yaml", "--shard", "2/2", "--out", "same", status=2).stderr


def test_failures_survive_a_merge(cli):
    path = extending(MERTON, "sweep: {firm.equity: [30, 1e-30]}")
    cli("run", path, "--shard", "1/2", "--out", "a")
    cli("run", path, "--shard", "2/2", "--out", "b", status=1)
    assert "1 of 2 points failed" in cli("merge", "a", "b", "--out", "merged", status=1).stderr
    assert "one of the folders" in cli("merge", "a", "b", "--out", "a", status=2).stderr


def test_shards_from_unlike_machines_warn(cli, monkeypatch):
    cli("run", extending(MERTON, SWEEP), "--shard", "1/2", "--out", "a")
    elsewhere = execute.this_environment() | {"numba": "0.1"}
    monkeypatch.setattr(execute, "this_environment", lambda: elsewhere)
    cli("run", "study.yaml", "--shard", "2/2", "--out", "b")
    assert "different numba" in cli("merge", "a", "b", "--out", "merged").stderr


@pytest.mark.parametrize("shard", ["0/2", "3/2", "1", "a/b", ""])
def test_a_shard_counts_from_one(cli, shard):
    assert "I from 1 to N" in cli("run", MERTON, "--shard", shard, status=2).stderr


def test_a_merge_of_failures_sets_good_results_aside(cli):
    cli("run", MERTON, "--out", "merged")
    good = table_bytes("merged")
    cli("run", MERTON, "--set", "firm.equity=1e-30", "--out", "a", status=1)
    assert "merged/earlier-results-1" in cli("merge", "a", "--out", "merged", status=1).stderr
    assert table_bytes("merged/earlier-results-1") == good


def test_a_merge_that_cannot_be_written_leaves_the_folder_as_it_was(cli, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    cli("run", MERTON, "--out", "merged")
    before = {path: path.read_bytes() for path in Path("merged").iterdir()}
    folders = shards(cli, extending(MERTON, SWEEP), 2)
    monkeypatch.setattr(os, "fsync", full)
    assert "as they were" in cli("merge", *folders, "--out", "merged", status=2).stderr
    assert {path: path.read_bytes() for path in Path("merged").iterdir()} == before
