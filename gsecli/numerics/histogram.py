"""Histograms of positive numbers that add exactly, in bounded memory, whatever the numbers' scale.

A value's bin is the leading bits of its float: the exponent and `precision` bits of the mantissa. So every
doubling has 2^precision bins, and no range has to be chosen beforehand.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gsecli.numerics.arrays import Floats, Integers
from gsecli.numerics.compiler import compiled
from gsecli.numerics.estimates import Z_95

_MANTISSA_BITS = 52


@dataclass(frozen=True)
class Binned:
    """Sums in consecutively numbered bins, whatever the numbers stand for."""

    first: int
    """The bin in the first column."""
    sums: Floats
    """Several counts or sums for each bin, as (row, bin)."""

    def __add__(self, other: Self) -> Self:
        parts = [part for part in (self, other) if part.sums.size]
        if not parts:
            return self
        first = min(part.first for part in parts)
        sums = np.zeros((len(self.sums), max(part.first + part.sums.shape[1] for part in parts) - first))
        for part in parts:
            sums[:, part.first - first :][:, : part.sums.shape[1]] += part.sums
        return replace(self, first=first, sums=sums)


@dataclass(frozen=True)
class Histogram(Binned):
    precision: int

    def edges(self) -> Floats:
        bins = np.arange(self.first, self.first + self.sums.shape[1] + 1, dtype=np.int64)
        return (bins << (_MANTISSA_BITS - self.precision)).view(np.float64)


def bins_of(values: Floats, precision: int) -> Integers:
    return np.ascontiguousarray(values).view(np.int64) >> (_MANTISSA_BITS - precision)


_SMALLEST, _LARGEST = np.array([2.0**-30, 2.0**30]).view(np.int64).tolist()
_INFINITY = int(np.float64(np.inf).view(np.int64))


@compiled
def _count(bits: Integers, shift: int) -> tuple[int, Floats]:
    # As integers, positive floats keep their order, and NaN of either sign is out of this range.
    low, high = _LARGEST, _SMALLEST
    for value in bits.ravel():
        counted = 0 <= value < _INFINITY
        low = min(low, max(value, _SMALLEST) if counted else low)
        high = max(high, min(value, _LARGEST) if counted else high)
    first = low >> shift
    counts = np.zeros((len(bits), max((high >> shift) - first + 1, 0)))
    for row in range(len(bits)):
        for value in bits[row]:
            if 0 <= value < _INFINITY:
                counts[row, (min(max(value, low), high) >> shift) - first] += 1
    return first, counts


def count_rows(values: Floats, precision: int) -> Histogram:
    """Count each row's values, leaving out NaN. Those beyond a billion or a billionth go in the end bins."""
    first, counts = _count(np.ascontiguousarray(values).view(np.int64), _MANTISSA_BITS - precision)
    return Histogram(first, counts, precision)


def row_quantiles(histogram: Histogram, levels: Floats) -> tuple[Floats, Floats]:
    """Quantiles of each row of counts, as (row, level), and their standard errors. NaN for an empty row.

    The errors are Woodruff's: a 95% interval for the share below the quantile, mapped back through the
    distribution. They treat the values as independent.
    """
    edges = histogram.edges()
    quantiles, errors = np.full((2, len(histogram.sums), len(levels)), np.nan)
    for row, counts in enumerate(histogram.sums):
        if total := counts.sum():
            margin = Z_95 * np.sqrt(levels * (1 - levels) / total)
            ranks = np.clip(np.array([levels - margin, levels, levels + margin]) * total, 0.5, total - 0.5)
            reached = np.cumsum(counts)
            at = np.searchsorted(reached, ranks)
            low, quantiles[row], high = edges[at + 1] - (reached[at] - ranks) / counts[at] * (edges[at + 1] - edges[at])
            errors[row] = (high - low) / (2 * Z_95)
    return quantiles, errors
