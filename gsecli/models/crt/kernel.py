"""The compiled waterfall. `twin.py` states the same rules in plain NumPy, and is the one to read first.

A call takes one tile of paths through every date. Each inner loop runs across the paths, so that it vectorises.
The pool's flows are given by month and path. Or its rates are, and each month's flows are worked out as they are
needed, which keeps them in the processor's cache.
"""

import math
from typing import Any

import numpy as np

from gsecli.models.crt.model import (
    BALANCE,
    DEFAULTED,
    DEFAULTS,
    LOSS,
    LOST,
    POOL_BALANCE,
    POOL_LOSS,
    PREPAID,
    PREPAYMENTS,
    PRINCIPAL,
    RUNNING,
    SCHEDULED,
    SETTLED,
    Outcomes,
    Rates,
    Terms,
)
from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled, inlined
from gsecli.numerics.draws import TILE
from gsecli.numerics.sums import GROUPS

PATHS = 2 * TILE
_DELINQUENCY_DATES = 6
_DATES_AT_ONCE = 4
_NO_RATES = Rates(*np.empty((3, 0, PATHS)))
_NO_FLOWS = np.empty((0, 0, PATHS))

# Records, whose fields the compiler knows not to overlap.
_POOL_ROWS = (
    "running performing unsettled balance defaults prepaid scheduled settled loss total_loss "
    "delinquent subordinate share amount other"
)
_POOL = np.dtype([(name, np.float64, (PATHS,)) for name in _POOL_ROWS.split()])
_TRANCHE = np.dtype(
    [(name, np.float64, (PATHS,)) for name in ("balance", "opening", "loss", "lost")]
    # Once a tranche is gone on every path of the tile, its loops run over no paths.
    + [("paths", np.int64), ("dates", np.int64)]
)


@inlined
def _from_end(position: int, length: int) -> int:
    """Inside a loop that it can see counting down, the compiler's check for overlap fails and nothing vectorises."""
    return (length - 1 - position) % length


