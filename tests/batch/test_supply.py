"""The care of Slurm jobs and the wait for workers, with mock commands and a clock that the test moves."""

import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from gsecli.batch import slurm, supply
from gsecli.batch.slurm import SlurmJobs
from gsecli.batch.supply import Supply
from gsecli.errors import OutputError, WorkerError
from gsecli.scenario.cluster import Cluster
from tests.support import wait_until, write

COMMANDS = {
    "sbatch": 'echo "$*" >> submitted; n=$(grep -c "" submitted); echo "$n|PENDING|Priority" >> queue; echo $n',
    "squeue": "echo >> readings; cat queue",
    "scancel": ': > queue; echo "$*" > cancelled',
}


def mock(name, body):
    write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)


class Rig:
    def __init__(self, cleanup):
        self.now, self.workers, self.told, self.cleanup = 0.0, 0, [], cleanup
        self.observer = SimpleNamespace(told=self.told.append)

    def submit(self, out="out", **block):
        settings = Cluster(cores=1, memory="1GB", **block)
        Path(out).mkdir(exist_ok=True)
        jobs = self.cleanup.enter_context(closing(SlurmJobs(settings, "#!/bin/sh", Path(out), self.observer)))
        jobs.start()
        self.watch(jobs, settings.wait_minutes)

    def watch(self, jobs=None, wait_minutes=None):
        self.supply = Supply(lambda: self.workers, jobs, wait_minutes, self.observer)

    def passes(self, seconds, *queue, workers=0, step=5):
        if queue:
            write("queue", "\n".join(queue) + "\n")
        self.workers = workers
        for _ in range(seconds // step):
            self.now += step
            self.supply.check()


@pytest.fixture
def rig(monkeypatch):
    for name, body in COMMANDS.items():
        mock(name, body)
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=":")
    with ExitStack() as cleanup:
        rig = Rig(cleanup)
        for module in (slurm, supply):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: rig.now))
        yield rig


def submitted():
    return Path("submitted").read_text().splitlines()


def log_of(job):
    return Path(submitted()[job - 1].split("--error=")[1])


def test_a_refusal_is_in_sbatchs_words_and_earlier_jobs_are_cancelled(rig):
    mock("sbatch", f"[ -e submitted ] && echo 'sbatch: error: Invalid account' >&2 && exit 1\n{COMMANDS['sbatch']}")
    with pytest.raises(WorkerError, match="sbatch: error: Invalid account"):
        rig.submit(jobs=3)
    rig.cleanup.close()
    name = submitted()[0].split("--job-name=")[1].split()[0]
    assert f"--name={name} " in Path("cancelled").read_text() and not Path("out/slurm-logs").exists()


def test_a_missing_sbatch(rig, monkeypatch):
    monkeypatch.setenv("PATH", "nowhere")
    with pytest.raises(WorkerError, match="sbatch is not on the PATH"):
        rig.submit()


def test_a_file_in_place_of_the_logs_is_left_alone(rig):
    mine = write("out/slurm-logs", "mine")
    with pytest.raises(OutputError, match="slurm-logs"):
        rig.submit()
    assert mine.read_text() == "mine"


@pytest.mark.parametrize(("out", "pattern"), [("a 5%j", "a 5%%j"), (r"a\b 5%j", r"a\\b 5%j")])
def test_the_logs_path_is_no_pattern(rig, out, pattern):
    mock("sbatch", "printf '%s\\n' \"$*\" > submitted; echo 1")
    rig.submit(out)
    assert f"--output={Path.cwd()}/{pattern}/slurm-logs/" in submitted()[0]


def test_a_directive_may_send_the_logs_elsewhere(rig):
    rig.submit(directives=["--output=mine.log"])
    assert "--output" not in submitted()[0]


def test_jobs_sent_to_another_cluster_are_cancelled_there(rig):
    mock("sbatch", "echo '7;other'")
    rig.submit(jobs=2)
    rig.cleanup.close()
    assert Path("cancelled").read_text().split()[2:] == ["--clusters=other"]


