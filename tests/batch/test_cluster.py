"""Dask, with every scheduler and worker on this machine's loopback address."""

import json
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from gsecli.batch import cluster, supply
from gsecli.kinds.registry import open_study
from tests.support import BASE, MERTON, extending, points_kept, start, table_bytes, wait_until

pytest.importorskip("distributed", reason="the cluster extra is not installed")

SWEEP = "cases: {large: {simulation: {paths: 120000}}}\nsweep: {leverage.target: {from: 0.9, to: 0.95, steps: 15}}"


@pytest.fixture
def scheduler():
    """The address of a real scheduler, its process, and its two worker processes."""

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen([*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL))

    from distributed import Client

    processes, address_file = [], Path("scheduler.json")
    try:
        dask("scheduler", "--port", "0", "--scheduler-file", str(address_file))
        wait_until(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_local_cluster_gives_the_local_tables(cli):
    process = start("run", BASE, "--out", "dask", "--backend", "dask", "--jobs", "2", "--quiet")
    assert (process.communicate(timeout=120)[1], process.returncode) == ("", 0)
    cli("run", BASE, "--out", "local")
    assert table_bytes("dask") == table_bytes("local")


@pytest.mark.slow
def test_a_killed_workers_tasks_are_run_again(cli, scheduler):
    address, _, worker, _ = scheduler
    path = extending(BASE, SWEEP)
    process = start("run", path, "--out", "dask", "--scheduler", address)
    wait_until(lambda: points_kept("dask") >= 3 or process.poll() is not None)
    worker.kill()
    assert points_kept("dask") < 45
    stderr = process.communicate(timeout=180)[1]
    assert process.returncode == 0, stderr
    cli("run", path, "--out", "local")
    assert table_bytes("dask") == table_bytes("local")


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error_and_the_points_are_kept(scheduler):
    address, scheduler_process, *_ = scheduler
    process = start("run", extending(BASE, SWEEP), "--out", "dask", "--scheduler", address)
    wait_until(lambda: points_kept("dask") >= 1 or process.poll() is not None)
    scheduler_process.kill()
    stderr = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "--resume" in stderr and "Traceback" not in stderr, stderr


@pytest.mark.slow
def test_losing_every_worker_is_an_error(cli, scheduler, monkeypatch):
    address, _, *workers = scheduler

    def kill_workers():
        wait_until(lambda: points_kept("dask") >= 1)
        for worker in workers:
            worker.kill()

    monkeypatch.setattr(supply, "_RETURN_SECONDS", 1)
    threading.Thread(target=kill_workers, daemon=True).start()
    path = extending(BASE, SWEEP)
    stderr = cli("run", path, "--out", "dask", "--scheduler", address, status=1).stderr
    assert "All workers were lost" in stderr and "--resume" in stderr


@pytest.mark.slow
def test_a_worker_with_other_code_is_refused(cli, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "source_digest", lambda: "edited")
    assert "another version of gsecli" in cli("run", MERTON, "--scheduler", scheduler[0], status=1).stderr


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        stderr = cli("run", MERTON, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}", status=1).stderr
    assert "No Dask workers could be had" in stderr


@pytest.mark.slow
def test_loading_dask_jobqueue_leaves_ctrl_c_alone():
    code = """
import signal
from gsecli.batch.cluster import Cluster, slurm_cluster
signal.signal(signal.SIGINT, signal.default_int_handler)
with slurm_cluster(Cluster(cores=1, memory="1GB", host="127.0.0.1")):
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_slurm_job_script():
    block = (
        "{cores: 8, memory: 16GB, queue: short, host: 127.0.0.1, directives: [--qos=low], prologue: [module load x]}"
    )
    with cluster.slurm_cluster(open_study(extending(MERTON, f"cluster: {block}")).cluster) as slurm:
        script = slurm.job_script()
    for line in ("#SBATCH -p short", "--cpus-per-task=8", "#SBATCH --qos=low", "module load x", "OMP_NUM_THREADS=1"):
        assert line in script
    assert "--nthreads 1" in script and "--nworkers 8" in script and "tcp://127.0.0.1:" in script
