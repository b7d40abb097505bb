"""Random draws that depend on the seed and the path's number, and on nothing else.

Paths come in antithetic pairs, and pairs in blocks of fixed size. NumPy's `SeedSequence` gives each block
its seeds. Each pair then has an SFC64 generator of its own, bit for bit NumPy's, so that the compiler can
step many at once. More paths or a longer horizon add draws and change none.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled, inlined
from gsecli.numerics.elementary import cos_sin, log, unit_interval

BLOCK_PAIRS = 4096
"""Changing this changes every simulated figure for a given seed."""

TILE = 128
"""Pairs that are drawn together: few enough that a kernel's state for them stays in the first-level cache."""

LARGEST_NORMAL = math.sqrt(-2 * math.log(2.0**-52))
"""8.5 standard deviations: what the smallest 52-bit uniform gives."""

Seeds = NDArray[np.uint64]


@dataclass(frozen=True)
class Block:
    seed: int
    index: int
    pairs: int

    def seeds(self, stream: int) -> Seeds:
        """Generator states as (tile, word, pair), padded to whole tiles. Streams are independent."""
        tiles = math.ceil(self.pairs / TILE)
        source = np.random.PCG64DXSM(np.random.SeedSequence(self.seed, spawn_key=(self.index, stream)))
        words = source.random_raw(tiles * TILE * 3).reshape(tiles, TILE, 3)
        return np.ascontiguousarray(words.transpose(0, 2, 1))


def blocks(seed: int, paths: int) -> Iterator[Block]:
    pairs = paths // 2
    for index, start in enumerate(range(0, pairs, BLOCK_PAIRS)):
        yield Block(seed, index, min(BLOCK_PAIRS, pairs - start))


@inlined
def _next_uniform(a: Any, b: Any, c: Any, pair: int, draw: int) -> float:
    bits = a[pair] + b[pair] + np.uint64(draw + 1)
    a[pair] = b[pair] ^ (b[pair] >> np.uint64(11))
    b[pair] = c[pair] + (c[pair] << np.uint64(3))
    c[pair] = ((c[pair] << np.uint64(24)) | (c[pair] >> np.uint64(40))) + bits
    return unit_interval(bits)


@compiled
def uniforms(seeds: Seeds, steps: int) -> Floats:
    """Uniform draws on [0, 1) for one tile, as (step, pair)."""
    a, b, c = seeds[0].copy(), seeds[1].copy(), seeds[2].copy()
    draws = np.empty((steps, TILE))
    for step in range(steps):
        for pair in range(TILE):
            draws[step, pair] = _next_uniform(a, b, c, pair, step)
    return draws


@compiled
def normals(seeds: Seeds, steps: int) -> Floats:
    """Standard normal draws for one tile, as (step, pair), two steps at a time by Box and Muller's method."""
    draws = uniforms(seeds, steps + steps % 2)
    for step in range(0, steps, 2):
        first, second = draws[step], draws[step + 1]
        for pair in range(TILE):
            first[pair] = -2 * log(1 - first[pair])
        # Roots and the logarithm's quotients take turns on one slow unit, so each overlaps with other work.
        for pair in range(TILE):
            radius = math.sqrt(first[pair])
            cos, sin = cos_sin(2 * math.pi * (second[pair] - 0.5))
            first[pair], second[pair] = radius * cos, radius * sin
    return draws[:steps]
