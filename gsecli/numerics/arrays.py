"""Names for array types, and arrays laid out for vector registers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Dates = NDArray[np.datetime64]

CACHE_LINE = 64


def aligned_records(count: int, dtype: np.dtype[Any]) -> Any:
    """Items of all zeros that start on a cache line, so that no vector lies across two."""
    room = np.zeros(count * dtype.itemsize + CACHE_LINE, np.uint8)
    return np.frombuffer(room.data, dtype, count, -room.ctypes.data % CACHE_LINE)


def aligned_zeros(shape: tuple[int, ...]) -> Floats:
    """An array of floats, all zero, that starts on a cache line."""
    zeros: Floats = aligned_records(math.prod(shape), np.dtype(float)).reshape(shape)
    return zeros
