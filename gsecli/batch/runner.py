"""Drives many plans at once on a set of workers.

Work goes out in waves of some seconds a worker, drawn from as many plans as it takes to fill one. So a
large point is spread over all workers, small points go many at a time, and only one wave is ever in memory.
"""

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain, starmap
from typing import Any, Protocol

from gsecli.batch.jobs import Failure, Job, Parts, pack, run_job
from gsecli.batch.keyed import KeyedParts, identity
from gsecli.interrupts import interruptible, raise_if_interrupted
from gsecli.kind import Prepared, Round, Task

JOB_SECONDS = 0.15
"""Long enough to hide the cost of sending a job, and short enough that workers finish a wave together."""
_WAVE_SECONDS = 10.0
_WAVE_TASKS = (8, 500)
"""The fewest and most tasks of a wave, for each worker."""

AnyPlan = Generator[Round, Any, Any]


class Workers(Protocol):
    """Wherever jobs are run."""

    @property
    def count(self) -> int: ...

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        """Each job's parts as it finishes, in any order."""


class ThisProcess:
    """Runs jobs here, one after another."""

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
        self._warnings: dict[str, None] = {}
        self._resume(None)

    def _finish(self, outcome: Any) -> None:
        self.finished, self.outcome = True, outcome

    def hand_back(self) -> None:
        """End with no outcome, because only the run's own process knows which keys have run."""
        self._finish(None)

    def _resume(self, combined: Any) -> None:
        self._sent = self._combined = 0
        self._early: dict[int, Any] = {}
        try:
            self._round = self._plan.send(combined)
            while not self._round.tasks:
                self._round = self._plan.send(self._round.start)
            self._total = self._round.start
        except StopIteration as stop:
            # Kept with the point, so that a resumed or merged run tells them too.
            warned = self._warnings and replace(stop.value, warnings=(*self._warnings, *stop.value.warnings))
            self._finish(warned or stop.value)
        except Exception as error:
            self._finish(Failure.of(error))

    @property
    def share_done(self) -> float:
        return 1 - self._share_left * (1 - self._round.share * self._combined / len(self._round.tasks))

    def unsent(self) -> Iterator[tuple[int, Task]]:
        while not self.finished and self._sent < len(self._round.tasks):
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
            if isinstance(part, Prepared):
                self._warnings |= dict.fromkeys(part.warnings)
                part = part.part
            try:
                self._total = self._round.add(self._total, part)
            except Exception as error:
                self._finish(Failure.of(error))
                return
            self._combined += 1
        if self._combined == len(self._round.tasks):
            self._share_left *= 1 - self._round.share
            self._resume(self._total)


class _Wave:
    """A wave of one task never asks how many workers there are, since counting cores loads joblib."""

    def __init__(self, workers: Workers, keyed: KeyedParts | None) -> None:
        self._workers, self._keyed = workers, keyed
        self.tasks: list[Task] = []
        self._owners: list[tuple[_Running, int, Task]] = []
        self._sharers: dict[Hashable, list[tuple[_Running, int]]] = {}
        """For each task with a key, the later plans that wait for it too."""
        self._asked = 0
        self._seconds = 0.0

    @property
    def full(self) -> bool:
        fewest, most = _WAVE_TASKS
        if self._asked < fewest:
            return False
        count = self._workers.count
        if self._asked >= most * count:
            return True
        return len(self.tasks) >= fewest * count and self._seconds >= _WAVE_SECONDS * count

    def fill_from(self, running: _Running) -> None:
        for position, task in running.unsent():
            if task.key is None:
                self._add(task, running, position, task)
            elif self._keyed is None:
                running.hand_back()
            elif task in self._keyed:
                running.receive(position, self._keyed.part(task))
                continue
            elif identity(task) in self._sharers:
                self._sharers[identity(task)].append((running, position))
            else:
                self._sharers[identity(task)] = []
                self._add(self._keyed.to_send(task), running, position, task)
            self._asked += 1
            if self.full:
                return

    def _add(self, sent: Task, running: _Running, position: int, task: Task) -> None:
        self.tasks.append(sent)
        self._owners.append((running, position, task))
        self._seconds += task.seconds

    def deliveries(self, number: int, part: Any) -> Iterator[tuple[_Running, int, Any]]:
        """Each plan that waits for a task of this wave, with the task's position in its round and its part."""
        running, position, task = self._owners[number]
        if task.key is None or self._keyed is None:
            yield running, position, part
            return
        self._keyed.keep(task, part)
        for sharer, place in [(running, position), *self._sharers[identity(task)]]:
            yield sharer, place, self._keyed.part(task)

    def jobs(self) -> list[Job]:
        if len(self.tasks) == 1 or self._workers.count == 1:
            return pack(self.tasks, JOB_SECONDS)
        return pack(self.tasks, min(JOB_SECONDS, self._seconds / self._workers.count / 4))


def run_plans(
    plans: Iterable[tuple[Any, AnyPlan]],
    workers: Workers,
    on_progress: Callable[[float], None] = lambda under_way: None,
    keyed: KeyedParts | None = None,
) -> Generator[tuple[Any, Any], None, None]:
    """Run plans together, and yield each one's key with what it returned, or a `Failure`, as soon as it ends.

    `on_progress` is told how many plans' worth of work has been done on those not yet ended. Once a signal has
    asked the run to stop, nothing more is yielded. A caller that leaves early must close the generator.
    Without `keyed`, as on a worker, a plan that comes to a task with a key ends with None.
    """
    with interruptible(), closing(_outcomes(plans, workers, on_progress, keyed)) as outcomes:
        for ended in outcomes:
            raise_if_interrupted()
            yield ended
        raise_if_interrupted()


def _outcomes(
    plans: Iterable[tuple[Any, AnyPlan]],
    workers: Workers,
    on_progress: Callable[[float], None],
    keyed: KeyedParts | None,
) -> Generator[tuple[Any, Any], None, None]:
    waiting = (_Running(key, plan) for key, plan in plans)
    active: dict[_Running, None] = {}

    def ended(running: _Running) -> tuple[Any, Any]:
        del active[running]
        outcome, running.outcome = running.outcome, None
        return running.key, outcome

    while True:
        wave = _Wave(workers, keyed)
        for running in chain(list(active), waiting):
            active[running] = None
            wave.fill_from(running)
            if running.finished:
                yield ended(running)
            if wave.full:
                break
        if not wave.tasks:
            return
        for parts in workers.run(wave.jobs()):
            for running, position, part in chain.from_iterable(starmap(wave.deliveries, parts)):
                if not running.finished:
                    running.receive(position, part)
                    if running.finished:
                        yield ended(running)
            on_progress(sum(running.share_done for running in active))
