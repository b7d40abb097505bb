"""Drives many plans at once on a set of workers.

Work goes out in waves of some seconds a worker, drawn from as many plans as it takes to fill one. So a
large point is spread over all workers, small points go many at a time, and only one wave is ever in memory.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any, Protocol

from gsecli.batch.jobs import Failure, Job, Parts, pack, run_job
from gsecli.interrupts import interruptible, raise_if_interrupted
from gsecli.kind import Round, Task

JOB_SECONDS = 0.15
"""Long enough to hide the cost of sending a job, and short enough that workers finish a wave together."""
_WAVE_SECONDS = 10.0
_WAVE_TASKS = (8, 500)
"""The fewest and most tasks of a wave, for each worker."""

AnyPlan = Generator[Round, Any, Any]


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        """Each job's parts as it finishes, in any order."""


class ThisProcess:
    count = 1

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        return map(run_job, jobs)


class _Running:
    """A plan under way."""

    def __init__(self, key: Any, plan: AnyPlan) -> None:
        self.key, self._plan = key, plan
        self.finished = False
        self.outcome: Any = None
        self._share_left = 1.0
        self._resume(None)

    def _finish(self, outcome: Any) -> None:
        self.finished, self.outcome = True, outcome

    def _resume(self, combined: Any) -> None:
        self._sent = self._combined = 0
        self._early: dict[int, Any] = {}
        try:
            self._round = self._plan.send(combined)
            self._total = self._round.start
        except StopIteration as stop:
            self._finish(stop.value)
        except Exception as error:
            self._finish(Failure.of(error))

    @property
    def share_done(self) -> float:
        return 1 - self._share_left * (1 - self._round.share * self._combined / len(self._round.tasks))

    def unsent(self) -> Iterator[tuple[int, Task]]:
        while self._sent < len(self._round.tasks):
            self._sent += 1
            yield self._sent - 1, self._round.tasks[self._sent - 1]

    def receive(self, position: int, part: Any) -> None:
        """Parts are combined strictly in the round's order, so rounding cannot depend on who finished first."""
        self._early[position] = part
        while self._combined in self._early:
            part = self._early.pop(self._combined)
            if isinstance(part, Failure):
                self._finish(part)
                return
            self._total = self._round.add(self._total, part)
            self._combined += 1
        if self._combined == len(self._round.tasks):
            self._share_left *= 1 - self._round.share
            self._resume(self._total)


class _Wave:
    """A wave of one task never asks how many workers there are, since counting cores loads joblib."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self.tasks: list[Task] = []
        self.owners: list[tuple[_Running, int]] = []
        self._seconds = 0.0

    @property
    def full(self) -> bool:
        fewest, most = _WAVE_TASKS
        if len(self.tasks) < fewest:
            return False
        tasks, seconds = len(self.tasks) / self._workers.count, self._seconds / self._workers.count
        return tasks >= most or (tasks >= fewest and seconds >= _WAVE_SECONDS)

    def fill_from(self, running: _Running) -> None:
        for position, task in running.unsent():
            self.tasks.append(task)
            self.owners.append((running, position))
            self._seconds += task.seconds
            if self.full:
                return

    def jobs(self) -> list[Job]:
        if len(self.tasks) == 1 or self._workers.count == 1:
            return pack(self.tasks, JOB_SECONDS)
        return pack(self.tasks, min(JOB_SECONDS, self._seconds / self._workers.count / 4))


def run_plans(
    plans: Iterable[tuple[Any, AnyPlan]],
    workers: Workers,
    on_progress: Callable[[float], None] = lambda under_way: None,
) -> Generator[tuple[Any, Any], None, None]:
    """Each plan's key with what it returned, or a `Failure`, as soon as it ends.

    `on_progress` is told how many plans' worth of work has been done on those not yet ended. Once a signal has
    asked the run to stop, nothing more is yielded. A caller that leaves early must close the generator.
    """
    with interruptible(), closing(_outcomes(plans, workers, on_progress)) as outcomes:
        for ended in outcomes:
            raise_if_interrupted()
            yield ended
        raise_if_interrupted()


def _outcomes(
    plans: Iterable[tuple[Any, AnyPlan]], workers: Workers, on_progress: Callable[[float], None]
) -> Generator[tuple[Any, Any], None, None]:
    waiting = (_Running(key, plan) for key, plan in plans)
    active: dict[_Running, None] = {}
    while True:
        wave = _Wave(workers)
        for running in chain(list(active), waiting):
            if running.finished:
                yield running.key, running.outcome
                continue
            active[running] = None
            wave.fill_from(running)
            if wave.full:
                break
        if not wave.tasks:
            return
        for parts in workers.run(wave.jobs()):
            for number, part in parts:
                running, position = wave.owners[number]
                if not running.finished:
                    running.receive(position, part)
                    if running.finished:
                        del active[running]
                        yield running.key, running.outcome
                        running.outcome = None
            on_progress(sum(running.share_done for running in active))
