"""Keeps a run supplied with Slurm jobs: says why they wait, replaces those that end, and knows when to give up."""

import re
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gsecli.batch.observer import Observer
from gsecli.batch.slurm_queue import SlurmQueue, Status
from gsecli.errors import OutputError, WorkerError
from gsecli.scenario.cluster import Cluster

LOGS = "slurm-logs"

_POLL_SECONDS = (1.0, 15.0)
"""The queue is read often after a change, and then less and less, since all users share Slurm's controller."""
_UNSTARTABLE_SECONDS = 10.0
"""Slurm may give a reason for a moment only, as while it learns of a new account."""
_QUOTED_LINES, _QUOTED_BYTES = 6, 2000
_SUBMITTED = Status("PENDING")


@dataclass
class _SlurmJob:
    id: str
    log: Path | None
    replacements_left: int
    status: Status = _SUBMITTED

    def __str__(self) -> str:
        return f"Slurm job {self.id} ended ({self.status})"


def _end_of(log: Path) -> list[str]:
    with suppress(OSError), log.open("rb") as file:
        file.seek(max(log.stat().st_size - _QUOTED_BYTES, 0))
        lines = file.read().decode(errors="replace").strip().splitlines()[-_QUOTED_LINES:]
        return [f"{log} ends:", *(f"  {line}" for line in lines)] if lines else [f"{log} is empty."]
    return [f"{log} was not written: the job never started, or its node cannot write to the results folder."]


def _logs_of(jobs: list[_SlurmJob]) -> list[str]:
    logs = [job.log for job in jobs if job.log]
    if not logs:
        return ["The logs are where cluster.directives puts them."]
    others = [f"The other jobs' logs, in the same folder: {', '.join(log.name for log in logs[1:])}."]
    return _end_of(logs[0]) + (others if logs[1:] else [])


class SlurmJobs:
    """The jobs that a `cluster` block asks for, each of which runs `script`."""

    def __init__(self, settings: Cluster, script: str, out: Path, observer: Observer) -> None:
        self._settings, self._script, self._logs, self._observer = settings, script, out / LOGS, observer
        self._queue = SlurmQueue()
        self._jobs: list[_SlurmJob] = []
        self._submitted = self._workers = 0
        self._ever_connected = False
        self._changed_at = self._read_at = self._startable_at = time.monotonic()
        self._queue_fault = ""

    def start(self) -> None:
        """Submit the jobs."""
        try:
            self._logs.mkdir(exist_ok=True)
        except OSError as error:
            raise OutputError(f"Slurm's logs cannot be written to {self._logs}: {error.strerror}.") from error
        self._jobs = [self._submit(self._settings.replacements) for _ in range(self._settings.jobs)]

    def close(self) -> None:
        """Cancel the jobs."""
        if not self._queue.cancel():
            self._observer.told(f"Slurm jobs may be left. Cancel them with: scancel --name={self._queue.name}")
        with suppress(OSError):
            self._logs.rmdir()  # If no job started.

    def _submit(self, replacements: int) -> _SlurmJob:
        self._submitted += 1
        self._changed_at = time.monotonic()
        redirected = any(re.search(r"(^|\s)(-o|--output)", directive) for directive in self._settings.directives)
        log = None if redirected else self._logs / f"{self._queue.name}-{self._submitted}.log"
        return _SlurmJob(self._queue.submit(self._script, log), log, replacements)

    def describe(self) -> str:
        """How the jobs stand, as a sentence."""
        if self._queue_fault:
            return self._queue_fault
        counts = Counter(job.status for job in self._jobs if not job.status.ended)
        phrases = []
        for status, count in counts.items():
            reason = "" if status.reason == "None" else f" (reason: {status.reason})"
            doing = f"waiting in the queue{reason}" if status.pending else status.state.lower()
            phrases.append(f"{count} {'job is' if count == 1 else 'jobs are'} {doing}")
        return f"On Slurm, {' and '.join(phrases) or 'no job is left'}."

    @property
    def pending(self) -> bool:
        return any(job.status.pending for job in self._jobs)

    def check(self, workers: int) -> None:
        """Given how many workers are connected, replace the jobs that have ended, or raise if no more can come."""
        now = time.monotonic()
        self._ever_connected |= workers > 0
        if workers != self._workers:
            self._workers, self._changed_at = workers, now
        shortest, longest = _POLL_SECONDS
        if now - self._read_at < min(max((now - self._changed_at) / 4, shortest), longest):
            return
        ended = self._read_queue()
        if self._ever_connected:
            self._replace(ended)
        if not workers and not self._queue_fault:
            self._require_hope()
        else:
            self._startable_at = now

    def _read_queue(self) -> list[_SlurmJob]:
        """The jobs that have ended since the last reading."""
        try:
            statuses = self._queue.statuses()
        except WorkerError as error:  # A busy controller is no reason to stop workers that are working.
            self._queue_fault = str(error)
            return []
        finally:
            self._read_at = time.monotonic()
        self._queue_fault = ""
        standing = [job for job in self._jobs if not job.status.ended]
        for job in standing:
            job.status = statuses.get(job.id, Status())
        return [job for job in standing if job.status.ended]

    def _replace(self, just_ended: list[_SlurmJob]) -> None:
        most = self._settings.replacements
        for place, job in enumerate(self._jobs):
            if job.status.ended and job.replacements_left:
                new = self._jobs[place] = self._submit(job.replacements_left - 1)
                self._observer.told(f"{job}. Job {new.id} replaces it ({most - new.replacements_left} of {most}).")
            elif job in just_ended and not all(each.status.ended for each in self._jobs):
                self._observer.told(f"{job}, and is not replaced.")

    def _require_hope(self) -> None:
        ended = [job for job in self._jobs if job.status.ended]
        standing = [job.status for job in self._jobs if not job.status.ended]
        # One bad node need not stop the run, so jobs that are running get their chance to connect.
        if ended and not self._ever_connected and all(status.pending for status in standing):
            raise WorkerError(
                f"{ended[0]} before any worker connected. Check cluster.prologue, and that the nodes can reach this "
                "machine (cluster.interface).",
                *_logs_of(ended),
            )
        if not standing:
            raise WorkerError(
                f"{ended[-1]}, and no job is left: each was replaced as often as cluster.replacements allows "
                f"({self._settings.replacements}). Raise that or cluster.walltime.",
                *_logs_of(ended[::-1]),
            )
        if not all(status.unstartable for status in standing):
            self._startable_at = self._read_at
        elif self._read_at - self._startable_at >= _UNSTARTABLE_SECONDS:
            raise WorkerError(
                f"Slurm has queued the jobs but will not start them (reason: {standing[0].reason}). Check the "
                "`cluster` block's cores, memory, walltime and directives against what its queue and account allow."
            )
