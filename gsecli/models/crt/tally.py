"""One block of paths, reduced to sums that add across blocks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gsecli.kinds.crt.inputs import Inputs
from gsecli.models.crt import drivers, kernel
from gsecli.models.crt.model import Outcomes, Rates
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import TILE, Block, normals, uniforms
from gsecli.numerics.sums import EvenHistogram, Extremes, Groups, Sums, TailShares, sum_by_group

_CRISIS_STREAM = 3
_NO_LOSS = 1e-9
"""Of a tranche. Less than this is rounding."""


@dataclass(frozen=True)
class Tally(Sums):
    """The sums over some paths. Money is in units of the opening pool."""

    groups: Groups
    tranches: Floats
    pool: Floats
    returns: Floats
    """Yields, squared yields, and paths with a loss: (row, tranche, group)."""
    extremes: Extremes
    yields: tuple[EvenHistogram, ...]
    """For each tranche, in bins of one basis point."""
    tail: TailShares
    """The pool's loss, and the issuer's part of it."""


def draws(block: Block, months: int) -> Iterator[tuple[list[Floats], Floats]]:
    """For each tile, a set of normals for each rate, and the uniforms that bring the crises which all share."""
    for *shocks, crises in zip(*map(block.seeds, range(_CRISIS_STREAM + 1)), strict=True):
        yield [normals(seeds, months) for seeds in shocks], uniforms(crises, months)


def simulate(block: Block, inputs: Inputs) -> Outcomes:
    out = Outcomes.empty(inputs.terms, block.pairs)
    if inputs.rates:
        kernel.run_tile(
            inputs.terms, Rates(*(np.repeat(x[:, None], kernel.PATHS, axis=1) for x in inputs.rates)), out, 0
        )
        return out
    for tile, (shocks, crises) in enumerate(draws(block, len(inputs.terms.amortisation))):
        rates = Rates(*(drivers.follow(p, z, crises) for p, z in zip(inputs.processes, shocks, strict=True)))
        np.multiply(rates.default, inputs.default_multiple, out=rates.default)
        kernel.run_tile(inputs.terms, rates, out, tile * TILE)
    return out


def tally(inputs: Inputs, paths: Outcomes) -> Tally:
    """Sum one block of paths."""
    lost = paths.losses > _NO_LOSS * inputs.terms.balances[:, None, None]
    return Tally(
        Groups.of(paths.yields.shape[-1]),
        paths.tranches,
        paths.pool,
        np.array([sum_by_group(x) for x in (paths.yields, paths.yields**2, lost)]),
        Extremes.of(paths.yields),
        tuple(EvenHistogram.of(yields, bins_per_unit=1e4, highest=10) for yields in paths.yields),
        TailShares.of(paths.losses.sum(axis=0), [np.einsum("k,ksp->sp", inputs.kept, paths.losses)]),
    )
