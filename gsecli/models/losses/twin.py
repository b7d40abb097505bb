"""The kernel across paths in plain NumPy, for tests and the benchmark."""

from typing import Any

import numpy as np

from gsecli.models.losses.layout import LIQUIDATED, Conditions, Setup, Sums
from gsecli.models.mortgages.layout import PAID_OFF
from gsecli.models.mortgages.losses import liquidated_share
from gsecli.numerics.amortisation import annuity
from gsecli.numerics.arrays import Floats

_CELLS_AT_ONCE = 8192
"""Of lines by paths: few enough to stay in the cache."""


def _by_path(in_lanes: Floats) -> Floats:
    """From (lanes, ..., lane) to (..., path)."""
    return np.ascontiguousarray(np.moveaxis(in_lanes, 0, -2)).reshape(*in_lanes.shape[1:-1], -1)


def _bucket(values: Floats, edges: Floats) -> Any:
    """How many of its line's `edges`, as (line, edge), each value is above."""
    passed = np.zeros(values.shape, np.uint8)
    for edge in edges.T:
        passed += values > edge[:, None]
    return passed


def _follow(setup: Setup, rows: slice, by_quarter: Floats, by_segment: Floats) -> None:
    """Some lines of one group and one start. Arrays are (line, path), or broadcast to that."""
    lines, lending, behaviour, path = setup
    terms, loss, start, place = lines.terms, lines.loss_terms, lines.start[rows.start], lines.place[rows]
    balance, growth, payment, rate = (x[rows, None] for x in terms[:4])
    cost, cover, opening = loss.cost[rows, None], loss.cover[rows, None], lines.opening[rows, None]
    if len(lending.term_months):
        rate = path.mortgage_rate[start]
        monthly, payment = 1 + rate / 12, opening / annuity(rate, lending.term_months[rows, None])
        balance, growth, payment = (opening + payment) / monthly, monthly**3, payment * (1 + monthly + monthly**2)
        cost, cover = cost + lending.cost_per_rate[rows, None] * rate, cover + lending.cover_per_rate[rows, None] * rate
    value, in_arrears = terms.home_value[rows, None] / path.prices[place, start], terms.default_chance[rows, None]
    alive, totals = np.ones(value.shape), np.zeros((4, *value.shape))
    surviving, edges = opening, behaviour.ltv_edges
    for quarter in range(start, len(by_quarter)):
        balance = balance * growth - payment
        is_owed = balance > PAID_OFF * payment
        balance = balance * is_owed
        age, sold = lines.first_age[rows] + quarter, lines.delay[rows] + quarter + 1
        equity = _bucket(
            balance / (value * path.prices[place, quarter + 1]), edges[place % len(edges), age % edges.shape[1]]
        )
        spread = _bucket(-path.mortgage_rate[quarter + 1] / rate + 0 * value, -behaviour.spread.edges[None])
        is_burnt = rate > path.burnout_rate[lines.burnout[rows], quarter]
        default, prepay = (
            np.where(is_burnt, *(behaviour.by_age[age, ::-1, outcome].T * terms.odds[outcome, rows])[..., None])
            * path.odds[lines.setting[rows], quarter, outcome]
            * behaviour.equity_odds[outcome].take(equity)
            * behaviour.spread.odds[outcome].take(spread)
            for outcome in range(2)
        )
        scale = is_owed / (1 + default + prepay)
        if quarter == start:
            scale = np.where(in_arrears > 0, is_owed * (1 - in_arrears) / (1 + prepay), scale)
            default = np.where(in_arrears > 0, is_owed * in_arrears, default * scale)
        else:
            default = default * scale
        defaults, prepays = alive * default, alive * prepay * scale
        alive = alive - defaults - prepays
        at_sale = value * path.prices[place, sold]
        sales = defaults * liquidated_share(balance / at_sale, loss.liquidation) if loss.is_partial else defaults
        net_cost = cost - cover * (balance >= loss.insured_down_to[rows, None])
        losses = sales * np.maximum(balance * net_cost - loss.proceeds * at_sale, 0)
        defaulted = defaults * balance
        for total, amount in zip(
            totals,
            (losses, losses * path.discount[sold], surviving * (path.discount[quarter + 1] / 4), defaulted),
            strict=True,
        ):
            total += amount
        surviving = alive * balance
        liquidated = [sales * balance] if by_quarter.shape[1] > LIQUIDATED else []
        for sums, amount in zip(
            by_quarter[quarter], (surviving, defaulted, prepays * balance, losses, *liquidated), strict=True
        ):
            sums += amount.sum(axis=0)
    for segments in lines.segments[rows].T:
        np.add.at(by_segment, segments, totals.swapaxes(0, 1))


def project(setup: Setup, sums: Sums) -> None:
    """What `kernel.project` adds, to within rounding."""
    lines, by_path = setup.lines, setup._replace(conditions=Conditions(*map(_by_path, setup.conditions)))
    by_quarter, by_segment = (np.zeros(_by_path(each).shape) for each in sums)
    firsts = np.flatnonzero(np.append(True, (np.diff(lines.group) != 0) | (np.diff(lines.start) != 0)))
    step = max(_CELLS_AT_ONCE // by_segment[0, 0].size, 1)
    for first, stop in zip(firsts, [*firsts[1:], len(lines.group)], strict=True):
        for row in range(first, stop, step):
            _follow(by_path, slice(row, min(row + step, stop)), by_quarter[lines.group[first]], by_segment)
    for in_lanes, found in zip(sums, (by_quarter, by_segment), strict=True):
        in_lanes += np.moveaxis(found.reshape(*found.shape[:-1], len(in_lanes), -1), -2, 0)
