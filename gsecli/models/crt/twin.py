"""The waterfall in plain NumPy, vectorised over paths: the reference that the kernel is tested against."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from gsecli.models.crt.drivers import Process
from gsecli.models.crt.model import Outcomes, Rates, Terms
from gsecli.models.crt.pool import run_off
from gsecli.numerics.arrays import Floats
from gsecli.numerics.sums import GROUPS


def follow(p: Process, normals: Floats, uniforms: Floats) -> Floats:
    """Rates as (month, path), from draws as (month, pair). The second half of the paths mirror the first."""
    moves: Floats = p.volatility * np.hstack([normals, -normals])
    crises = np.hstack([uniforms < p.jump_chance, uniforms >= 1 - p.jump_chance])
    moves[p.jump_delay :] += p.jump * crises[: max(len(crises) - p.jump_delay, 0)]
    x = np.full(moves.shape[1], p.start)
    for month, move in enumerate(moves):
        x = moves[month] = np.clip(x + p.speed * (p.level - x) + move, p.low, p.high)
    return moves


def _take(amount: Floats, available: Floats, order: Iterable[int]) -> Floats:
    """Spread an amount over tranches in turn, each up to what it has available."""
    taken = np.zeros_like(available)
    for k in order:
        amount = amount - np.minimum(amount, available[k], out=taken[k])
    return taken


def _yields(cash: Floats, coupon: float, cost: float, first_months: float) -> Floats:
    cash = cash[: np.flatnonzero(cash.any(axis=1)).max(initial=0) + 1]
    x = np.full(cash.shape[1], -np.log1p(coupon))
    for _ in range(100):
        factor, (value, slope) = np.exp(x), np.zeros((2, len(x)))
        for flows in cash[::-1]:
            slope *= factor
            slope += value
            value *= factor
            value += flows
        with np.errstate(all="ignore"):
            step = (np.log(cost / value) - first_months * x) / (first_months + slope * factor / value)
        step = np.where(value > 0, np.minimum(step, 1), 0)
        x += step
        if np.abs(step).max() < 1e-8:
            break
    return np.where(value > 0, np.expm1(-12 * x), -1)


def _by_group(values: Floats) -> Floats:
    return np.asarray(values.reshape(*values.shape[:-1], -1, GROUPS).sum(axis=-2))


def simulate(t: Terms, rates: Rates) -> Outcomes:
    """Take every path through the waterfall. The number of pairs must be a multiple of `GROUPS`."""
    (dates, tranches), paths = t.coupons.shape, rates.default.shape[1]
    out, cash = Outcomes.empty(t, paths // 2, GROUPS), np.empty((tranches, dates, paths))
    balance, lost = np.repeat(t.balances[:, None], paths, axis=1), np.zeros((tranches, paths))
    performing, running, unsettled = np.ones(paths), np.ones(paths), np.zeros(paths)
    months = run_off(rates, t.amortisation, t.loss_lag, t.recovery_at_default)
    recent: deque[Floats] = deque(maxlen=6)
    juniors = range(1, tranches)

    for date in range(dates):
        flows = next(months)
        for _ in range(0 if date else t.first_period_months - 1):
            flows = tuple(map(np.add, flows, next(months)))
        defaults, prepaid, scheduled, settled, loss = flows
        performing = performing - defaults - prepaid - scheduled
        unsettled = unsettled + defaults - settled
        recent.append(unsettled)
        pool, opening = performing + unsettled, balance
        subordinate = opening[1:].sum(axis=0)
        share = np.floor(subordinate / np.maximum(subordinate + opening[0], 1e-300) * 1e7 + 0.5) / 1e7

        written = _take(np.maximum(loss, 0), opening, reversed(range(tranches)))
        if (loss < 0).any():
            written -= _take(np.maximum(-loss, 0) * running, lost, range(tranches))
        balance, loss = opening - written, written.sum(axis=0)
        lost += written

        passed = (share >= t.minimum_enhancement) & (lost.sum(axis=0) <= t.loss_limits[date])
        if t.delinquency_limit >= 0:
            passed &= sum(recent) / len(recent) < t.delinquency_limit * (subordinate - loss)
        stated = scheduled + prepaid
        seniors = stated - share * np.where(passed, stated, 0 if t.blocks_all else scheduled) + settled - loss
        taken = np.minimum(seniors, balance[0])
        balance[0] -= taken
        balance -= _take(stated + settled - loss - taken, balance, [*juniors, 0])

        if t.supplemental_cap >= 0:
            offered = [k for k in juniors if t.offered[k]]
            excess = np.maximum(balance[offered].sum(axis=0) - t.supplemental_cap * np.maximum(pool, 0), 0)
            balance -= _take(excess, balance, offered)
            balance[0] += excess

        out.pool[:, date] = _by_group(np.array([pool, defaults, prepaid, loss, running]) * running)
        running = running * (pool > t.clean_up) * (date < dates - 1)
        balance *= running
        principal = opening - written - balance
        cash[:, date] = principal + t.coupons[date, :, None] * opening
        out.tranches[:, date] = _by_group(balance), _by_group(principal), _by_group(written)

    for k, cost in enumerate(t.balances * t.prices):
        out.yields[k] = _yields(cash[k], t.coupons[-1, k], cost, t.first_payment_months).reshape(2, -1)
    out.losses[:] = lost.reshape(tranches, 2, -1)
    return out
