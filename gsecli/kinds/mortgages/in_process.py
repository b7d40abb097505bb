"""Passes over a book run in this process, for a large table, which is written after the workers have gone.

Unlike the batch runner, it can be called again between the table's parts. It drops the tasks' warnings, which the
run has told already, and lets their errors through.
"""

import tempfile
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from pathlib import Path
from typing import Any

from gsecli.kind import Prepared, Round, Task
from gsecli.storage.prepared import preparing

Steps = Generator[Round, Any, Any]


def _part(folder: Path, task: Task) -> Any:
    with preparing(folder, task.key or ""):
        (part,) = task.run(task.shared, [task.settings])
    return part.part if isinstance(part, Prepared) else part


def _outcome(folder: Path, steps: Steps) -> Any:
    total = None
    while True:
        try:
            work = steps.send(total)
        except StopIteration as stop:
            return stop.value
        total = reduce(work.add, (_part(folder, task) for task in work.tasks), work.start)


@contextmanager
def in_process() -> Iterator[Callable[[Steps], Any]]:
    """Give a function that runs rounds, such as `open_loans`, to their end. Prepared files last for the block."""
    with tempfile.TemporaryDirectory(prefix="gsecli-") as scratch:
        yield partial(_outcome, Path(scratch))