@inlined
def _add_by_group(values: Floats, sums: Floats) -> None:
    for group in range(GROUPS):
        total = 0.0
        for turn in range(PATHS // GROUPS):
            total += values[turn * GROUPS + group]
        sums[group] += total


@inlined
def _collect(t: Terms, p: Any, rates: Rates, defaulted: Floats, month: int) -> None:
    amortisation, default, prepayment, new = (
        t.amortisation[month],
        rates.default[month],
        rates.prepayment[month],
        defaulted[month],
    )
    for i in range(PATHS):
        prepaid = p.performing[i] * prepayment[i]
        new[i] = min(p.performing[i] * default[i], p.performing[i] - prepaid)
        surviving = p.performing[i] - prepaid - new[i]
        p.performing[i] = surviving * (1 - amortisation)
        p.scheduled[i] += surviving * amortisation
        p.prepaid[i] += prepaid
        p.defaults[i] += new[i]
        p.unsettled[i] += new[i]
    if month >= t.loss_lag:
        settled, recovery = (
            defaulted[month - t.loss_lag],
            rates.recovery[month - t.loss_lag if t.recovery_at_default else month],
        )
        for i in range(PATHS):
            p.unsettled[i] -= settled[i]
            p.settled[i] += settled[i]
            p.loss[i] += settled[i] * (1 - recovery[i])


@inlined
def _receive(p: Any, flows: Floats) -> None:
    """Take in one month's flows, as (row, path), on the paths whose deal is still running."""
    for i in range(PATHS):
        running = p.running[i]
        defaulted, prepaid, scheduled = (
            flows[DEFAULTED, i] * running,
            flows[PREPAID, i] * running,
            flows[SCHEDULED, i] * running,
        )
        p.performing[i] -= defaulted + prepaid + scheduled
        p.scheduled[i] += scheduled
        p.prepaid[i] += prepaid
        p.defaults[i] += defaulted
        p.unsettled[i] += defaulted - flows[SETTLED, i] * running
        p.settled[i] += flows[SETTLED, i] * running
        p.loss[i] += flows[LOST, i] * running


@inlined
def _write_down(p: Any, stack: Any) -> None:
    """Leaves in `p.loss` what the tranches took: a recovery beyond all earlier losses goes to none."""
    recoveries = 0
    for i in range(PATHS):
        p.amount[i], p.other[i] = max(p.loss[i], 0.0), max(-p.loss[i], 0.0)
        recoveries += p.other[i] > 0
    for k in range(len(stack)):
        s = stack[_from_end(k, len(stack))]
        for i in range(PATHS if s.paths else 0):
            balance, amount = s.balance[i], p.amount[i]
            loss = min(amount, balance)
            s.opening[i], s.loss[i], s.balance[i], p.amount[i] = balance, loss, balance - loss, amount - loss
            s.lost[i] += loss
    for k in range(len(stack) if recoveries else 0):
        s = stack[k]
        for i in range(PATHS):
            restored = min(p.other[i], s.lost[i]) * p.running[i]
            s.loss[i] -= restored
            s.lost[i] -= restored
            s.balance[i] += restored
            p.other[i] -= restored
    for i in range(PATHS):
        p.loss[i] += p.other[i] - p.amount[i]
        p.total_loss[i] += p.loss[i]


@inlined
def _pay_down(p: Any, s: Any) -> None:
    for i in range(PATHS if s.paths else 0):
        paid = min(p.amount[i], s.balance[i])
        s.balance[i] -= paid
        p.amount[i] -= paid


@inlined
def _pay_principal(t: Terms, p: Any, stack: Any, date: int) -> None:
    senior, limit, dates = stack[0], t.loss_limits[date], min(date + 1, _DELINQUENCY_DATES)
    for i in range(PATHS):
        enhanced = p.share[i] >= t.minimum_enhancement
        current = (t.delinquency_limit < 0) | (
            p.delinquent[i] < dates * t.delinquency_limit * (p.subordinate[i] - p.loss[i])
        )
        stated = p.scheduled[i] + p.prepaid[i]
        if_failed = 0.0 if t.blocks_all else p.scheduled[i]
        shared = p.share[i] * (stated if enhanced & current & (p.total_loss[i] <= limit) else if_failed)
        seniors = stated - shared + p.settled[i] - p.loss[i]
        taken = min(seniors, senior.balance[i])
        senior.balance[i] -= taken
        p.amount[i] = shared + seniors - taken
    for k in range(1, len(stack)):
        _pay_down(p, stack[k])
    _pay_down(p, senior)


@inlined
def _pay_supplement(t: Terms, p: Any, stack: Any) -> None:
    for i in range(PATHS):
        p.other[i] = -t.supplemental_cap * max(p.balance[i], 0.0)
    for k in range(1, len(stack)):
        s = stack[k]
        for i in range(PATHS if t.offered[k] else 0):
            p.other[i] += s.balance[i]
    senior = stack[0]
    for i in range(PATHS):
        p.amount[i] = max(p.other[i], 0.0)
        senior.balance[i] += p.amount[i]
    for k in range(1, len(stack)):
        if t.offered[k]:
            _pay_down(p, stack[k])


@inlined
def _end_deals(p: Any, stack: Any, pool_balance: float) -> None:
    """Where the pool is down to this, nothing is left of the deal, so that all its later flows are zero."""
    for i in range(PATHS):
        p.running[i] = 0.0 if p.balance[i] <= pool_balance else p.running[i]
        p.performing[i] *= p.running[i]
    for k in range(len(stack)):
        s = stack[k]
        for i in range(PATHS):
            s.balance[i] *= p.running[i]


@inlined
def _discount(cash: Floats, last: int, dates: int, factor: Floats, value: Floats, slope: Floats) -> None:
    """Horner's rule, back over some dates. Several to a pass keep the sums in registers."""
    for i in range(PATHS):
        f, v, s = factor[i], value[i], slope[i]
        for back in range(dates):
            v, s = v * f + cash[np.uint64(last - back), i], s * f + v
        value[i], slope[i] = v, s


@compiled
def _yields(cash: Floats, coupon: float, cost: float, first_months: float) -> Floats:
    """Effective annual yields of monthly flows, as (date, path). The search starts at the monthly `coupon`.

    Newton's method on the log of value against the log of the discount factor, in which value is convex.
    """
    x, factor = np.full(PATHS, -math.log1p(coupon)), np.full(PATHS, 1 / (1 + coupon))
    value, slope, singly = np.empty(PATHS), np.empty(PATHS), len(cash) % _DATES_AT_ONCE
    for _ in range(100):
        value[:] = 0
        slope[:] = 0
        for done in range(0, len(cash) - singly, _DATES_AT_ONCE):
            _discount(cash, _from_end(done, len(cash)), _DATES_AT_ONCE, factor, value, slope)
        for date in range(singly - 1, -1, -1):
            _discount(cash, date, 1, factor, value, slope)
        largest = 0.0
        for i in range(PATHS):
            if value[i] > 0:
                # A step of at most 1 keeps the powers of the factor from overflowing.
                step = min(
                    (math.log(cost / value[i]) - first_months * x[i])
                    / (first_months + slope[i] * factor[i] / value[i]),
                    1.0,
                )
                x[i] += step
                factor[i] = math.exp(x[i])
                largest = max(largest, abs(step))
        if largest < 1e-8:  # The error left is about the square of the last step.
            break
    return np.where(value > 0, np.expm1(-12 * x), -1.0)


@compiled
def _run(
    t: Terms, rates: Rates, given: Floats, pools: Any, stack: Any, cash: Floats, write_ups: bool, out: Outcomes
) -> None:
    p, senior, dates = pools[0], stack[0], len(t.coupons)
    defaulted, unsettled = np.empty((len(t.amortisation), PATHS)), np.zeros((_DELINQUENCY_DATES, PATHS))
    for date in range(dates):
        for i in range(PATHS):
            p.defaults[i] = p.prepaid[i] = p.scheduled[i] = p.settled[i] = p.loss[i] = p.subordinate[i] = 0.0
        for month in range(date + t.first_period_months - 1 if date else 0, date + t.first_period_months):
            if len(given):
                _receive(p, given[month])
            else:
                _collect(t, p, rates, defaulted, month)
        for k in range(1, len(stack)):
            s = stack[k]
            for i in range(PATHS if s.paths else 0):
                p.subordinate[i] += s.balance[i]
        oldest = unsettled[date % _DELINQUENCY_DATES]
        for i in range(PATHS):
            p.balance[i] = p.performing[i] + p.unsettled[i] * p.running[i]
            p.delinquent[i] += p.unsettled[i] - oldest[i]
            oldest[i] = p.unsettled[i]
            # Rounded as the offering documents do, since deals start exactly on their threshold.
            p.share[i] = (
                np.floor(p.subordinate[i] / max(p.subordinate[i] + senior.balance[i], 1e-300) * 1e7 + 0.5) / 1e7
            )

        _write_down(p, stack)
        _pay_principal(t, p, stack, date)
        if t.supplemental_cap >= 0:
            _pay_supplement(t, p, stack)

        _add_by_group(p.balance, out.pool[POOL_BALANCE, date])
        _add_by_group(p.defaults, out.pool[DEFAULTS, date])
        _add_by_group(p.prepaid, out.pool[PREPAYMENTS, date])
        _add_by_group(p.loss, out.pool[POOL_LOSS, date])
        _add_by_group(p.running, out.pool[RUNNING, date])
        if t.clean_up >= 0 or date == dates - 1:
            _end_deals(p, stack, math.inf if date == dates - 1 else t.clean_up)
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
            _add_by_group(s.balance, out.tranches[BALANCE, date, k])
            _add_by_group(p.amount, out.tranches[PRINCIPAL, date, k])
            _add_by_group(s.loss, out.tranches[LOSS, date, k])


def run_tile(t: Terms, source: Rates | Floats, out: Outcomes, first_pair: int) -> None:
    """Add one tile's paths to `out`, from `first_pair` on.

    `source` is the pool's rates, or else its flows as (month, row, path).
    """
    pairs = min(TILE, out.yields.shape[2] - first_pair)
    pool, stack = np.zeros(1, _POOL), np.zeros(len(t.balances), _TRANCHE)
    # Paths that only pad the tile start as deals that have ended.
    pool["performing"] = pool["running"] = np.arange(PATHS) % TILE < pairs
    stack["balance"] = t.balances[:, None] * pool["running"]
    stack["paths"] = PATHS
    cash = np.empty((len(t.balances), len(t.coupons), PATHS))
    if isinstance(source, Rates):
        _run(t, source, _NO_FLOWS, pool, stack, cash, bool(source.recovery.max() > 1), out)
    else:
        _run(t, _NO_RATES, source, pool, stack, cash, bool(source[:, LOST].min() < 0), out)
    for k, cost in enumerate(t.balances * t.prices):
        out.yields[k, :, first_pair : first_pair + pairs] = _yields(
            cash[k, : stack["dates"][k]], t.coupons[-1, k], cost, t.first_payment_months
        ).reshape(2, TILE)[:, :pairs]
    out.losses[:, :, first_pair : first_pair + pairs] = stack["lost"].reshape(-1, 2, TILE)[:, :, :pairs]
