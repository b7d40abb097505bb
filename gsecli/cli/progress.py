"""How large a run is and how long is left: a bar on a terminal, and lines at a slowing pace in a log.

A thread does the telling, so that nothing which keeps the run busy for long leaves it silent.
"""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from gsecli.batch.jobs import Failure
from gsecli.batch.observer import Observer
from gsecli.cli.terminal import console, is_interactive, note
from gsecli.scenario.study import Study
from gsecli.wording import plural

_QUIET_SECONDS = 3.0
"""A run that is shorter says nothing."""
_SECONDS_BETWEEN_LINES = (5.0, 600.0)
"""The least and the most. Within these, a line waits for half the time that has gone by."""
_SECONDS_TO_LEARN_PACE = 0.5
_TICK_SECONDS = 0.2


def duration(seconds: float) -> str:
    """A length of time, in words."""
    if seconds < 90:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"


class _Stage:
    """Checking, listing, running or writing. Work is counted in points."""

    def __init__(self, text: str, began: float, total: int, ended: int = 0) -> None:
        self.text, self.began, self.total = text, began, total
        self.ended, self.done = ended, float(ended)
        self.guess = 0.0
        """Of all the stage's seconds, for as long as there is no pace to go by."""
        self._first: tuple[float, float] | None = None
        self._latest = began

    def advance(self, ended: int, done: float, now: float) -> None:
        if done > self.done:
            # Timed from the first part to arrive, since start-up says nothing of the pace.
            self._first = self._first or (now, done)
            self.done, self._latest = done, now
        self.ended = ended

    def seconds_left(self, now: float) -> float | None:
        if self._first is None or now - self._first[0] < _SECONDS_TO_LEARN_PACE:
            return None
        since, done_then = self._first
        if self.done == done_then:
            return None
        return (self.total - self.done) * (self._latest - since) / (self.done - done_then)

    def status(self, now: float) -> str:
        text = self.text.format(f"{self.ended:,} of {plural(self.total, 'point')}")
        if (left := self.seconds_left(now)) is not None:
            return f"{text}, {min(self.done / self.total, 0.99):.0%}, {duration(left)} left"
        gone = now - self.began
        return f"{text}, {duration(gone)} so far" + (
            f", roughly {duration(self.guess - gone)} left" if self.guess > gone else ""
        )


class Reporter(Observer):
    """Tells the user of one study after another, from `checking` or `preparing` each until `close`."""

    def __init__(self, *, quiet: bool, debug: bool, clock: Callable[[], float] = time.monotonic) -> None:
        self._quiet, self._debug, self._clock = quiet, debug, clock
        self._began = clock()
        self._next_line = self._began + _QUIET_SECONDS
        self._last_line = self._began
        self._has_told_time_left = False
        self._introduced: set[Study] = set()
        self._closed = threading.Event()
        self._ticker: threading.Thread | None = None
        self._bar: Progress | None = None

    def _begin(self, study: Study, text: str) -> None:
        self.close()
        self._study, self._stage = study, _Stage(text, self._clock(), study.size)
        self._plans = self._seconds_planned = 0.0
        if not self._quiet:
            self._closed.clear()
            self._ticker = threading.Thread(target=self._keep_ticking, daemon=True)
            self._ticker.start()

    def checking(self, study: Study) -> None:
        self._begin(study, "Checking: {}" if study.size > 1 else "Checking the data")

    def checked(self, points: int) -> None:
        self._stage.advance(points, points, self._clock())

    def preparing(self, study: Study) -> None:
        self._begin(study, "Preparing to run")

    def started(self, kept: int, total: int) -> None:
        if kept:
            self.told(f"Resuming: {kept:,} of {plural(total, 'point')} already done.")
        self._stage, self._missing = _Stage("{} done", self._clock(), total, kept), total - kept
        self._has_told_time_left = False

    def planned(self, seconds: float) -> None:
        self._plans, self._seconds_planned = self._plans + 1, self._seconds_planned + seconds
        self._stage.guess = self._missing * self._seconds_planned / self._plans

    def progressed(self, ended: int, under_way: float) -> None:
        self._stage.advance(ended, ended + under_way, self._clock())

    def writing(self) -> None:
        if self._bar:  # Show how the points ended, which may have been since the last tick.
            self._draw(self._stage, self._clock())
            self._bar.refresh()
        self._stage = _Stage("Writing the tables", self._clock(), self._stage.total)

    def wrote(self, points: int) -> None:
        self._stage.advance(points, points, self._clock())

    def told(self, message: str) -> None:
        if not self._quiet:
            note(message)

    def failed(self, failure: Failure) -> None:
        if self._debug:
            sys.stderr.write(failure.traceback)

    def _keep_ticking(self) -> None:
        with suppress(OSError):  # A log that cannot be written is no reason to spoil a run.
            self.tick()
            while not self._closed.wait(_TICK_SECONDS):
                self.tick()

    def tick(self) -> None:
        """Say whatever is due."""
        now, stage = self._clock(), self._stage
        if now - self._began >= _QUIET_SECONDS and self._study not in self._introduced:
            self._introduced.add(self._study)
            note(f"{self._study.name} has {self._study.extent}.")
        if is_interactive(sys.stderr):
            self._draw(stage, now)
            return
        if self._study not in self._introduced:
            return
        least, most = _SECONDS_BETWEEN_LINES
        knows_time_left = stage.seconds_left(now) is not None
        is_news = knows_time_left and not self._has_told_time_left and now - self._last_line >= least / 2
        if now >= self._next_line or is_news:
            note(stage.status(now))
            self._has_told_time_left |= knows_time_left
            self._last_line, self._next_line = now, now + min(max((now - self._began) / 2, least), most)

    def _draw(self, stage: _Stage, now: float) -> None:
        if self._bar is None:
            columns = SpinnerColumn(), BarColumn(), TextColumn("{task.description}")
            bar = Progress(*columns, console=console(sys.stderr), transient=True)
            self._task = bar.add_task("")
            bar.start()
            self._bar = bar
        self._bar.update(self._task, completed=stage.done, total=stage.total, description=stage.status(now))

    def close(self) -> None:
        """Fall silent until the next study."""
        self._closed.set()
        if self._ticker:
            self._ticker.join()
        if self._bar:
            self._bar.stop()
        self._ticker = self._bar = None
