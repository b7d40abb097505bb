"""A deal on random or given rates: a block of paths, its sums, and the notes' mean flows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gsecli.models.crt import drivers, kernel
from gsecli.models.crt.deal import Deal
from gsecli.models.crt.model import Outcomes, Rates, Terms
from gsecli.models.crt.notes import Notes
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import TILE, Block, normals, uniforms
from gsecli.numerics.sums import GROUPS, EvenHistogram, Extremes, Groups, Sums, TailShares, sum_by_group

_CRISIS_STREAM = 3
_NO_LOSS = 1e-9
"""Of a tranche. Less than this is rounding."""


@dataclass(frozen=True)
class Setup:
    """A deal, and where its pool's rates come from."""

    deal: Deal
    terms: Terms
    index: Floats
    """The yearly index rate on each date."""
    rates: Rates | None
    """One value a month, unless they are random."""
    processes: list[drivers.Process]
    """If they are, in the order of `Rates`."""
    default_multiple: float
    """Scales the random default rates."""

    @property
    def kept(self) -> Floats:
        """The issuer's share of each tranche."""
        return np.asarray(1 - np.divide(self.deal.sold, self.deal.balances))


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


def simulate(block: Block, setup: Setup) -> Outcomes:
    """Take one block of paths through the waterfall."""
    out = Outcomes.empty(setup.terms, block.pairs, GROUPS)
    if setup.rates:
        kernel.run_tile(setup.terms, Rates(*(np.repeat(x[:, None], kernel.PATHS, axis=1) for x in setup.rates)), out, 0)
        return out
    for tile, (shocks, crises) in enumerate(draws(block, len(setup.terms.amortisation))):
        rates = Rates(*(drivers.follow(p, z, crises) for p, z in zip(setup.processes, shocks, strict=True)))
        np.multiply(rates.default, setup.default_multiple, out=rates.default)
        kernel.run_tile(setup.terms, rates, out, tile * TILE)
    return out


def tally(setup: Setup, paths: Outcomes) -> Tally:
    """Sum one block of paths."""
    lost = paths.losses > _NO_LOSS * setup.terms.balances[:, None, None]
    return Tally(
        Groups.of(paths.yields.shape[-1]),
        paths.tranches,
        paths.pool,
        np.array([sum_by_group(x) for x in (paths.yields, paths.yields**2, lost)]),
        Extremes.of(paths.yields),
        tuple(EvenHistogram.of(yields, bins_per_unit=1e4, highest=10) for yields in paths.yields),
        TailShares.of(paths.losses.sum(axis=0), [np.einsum("k,ksp->sp", setup.kept, paths.losses)]),
    )


def mean_notes(setup: Setup, total: Tally) -> Notes:
    """The notes' mean flows for a pool of 1, with the jackknife's samples in the place of paths."""
    return Notes(setup.deal, setup.index, setup.terms.balances, *map(total.groups.means, total.tranches))
