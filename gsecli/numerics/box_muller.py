"""Two normals from two uniforms, in single precision, which is twice as fast and good to about 1e-6.

The tails lose nothing by it: the uniform under the logarithm keeps its relative precision however small it is.
"""

import math
from typing import Any

import numpy as np

from gsecli.numerics.compiler import inlined

_ONE, _TWO, _LN2 = np.float32(1), np.float32(2), np.float32(math.log(2))
_ROOT_HALF_BITS = np.float32(math.sqrt(0.5)).view(np.int32)
_MANTISSA_BITS = 23

# Taylor series in x^2, highest power first. The angle x is in whole turns, and the functions are of a quarter of it.
_ATANH = tuple(np.float32(1 / n) for n in range(9, 0, -2))
_COS = tuple(np.float32((-1) ** (n // 2) * (math.pi / 2) ** n / math.factorial(n)) for n in range(8, -1, -2))
_SIN = tuple(np.float32((-1) ** (n // 2) * (math.pi / 2) ** n / math.factorial(n)) for n in range(9, 0, -2))


@inlined
def _series(c: tuple[Any, ...], x: Any) -> Any:
    return (((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]


@inlined
def radius(uniform: np.float32) -> Any:
    """The root of -2 ln u, for u in (0, 1].

    With u = 2^k m and m within a factor of root 2 of 1, ln u is k ln 2 + 2 atanh((m - 1)/(m + 1)).
    """
    bits = np.float32(uniform).view(np.int32)
    k = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS)
    m = np.int32(bits - (k << _MANTISSA_BITS)).view(np.float32)
    s = (m - _ONE) / (m + _ONE)
    return np.sqrt(-_TWO * (np.float32(k) * _LN2 + _TWO * s * _series(_ATANH, s * s)))


@inlined
def direction(turns: np.float32) -> tuple[Any, Any]:
    """Cosine and sine of up to half a turn either way: the series at a quarter of the angle, doubled twice."""
    cos, sin = _series(_COS, turns * turns), _series(_SIN, turns * turns) * turns
    cos, sin = cos * cos - sin * sin, _TWO * cos * sin
    return cos * cos - sin * sin, _TWO * cos * sin
