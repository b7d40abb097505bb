"""exp as plain arithmetic: a call to the C library stops a loop from vectorising."""

import math
from typing import Any

import numpy as np

from gsecli.numerics.compiler import inlined

_LN2 = math.log(2)
# ln 2 in two parts, the first short enough that its product with a whole number is exact.
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds to a whole number and leaves it, with the exponent bias, in a float's lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023

_MANTISSA_BITS = np.uint64(52)
_ONE = np.float64(1).view(np.uint64)

# Taylor series in x^2, highest power first.
_COSH = tuple(1 / math.factorial(n) for n in range(12, -1, -2))
_SINH = tuple(1 / math.factorial(n) for n in range(13, 0, -2))


@inlined
def _bits(x: float) -> Any:
    return np.float64(x).view(np.uint64)


@inlined
def _from_bits(bits: Any) -> Any:
    return np.uint64(bits).view(np.float64)


@inlined
def _series(c: tuple[float, ...], x: float) -> Any:
    return (((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]


@inlined
def _exp_both_signs_of_small(x: float) -> tuple[float, float]:
    """e^x and e^-x, as cosh x + sinh x and cosh x - sinh x, to a relative 1e-15, for |x| <= ln 2 / 2."""
    cosh = _series(_COSH, x * x)
    sinh = _series(_SINH, x * x) * x
    return cosh + sinh, cosh - sinh


@inlined
def exp_both_signs(x: float) -> tuple[float, float]:
    """e^x and e^-x, to a relative 1e-15, for |x| < 700.

    With x = k ln 2 + r, they are 2^k e^r and 2^-k e^-r.
    """
    rounded = x * (1 / _LN2) + _ROUNDER
    k = rounded - _ROUNDER
    up, down = _exp_both_signs_of_small(x - k * _LN2_HIGH - k * _LN2_LOW)
    two_to_k = _from_bits(_bits(rounded) << _MANTISSA_BITS)
    two_to_minus_k = _from_bits(_bits(_ROUNDER - k) << _MANTISSA_BITS)
    return up * two_to_k, down * two_to_minus_k


@inlined
def unit_interval(bits: Any) -> float:
    """The top 52 of 64 random bits as a float in [0, 1)."""
    one_to_two: float = _from_bits((bits >> np.uint64(12)) | _ONE)
    return one_to_two - 1
