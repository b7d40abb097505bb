"""One deal on a pool's flows, path by path."""

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.crt import kernel
from gsecli.models.crt.deal import Deal, checked_deal, terms_of
from gsecli.models.crt.model import Outcomes, Terms
from gsecli.models.crt.notes import Notes
from gsecli.models.crt.pool import PoolFlows
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import TILE
from gsecli.numerics.sums import GROUPS

_ROUNDING = 1e-6
"""Of the pool, as in offering documents."""


def _checked_flows(pool: PoolFlows, deal: Deal) -> Floats:
    """The flows for a pool of 1, as (row, path, month)."""
    if not isinstance(pool, PoolFlows):
        raise InputError(f"pool must be a gsecli.models.crt.PoolFlows, not a {type(pool).__name__}.")
    opening = check.number("opening_balance", pool.opening_balance, check.POSITIVE)
    if abs(deal.size / opening - 1) > _ROUNDING:
        raise InputError(
            f"the pool is {opening:,.2f}, but the tranches add up to {deal.size:,.2f}. They must be equal."
        )
    amounts = {
        name: (getattr(pool, name), check.NOT_NEGATIVE)
        for name in ("defaults", "prepayments", "scheduled", "settlements")
    }
    flows = np.array([np.atleast_2d(x) for x in check.arrays(**amounts, losses=(pool.losses, check.FINITE))]) / opening
    if flows.ndim != 3 or not flows.size or flows.shape[2] < deal.pool_months:
        raise InputError(
            f"the pool's flows have the shape {flows.shape[1:]}. "
            f"The deal needs them by (path, month), for {deal.pool_months} months."
        )
    defaults, prepayments, scheduled, settlements, losses = flows
    for excess, problem in (
        (
            (defaults + prepayments + scheduled).cumsum(axis=1) - 1,
            "more has defaulted or been repaid than the pool held",
        ),
        ((settlements - defaults).cumsum(axis=1), "more has settled than has defaulted"),
        (losses - settlements, "losses are more than settlements"),
    ):
        if (is_over := excess > _ROUNDING).any():
            raise InputError(f"in the pool's flows at (path, month) {check.position(is_over)}, {problem}.")
    return np.asarray(flows[..., : deal.pool_months])


def _by_path(terms: Terms, flows: Floats) -> Floats:
    """The tranches' flows as (row, path, date, tranche), for up to `GROUPS` paths.

    The kernel sums pairs of paths by group, so each path is given a group to itself, as both sides of one pair.
    """
    paths = flows.shape[1]
    tile = np.zeros((flows.shape[2], len(flows), kernel.PATHS))
    tile[..., :paths] = tile[..., TILE : TILE + paths] = flows.transpose(2, 0, 1)
    out = Outcomes.empty(terms, paths, GROUPS)
    kernel.run_tile(terms, tile, out, 0)
    return np.moveaxis(out.tranches[..., :paths], -1, 1) / 2


def run_waterfall(deal: Deal, pool: PoolFlows, *, index_rate: ArrayLike) -> Notes:
    """Share out a pool's principal and losses among a deal's tranches, as STACR and CAS deals do.

    On each date, losses write down the tranches from the most junior up. While the deal's tests pass, the
    subordinate tranches receive, in order of seniority,

        (scheduled + prepayments) subordinate balance / all tranches' balance

    and the senior tranche receives the rest, with all recoveries (Golding and Lucas 2020). What is left is repaid
    on the last date. Money is in the unit of the deal's balances. `index_rate` is a yearly fraction: one number,
    or by date, or by (path, date).
    """
    deal = checked_deal(deal)
    flows, index = _checked_flows(pool, deal), check.array("index_rate", index_rate, check.RATE)
    paths = flows.shape[1]
    if index.shape not in ((), (deal.months,), (paths, deal.months)):
        raise InputError(
            f"index_rate has the shape {index.shape}. "
            f"Give one number, or {deal.months} dates, or {paths} paths of them."
        )
    # Interest moves no balance, so the waterfall needs no index.
    face = np.asarray(deal.balances, float)
    terms = terms_of(deal, np.zeros(deal.months), np.ones(len(face)), np.zeros(deal.pool_months))
    parts = [_by_path(terms, flows[:, first : first + GROUPS]) for first in range(0, paths, GROUPS)]
    return Notes(
        deal, index if index.ndim else np.full(deal.months, index), face, *deal.size * np.concatenate(parts, axis=1)
    )
