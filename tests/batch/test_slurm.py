"""On a real Slurm. docs/batch.md says how to name a partition, an account and a folder that the nodes see."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import psutil
import pytest

from tests.support import BASE, MERTON, ROOT, extending, points_kept, start, table_bytes, wait_until, write

pytestmark = pytest.mark.slurm

SWEEP = "cases: {large: {simulation: {paths: 100000}}}\nsweep: {leverage.target: {from: 0.9, to: 0.95, steps: 15}}"
ENDLESS = "simulation: {paths: 1e9}\nsweep: {simulation.seed: [1, 2, 3]}"
LATER = ["--begin=now+1hour"]


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout.strip()


def jobs():
    """The ids of the jobs that this test submitted, which are known by their working directory."""
    rows = slurm("squeue", f"--user={os.getuid()}", "--noheader", "--format=%i %Z").splitlines()
    return [job for job, folder in (row.split(" ", 1) for row in rows) if folder == str(Path.cwd())]


@pytest.fixture(scope="module", autouse=True)
def _slurm_at_hand():
    if not find_spec("dask_jobqueue"):
        pytest.skip("the cluster extra is not installed")
    if not shutil.which("sinfo"):
        pytest.skip("Slurm is not installed")
    try:
        slurm("sinfo")
    except subprocess.SubprocessError:
        pytest.skip("Slurm is installed, but sinfo reaches no cluster")


@pytest.fixture(autouse=True)
def _no_job_left(_in_empty_folder):
    yield
    if left := jobs():
        slurm("scancel", *left)
    assert not left


class Run:
    """`gsecli run` on Slurm, as a process of its own."""

    def __init__(self, text="", *options, parent=BASE, out="out", **block):
        block = {"cores": 1, "memory": "2GB", "walltime": "00:10:00", "host": socket.gethostname()} | block
        self.path = extending(parent, f"{text}\ncluster: {json.dumps(block)}")
        with Path("stderr.txt").open("w") as stderr:
            self.process = start("run", self.path, "--out", out, "--backend", "dask", *options, stderr=stderr)

    @property
    def said(self):
        return " ".join(Path("stderr.txt").read_text().split())

    def until(self, condition):
        wait_until(lambda: self.process.poll() is not None or condition(), 300)
        assert self.process.poll() is None, self.said

    def ends(self, status, seconds=300):
        self.process.communicate(timeout=seconds)
        assert self.process.returncode == status and "Traceback" not in self.said, self.said
        assert not jobs()
        return self.said


@pytest.fixture
def run():
    runs = []
    yield lambda *arguments, **block: runs.append(Run(*arguments, **block)) or runs[-1]
    for each in runs:
        each.process.terminate()
        each.process.wait()


def connected(out="out"):
    return sum("Registered to" in log.read_text() for log in Path(out, "slurm-logs").glob("*.log"))


def test_the_manuals_job_array_and_its_merge(cli, monkeypatch):
    manual = (ROOT / "docs" / "batch.md").read_text()
    script, commands = re.search(r'(?s)title="sweep.sbatch"\n(.*?)```.*?```bash\n(.*?)```', manual).groups()
    write("sweep.sbatch", re.sub(r"--cpus-per-task=\d+", "--cpus-per-task=1", script).replace("01:00:00", "00:10:00"))
    extending(BASE, "sweep: {leverage.target: [0.9, 0.92, 0.94]}", "sweep.yaml")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    slurm("bash", "-ec", commands)
    wait_until(lambda: not jobs(), 600)
    cli("run", "sweep.yaml", "--out", "local")
    assert table_bytes("outputs/sweep") == table_bytes("local")


def test_dask_gives_the_local_tables_and_keeps_its_logs_with_them(cli, run):
    out = "my 100%j 'results'"
    running = run(out=out, cores=2)
    running.ends(0)
    assert connected(out) == 1
    assert {path.name for path in Path().iterdir()} == {out, "study.yaml", "stderr.txt"}
    cli("run", running.path, "--out", "local")
    assert table_bytes(out) == table_bytes("local")


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"queue": "no-such-queue"}, "invalid partition specified: no-such-queue"),
        ({"memory": "900TB"}, "sbatch: error:"),
        ({"directives": ["--no-such-option"]}, "unrecognized option '--no-such-option'"),
    ],
)
def test_a_refusal_is_an_error_in_sbatchs_words(run, monkeypatch, block, words):
    if "queue" in block:
        monkeypatch.delenv("SBATCH_PARTITION", raising=False)
    assert words in run(parent=MERTON, **block).ends(1, seconds=30)


def test_jobs_that_die_before_a_worker_connects(run):
    out = r"back\slash 5%"
    said = run(parent=MERTON, out=out, jobs=2, prologue=["echo no such module >&2", "exit 3"]).ends(1, seconds=60)
    assert "before any worker connected" in said and "ends: error: no such module" in said
    assert any(f"{log} ends:" in said for log in Path(out, "slurm-logs").iterdir())


def test_a_job_that_can_never_start(run):
    said = run(parent=MERTON, cores=5000, memory="1GB").ends(1, seconds=60)
    # Which of the two depends on the cluster's EnforcePartLimits.
    assert "will not start them (reason: Partition" in said or "sbatch: error:" in said


def test_waiting_is_reported_and_ctrl_c_empties_the_queue(run):
    running = run(parent=MERTON, jobs=2, directives=LATER)
    running.until(lambda: "2 jobs are waiting in the queue (reason: BeginTime)" in running.said)
    os.killpg(running.process.pid, signal.SIGINT)
    running.ends(130)


def test_sigterm_cancels_running_jobs(run):
    running = run(ENDLESS)
    running.until(connected)
    running.process.terminate()
    running.process.communicate(timeout=60)
    assert running.process.returncode in (130, 143) and "Interrupted" in running.said and not jobs()


def test_kill_9_cancels_jobs_that_still_wait(run):
    running = run(parent=MERTON, jobs=2, directives=LATER)
    running.until(lambda: len(jobs()) == 2)
    os.killpg(running.process.pid, signal.SIGKILL)
    wait_until(lambda: not jobs(), 20)


def test_workers_leave_when_nothing_is_left_to_cancel_them(run):
    running = run(ENDLESS)
    running.until(connected)
    for process in psutil.Process(running.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            process.kill()
    running.process.kill()
    wait_until(lambda: not jobs(), 120)


def test_a_cancelled_job_is_replaced_until_the_run_stops_and_resumes(cli, run):
    running = run(SWEEP, replacements=1)
    running.until(lambda: points_kept("out"))
    slurm("scancel", *jobs())
    running.until(lambda: connected() == 2)
    slurm("scancel", *jobs())
    said = running.ends(1, seconds=90)
    assert "replaces it (1 of 1)" in said and "cluster.replacements" in said and "--resume" in said

    kept, running = points_kept("out"), run(SWEEP, "--resume")
    running.until(lambda: points_kept("out") > kept)
    slurm("scancel", *jobs())
    assert "replaces it (1 of 3)" in running.ends(0)
    cli("run", running.path, "--out", "local")
    assert table_bytes("out") == table_bytes("local")


def test_a_job_at_its_time_limit_is_replaced(run):
    running = run(ENDLESS, walltime="00:01:00")
    running.until(lambda: connected() == 2)
    assert re.search(r"ended \(TIMEOUT.*replaces it \(1 of 3\)", running.said)
