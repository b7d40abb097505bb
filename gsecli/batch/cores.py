"""This machine's cores: the running process, and workers from joblib's pool."""

import atexit
import gc
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cached_property
from queue import SimpleQueue
from typing import Any

from gsecli.batch.jobs import Job, Parts, pickled, run_job, run_pickled
from gsecli.batch.runner import ThisProcess
from gsecli.errors import WorkerError
from gsecli.interrupts import STOP_SIGNALS, uninterrupted
from gsecli.kinds.registry import load_kind

ONE_THREAD = {
    f"{library}_THREADS": "1" for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "NUMBA_NUM", "POLARS_MAX")
}
"""The environment of a worker: each has one core, so a thread pool of its own would only crowd the others."""

_WORTH_STARTING_SECONDS = 2.0


def limit_linear_algebra() -> None:
    """Keep BLAS to one thread in a command's own process, which takes tasks too. Call before NumPy is imported."""
    for name in ONE_THREAD.keys() - {"POLARS_MAX_THREADS", "NUMBA_NUM_THREADS"}:
        os.environ.setdefault(name, "1")


def usable_cores() -> int:
    """How many cores this process may use, allowing for its affinity and its cgroup's quota."""
    import joblib

    return int(joblib.cpu_count())


def _start_worker(parent: int) -> None:
    atexit.register(gc.freeze)
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """Ctrl-C and Slurm's SIGTERM reach the whole process group, and the parent alone should answer them.

    Processes started in this block are deaf to them even while they load. This one hears them when the block ends.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    previous = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        # The pool would start this helper, and starting it unblocks the signals.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _load(kind: str) -> None:
    load_kind(kind)
    gc.freeze()  # The libraries stay for good, so no collection need look through them.


class _Sharing:
    """One list of jobs, from which this process and the workers each take the next as they become free."""

    def __init__(self, jobs: Sequence[Job], pool: Any, workers: int) -> None:
        self._waiting, self._pool, self._workers = deque(jobs), pool, workers
        self._finished: SimpleQueue[Future[Parts]] = SimpleQueue()
        self._lock = threading.Lock()
        self._sent: set[Future[Parts]] = set()
        self.unread = len(jobs)

    def _send(self) -> None:
        """Near the end no job waits behind another, so that all processes finish together."""
        while True:
            with self._lock:
                each = 2 if len(self._waiting) > 2 * self._workers + 2 else 1
                if not self._waiting or len(self._sent) >= each * self._workers:
                    return
                try:
                    future = self._pool.submit(run_pickled, pickled(self._waiting.popleft()))
                except Exception as error:  # Most likely, the pool is broken or shut down.
                    future = Future()
                    future.set_exception(error)
                self._sent.add(future)
            future.add_done_callback(self._received)

    def _received(self, future: Future[Parts]) -> None:
        """Runs in the pool's thread, so workers are fed even while this process is in a long job."""
        self._finished.put(future)
        if not future.cancelled() and not future.exception():
            with self._lock:
                self._sent.discard(future)
            self._send()

    def _take(self) -> Job | None:
        with self._lock:
            return self._waiting.popleft() if self._waiting and self._finished.empty() else None

    def parts(self) -> Iterator[Parts]:
        try:
            with uninterrupted():  # A job that is half submitted would hang the pool.
                self._send()
            while self.unread:
                job = self._take()
                parts = run_job(job) if job else self._finished.get().result()
                self.unread -= 1
                yield parts
        finally:
            self.stop()

    def stop(self) -> None:
        """Send no more. The pool's thread crashes if it is shut down before it has taken up all that was sent."""
        with self._lock:
            self._waiting.clear()
            sent = list(self._sent)
        deadline = time.monotonic() + 1
        while not all(future.running() or future.done() for future in sent) and time.monotonic() < deadline:
            time.sleep(0.002)


class Cores:
    """This process and `count` - 1 workers. Left to choose, it starts them only for enough work to repay that."""

    def __init__(self, jobs: int | None, kind: str) -> None:
        self._jobs, self._kind = jobs, kind
        self._seconds_before_starting = 0.0 if jobs else _WORTH_STARTING_SECONDS
        self._pool: Any = None
        self._sharing: _Sharing | None = None

    @cached_property
    def count(self) -> int:
        return self._jobs or usable_cores()

    def start(self) -> None:
        """Have the workers load their libraries, which takes a second, while this process goes on."""
        if self._pool is None and self.count > 1:
            from joblib.externals.loky import ProcessPoolExecutor

            with uninterrupted(), _stop_signals_blocked():
                self._pool = ProcessPoolExecutor(
                    self.count - 1, initializer=_start_worker, initargs=(os.getpid(),), env=ONE_THREAD
                )
                for _ in range(self.count - 1):
                    self._pool.submit(_load, self._kind)

    def close(self) -> None:
        """Shut the workers down. Busy ones, as after Ctrl-C or with --fail-fast, are killed."""
        if self._pool:
            busy = bool(self._sharing and self._sharing.unread)
            if self._sharing:
                self._sharing.stop()
            self._pool.shutdown(wait=busy, kill_workers=busy)
            self._pool = None

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        self._seconds_before_starting -= sum(call.seconds for job in jobs for call in job)
        if len(jobs) == 1 or self._seconds_before_starting > 0 or self.count == 1:
            return ThisProcess().run(jobs)
        return self._with_workers(jobs)

    def _with_workers(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        from joblib.externals.loky import BrokenProcessPool

        if self._sharing is None:
            self.start()
            load_kind(self._kind).warm_up()
        self._sharing = _Sharing(jobs, self._pool, self.count - 1)
        try:
            yield from self._sharing.parts()
        except BrokenProcessPool as error:
            raise WorkerError(
                "A worker process was killed, perhaps for lack of memory. The finished points are kept: "
                "run again with --resume, and perhaps with fewer --jobs."
            ) from error
