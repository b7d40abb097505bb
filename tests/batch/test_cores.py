import os
import pickle
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from gsecli.batch.cores import ONE_THREAD, Cores
from gsecli.batch.jobs import Call, pack, pickled, run_pickled
from gsecli.kind import Task
from tests.support import BASE, MERTON, extending, table_bytes

MIXED = """
cases:
  large: {simulation: {paths: 150000}, closure: {trigger: optimal}}
  jumpy: {jumps: {rate: 0.1, size: 0.05}, horizon_years: 5}
sweep: {leverage.target: [0.92, 0.93]}
"""


@pytest.mark.parametrize(
    ("parent", "text"), [(BASE, MIXED), (MERTON, "sweep: {firm.equity: {from: 1, to: 90, steps: 300}}")]
)
@pytest.mark.slow
def test_one_seed_gives_one_answer_for_any_number_of_jobs(cli, parent, text):
    for jobs in "123":
        cli("run", extending(parent, text), "--jobs", jobs, "--out", jobs)
    assert table_bytes("1") == table_bytes("2") == table_bytes("3")


def describe(_, settings):
    return [(os.getpid(), {name: os.environ.get(name) for name in ONE_THREAD}) for _ in settings]


def answers(jobs, seconds):
    tasks = [Task(describe, number, None, seconds) for number in range(4)]
    with closing(Cores(jobs, "merton")) as cores:
        return [part for parts in cores.run(pack(tasks, seconds)) for _, part in parts]


@pytest.mark.slow
def test_work_is_shared_with_a_worker_that_has_one_thread():
    threads = dict(answers(jobs=2, seconds=0.01))
    del threads[os.getpid()]
    assert list(threads.values()) == [ONE_THREAD]


@pytest.mark.parametrize(("jobs", "seconds"), [(1, 100), (None, 0.01)])
def test_one_core_or_little_work_starts_no_process(jobs, seconds):
    assert {pid for pid, _ in answers(jobs, seconds)} == {os.getpid()}


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no processor affinity")
def test_the_default_follows_affinity():
    pinned = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); from gsecli.cli.app import app; app()"
    result = subprocess.run(
        [sys.executable, "-c", pinned, "simulate", BASE, "--dry-run"], capture_output=True, text=True
    )
    assert "on 1 core " in result.stdout


class FillsItsOwnersCache:
    """As another thread might, in the moment that it is pickled."""

    def __init__(self, owner):
        self.owner = owner

    def __reduce__(self):
        self.owner.cached = 21
        return int, (2,)


def product(_, settings):
    return [each.factor * each.cached for each in settings]


def test_a_job_is_sent_although_its_settings_gain_a_cached_value_meanwhile():
    def job():
        settings = SimpleNamespace(before=1)
        settings.factor, settings.after = FillsItsOwnersCache(settings), 1
        return (Call(product, None, [settings], [0]),)

    with pytest.raises(RuntimeError, match="changed size"):
        pickle.dumps(job())
    assert run_pickled(pickled(job())) == [(0, 42)]
