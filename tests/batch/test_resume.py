import os
import signal
from pathlib import Path

import psutil
import pytest

from gsecli.batch import execute, fingerprint, schedule
from tests.support import (
    BASE,
    MERTON,
    extending,
    points_kept,
    read_csv,
    read_manifest,
    run,
    start,
    table_bytes,
    wait_until,
)

SWEEP = "sweep: {firm.equity: [30, 40, 50]}"
WITH_FAILURES = "sweep: {firm.equity: [30, 1e-30, 50, 1e-31]}"


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    """A sweep that lasts long enough to be stopped, and its tables when it is not."""
    folder = tmp_path_factory.mktemp("unbroken")
    path = extending(BASE, "sweep: {leverage.target: {from: 0.9, to: 0.95, steps: 40}}", folder / "long.yaml")
    run(path, out=folder / "out", jobs=1)
    return path, table_bytes(folder / "out")


def to_group(number):
    return lambda process: os.killpg(process.pid, number)


def kill_a_worker(process):
    next(child for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())).kill()


STOPS = {
    "Ctrl-C": (to_group(signal.SIGINT), 130),
    "SIGTERM": (lambda process: process.terminate(), 130),
    "SIGTERM to the group": (to_group(signal.SIGTERM), 130),
    "kill -9": (lambda process: process.kill(), -signal.SIGKILL),
    "killed worker": (kill_a_worker, 1),
}


@pytest.mark.slow
@pytest.mark.xdist_group("long_run")
@pytest.mark.parametrize(("stop", "status"), STOPS.values(), ids=STOPS)
def test_a_stopped_run_resumes_to_the_same_bytes(cli, long_run, stop, status):
    path, unbroken = long_run
    process = start("simulate", path, "--out", "out", "--jobs", "2")
    wait_until(lambda: points_kept("out") >= 2)
    stop(process)
    # The pipes close only when the workers have gone too.
    _, stderr = process.communicate(timeout=60)
    assert process.returncode == status and "Traceback" not in stderr, stderr
    assert status < 0 or "--resume" in stderr
    assert not list(Path("out").glob("*.csv"))

    kept = points_kept("out")
    assert f"Resuming: {kept} of 80" in cli("simulate", path, "--out", "out", "--resume").stderr
    assert kept < points_kept("out") == 80
    assert table_bytes("out") == unbroken


def test_a_line_cut_short_is_run_again(cli):
    path = extending(MERTON, SWEEP)
    cli("run", path, "--out", "out")
    whole, journal = table_bytes("out"), Path("out/points.jsonl")
    journal.write_bytes(journal.read_bytes()[:-40])
    assert "Resuming: 2 of 3" in cli("run", path, "--out", "out", "--resume").stderr
    assert "Resuming: 3 of 3" in cli("run", path, "--out", "out", "--resume").stderr
    assert table_bytes("out") == whole


def test_a_stopped_rerun_loses_no_point_and_its_old_tables_pass_for_nothing(cli, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    cli("run", extending(MERTON, SWEEP), "--out", "out")
    with monkeypatch.context() as patch:
        patch.setattr(schedule, "run_plans", interrupted)
        cli("run", "study.yaml", "--out", "out", status=130)
    assert "did not finish" in cli("compare", "out", "out", status=2).stderr
    assert "did not finish" in cli("merge", "out", "--out", "merged", status=2).stderr
    assert "Resuming: 3 of 3" in cli("run", "study.yaml", "--out", "out", "--resume").stderr
    cli("run", MERTON, "--out", "out")
    assert points_kept("out") == 1
    cli("compare", "out", "out")


def test_only_changed_points_run_again(cli):
    cli("run", extending(MERTON, SWEEP), "--out", "out")
    changed = extending(MERTON, "sweep: {firm.equity: [50, 45, 30]}")
    assert "Resuming: 2 of 3" in cli("run", changed, "--out", "out", "--resume").stderr
    cli("run", changed, "--out", "fresh")
    assert table_bytes("out") == table_bytes("fresh")


@pytest.mark.parametrize(("name", "value"), [("__version__", "99"), ("source_digest", lambda: "edited")])
def test_other_code_runs_every_point_again(cli, monkeypatch, name, value):
    cli("run", extending(MERTON, SWEEP), "--out", "out")
    monkeypatch.setattr(fingerprint, name, value)
    cli("run", "study.yaml", "--out", "out", "--resume")
    assert points_kept("out") == 6


def test_resuming_on_another_processor_warns(cli, monkeypatch):
    cli("run", extending(MERTON, "sweep: {firm.equity: [30]}"), "--out", "out")
    elsewhere = execute.this_environment() | {"processor": "abacus"}
    monkeypatch.setattr(execute, "this_environment", lambda: elsewhere)
    assert "different processor" in cli("run", extending(MERTON, SWEEP), "--out", "out", "--resume").stderr


def test_failures_are_all_listed_and_stop_nothing(cli):
    stderr = cli("run", extending(MERTON, WITH_FAILURES), "--out", "out", status=1).stderr
    assert "firm.equity=1e-30: no asset value" in stderr and "firm.equity=1e-31: no asset value" in stderr
    assert [point["status"] for point in read_manifest("out")["points"]] == ["done", "failed", "done", "failed"]
    assert [bool(row["asset_value"]) for row in read_csv("out/summary.csv")] == [True, False, True, False]
    assert "Resuming: 2 of 4" in cli("run", "study.yaml", "--out", "out", "--resume", status=1).stderr


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_fail_fast_stops_at_the_first(cli, jobs):
    path = extending(MERTON, WITH_FAILURES)
    stderr = cli("run", path, "--out", "out", "--fail-fast", "--jobs", jobs, status=1).stderr
    counts = read_manifest("out")["counts"]
    assert counts["failed"] == 1 and counts["not run"] >= 1 and "did not run" in stderr
