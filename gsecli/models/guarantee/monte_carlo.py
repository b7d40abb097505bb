"""One block of paths, for several models on the same draws."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gsecli.models.guarantee import kernel
from gsecli.models.guarantee.model import Model, Outcomes
from gsecli.models.guarantee.tally import Tally, tally
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import TILE, Block, normals, uniforms
from gsecli.numerics.lanes import WIDTH

TRIGGERS = np.arange(100, 131) / 100
"""The triggers among which shareholders choose."""

_SHOCK_STREAM, _JUMP_STREAM = 0, 1


def tiles(block: Block, models: Sequence[Model]) -> Iterator[tuple[int, Floats, Floats]]:
    """Each tile's first pair, with as many normal and uniform draws as the longest model needs."""
    steps = max(m.steps for m in models)
    jump_steps = max(m.steps if m.jump_rate else 0 for m in models)
    shock_seeds = block.seeds(_SHOCK_STREAM)
    jump_seeds = block.seeds(_JUMP_STREAM) if jump_steps else shock_seeds
    for tile, (shocks, jumps) in enumerate(zip(shock_seeds, jump_seeds, strict=True)):
        yield tile * TILE, normals(shocks, steps), uniforms(jumps, jump_steps)


def simulate(block: Block, models: Sequence[Model]) -> list[Outcomes]:
    outcomes = [Outcomes.empty(m, math.ceil(block.pairs / WIDTH) * WIDTH) for m in models]
    for first_pair, shocks, jumps in tiles(block, models):
        for m, out in zip(models, outcomes, strict=True):
            kernel.simulate_tile(m, shocks, jumps, out, first_pair)
    return [Outcomes._make(figure[..., : block.pairs] for figure in out) for out in outcomes]


def tally_block(block: Block, models: Sequence[Model]) -> list[Tally]:
    return [tally(m, paths) for m, paths in zip(models, simulate(block, models), strict=True)]


def equity_by_trigger(block: Block, models: Sequence[Model]) -> list[Floats]:
    """Shareholders' discounted flows, summed over the block's paths, at each of `TRIGGERS`."""
    totals, by_path = [np.zeros(len(TRIGGERS)) for _ in models], np.empty((len(TRIGGERS), 2, TILE))
    for first_pair, shocks, jumps in tiles(block, models):
        for m, total in zip(models, totals, strict=True):
            kernel.equity_by_trigger(m, shocks, jumps, TRIGGERS, by_path)
            total += by_path[..., : block.pairs - first_pair].sum(axis=(1, 2))
    return totals
