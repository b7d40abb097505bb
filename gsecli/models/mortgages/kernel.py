"""Carries each loan's chance of survival through the quarters.

Within a cohort a bucket's edge is one LTV or one rate, so the loop needs no logarithm or normal integral, and with
odds in place of weights it needs no exponential.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from gsecli.models.mortgages.cohorts import (
    BY_LOAN,
    BY_QUARTER,
    MOST_QUARTERS,
    PAID_OFF,
    Buckets,
    Claims,
    Cohorts,
    Flows,
    Setup,
    Terms,
)
from gsecli.models.mortgages.weights import EDGE_MARGIN
from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled, inlined

_TILE = 128
_LANES = 16
"""Tiles are padded to a multiple of what one turn of a vectorised loop takes."""

# In one record, so that the compiler can see that the arrays do not overlap.
_STATE = np.dtype(
    [
        *((name, float, _TILE) for name in ("balance", "growth", "payment", "rate", "home_value", "ltv")),
        *((name, float, _TILE) for name in ("cost", "cover", "insured_down_to", "alive", "default", "prepay")),
        *((name, float, (2, _TILE)) for name in ("own_odds", "equity_odds", "spread_odds")),
        ("by_loan", float, (len(BY_LOAN), _TILE)),
        ("by_quarter", float, (MOST_QUARTERS, len(BY_QUARTER), _TILE)),
    ]
)


@inlined
def _load(s: Any, terms: Terms, claims: Claims, first: int, count: int, width: int) -> None:
    for i in range(width):
        loan = first + min(i, count - 1)
        s.balance[i], s.growth[i], s.payment[i] = terms.balance[loan], terms.growth[loan], terms.payment[loan]
        s.rate[i], s.home_value[i] = terms.rate[loan], terms.home_value[loan]
        s.own_odds[0, i], s.own_odds[1, i] = terms.odds[0, loan], terms.odds[1, loan]
        s.cost[i], s.cover[i], s.insured_down_to[i] = (
            claims.cost[loan],
            claims.cover[loan],
            claims.insured_down_to[loan],
        )
        s.alive[i] = i < count
    s.by_loan[:] = 0


@inlined
def _look_up(values: Any, edges: Floats, odds: Floats, found: Any, width: int) -> None:
    """Each value's odds. The edges are taken four at a time, which saves loads and stores."""
    for i in range(width):
        found[0, i], found[1, i] = odds[0, 0], odds[1, 0]
    for at in range(0, len(edges), 4):
        e0, e1, e2, e3 = edges[at], edges[at + 1], edges[at + 2], edges[at + 3]
        d0, d1, d2, d3 = odds[0, at + 1], odds[0, at + 2], odds[0, at + 3], odds[0, at + 4]
        p0, p1, p2, p3 = odds[1, at + 1], odds[1, at + 2], odds[1, at + 3], odds[1, at + 4]
        for i in range(width):
            x, d, p = values[i], found[0, i], found[1, i]
            found[0, i] = d3 if x > e3 else d2 if x > e2 else d1 if x > e1 else d0 if x > e0 else d
            found[1, i] = p3 if x > e3 else p2 if x > e2 else p1 if x > e1 else p0 if x > e0 else p


@inlined
def _chances(s: Any, setup: Setup, cohort: int, quarter: int, width: int) -> None:
    cohorts = setup.cohorts
    d, p = cohorts.odds[0, cohort, quarter], cohorts.odds[1, cohort, quarter]
    burnt_d, burnt_p = cohorts.burnt_odds[0, cohort, quarter], cohorts.burnt_odds[1, cohort, quarter]
    burnout_rate = cohorts.burnout_rate[cohort, quarter]
    for i in range(width):
        is_burnt = s.rate[i] > burnout_rate
        default = (burnt_d if is_burnt else d) * s.own_odds[0, i] * s.equity_odds[0, i] * s.spread_odds[0, i]
        prepay = (burnt_p if is_burnt else p) * s.own_odds[1, i] * s.equity_odds[1, i] * s.spread_odds[1, i]
        scale = (1.0 if s.balance[i] > 0 else 0.0) / (1 + default + prepay)
        s.default[i], s.prepay[i] = default * scale, prepay * scale


@inlined
def _decide(s: Any, draws: Floats, first: int, count: int) -> None:
    for i in range(count):
        draw, default = draws[first + i], s.default[i]
        s.default[i], s.prepay[i] = draw < default, default <= draw < default + s.prepay[i]


