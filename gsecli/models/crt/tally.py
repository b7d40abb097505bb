"""One block of paths, reduced to sums that add across blocks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gsecli.kinds.crt.inputs import Inputs
from gsecli.models.crt import drivers, kernel
from gsecli.models.crt.model import GROUPS, Outcomes, Rates
from gsecli.numerics.arrays import Floats, Integers
from gsecli.numerics.draws import TILE, Block, normals, uniforms
from gsecli.numerics.histogram import Binned, bins_of

_CRISIS_STREAM = 3
_NO_LOSS = 1e-9
"""Of a tranche. Less than this is rounding."""


@dataclass(frozen=True)
class Tally:
    tranches: Floats
    pool: Floats
    returns: Floats
    """Paths, their yields, squared yields, and paths with a loss: (row, tranche, group)."""
    lowest: Floats
    highest: Floats
    yields: tuple[Binned, ...]
    """For each tranche, the count and sum of yields in bins of one basis point."""
    tail: Binned
    """By the pool's loss: the count of paths, their loss and the issuer's part, each with a row for each group."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.tranches + other.tranches,
            self.pool + other.pool,
            self.returns + other.returns,
            np.minimum(self.lowest, other.lowest),
            np.maximum(self.highest, other.highest),
            tuple(a + b for a, b in zip(self.yields, other.yields, strict=True)),
            self.tail + other.tail,
        )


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


def _binned(bins: Integers, weights: list[Floats], rows: Integers, row_count: int) -> Binned:
    first, width = int(bins.min()), int(bins.max() - bins.min()) + 1
    cells = (rows * width + bins - first).ravel()
    sums = [np.bincount(cells, weight.ravel(), row_count * width).reshape(row_count, width) for weight in weights]
    return Binned(first, np.vstack(sums).astype(float))


def tally(inputs: Inputs, paths: Outcomes) -> Tally:
    ones = np.ones(paths.yields.shape[1:])
    group = np.broadcast_to(np.arange(len(ones[0])) % GROUPS, ones.shape)
    lost = paths.losses > _NO_LOSS * inputs.terms.balances[:, None, None]
    rows = (np.ones_like(paths.yields), paths.yields, paths.yields**2, lost)
    loss, kept = paths.losses.sum(axis=0), np.einsum("k,ksp->sp", inputs.kept, paths.losses)
    return Tally(
        paths.tranches,
        paths.pool,
        np.array([[np.bincount(group.ravel(), x.ravel(), GROUPS) for x in row] for row in rows]),
        paths.yields.min(axis=(1, 2)),
        paths.yields.max(axis=(1, 2)),
        tuple(
            _binned(np.floor(np.minimum(y, 10) * 1e4).astype(np.int64), [ones, y], 0 * group, 1) for y in paths.yields
        ),
        _binned(bins_of(np.maximum(loss, 2.0**-20), 6), [ones, loss, kept], group, GROUPS),
    )
