"""Points done and time left: a bar on a terminal, a few plain lines anywhere else."""

import sys
import time

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from gsecli.batch.jobs import Failure
from gsecli.batch.observer import Observer
from gsecli.cli.terminal import console, is_interactive, note
from gsecli.wording import plural

_LEAST_SECONDS_BETWEEN_LINES = 2.0
_MOST_LINES = 10


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


class Reporter(Observer):
    def __init__(self, *, quiet: bool, debug: bool) -> None:
        self._quiet, self._debug = quiet, debug
        self._bar = Progress(
            SpinnerColumn(),
            BarColumn(),
            TextColumn("{task.description}"),
            console=console(sys.stderr),
            transient=True,
        )
        self._task = self._bar.add_task("Starting. The first run also compiles.", total=None)
        self._first: tuple[float, float] | None = None
        self._done = 0.0
        self._lines = 0

    def started(self, kept: int, total: int) -> None:
        self._kept, self._total, self._last_line = kept, total, time.monotonic()
        if kept and not self._quiet:
            note(f"Resuming: {kept:,} of {plural(total, 'point')} already done.")
        if is_interactive(sys.stderr) and not self._quiet:
            self._bar.start()

    def _status(self, ended: int, now: float) -> str:
        status = f"{ended:,} of {plural(self._total, 'point')} done, {self._done / self._total:.0%}"
        # Timed from the first part to arrive, since start-up says nothing of the pace.
        self._first = self._first or (now, self._done)
        since, done_then = self._first
        if self._done > done_then:
            status += f", {duration((self._total - self._done) * (now - since) / (self._done - done_then))} left"
        return status

    def progressed(self, ended: int, under_way: float) -> None:
        self._done, now = max(self._done, ended + under_way), time.monotonic()
        status = self._status(ended, now)
        tenths = int(_MOST_LINES * (self._done - self._kept) / (self._total - self._kept))
        if self._bar.live.is_started:
            self._bar.update(self._task, completed=self._done, total=self._total, description=status)
        elif self._lines < tenths < _MOST_LINES and now - self._last_line > _LEAST_SECONDS_BETWEEN_LINES:
            self._lines, self._last_line = tenths, now
            if not self._quiet:
                note(status)

    def told(self, message: str) -> None:
        if not self._quiet:
            note(message)

    def failed(self, failure: Failure) -> None:
        if self._debug:
            sys.stderr.write(failure.traceback)

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()
