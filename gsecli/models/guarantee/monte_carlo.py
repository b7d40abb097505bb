"""One block of paths, for several models on the same draws."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gsecli.models.guarantee import kernel
from gsecli.models.guarantee.model import FIGURES, Model, Outcomes
from gsecli.models.guarantee.tally import Tally, tally
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import TILE, Block, normals, uniforms
from gsecli.numerics.lanes import WIDTH

TRIGGERS = np.arange(100, 131) / 100
"""The triggers among which shareholders choose."""

_SHOCK_STREAM, _JUMP_STREAM = 0, 1
_NO_DRAWS = np.empty((0, TILE))
_MOST_TOGETHER = 10
"""With more, their outcomes outgrow the cache, and that costs more than drawing again."""


def tiles(block: Block, models: Sequence[Model]) -> Iterator[tuple[int, Floats, Floats]]:
    """Each tile's first pair, with as many normal and uniform draws as the longest model needs."""
    steps = max(m.steps for m in models)
    jump_steps = max(m.steps if m.jump_rate else 0 for m in models)
    shock_seeds = block.seeds(_SHOCK_STREAM)
    jump_seeds = block.seeds(_JUMP_STREAM) if jump_steps else shock_seeds
    for tile, (shocks, jumps) in enumerate(zip(shock_seeds, jump_seeds, strict=True)):
        yield tile * TILE, normals(shocks, steps), uniforms(jumps, jump_steps) if jump_steps else _NO_DRAWS


def _on_one_drawing(block: Block, models: Sequence[Model]) -> list[Outcomes]:
    # One allocation, which the allocator keeps for the next block. It would hand many back to the system.
    ends = np.cumsum([FIGURES + m.years for m in models])
    outcomes = np.split(np.empty((ends[-1], 2, math.ceil(block.pairs / WIDTH) * WIDTH)), ends[:-1])
    for first_pair, shocks, jumps in tiles(block, models):
        for m, out in zip(models, outcomes, strict=True):
            kernel.simulate_tile(m, shocks, jumps, out, first_pair)
        del shocks, jumps  # The next tile's draws then take their place in the cache.
    return [Outcomes.of(out[..., : block.pairs]) for out in outcomes]


def simulate(block: Block, models: Sequence[Model]) -> Iterator[Outcomes]:
    """What happens on each of a block's paths, for each model in turn."""
    for first in range(0, len(models), _MOST_TOGETHER):
        yield from _on_one_drawing(block, models[first : first + _MOST_TOGETHER])


def tally_block(block: Block, models: Sequence[Model]) -> list[Tally]:
    """Simulate a block and sum it, for each model."""
    return list(map(tally, models, simulate(block, models)))


def equity_by_trigger(block: Block, models: Sequence[Model]) -> list[Floats]:
    """Shareholders' discounted flows, summed over the block's paths, at each of `TRIGGERS`."""
    totals, by_path = [np.zeros(len(TRIGGERS)) for _ in models], np.empty((len(TRIGGERS), 2, TILE))
    for first_pair, shocks, jumps in tiles(block, models):
        for m, total in zip(models, totals, strict=True):
            kernel.equity_by_trigger(m, shocks, jumps, TRIGGERS, by_path)
            total += by_path[..., : block.pairs - first_pair].sum(axis=(1, 2))
    return totals
