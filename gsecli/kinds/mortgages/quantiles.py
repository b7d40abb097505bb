"""Exact quantiles of a book in two passes: a histogram, and then the values in the few bins that matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsecli.numerics.arrays import Floats, Integers

_DROPPED_BITS = 42
"""Of a float's 64, which leaves 1,024 bins to each doubling."""


def _bins(values: Floats) -> Integers:
    """In the order of the values. They need no range, so every partition has the same."""
    bits = np.ascontiguousarray(values, float).view(np.int64)
    return np.asarray((bits ^ (bits >> 63 & 2**63 - 1)) >> _DROPPED_BITS)


@dataclass(frozen=True, eq=False)
class Histogram:
    """The weight of each of some bins or values, in order, and the number of loans behind them."""

    points: Any
    weights: Floats
    count: int

    @classmethod
    def of(cls, points: Any, weights: Floats, count: int) -> "Histogram":
        """Sum the weights of equal points."""
        distinct, position = np.unique(points, return_inverse=True)
        return cls(distinct, np.bincount(position, weights, len(distinct)).astype(float), count)

    def __add__(self, other: "Histogram") -> "Histogram":
        both = np.append(self.points, other.points), np.append(self.weights, other.weights)
        return Histogram.of(*both, self.count + other.count)


def binned(values: Floats, weights: Floats) -> Histogram:
    """Sum the weights of some values by bin, as the first pass. No value may be missing."""
    if not len(bins := _bins(values)):
        return Histogram(bins, weights, 0)
    sums = np.bincount(bins - bins.min(), weights)
    held = np.flatnonzero(sums)
    return Histogram(held + bins.min(), sums[held].astype(float), len(values))


def _places(whole: Histogram, levels: Sequence[float]) -> tuple[Integers, Floats, Floats]:
    """For the two loans on either side of each level, the bin and the weight into it; and the share between them.

    The book's weight is cut into as many equal parts as it has loans, and each part is known by its middle.
    """
    position = np.array(levels) * (whole.count - 1)
    ends = whole.weights.cumsum()
    middles = (np.array([np.floor(position), np.ceil(position)]) + 0.5) * (ends[-1] / whole.count)
    at = np.searchsorted(ends, middles)
    return whole.points[at], middles - (ends - whole.weights)[at], position % 1


def needed_bins(whole: Histogram, levels: Sequence[float]) -> tuple[int, ...]:
    """The bins that hold some quantiles."""
    return tuple(np.unique(_places(whole, levels)[0]).tolist()) if whole.count else ()


def within(values: Floats, weights: Floats, bins: tuple[int, ...]) -> Histogram:
    """Keep the values that lie in the `needed_bins`, as the second pass."""
    is_in = (_bins(values) == np.array(bins, int)[:, None]).any(axis=0)
    return Histogram.of(values[is_in], weights[is_in], int(is_in.sum()))


def quantiles(whole: Histogram, near: Histogram, levels: Sequence[float]) -> list[float | None]:
    """The weighted quantiles, from the sums of the two passes. With equal weights they are those of `np.quantile`."""
    if not whole.count:
        return [None] * len(levels)
    bins, into, share = _places(whole, levels)
    first, stop = (np.searchsorted(_bins(near.points), bins, side) for side in ("left", "right"))
    ends = near.weights.cumsum()
    low, high = near.points[np.clip(np.searchsorted(ends, (ends - near.weights)[first] + into), first, stop - 1)]
    return list((low + (high - low) * share).tolist())
