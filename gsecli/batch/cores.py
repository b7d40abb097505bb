"""Worker processes on this machine, through joblib."""

import atexit
import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

from gsecli.batch.jobs import Job, Parts, run_job
from gsecli.batch.runner import ThisProcess
from gsecli.errors import WorkerError
from gsecli.registry import load_kind

ONE_THREAD = {
    f"{library}_THREADS": "1" for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "POLARS_MAX")
}
"""The environment of a worker: each has one core, so a thread pool of its own would only crowd the others."""

_WORTH_STARTING_SECONDS = 2.0


def usable_cores() -> int:
    """What this process may use, allowing for its affinity and its cgroup's quota."""
    import joblib

    return int(joblib.cpu_count())


def _start_worker(parent: int) -> None:
    os.environ.update(ONE_THREAD)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Ctrl-C reaches the whole process group, and the parent alone should answer it.

    Processes started in this block, which lasts a moment, ignore it even while they are still loading.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _submit(calls: Iterable[Any], **backend: Any) -> Generator[Any, None, None]:
    from joblib import Parallel, parallel_config

    with parallel_config(**backend):
        parallel = Parallel(return_as="generator_unordered", batch_size=1, max_nbytes=None)
    return cast(Generator[Any, None, None], parallel(calls))


def _abandon(results: Generator[Any, None, None]) -> None:
    # joblib warns of results left unread, as they are on purpose after Ctrl-C or with --fail-fast.
    with warnings.catch_warnings(action="ignore"):
        results.close()


def through_joblib(jobs: Sequence[Job], run: Callable[[Job], Parts], **backend: Any) -> Iterator[Parts]:
    from joblib import delayed

    results = _submit((delayed(run)(job) for job in jobs), **backend)
    try:
        for parts in results:  # noqa: UP028 - `yield from` would close the results with their warning
            yield parts
    finally:
        _abandon(results)


def _load(kind: str) -> None:
    load_kind(kind)
    gc.freeze()  # The libraries stay for good, so no collection need look through them.


class Cores:
    """Left to choose, it stays in this process until there is enough work to repay starting others."""

    def __init__(self, jobs: int | None, kind: str) -> None:
        self.count, self._kind = jobs or usable_cores(), kind
        self._seconds_before_starting = 0.0 if jobs else _WORTH_STARTING_SECONDS
        self._loading: Generator[Any, None, None] | None = None
        self._ready = False
        self._backend = {
            "backend": "loky",
            "n_jobs": self.count,
            "inner_max_num_threads": 1,
            "initializer": _start_worker,
            "initargs": (os.getpid(),),
        }

    def start(self) -> None:
        """Have the workers load their libraries, which takes a second or two, while this process goes on."""
        if self._loading is None and self.count > 1:
            from joblib import delayed

            calls = [delayed(_load)(self._kind)] * self.count
            with _ctrl_c_ignored():
                self._loading = _submit(calls, **self._backend)

    def close(self) -> None:
        if self._loading:
            _abandon(self._loading)

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        self._seconds_before_starting -= sum(call.seconds for job in jobs for call in job)
        if self.count == 1 or len(jobs) == 1 or self._seconds_before_starting > 0:
            return ThisProcess().run(jobs)
        return self._in_workers(jobs)

    def _in_workers(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        from joblib.externals.loky import BrokenProcessPool

        try:
            if not self._ready:
                self.start()
                load_kind(self._kind).warm_up()
                list(self._loading or ())
                self._ready = True
            yield from through_joblib(jobs, run_job, **self._backend)
        except BrokenProcessPool as error:
            raise WorkerError(
                "A worker process was killed, perhaps for lack of memory. The finished points are kept: "
                "run again with --resume, and perhaps with fewer --jobs."
            ) from error
