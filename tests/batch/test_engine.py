"""What the engine promises a kind, on one core, on local workers and on a Dask cluster at the loopback address."""

import json
import logging
import os
import sys
from pathlib import Path

import pytest

import gsecli
from gsecli.batch import runner
from gsecli.batch.check import check
from gsecli.batch.execute import executed
from gsecli.batch.observer import Observer
from gsecli.batch.options import Options
from gsecli.kinds.registry import KINDS, open_study
from tests.batch import toy_kind
from tests.support import read_manifest, run, table_bytes, write

SMALL, LARGE = 0.001, 0.1
"""Seconds of a task at which a point goes whole to a worker, and at which it does not."""


@pytest.fixture(autouse=True)
def _toy_kind(monkeypatch):
    monkeypatch.setitem(KINDS, "toy", toy_kind.REGISTRATION)
    monkeypatch.setitem(sys.modules, toy_kind.MODULE, toy_kind)
    write("book.txt", "1\n2\n3\n")


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["one core", *(pytest.param(name, marks=pytest.mark.slow) for name in ("workers", "dask"))])
def where(request):
    """The options that choose the workers."""
    if request.param == "dask":
        return {"scheduler": request.getfixturevalue("scheduler")}
    return {"jobs": 1 if request.param == "one core" else 2}


def toy(**settings):
    return {"kind": "toy", "log": str(Path("log").resolve()), "book": "book.txt", **settings}


def logged(event):
    """The process of each such event."""
    return [int(line.split()[1]) for line in Path("log").read_text().splitlines() if line.startswith(event)]


def failing(scenario, **options):
    with pytest.raises(gsecli.PointsFailed) as raised:
        run(scenario, **options)
    return raised.value


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.mark.parametrize(("prepare", "seconds"), [("first", LARGE), ("second", SMALL)])
def test_equal_keys_run_once_across_points(where, prepare, seconds):
    sweep = {"scale": [1, 2, 3], "haircut": [0, 0.5]}
    values = run(toy(prepare=prepare, seconds=seconds, sweep=sweep), **where).summary["value"]
    assert len(logged("prepare")) == 2
    unit = run(toy(prepare="never"), jobs=1).summary["value"][0]
    assert list(values / unit) == pytest.approx([2, 1, 4, 2, 6, 3])


def test_equal_keys_run_once_across_waves(where, monkeypatch):
    monkeypatch.setattr(runner, "_WAVE_TASKS", (2, 3))
    run(toy(sampling={"count": 256}, sweep={"scale": {"from": 1, "to": 2, "steps": 15}}), **where)
    assert (len(logged("prepare")), len(logged("tabulate"))) == (1, 15)


def test_equal_keys_run_once_across_the_trials_of_solve_and_sensitivities(where):
    solve = {"key": "scale", "figure": "value", "target": 10, "between": [1, 20]}
    results = run(toy(solve=solve, sensitivities={"keys": ["scale"]}, mishap="empty"), **where)
    assert len(logged("prepare")) == 1
    assert results.summary["solved_value"][0] == pytest.approx(5, rel=0.2)
    assert results["sensitivities"]["elasticity"][0] == pytest.approx(1)
    assert results["sensitivities"]["elasticity_se"][0] == pytest.approx(0, abs=1e-9)


def test_a_failure_to_prepare_reaches_each_point_that_needs_it(where):
    error = failing(toy(sweep={"scale": [1, 2], "haircut": [0, 1]}), **where)
    assert [problem.endswith("nothing is left of the book.") for problem in error.problems] == [True, True]
    assert list(error.results.summary["value"].is_null()) == [False, True, False, True]
    assert len(logged("prepare")) == 2


def test_a_fault_in_the_book_is_bad_input_and_leaves_earlier_results_untouched(where, cli):
    run(toy(), out="out", jobs=1)
    before = contents("out")
    write("bad.txt", "1\n-2\n")
    path = write("study.yaml", json.dumps(toy(sweep={"book": ["book.txt", "bad.txt"], "scale": [1, 2]})))
    ((option, value),) = where.items()
    stderr = cli("run", path, "--out", "out", f"--{option}", str(value), status=2).stderr
    assert stderr.count("bad.txt, line 2: the amount is negative.") == 1
    assert contents("out") == before
    cli("compare", "out", "out")


