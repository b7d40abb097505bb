"""Timing that holds on a noisy machine: rivals take turns, and ratios are medians of paired runs."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Finding(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


class Race(NamedTuple):
    """Seconds of each run."""

    ours: list[float]
    rival: list[float]

    @property
    def ratios(self) -> list[float]:
        return [rival / ours for ours, rival in zip(self.ours, self.rival, strict=True)]

    @property
    def ratio(self) -> float:
        return statistics.median(self.ratios)

    def __str__(self) -> str:
        decimals = 2 if self.ratio < 3 else 1 if self.ratio < 30 else 0
        low, middle, high = (f"{x:,.{decimals}f}" for x in (min(self.ratios), self.ratio, max(self.ratios)))
        return f"**{middle} times**" + (f" ({low} to {high})" if self.ratios[1:] else "")

    def per(self, ours: float, rival: float) -> "Race":
        """Seconds for each unit of work, given how many units each side did."""
        return Race([t / ours for t in self.ours], [t / rival for t in self.rival])


Work = Callable[[], object]


def seconds(work: Work, clock: Callable[[], float] = time.perf_counter) -> float:
    start = clock()
    work()
    return clock() - start


def race(ours: Work, rival: Work, *, rounds: int, warm: bool = True, by_cpu: bool = False) -> Race:
    """`by_cpu` counts the time of all threads, which is what one core would take."""
    clock = time.process_time if by_cpu else time.perf_counter
    if warm:
        ours()
        rival()
    timed = Race([], [])
    for _ in range(rounds):
        timed.ours.append(seconds(ours, clock))
        timed.rival.append(seconds(rival, clock))
    return timed


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """Peak resident memory of the largest single process."""


# A child starts with its parent's peak memory on record, so a small process in between does the measuring.
_MEASURER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(arguments: Sequence[str | Path], name: str = "run", out: Path | None = None) -> Usage:
    """A whole `gsecli` process, start-up and result files included."""
    with tempfile.TemporaryDirectory() as scratch:
        line = [sys.executable, "-m", "gsecli", name, *map(str, arguments), "--quiet", "--out", str(out or scratch)]
        start = time.perf_counter()
        peak = subprocess.run([sys.executable, "-c", _MEASURER, *line], check=True, stdout=subprocess.PIPE).stdout
        elapsed = time.perf_counter() - start
    return Usage(elapsed, int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6)
