"""What the batch layer adds to a sweep."""

from collections.abc import Iterator
from statistics import median

from benchmarks.measure import Finding, Usage, command, race
from gsecli.scenario.lookup import BUNDLED

TITLE = "Sweeps"
METHOD = """\
Whole commands, with start-up, validation and result files. A `merton` point takes microseconds to solve, so its time is
the overhead. "About flat" is taken to mean within a quarter for ten times the points. Each process takes over a
second to import its libraries and load its kernels, which no number of cores shortens, and the tables are written by
one. That is about a fifth of the smaller guarantee sweep on one core, and caps its gain from a second."""


def _guarantee_sweep(jobs: int, points: int = 1000) -> Usage:
    sweep = f"sweep.leverage.target={{from: 0.9, to: 0.95, steps: {points // 2}}}"  # For each of two firms.
    return command([BUNDLED / "base.yaml", "--set", sweep, "--set", "simulation.paths=20000", "--jobs", str(jobs)])


def _merton_sweep(points: int) -> Usage:
    sweep = f"sweep.firm.equity={{from: 10, to: 90, steps: {points}}}"
    return command([BUNDLED / "merton.yaml", "--set", sweep])


def findings() -> Iterator[Finding]:
    timed = race(lambda: _guarantee_sweep(2), lambda: _guarantee_sweep(1), rounds=3, warm=False)
    yield Finding(
        "1,000 guarantee points of 20,000 paths, two cores against one", f"{timed}; {median(timed.ours):.0f} s on two"
    )

    timed = race(lambda: _guarantee_sweep(2, 5000), lambda: _guarantee_sweep(1, 5000), rounds=2, warm=False)
    yield Finding(
        "The same with 5,000 points", f"{timed}; {median(timed.ours):.0f} s on two", "1.7 times", timed.ratio >= 1.7
    )

    # In turns, so that a slow spell of the machine falls on all three alike. The largest is long enough to run once.
    turns = [[_merton_sweep(points) for points in (2, 1000, 10_000)] for _ in range(5)]
    start_up, small, middling = (Usage(*map(median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True))
    runs = {1000: small, 10_000: middling, 100_000: _merton_sweep(100_000)}
    each = middling.seconds / 10_000 * 1e3
    yield Finding("10,000 `merton` points, time a point", f"**{each:.2f} ms**", "under 2 ms", each < 2)
    few, some, many = ((run.seconds - start_up.seconds) / points * 1e3 for points, run in runs.items())
    yield Finding(
        "Time a point less start-up, at 1,000, 10,000 and 100,000 points",
        f"**{few:.2f}, {some:.2f} and {many:.2f} ms**",
        "about flat",
        some < 1.25 * few and many < 1.25 * some,
    )
    added = (runs[100_000].megabytes - middling.megabytes) / 90_000 * 1e3
    yield Finding(
        "Peak memory at those sizes",
        "**{:.0f}, {:.0f} and {:.0f} MB**".format(*(run.megabytes for run in runs.values()))
        + f"; {added:.1f} kB a point",
        "about flat to 10,000",
        middling.megabytes < 1.25 * small.megabytes,
    )
