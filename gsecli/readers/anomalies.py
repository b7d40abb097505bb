"""The one check of a series: for a change of unit, a split or a new base, a spike, and a stale run.

Real prices make huge moves too, but in wild weeks. So all but a change of unit is judged against the rows around it.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gsecli.numerics.arrays import Dates, Floats
from gsecli.scenario.quantities import Movement

_NEIGHBOURS = 3
"""Moves on each side that show whether the market was calm."""
_STANDS_OUT = 6
"""How many times the largest of its neighbours a spike, a split or a new base is."""
_STANDS_FAR_OUT = 20
"""The same for a move in a share price that no split would give."""
_LONGEST_SPIKE = 3
_UNDONE = 0.2
"""What may be left of a spike once it is over, as a share of its size."""
_SPLITS = np.log([1.25, 4 / 3, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30])
_CALM = 0.1
"""The largest daily move of a share in a week in which a split can be told from a crash."""
_SHORTEST_STALE_RUN = 8
_AROUND_A_RUN = 40
_STALE_CHANCE = 1e-9
_MOST_TOLD = 3


class Anomaly(NamedTuple):
    """Something that no market did, between two dates."""

    first: np.datetime64
    last: np.datetime64
    text: str
    """The rest of a sentence that starts with the series' name."""


def _log_moves(levels: Floats) -> Floats:
    return np.nan_to_num(np.diff(np.log(np.where(levels > 0, levels, np.nan))))


def _largest_around(moves: Floats, first: int, last: int) -> float:
    """The largest move beside these. Where there are too few to tell, nothing stands out."""
    around = np.r_[moves[max(first - _NEIGHBOURS, 0) : first], moves[last + 1 : last + 1 + _NEIGHBOURS]]
    return float(np.abs(around).max()) if len(around) >= _NEIGHBOURS else math.inf


def _spikes(moves: Floats, limits: Movement) -> Iterator[tuple[int, int]]:
    """The move out and the move back of each spike."""
    back = -1
    for out in np.flatnonzero(np.abs(moves) >= math.log(min(limits.spike, limits.unit_change))).tolist():
        size = abs(moves[out])
        for end in range(out + 1, min(out + 1 + _LONGEST_SPIKE, len(moves))) if out > back else ():
            is_undone = abs(moves[out : end + 1].sum()) < _UNDONE * size < abs(moves[end]) / 2
            if is_undone and (
                size > _STANDS_OUT * _largest_around(moves, out, end) or size > math.log(5 * limits.spike)
            ):
                yield out, (back := end)
                break


def _is_jump(moves: Floats, at: int, limits: Movement) -> bool:
    size, around = abs(moves[at]), _largest_around(moves, at, at)
    if size <= _STANDS_OUT * around or not limits.splits:
        return bool(size > _STANDS_OUT * around)
    is_round = np.abs(_SPLITS - size).min() < 1.5 * around + 0.01
    return bool(size > _STANDS_FAR_OUT * around or (is_round and around < _CALM and size > math.log(1.4)))


def _stale_runs(values: Floats) -> Iterator[tuple[int, int]]:
    """The first and last row of each run of one value that is too long for how often the rows around it repeat."""
    same = np.diff(values) == 0
    for first, last in np.flatnonzero(np.diff(np.r_[False, same, False])).reshape(-1, 2).tolist():
        if last - first + 1 >= _SHORTEST_STALE_RUN:
            around = np.r_[same[max(first - _AROUND_A_RUN, 0) : first], same[last : last + _AROUND_A_RUN]]
            if (
                len(around) >= _SHORTEST_STALE_RUN
                and ((around.sum() + 1) / len(around)) ** (last - first) < _STALE_CHANCE
            ):
                yield first, last


def changes_of_unit(values: Floats, limits: Movement) -> list[int]:
    """The rows after which a series steps further than any market moves it."""
    steps = np.abs(_log_moves(np.abs(values)))
    return [int(at) for at in np.flatnonzero(steps >= math.log(limits.unit_change))]


def find_anomalies(dates: Dates, values: Floats, limits: Movement, shown_times: float = 1) -> list[Anomaly]:
    """Everything in a series that its quantity does not do, by date. Messages quote values times `shown_times`."""

    def step(at: int) -> str:
        before, after = values[at : at + 2] * shown_times
        return f"goes from {before:.6g} on {dates[at]} to {after:.6g} on {dates[at + 1]}"

    moves = _log_moves(values + limits.offset)
    found, told = [], set()
    for out, back in _spikes(moves, limits):
        told |= {out, back}
        text = f"{step(out)}, and is back by {dates[back + 1]}. Is that a slip?"
        found.append(Anomaly(dates[out + 1], dates[back], text))
    # Over a gap in the dates, anything but a change of unit may have happened.
    gaps = np.diff(dates).astype(float)
    is_next = gaps <= max(3 * np.median(gaps), 7) if gaps.size else gaps > 0
    changes_unit = np.isin(np.arange(len(moves)), changes_of_unit(values, limits))
    for at in np.flatnonzero(changes_unit | ((np.abs(moves) >= math.log(limits.jump)) & is_next)).tolist():
        if at not in told and (changes_unit[at] or _is_jump(moves, at, limits)):
            cause = "a change of unit" if changes_unit[at] else "a split" if limits.splits else "a new base or unit"
            found.append(Anomaly(dates[at], dates[at + 1], f"{step(at)}. Is that {cause}? It is taken as a real move."))
    for first, last in () if limits.repeats else _stale_runs(values):
        text = (
            f"stays at {values[first] * shown_times:.6g} for the {last - first + 1:,} rows from {dates[first]} to "
            f"{dates[last]}. Was a missing value filled forward?"
        )
        found.append(Anomaly(dates[first], dates[last], text))
    return sorted(found)


def yearly_wander(dates: Dates, values: Floats) -> float:
    """How far the logarithm of a positive series usually strays from its trend in a year. NaN if it is too short."""
    if len(values) < 4 * _NEIGHBOURS:
        return math.nan
    moves = np.diff(np.log(values)) / np.sqrt(np.diff(dates).astype(float) / 365.25)
    return float(np.median(np.abs(moves - np.median(moves))))


def warnings_of(name: str, anomalies: Iterable[Anomaly], first: np.datetime64, last: np.datetime64) -> list[str]:
    """Warnings for the anomalies that touch the dates that a run uses."""
    used = [anomaly for anomaly in anomalies if anomaly.last >= first and anomaly.first <= last]
    rest = (
        [f"{name} has {len(used) - _MOST_TOLD:,} more such faults, up to {used[-1].last}."] if used[_MOST_TOLD:] else []
    )
    return [f"{name} {anomaly.text}" for anomaly in used[:_MOST_TOLD]] + rest