@inlined
def _settle(s: Any, setup: Setup, cohort: int, quarter: int, width: int) -> None:
    sums, discount = s.by_quarter[quarter], setup.discount[quarter]
    proceeds = setup.claims.proceeds * setup.cohorts.prices[cohort, quarter]
    for i in range(width):
        balance, cover = s.balance[i], s.cover[i]
        defaults, prepays = s.alive[i] * s.default[i], s.alive[i] * s.prepay[i]
        s.alive[i] = alive = s.alive[i] - defaults - prepays
        net_cost = s.cost[i] - (cover if balance >= s.insured_down_to[i] else 0.0)
        claim = balance * net_cost - proceeds * s.home_value[i]
        loss = defaults * (claim if claim > 0 else 0.0)
        size = 1.0 if setup.counts_loans else balance
        s.by_loan[0, i] += defaults * size
        s.by_loan[1, i] += prepays * size
        s.by_loan[2, i] += discount * loss
        s.by_loan[3, i] += discount * alive * balance
        sums[0, i] += alive * balance
        sums[1, i] += defaults * balance
        sums[2, i] += prepays * balance
        sums[3, i] += loss


@compiled
def _project(setup: Setup, ltv_edges: Floats, rate_edges: Floats, draws: Floats, flows: Flows) -> None:
    s, cohorts = np.zeros(1, _STATE)[0], setup.cohorts
    quarters = len(setup.discount)
    for cohort in range(len(cohorts.first_quarter)):
        start, stop = cohorts.bounds[cohort], cohorts.bounds[cohort + 1]
        for first in range(start, stop, _TILE):
            count = min(stop - first, _TILE)
            width = (count + _LANES - 1) // _LANES * _LANES
            _load(s, setup.terms, setup.claims, first, count, width)
            for quarter in range(cohorts.first_quarter[cohort], quarters):
                for i in range(width):
                    left = s.balance[i] * s.growth[i] - s.payment[i]
                    s.balance[i] = left = left if left > PAID_OFF * s.payment[i] else 0.0
                    s.ltv[i] = left / s.home_value[i]
                _look_up(s.ltv, ltv_edges[cohort, quarter], setup.equity.odds, s.equity_odds, width)
                if quarter == cohorts.first_quarter[cohort] or (
                    setup.mortgage_rate[quarter] != setup.mortgage_rate[quarter - 1]
                ):
                    _look_up(s.rate, rate_edges[quarter], setup.spread.odds, s.spread_odds, width)
                _chances(s, setup, cohort, quarter, width)
                if len(draws):
                    _decide(s, draws[quarter], first, count)
                _settle(s, setup, cohort, quarter, width)
            for measure in range(len(BY_LOAN)):
                for i in range(count):
                    flows.by_loan[measure, first + i] = s.by_loan[measure, i]
        for quarter in range(quarters):
            for measure in range(len(BY_QUARTER)):
                lanes = s.by_quarter[quarter, measure, : stop - start]
                flows.by_cohort[measure, cohort, quarter] = lanes.sum()
                lanes[:] = 0


def _in_fours(values: Floats, fill: float) -> Floats:
    """With more of `fill` along the last axis, so that its length is a multiple of four."""
    return np.append(values, np.full((*values.shape[:-1], -values.shape[-1] % 4), fill), axis=-1)


def project(setup: Setup, draws: Floats | None = None) -> Flows:
    """Expected values; or with uniform `draws`, as (quarter, loan), the outcomes that they pick."""
    cohorts, equity, spread = setup.cohorts, setup.equity, setup.spread
    deviations = ndtri(np.clip(_in_fours(equity.edges, 1) + EDGE_MARGIN, 0, 1))
    ltv_edges = cohorts.prices[..., None] * np.exp(cohorts.dispersion[..., None] * deviations)
    rate_edges = setup.mortgage_rate[:, None] / np.maximum(1 - EDGE_MARGIN - spread.edges, 1e-300)
    padded = (b._replace(odds=np.hstack([b.odds[:, :1], _in_fours(b.odds[:, 1:], 0)])) for b in (equity, spread))
    flows = Flows(
        np.empty((len(BY_LOAN), len(setup.terms.balance))), np.empty((len(BY_QUARTER), *cohorts.prices.shape))
    )
    _project(
        setup._replace(**dict(zip(("equity", "spread"), padded, strict=True))),  # type: ignore[arg-type]
        ltv_edges,
        _in_fours(rate_edges, np.inf),
        np.empty((0, 0)) if draws is None else draws,
        flows,
    )
    return flows


def warm_up() -> None:
    one, square, buckets = np.ones(1), np.ones((1, 1)), Buckets(np.empty(0), np.ones((2, 1)))
    cohorts = Cohorts(np.arange(2), np.zeros(1, int), np.ones((2, 1, 1)), np.ones((2, 1, 1)), square, square, square)
    terms = Terms(one, one, one, one, one, np.ones((2, 1)))
    project(Setup(terms, Claims(one, one, one, 0.0), cohorts, buckets, buckets, one, one))
