"""What the batch layer adds to a sweep."""

from collections.abc import Iterator
from statistics import median

from benchmarks.measure import Finding, Usage, command, race
from gsecli.scenario.lookup import BUNDLED

TITLE = "Sweeps"
METHOD = """\
Whole commands, with start-up, validation and result files. A `merton` point takes microseconds to solve, so its time is
the overhead. "About flat" is taken to mean within a quarter. Each process takes over a second to import its
libraries and load its kernels, which no number of cores shortens, and the tables are written by one. That is about a
fifth of the smaller guarantee sweep on one core, and caps its gain from a second."""


def _guarantee_sweep(jobs: int, points: int = 1000) -> Usage:
    sweep = f"sweep.leverage.target={{from: 0.9, to: 0.95, steps: {points // 2}}}"  # For each of two firms.
    return command([BUNDLED / "base.yaml", "--set", sweep, "--set", "simulation.paths=20000", "--jobs", str(jobs)])


def _merton_sweep(points: int) -> Usage:
    sweep = f"sweep.firm.equity={{from: 10, to: 90, steps: {points}}}"
    return command([BUNDLED / "merton.yaml", "--set", sweep])


def findings() -> Iterator[Finding]:
    timed = race(lambda: _guarantee_sweep(2), lambda: _guarantee_sweep(1), rounds=5, warm=False)
    yield Finding(
        "1,000 guarantee points of 20,000 paths, two cores against one",
        f"{timed}; {median(timed.ours):.0f} s on two",
        "1.7 times",
        timed.ratio >= 1.7,
    )

    timed = race(lambda: _guarantee_sweep(2, 5000), lambda: _guarantee_sweep(1, 5000), rounds=2, warm=False)
    yield Finding("The same with 5,000 points", f"{timed}; {median(timed.ours):.0f} s on two")

    # In turns, so that a slow spell of the machine falls on all three alike.
    turns = [[_merton_sweep(points) for points in (2, 1000, 10_000)] for _ in range(7)]
    start_up, small, large = (Usage(*map(median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True))
    each = large.seconds / 10_000 * 1e3
    yield Finding("10,000 `merton` points, time a point", f"**{each:.2f} ms**", "under 2 ms", each < 2)
    few, many = ((run.seconds - start_up.seconds) / points * 1e3 for run, points in ((small, 1000), (large, 10_000)))
    yield Finding(
        "Time a point less start-up, 1,000 and 10,000 points",
        f"**{few:.2f} and {many:.2f} ms**",
        "about flat",
        many < 1.25 * few,
    )
    yield Finding(
        "Peak memory, 1,000 and 10,000 points",
        f"**{small.megabytes:.0f} and {large.megabytes:.0f} MB**",
        "about flat",
        large.megabytes < 1.25 * small.megabytes,
    )
