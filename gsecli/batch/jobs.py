"""Tasks packed into jobs, and what a worker does with a job."""

import pickle
import traceback
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gsecli.batch.non_finite import quiet_arithmetic
from gsecli.errors import GsecliError, unexpected
from gsecli.interrupts import raise_if_interrupted
from gsecli.kind import Task

_PICKLING_RETRIES = 100


@dataclass(frozen=True)
class Failure:
    """Stands in for a part or a result that could not be had."""

    message: str
    traceback: str = ""

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        """Keep an error as text, which can pass between processes."""
        raise_if_interrupted()  # The error may be an interrupt that a library has disguised.
        message = str(error) if isinstance(error, GsecliError) else unexpected(error)
        return cls(message, "".join(traceback.format_exception(error)))


@dataclass
class Call:
    """Tasks that one call serves."""

    run: Callable[[Any, Sequence[Any]], Sequence[Any]]
    shared: Hashable
    settings: list[Any] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    """Where the tasks stood in the list that was packed."""
    seconds: float = 0.0


Job = tuple[Call, ...]
"""What is sent to a worker at once. A tuple, since joblib would park other objects on one Dask worker."""

Parts = list[tuple[int, Any]]
"""Each task's number, with its part or its failure."""


def pack(tasks: Sequence[Task], seconds: float) -> list[Job]:
    """Group tasks that can share a call, then put calls into jobs of about `seconds` each."""
    calls: list[Call] = []
    filling: dict[Hashable, Call] = {}
    for number, task in enumerate(tasks):
        call = filling.get((task.run, task.shared))
        if call is None or call.seconds >= seconds:
            call = filling[task.run, task.shared] = Call(task.run, task.shared)
            calls.append(call)
        call.settings.append(task.settings)
        call.numbers.append(number)
        call.seconds += task.seconds

    jobs: list[list[Call]] = []
    load = seconds
    for call in calls:
        if load >= seconds:
            jobs.append([])
            load = 0.0
        jobs[-1].append(call)
        load += call.seconds
    return [tuple(job) for job in jobs]


def _serve(call: Call, settings: Sequence[Any]) -> Sequence[Any]:
    raise_if_interrupted()
    try:
        return call.run(call.shared, settings)
    except Exception as error:
        if len(settings) == 1:
            return [Failure.of(error)]
    # One bad task must not fail those that it was served with.
    return [part for one in settings for part in _serve(call, [one])]


def run_job(job: Job) -> Parts:
    """Run a job's tasks, and give each one's part or failure."""
    quiet_arithmetic()  # Here, since a Dask worker runs nothing else of ours first.
    return [pair for call in job for pair in zip(call.numbers, _serve(call, call.settings), strict=True)]


def pickled(job: Job) -> bytes:
    """A job as bytes for a worker, while another thread may be running tasks that share its settings.

    Such a task may fill a `cached_property`, which upsets a pickler that is part-way through that object. Each property
    is filled only once, so trying again soon succeeds.
    """
    for _ in range(_PICKLING_RETRIES):
        with suppress(RuntimeError):  # "dictionary changed size during iteration"
            return pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
    return pickle.dumps(job, pickle.HIGHEST_PROTOCOL)


def run_pickled(job: bytes) -> Parts:
    """`run_job`, for a job from `pickled`."""
    return run_job(pickle.loads(job))