def test_a_books_warning_is_told_once_and_again_on_resuming(where):
    write("book.txt", "1\n0\n")
    for resume in (False, True):
        with pytest.warns(gsecli.GsecliWarning) as told:
            gsecli.run(toy(sweep={"scale": [1, 2, 3]}), out="out", resume=resume, **where)
        assert [str(each.message) for each in told if each.category is gsecli.GsecliWarning] == [
            "case base, scale=1.0 and 2 more: book.txt has an amount of 0."
        ]
    assert len(logged("prepare")) == 1


def test_a_task_carries_a_megabyte_and_no_more(where):
    error = failing(toy(sweep={"carried": [2**17, 2**17 + 1]}), **where)
    (problem,) = error.problems
    assert "a task of simulate passes 1,048,584 bytes of arrays" in problem and "write_prepared" in problem
    assert list(error.results.summary["value"].is_null()) == [False, True]


def test_prepared_files_are_a_cache_and_go_when_the_run_ends(where):
    scenario = toy(sweep={"scale": [1, 2]})
    run(scenario, out="whole", jobs=1)
    run(scenario, {"sweep.scale": [1]}, out="out", jobs=1)
    run(scenario, out="out", resume=True, **where)
    assert len(logged("prepare")) == 3 and table_bytes("out") == table_bytes("whole")
    assert not list(Path("out").glob(".gsecli-prepared-*"))


def test_no_figure_depends_on_the_workers_or_on_how_a_point_is_split(where):
    scenario = toy(prepare="never", sampling={"count": 10_000}, sweep={"scale": [1, 2]})
    run(scenario, out="whole", jobs=1)
    run(scenario, {"seconds": LARGE}, out="split", **where)
    assert table_bytes("split") == table_bytes("whole")


class Listener(Observer):
    def __init__(self):
        self.seconds, self.done = [], []

    def planned(self, seconds):
        self.seconds.append(seconds)

    def progressed(self, ended, under_way):
        self.done.append(ended + under_way)


def test_a_declared_cost_spreads_a_point_whose_first_round_is_cheap(where):
    def listened(declares_cost):
        study = open_study(toy(prepare="never", seconds=1, sampling={"count": 2560}, declares_cost=declares_cost))
        with executed(study, check(study), Path("out"), Options(**where), listener := Listener()):
            return listener

    assert listened(False).done == [1]
    heard = listened(True)
    assert heard.seconds == pytest.approx([10], abs=0.01)
    assert len(heard.done) == 11 and heard.done == sorted(heard.done)
    assert heard.done[0] < 0.001 and heard.done[-1] == 1
    assert logged("tabulate")[-1] == os.getpid()


@pytest.mark.parametrize("seconds", [SMALL, LARGE])
def test_an_error_in_combine_fails_one_point_and_an_empty_round_none(where, seconds):
    error = failing(toy(prepare="never", seconds=seconds, sweep={"mishap": ["none", "combine", "empty"]}), **where)
    assert error.problems == ("case base, mishap=combine: these parts do not add up.",)
    plain, failed, with_empty_round = error.results.summary["value"]
    assert failed is None and with_empty_round == plain > 0


def test_the_seed_and_paths_are_at_the_keys_that_the_kind_declares(cli):
    run(toy(), out="old", jobs=1)
    run(toy(), out="seeded", seed=7, jobs=1)
    run(toy(sampling={"count": 2048}), out="longer", jobs=1)
    run(toy(scale=1.01), out="moved", jobs=1)
    (point,) = read_manifest("seeded")["points"]
    assert point["seed"] == point["scenario"]["sampling"]["start"] == 7
    assert table_bytes("old") != table_bytes("seeded")
    cli("compare", "old", "seeded")
    cli("compare", "old", "longer")
    cli("compare", "old", "moved", status=1)


def test_merged_shards_keep_the_seed_and_the_books_warning(cli):
    write("book.txt", "1\n0\n")
    for shard in "12":
        run(toy(sweep={"scale": [1, 2]}), out=shard, shard=f"{shard}/2", seed=7, jobs=1)
    assert cli("merge", "1", "2", "--out", "out").stderr.count("has an amount of 0") == 1
    assert [point["seed"] for point in read_manifest("out")["points"]] == [7, 7]