def test_a_failure_to_cancel_is_reported(rig):
    mock("scancel", "exit 1")
    rig.submit()
    rig.cleanup.close()
    assert "scancel --name=gsecli-" in rig.told[-1]


@pytest.mark.slow
def test_jobs_are_cancelled_after_kill_9(rig):
    code = "from gsecli.batch.slurm_queue import *; q = SlurmQueue(); q.submit('', None); os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == -9
    wait_until(Path("cancelled").exists, 10)


def test_waiting_is_reported_now_and_then_up_to_the_limit(rig):
    rig.submit(jobs=2, wait_minutes=10)
    rig.passes(5)
    assert len(rig.told) == 1 and "2 jobs are waiting in the queue (reason: Priority)" in rig.told[0]
    rig.passes(590, step=1)
    assert 5 <= len(rig.told) <= 10 and len(Path("readings").read_text()) < 60
    with pytest.raises(WorkerError, match=r"No worker came in 10 min \(cluster.wait_minutes\).*Priority"):
        rig.passes(10)


@pytest.mark.parametrize("reason", ["PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit", "AssocMaxCpuPerJobLimit"])
def test_a_job_that_can_never_start_is_not_waited_for(rig, reason):
    rig.submit()
    with pytest.raises(WorkerError, match=f"will not start them .reason: {reason}"):
        rig.passes(30, f"1|PENDING|{reason}")


@pytest.mark.parametrize("reason", ["Resources", "QOSMaxJobsPerUserLimit", "ReqNodeNotAvail, Reserved for maintenance"])
def test_a_job_that_may_yet_start_is_waited_for(rig, reason):
    rig.submit()
    rig.passes(5, "1|PENDING|InvalidAccount")
    rig.passes(60, f"1|PENDING|{reason}")
    assert reason in rig.told[-1]


def test_a_job_that_dies_before_any_worker_connects_is_quoted(rig):
    rig.submit(jobs=3)
    log_of(1).write_bytes(b"early\n" + b"chatter \xff\n" * 5000 + b"module: not found\n")
    with pytest.raises(WorkerError, match=r"job 1 ended \(FAILED: NonZeroExitCode\) before any worker") as raised:
        rig.passes(5, "1|FAILED|NonZeroExitCode", "3|PENDING|Resources")
    message = str(raised.value)
    assert f"{log_of(1).relative_to(Path.cwd())} ends:" in message and log_of(2).name in message
    assert "  module: not found" in raised.value.problems and "early" not in message and len(submitted()) == 3


def test_one_bad_node_does_not_stop_the_run(rig):
    rig.submit(jobs=2)
    rig.passes(10, "1|FAILED|NonZeroExitCode", "2|RUNNING|None")
    rig.passes(5, workers=1)
    assert "Job 3 replaces it (1 of 3)" in " ".join(rig.told)


@pytest.mark.parametrize("replacements", [0, 2])
def test_jobs_are_replaced_a_bounded_number_of_times(rig, replacements):
    rig.submit(replacements=replacements)
    with pytest.raises(WorkerError, match=r"(?s)TIMEOUT.*cluster.replacements.*was not written"):
        for job in range(1, 10):
            rig.passes(10, f"{job}|RUNNING|None", workers=1)
            rig.passes(5, f"{job}|TIMEOUT|TimeLimit")
    assert len(submitted()) == 1 + replacements


def test_a_queue_that_cannot_be_read_ends_no_job(rig):
    rig.submit()
    mock("squeue", "echo 'Socket timed out' >&2; exit 1")
    rig.passes(30)
    rig.passes(30, workers=1)
    assert "Socket timed out" in rig.told[0] and len(submitted()) == 1


def test_a_scheduler_that_loses_all_workers_is_given_a_minute(rig):
    rig.watch()
    rig.passes(300)
    rig.passes(5, workers=2)
    rig.passes(50)
    rig.passes(5, workers=1)
    with pytest.raises(WorkerError, match="All workers were lost, and none came in 60 s"):
        rig.passes(70)
