"""Workers on Dask: a local cluster, a running scheduler, or Slurm jobs."""

import logging
import shlex
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from gsecli.batch.cores import ONE_THREAD, usable_cores
from gsecli.batch.jobs import Job, Parts, run_job
from gsecli.batch.observer import Observer
from gsecli.batch.slurm import SlurmJobs
from gsecli.batch.supply import CHECK_SECONDS, Supply
from gsecli.errors import InputError, WorkerError
from gsecli.scenario.cluster import Cluster
from gsecli.version import source_digest

_CONNECT_SECONDS = 15
_ANSWER_SECONDS = 120
_JOBS_PER_WORKER = 3
_WORKERS_LOST_PER_TASK = 20
"""Dask's 3 is too few: when jobs reach their time limit together, a task passes from one dying worker to the next."""
_RESUME = "The finished points are kept: run again with --resume."


def require_dask() -> None:
    """Raise an error unless the cluster extra is installed."""
    if not (find_spec("distributed") and find_spec("dask_jobqueue")):
        raise InputError("--backend dask needs the cluster extra. In a clone, run: pip install '.[cluster]'")


def slurm_cluster(settings: Cluster) -> Any:
    """Start a scheduler, whose `job_script` joins it from Slurm.

    `SlurmJobs` submits that script, since Dask would only log a refusal.
    """
    import dask

    # On import, dask-jobqueue makes Ctrl-C a silent exit with status 0.
    on_ctrl_c = signal.getsignal(signal.SIGINT)
    from dask_jobqueue import SLURMCluster

    if signal.getsignal(signal.SIGINT) is not on_ctrl_c:
        signal.signal(signal.SIGINT, on_ctrl_c)

    return SLURMCluster(
        job_name="gsecli",
        cores=settings.cores,
        processes=settings.cores,
        memory=settings.memory,
        walltime=settings.walltime,
        queue=settings.queue,
        account=settings.account,
        interface=settings.interface,
        python=shlex.quote(sys.executable),
        worker_extra_args=[*dask.config.get("jobqueue.slurm.worker-extra-args", ()), "--name", "$SLURM_JOB_ID"],
        # A job that Slurm put back in the queue would escape the count of replacements.
        job_extra_directives=["--no-requeue", *settings.directives],
        job_script_prologue=[*settings.prologue, *(f"export {name}={n}" for name, n in ONE_THREAD.items())],
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        | {"allowed_failures": _WORKERS_LOST_PER_TASK}
        | ({"host": settings.host} if settings.host else {}),
        silence_logs=logging.CRITICAL,
    )


def _local_cluster(jobs: int | None) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=jobs or usable_cores(),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        env=ONE_THREAD,
        silence_logs=logging.CRITICAL,
    )


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_with_same_code(digest: str, job: Job) -> Parts:
    if source_digest() != digest:
        raise WorkerError("A Dask worker has another version of gsecli. Install the same one on every machine.")
    return run_job(job)


class _DaskWorkers:
    def __init__(self, client: Any, supply: Supply) -> None:
        self._client, self._supply = client, supply

    @property
    def count(self) -> int:
        return max(self._supply.workers, 1)

    def _send(self, job: Job) -> Future[Parts]:
        """Dask's own futures block while a lost result is made again, which without workers is for ever."""
        import asyncio

        async def fetch(task: Any) -> Parts:
            parts: Parts = await task
            return parts

        task = self._client.submit(partial(_run_with_same_code, source_digest(), job), pure=False)
        return asyncio.run_coroutine_threadsafe(fetch(task), self._client.loop.asyncio_loop)

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        # Dask runs a lost worker's jobs again elsewhere, and jobs are pure, so nothing more is needed here.
        waiting = iter(jobs)
        sent: set[Future[Parts]] = set()
        finished: SimpleQueue[Future[Parts]] = SimpleQueue()
        try:
            while True:
                self._supply.check()
                for job in islice(waiting, max(_JOBS_PER_WORKER * self.count - len(sent), 0)):
                    sent.add(future := self._send(job))
                    future.add_done_callback(finished.put)
                if not sent:
                    return
                try:
                    future = finished.get(timeout=CHECK_SECONDS)
                except Empty:
                    continue
                sent.remove(future)
                yield future.result()
        except Exception as error:
            raise _lost(error, self._client) from error
        finally:
            for future in sent:
                future.cancel()


def _lost(error: Exception, client: Any) -> WorkerError:
    """What to raise for an error in mid-run."""
    from distributed import KilledWorker

    if isinstance(error, WorkerError):
        return WorkerError(*error.problems, _RESUME)
    if isinstance(error, KilledWorker):
        return WorkerError(f"One task lost worker after worker, perhaps for lack of memory. {_RESUME}")
    if isinstance(error, OSError | CancelledError) or client.status != "running":
        return WorkerError(f"The Dask cluster was lost ({type(error).__name__}). {_RESUME}")
    return WorkerError(f"Dask could not run a task ({type(error).__name__}: {error}). {_RESUME}")


def _count_workers(client: Any) -> int:
    if client.status != "running":
        raise ConnectionError("the scheduler has gone")
    return sum(client.nthreads(callback_timeout=_ANSWER_SECONDS).values())


@contextmanager
def dask_workers(
    scheduler: str | None,
    settings: Cluster | None,
    jobs: int | None,
    warm_up: Callable[[], object],
    out: Path,
    observer: Observer,
) -> Iterator[_DaskWorkers]:
    """Provide Dask workers: those of `scheduler`, else Slurm jobs if there are `settings`, else local ones."""
    from distributed import Client

    with ExitStack() as cleanup:
        # Dask logs a traceback for each lost connection, even one that it recovers from.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            cleanup.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        slurm = None
        try:
            with warnings.catch_warnings(action="ignore"):
                target: Any = scheduler or cleanup.enter_context(
                    slurm_cluster(settings) if settings else _local_cluster(jobs)
                )
            client = cleanup.enter_context(Client(target, timeout=_CONNECT_SECONDS))
            if settings and not scheduler:
                slurm = cleanup.enter_context(closing(SlurmJobs(settings, target.job_script(), out, observer)))
                slurm.start()
            elif not scheduler:
                # These workers are in the terminal's process group, and leave Ctrl-C to this process.
                client.run(_ignore_ctrl_c)
            warm_up()
            wait_minutes = settings.wait_minutes if settings else None
            supply = Supply(partial(_count_workers, client), slurm, wait_minutes, observer)
            supply.wait_for_worker()
        except (OSError, ValueError, RuntimeError) as error:
            raise WorkerError(f"No Dask workers could be had: {error}") from error
        yield _DaskWorkers(client, supply)
