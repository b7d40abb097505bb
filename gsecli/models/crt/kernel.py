"""The compiled waterfall. `twin.py` states the same rules in plain NumPy, and is the one to read first.

A call takes one tile of paths through every date. The rules themselves are in `steps.py`.
The pool's flows are given by month and path. Or its rates are, and each month's flows are worked out as they are
needed, which keeps them in the processor's cache.
"""

import math
from typing import Any

import numpy as np

from gsecli.models.crt import steps
from gsecli.models.crt.model import (
    BALANCE,
    DEFAULTS,
    DELINQUENCY_DATES,
    INTEREST_LOSS,
    LOSS,
    LOST,
    MODIFICATION_LOSS,
    POOL_BALANCE,
    POOL_LOSS,
    PREPAYMENTS,
    PRINCIPAL,
    RUNNING,
    Outcomes,
    Rates,
    Terms,
)
from gsecli.models.crt.steps import PATHS, add_by_group
from gsecli.models.crt.yields import yields_of
from gsecli.numerics.arrays import Floats, aligned_records, aligned_zeros
from gsecli.numerics.compiler import compiled_without_allocating, inlined
from gsecli.numerics.draws import TILE

_NO_RATES = Rates(*np.empty((3, 0, PATHS)))
_NO_FLOWS = np.empty((0, 0, PATHS))
_NO_INDEX = np.empty((0, PATHS))


@inlined
def _keep(values: Floats, kept: Floats) -> None:
    """Copy the paths that do not merely pad the tile."""
    pairs = len(kept) // 2
    for i in range(pairs):
        kept[i], kept[pairs + i] = values[i], values[TILE + i]


@compiled_without_allocating
def _run(
    t: Terms,
    rates: Rates,
    given: Floats,
    index: Floats,
    pools: Any,
    stack: Any,
    cash: Floats,
    write_ups: bool,
    out: Outcomes,
    kept: Floats,
    rings: Floats,
) -> None:
    p, top, second, dates = pools[0], stack[0], stack[1], len(t.coupons)
    defaulted, unsettled = rings[DELINQUENCY_DATES:], rings[:DELINQUENCY_DATES]
    for month in range(min(len(t.pending), t.loss_lag)):
        for i in range(PATHS):
            defaulted[month, i] = t.pending[month]
    for back in range(1, len(t.past_unsettled) + 1):
        for i in range(PATHS):
            unsettled[-back, i] = t.past_unsettled[-back]
    by_path = t.rate_cut > 0 or len(index) > 0
    for date in range(dates):
        for i in range(PATHS):
            p.defaults[i] = p.prepaid[i] = p.scheduled[i] = p.settled[i] = p.loss[i] = p.subordinate[i] = 0.0
        for month in range(date + t.first_period_months - 1 if date else 0, date + t.first_period_months):
            for i in range(PATHS if t.rate_cut > 0 else 0):
                p.modification[i] += p.performing[i] * t.rate_cut / 12
            if len(given):
                steps.receive(p, given[month])
            else:
                steps.collect(t, p, rates, defaulted, month)
        for k in range(t.seniors, len(stack)):
            s = stack[k]
            for i in range(PATHS if s.paths else 0):
                p.subordinate[i] += s.balance[i]
        oldest, is_senior = unsettled[date % DELINQUENCY_DATES], t.seniors - 1.0
        for i in range(PATHS if t.delinquency_limit >= 0 else 0):
            p.delinquent[i] += p.unsettled[i] - oldest[i]
            oldest[i] = p.unsettled[i]
        for i in range(PATHS):
            p.balance[i] = p.performing[i] + p.unsettled[i] * p.running[i]
            whole = max(p.subordinate[i] + top.balance[i] + is_senior * second.balance[i], 1e-300)
            # Rounded as the offering documents do, since deals start exactly on their threshold.
            p.share[i] = np.floor(p.subordinate[i] / whole * 1e7 + 0.5) / 1e7

        steps.write_down(p, stack)
        if by_path:
            steps.accrue(t, stack, index, date)
        if t.rate_cut > 0:
            steps.modify(t, p, stack)
            add_by_group(p.modification, out.pool[MODIFICATION_LOSS, date])
            for i in range(PATHS):
                p.modification[i] = 0.0
        steps.pay_principal(t, p, stack, date)
        if t.supplemental_cap >= 0:
            steps.pay_supplement(t, p, stack)

        add_by_group(p.balance, out.pool[POOL_BALANCE, date])
        add_by_group(p.defaults, out.pool[DEFAULTS, date])
        add_by_group(p.prepaid, out.pool[PREPAYMENTS, date])
        add_by_group(p.loss, out.pool[POOL_LOSS, date])
        add_by_group(p.running, out.pool[RUNNING, date])
        if t.clean_up >= 0 or date == dates - 1:
            steps.end_deals(p, stack, math.inf if date == dates - 1 else t.clean_up)
        for k in range(len(stack)):
            s, coupon, flows = stack[k], t.coupons[date, k], cash[k, date]
            if not s.paths:
                continue
            paths = 0
            for i in range(PATHS):
                p.amount[i] = s.opening[i] - s.loss[i] - s.balance[i]
                flows[i] = p.amount[i] + coupon * s.opening[i]
                paths += s.balance[i] > 0
            s.paths, s.dates = PATHS if k == 0 or write_ups else paths, date + 1
            add_by_group(s.balance, out.tranches[BALANCE, date, k])
            add_by_group(p.amount, out.tranches[PRINCIPAL, date, k])
            if s.is_hit:
                add_by_group(s.loss, out.tranches[LOSS, date, k])
            if by_path:
                for i in range(PATHS):
                    flows[i] = p.amount[i] + (s.interest[i] - s.interest_loss[i])
                add_by_group(s.interest_loss, out.tranches[INTEREST_LOSS, date, k])
            if len(kept):
                _keep(s.balance, kept[BALANCE, k, date])
                _keep(p.amount, kept[PRINCIPAL, k, date])
                _keep(s.loss, kept[LOSS, k, date])
                _keep(s.interest_loss, kept[INTEREST_LOSS, k, date])


