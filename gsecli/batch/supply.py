"""Watches a Dask cluster's supply of workers, so that a run without any says so and does not wait for ever."""

import time
from collections.abc import Callable

from gsecli.batch.observer import Observer
from gsecli.batch.slurm import SlurmJobs
from gsecli.errors import WorkerError

CHECK_SECONDS = 0.25
_FIRST_WORKER_SECONDS = 600.0
_RETURN_SECONDS = 60.0
_NOTICE_SECONDS = (3.0, 30.0, 600.0)
"""The wait before the first notice, and the shortest and longest between notices of the same thing."""


def _span(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


class Supply:
    """Counts a cluster's workers as a run goes on, tells the user while some are lacking, and gives up in time.

    `count_workers` asks the scheduler. `wait_minutes` is the `cluster` block's, if the file has one.
    """

    def __init__(
        self, count_workers: Callable[[], int], slurm: SlurmJobs | None, wait_minutes: float | None, observer: Observer
    ) -> None:
        self._count_workers, self._slurm = count_workers, slurm
        self._wait_minutes, self._observer = wait_minutes, observer
        self.workers = 0
        self._ever_connected = False
        self._checked_at = -CHECK_SECONDS
        self._connected_at = self._whole_at = self._told_at = time.monotonic()
        self._told = ""

    def wait_for_worker(self) -> None:
        """Return once a worker has connected."""
        self.check()
        while not self.workers:
            time.sleep(CHECK_SECONDS)
            self.check()

    def check(self) -> None:
        """Raise if the run should wait no longer. This is cheap enough to call after every result."""
        now = time.monotonic()
        if now - self._checked_at < CHECK_SECONDS:
            return
        had_workers, self._checked_at = self.workers > 0, now
        self.workers = self._count_workers()
        if self.workers or had_workers:  # A wait counts from when the loss is seen, however long since the last check.
            self._ever_connected, self._connected_at = True, now
        if self._slurm:
            self._slurm.check(self.workers)
        if self.workers and not (self._slurm and self._slurm.pending):
            self._whole_at, self._told = now, ""
            return
        standing = self._slurm.describe() if self._slurm else "The Dask scheduler has none."
        waited = now - self._connected_at
        if not self.workers and waited >= self._patience:
            cause = "All workers were lost, and none came" if self._ever_connected else "No worker came"
            limit = "" if self._wait_minutes is None else " (cluster.wait_minutes)"
            raise WorkerError(f"{cause} in {_span(waited)}{limit}. {standing}")
        self._tell(standing, now)

    @property
    def _patience(self) -> float:
        if self._wait_minutes is not None:
            return self._wait_minutes * 60
        return _RETURN_SECONDS if self._ever_connected else _FIRST_WORKER_SECONDS

    def _tell(self, standing: str, now: float) -> None:
        first, shortest, longest = _NOTICE_SECONDS
        gap = min(max((now - self._whole_at) / 2, shortest), longest) if standing == self._told else first
        if now - max(self._told_at, self._whole_at) >= gap:
            self._told, self._told_at = standing, now
            waiting = f"Waiting for workers ({_span(now - self._connected_at)} of at most {_span(self._patience)}). "
            self._observer.told(standing if self.workers else waiting + standing)
