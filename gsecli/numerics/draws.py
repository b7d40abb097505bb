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

from gsecli.numerics.arrays import CACHE_LINE, Floats
from gsecli.numerics.box_muller import direction, radius
from gsecli.numerics.compiler import compiled, inlined
from gsecli.numerics.elementary import unit_interval

BLOCK_PAIRS = 4096
"""Changing this changes every simulated figure for a given seed."""

TILE = 128
"""Pairs that are drawn together: few enough that a kernel's state for them stays in the first-level cache."""

LARGEST_NORMAL = math.sqrt(-2 * math.log(2.0**-52))
"""8.5 standard deviations: what the smallest 52-bit uniform gives."""

Seeds = NDArray[np.uint64]


@dataclass(frozen=True)
class Block:
    """A run of antithetic pairs of paths, whose draws depend only on the `seed` and the block's `index`."""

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
    """Cut an even number of paths into blocks, all full but the last."""
    pairs = paths // 2
    for index, start in enumerate(range(0, pairs, BLOCK_PAIRS)):
        yield Block(seed, index, min(BLOCK_PAIRS, pairs - start))


@inlined
def _rows(count: int, dtype: Any) -> Any:
    """Empty rows of a tile that start on a cache line, so that no vector lies across two."""
    room = np.empty(count * TILE + CACHE_LINE, dtype)
    start = (CACHE_LINE - np.int64(room.ctypes.data) % CACHE_LINE) // room.itemsize
    return room[start : start + count * TILE].reshape(count, TILE)


@inlined
def _generators(seeds: Seeds) -> tuple[Seeds, Seeds, Seeds]:
    state = _rows(3, np.uint64)
    for word in range(3):
        for pair in range(TILE):
            state[word, pair] = seeds[word, pair]
    return state[0], state[1], state[2]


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
    a, b, c = _generators(seeds)
    draws: Floats = _rows(steps, np.float64)
    for step in range(steps):
        for pair in range(TILE):
            draws[step, pair] = _next_uniform(a, b, c, pair, step)
    return draws


@compiled
def normals(seeds: Seeds, steps: int) -> Floats:
    """Standard normal draws for one tile, as (step, pair), two steps at a time by Box and Muller's method."""
    a, b, c = _generators(seeds)
    draws: Floats = _rows(steps + steps % 2, np.float64)
    first, second = _rows(1, np.float32)[0], _rows(1, np.float32)[0]
    for step in range(0, steps, 2):
        for pair in range(TILE):
            first[pair] = 1 - _next_uniform(a, b, c, pair, step)
        for pair in range(TILE):
            second[pair] = _next_uniform(a, b, c, pair, step + 1) - 0.5
        for pair in range(TILE):
            length, (cos, sin) = radius(first[pair]), direction(second[pair])
            first[pair], second[pair] = length * cos, length * sin
        for pair in range(TILE):
            draws[step, pair], draws[step + 1, pair] = first[pair], second[pair]
    return draws[:steps]
