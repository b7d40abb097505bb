"""Tasks with a key: each runs once in a run, and its part goes to every point that needs it."""

import pickle
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

from gsecli.batch.jobs import Failure
from gsecli.errors import InputError
from gsecli.kind import ColumnTaken, Prepared, Task, refuse_large_arrays
from gsecli.storage.prepared import preparing


class BadData(InputError):
    """A task with a key has found a fault that the check left to it."""


def _prepared(folder: Path, task: Task) -> bytes | Failure | BadData:
    assert task.key
    try:
        with preparing(folder, task.key):
            (part,) = task.run(task.shared, [task.settings])
        refuse_large_arrays(part, task.run)
        return pickle.dumps(part if isinstance(part, Prepared) else Prepared(part))
    except InputError as error:
        return BadData(*error.problems)
    except Exception as error:
        return Failure.of(error)


def _prepare_each(folder: Path, tasks: Sequence[Task]) -> list[bytes | Failure | BadData]:
    """Errors are returned, since a call that raises is served again a task at a time."""
    return [_prepared(folder, task) for task in tasks]


def identity(task: Task) -> Hashable:
    """What makes two tasks with keys the same. Two functions may well use the same settings."""
    return task.run, task.key


class KeyedParts:
    """The outcomes of a run's tasks with keys. `folder` is for their files, and is made when first needed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._outcomes: dict[Hashable, bytes | Failure] = {}
        self.columns: dict[ColumnTaken, None] = {}
        """Those that the tasks read."""

    def __contains__(self, task: Task) -> bool:
        return identity(task) in self._outcomes

    def to_send(self, task: Task) -> Task:
        """The task as a worker is given it."""
        self._folder.mkdir(exist_ok=True)
        return Task(_prepare_each, self._folder, task, task.seconds)

    def keep(self, task: Task, outcome: bytes | Failure | BadData) -> None:
        """Note what a worker returned, or stop the run if that was bad input."""
        if isinstance(outcome, BadData):
            raise outcome
        self._outcomes[identity(task)] = outcome

    def part(self, task: Task) -> Any:
        """A task's `Prepared` or `Failure`. Each point gets a copy, so that none can change another's."""
        outcome = self._outcomes[identity(task)]
        if isinstance(outcome, Failure):
            return outcome
        prepared: Prepared = pickle.loads(outcome)
        self.columns |= dict.fromkeys(prepared.columns)
        return prepared