def as_tile(values: Floats) -> Floats:
    """Values as (..., side, pair), for up to `TILE` pairs, as (..., path) for a whole tile."""
    tile = np.zeros((*values.shape[:-1], TILE))
    tile[..., : values.shape[-1]] = values
    return tile.reshape(*values.shape[:-2], PATHS)


def run_tile(
    t: Terms, source: Rates | Floats, out: Outcomes, first_pair: int, index: Floats | None = None, *, keep: bool = False
) -> Floats:
    """Add one tile's paths to `out`, from `first_pair` on.

    `source` is the pool's rates, or else its flows as (month, row, path). An `index` as (date, path) replaces the one
    in the terms' coupons. With `keep`, it returns each path's flows as (row, path, date, tranche).
    """
    pairs, (dates, tranches) = min(TILE, out.yields.shape[2] - first_pair), t.coupons.shape
    pool, stack = aligned_records(1, steps.POOL), aligned_records(tranches, steps.TRANCHE)
    # Paths that only pad the tile start as deals that have ended.
    pool["running"] = pool["on_schedule"] = np.arange(PATHS) % TILE < pairs
    pool["performing"], pool["unsettled"] = t.performing * pool["running"], t.pending.sum()
    pool["total_loss"], pool["delinquent"] = t.lost.sum(), t.past_unsettled.sum()
    stack["balance"], stack["lost"], stack["paths"] = t.balances[:, None] * pool["running"], t.lost[:, None], PATHS
    cash, kept = np.empty((tranches, dates, PATHS)), np.zeros((len(out.tranches) * keep, tranches, dates, 2 * pairs))
    rings = aligned_zeros((DELINQUENCY_DATES + t.loss_lag + 1, PATHS))
    if isinstance(source, Rates):
        rates, given, write_ups = source, _NO_FLOWS, source.recovery.max() > 1
    else:
        rates, given, write_ups = _NO_RATES, source, source[:, LOST].min() < 0
    _run(t, rates, given, _NO_INDEX if index is None else index, pool, stack, cash, bool(write_ups), out, kept, rings)
    these = slice(first_pair, first_pair + pairs)
    for k in np.flatnonzero(t.balances):
        found = yields_of(
            cash[k, : stack["dates"][k]], t.coupons[-1, k], t.balances[k] * t.prices[k], t.first_payment_months
        )
        out.yields[k, :, these] = found.reshape(2, TILE)[:, :pairs]
    out.losses[:, :, these] = (stack["lost"] - t.lost[:, None]).reshape(-1, 2, TILE)[:, :, :pairs]
    return kept.transpose(0, 3, 2, 1)
