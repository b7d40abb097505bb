"""The standard normal distribution, for compiled code."""

import math

from gsecli.numerics.compiler import inlined


@inlined
def normal_cdf(x: float) -> float:
    return 0.5 * math.erfc(-x * math.sqrt(0.5))


@inlined
def normal_density(x: float) -> float:
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)
