"""Bins for positive numbers of any scale, with no range to choose beforehand.

A value's bin is the leading bits of its float: the exponent and `precision` bits of the mantissa. So every
doubling has 2^precision bins.
"""

import numpy as np

from gsecli.numerics.arrays import Floats, Integers
from gsecli.numerics.compiler import compiled

_MANTISSA_BITS = 52
_SMALLEST, _LARGEST = np.array([2.0**-30, 2.0**30]).view(np.int64).tolist()
_INFINITY = int(np.float64(np.inf).view(np.int64))


def bins_of(values: Floats, precision: int) -> Integers:
    """The number of each value's bin."""
    return np.ascontiguousarray(values).view(np.int64) >> (_MANTISSA_BITS - precision)


def lower_edges(bins: Integers, precision: int) -> Floats:
    """The smallest value in each bin."""
    return (bins << (_MANTISSA_BITS - precision)).view(np.float64)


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


def count_rows(values: Floats, precision: int) -> tuple[int, Floats]:
    """The first bin in use, and each row's counts from it on, as (row, bin)."""
    return _count(np.ascontiguousarray(values).view(np.int64), _MANTISSA_BITS - precision)
