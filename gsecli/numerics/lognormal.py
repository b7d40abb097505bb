"""A lognormal return and its antithetic partner, from a normal draw in lanes."""

import math
from typing import NamedTuple

from gsecli.numerics.compiler import inlined
from gsecli.numerics.draws import LARGEST_NORMAL
from gsecli.numerics.lanes import Lanes, filled

_LARGEST_EXPONENT = 0.21
"""Eight terms of the series are then good to 1e-10 at the largest draw, and to 3e-13 within four deviations."""

_Terms = tuple[float, float, float, float]


class Lognormal(NamedTuple):
    """A return as a series in the draw: the even and odd Taylor terms of a root of it, and the squarings to undo."""

    even: _Terms
    odd: _Terms
    squarings: int
    terms: int
    """How many terms to use: 8, or 6 where the scale is so small that they are as good."""


@inlined
def lognormal(drift: float, scale: float) -> Lognormal:
    """The return exp(drift - scale^2 / 2 + scale z)."""
    squarings = math.ceil(math.log2(max(scale * LARGEST_NORMAL / _LARGEST_EXPONENT, 1)))
    c, s = math.exp((drift - scale**2 / 2) / 2**squarings), scale / 2**squarings
    even = c, c * s**2 / 2, c * s**4 / 24, c * s**6 / 720
    return Lognormal(
        even,
        (even[0] * s, even[1] * s / 3, even[2] * s / 5, even[3] * s / 7),
        squarings,
        6 if s * LARGEST_NORMAL < 0.06 else 8,
    )


@inlined
def _series(c: _Terms, x: Lanes, terms: int) -> Lanes:
    highest = c[3] * x + c[2] if terms > 6 else filled(c[2])
    return (highest * x + c[1]) * x + c[0]


@inlined
def both_returns(d: Lognormal, z: Lanes, unsquared: bool) -> tuple[Lanes, Lanes]:
    """At z and at -z. A caller who knows that there are no squarings saves a test by saying so."""
    even, odd = _series(d.even, z * z, d.terms), _series(d.odd, z * z, d.terms) * z
    up, down = even + odd, even - odd
    for _ in range(0 if unsquared else d.squarings):
        up, down = up * up, down * down
    return up, down
