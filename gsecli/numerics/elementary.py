"""exp and log as plain arithmetic: a call to the C library stops a loop from vectorising."""

import math
from typing import Any

import numpy as np

from gsecli.numerics.compiler import inlined

_LN2 = math.log(2)
SMALL = _LN2 / 2
# ln 2 in two parts, the first short enough that its product with a whole number is exact.
_LN2_HIGH = math.floor(_LN2 * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds to a whole number and leaves it, with the exponent bias, in a float's lowest bits.
_ROUNDER = 1.5 * 2**52 + 1023

_MANTISSA_BITS = np.uint64(52)
_MANTISSA_MASK = np.uint64(2**52 - 1)
_ONE = np.float64(1).view(np.uint64)
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_TWO_TO_52 = np.float64(2**52).view(np.uint64)

# Taylor series in x^2, highest power first.
_COSH = tuple(1 / math.factorial(n) for n in range(12, -1, -2))
_SINH = tuple(1 / math.factorial(n) for n in range(13, 0, -2))
_ATANH = tuple(1 / n for n in range(15, 1, -2))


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
def exp_both_signs_of_small(x: float) -> tuple[float, float]:
    """e^x and e^-x, as cosh x + sinh x and cosh x - sinh x, to a relative 1e-15, for |x| <= SMALL."""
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
    up, down = exp_both_signs_of_small(x - k * _LN2_HIGH - k * _LN2_LOW)
    two_to_k = _from_bits(_bits(rounded) << _MANTISSA_BITS)
    two_to_minus_k = _from_bits(_bits(_ROUNDER - k) << _MANTISSA_BITS)
    return up * two_to_k, down * two_to_minus_k


@inlined
def log(x: float) -> float:
    """ln x, to a relative 1e-13, for a positive normal float.

    With x = 2^k m and m within a factor of root 2 of 1, it is k ln 2 + 2 atanh((m - 1)/(m + 1)).
    """
    shifted = _bits(x) + (_ONE - _ROOT_HALF)
    k: float = _from_bits((shifted >> _MANTISSA_BITS) | _TWO_TO_52) - (2.0**52 + 1023)
    m = _from_bits((shifted & _MANTISSA_MASK) + _ROOT_HALF)
    s: float = (m - 1) / (m + 1)
    higher_terms: float = _series(_ATANH, s * s) * (s * s)
    return k * _LN2 + 2 * s * (1 + higher_terms)


@inlined
def unit_interval(bits: Any) -> float:
    """The top 52 of 64 random bits as a float in [0, 1)."""
    one_to_two: float = _from_bits((bits >> np.uint64(12)) | _ONE)
    return one_to_two - 1
