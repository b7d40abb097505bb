"""Workers on Dask, through joblib: a local cluster, a running scheduler, or Slurm jobs."""

import logging
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from gsecli.batch.cores import ONE_THREAD, usable_cores
from gsecli.batch.jobs import Job, Parts, run_job
from gsecli.batch.observer import Observer
from gsecli.errors import InputError, WorkerError
from gsecli.scenario.cluster import Cluster
from gsecli.version import source_digest

_CONNECT_SECONDS = 15
_WAIT_SECONDS = 600


def require_dask() -> None:
    if not (find_spec("distributed") and find_spec("dask_jobqueue")):
        raise InputError("--backend dask needs the cluster extra. In a clone, run: pip install '.[cluster]'")


def slurm_cluster(settings: Cluster) -> Any:
    """A scheduler that has submitted no jobs yet."""
    from dask_jobqueue import SLURMCluster

    return SLURMCluster(
        job_name="gsecli",
        cores=settings.cores,
        processes=settings.cores,
        memory=settings.memory,
        walltime=settings.walltime,
        queue=settings.queue,
        account=settings.account,
        interface=settings.interface,
        job_extra_directives=list(settings.directives),
        job_script_prologue=[*settings.prologue, *(f"export {name}={n}" for name, n in ONE_THREAD.items())],
        scheduler_options={"dashboard": False, "dashboard_address": "127.0.0.1:0"}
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
    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def count(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        from joblib import Parallel, delayed, parallel_config

        # Dask runs a lost worker's jobs again elsewhere, and jobs are pure, so nothing more is needed here.
        run = partial(_run_with_same_code, source_digest())
        with parallel_config(backend="dask", n_jobs=-1, client=self._client, wait_for_workers_timeout=_WAIT_SECONDS):
            parallel = Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
        results = parallel(delayed(run)(job) for job in jobs)
        try:
            for parts in results:  # noqa: UP028 - `yield from` would close the results with their warning
                yield parts
        finally:
            # joblib warns of results left unread, as they are on purpose after Ctrl-C or with --fail-fast.
            with warnings.catch_warnings(action="ignore"):
                results.close()


@contextmanager
def dask_workers(
    scheduler: str | None,
    settings: Cluster | None,
    jobs: int | None,
    warm_up: Callable[[], object],
    out: Path,
    observer: Observer,
) -> Iterator[_DaskWorkers]:
    """On `scheduler` if it is given, else on Slurm if there are `settings`, else on this machine."""
    from distributed import Client, KilledWorker
    from distributed.client import FutureCancelledError
    from distributed.comm import CommClosedError

    warm_up()
    with ExitStack() as cleanup:
        # Dask logs a traceback for each lost connection, even one that it recovers from.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            cleanup.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        wait_seconds: float = _WAIT_SECONDS
        try:
            target: Any = scheduler or cleanup.enter_context(
                slurm_cluster(settings) if settings else _local_cluster(jobs)
            )
            if settings and not scheduler:
                target.scale(jobs=settings.jobs)
                wait_seconds = settings.wait_minutes * 60
            client = cleanup.enter_context(Client(target, timeout=_CONNECT_SECONDS))
            client.wait_for_workers(1, timeout=wait_seconds)
            if not (scheduler or settings):
                # These workers are in the terminal's process group, and leave Ctrl-C to this process.
                client.run(_ignore_ctrl_c)
        except (OSError, ValueError, RuntimeError) as error:
            raise WorkerError(f"No Dask workers could be had: {error}") from error
        try:
            yield _DaskWorkers(client)
        except (KilledWorker, FutureCancelledError, CommClosedError) as error:
            raise WorkerError(
                f"The Dask cluster was lost ({type(error).__name__}). The finished points are kept: "
                "run again with --resume."
            ) from error
