"""Carries each loan's chance of survival through the quarters, eight loans at a time. Read `twin.py` first.

Within a cohort a bucket's edge is one LTV or one rate, so the loop needs no logarithm or normal integral, and with
odds in place of weights it needs no exponential.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gsecli.models.mortgages.cohorts import (
    BY_LOAN,
    BY_QUARTER,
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
from gsecli.numerics.lanes import WIDTH, Lanes, filled, load, store, where


class _Edges(NamedTuple):
    ltv: Floats
    """As (cohort, quarter, edge), of the balance over the home's value at the start."""
    rate: Floats
    """Likewise, with one row for all cohorts."""


@inlined
def _some(values: Floats, first: int, count: int, room: Floats) -> Lanes:
    """Where the loans run out, the last one fills the other lanes."""
    if count == WIDTH:
        return load(values, (first,))
    for lane in range(WIDTH):
        room[lane] = values[first + min(lane, count - 1)]
    return load(room, (0,))


@inlined
def _odds(values: Lanes, edges: Floats, row: tuple[int, int], odds: Floats) -> tuple[Lanes, Lanes]:
    """Of default and of prepayment, in each value's bucket."""
    default, prepay = filled(odds[0, 0]), filled(odds[1, 0])
    for at in range(edges.shape[2]):
        is_above = values > edges[row[0], row[1], at]
        default, prepay = where(is_above, odds[0, at + 1], default), where(is_above, odds[1, at + 1], prepay)
    return default, prepay


@inlined
def _add(sums: Floats, quarter: int, measure: int, values: Lanes) -> None:
    store(sums, (quarter, measure, 0), load(sums, (quarter, measure, 0)) + values)


@inlined
def _follow(
    setup: Setup,
    edges: _Edges,
    draws: Floats,
    cohort: int,
    first: int,
    count: int,
    sums: Floats,
    by_loan: Floats,
    room: Floats,
) -> None:
    terms, claims, cohorts, equity, spread = setup.terms, setup.claims, setup.cohorts, setup.equity, setup.spread
    balance, growth = _some(terms.balance, first, count, room), _some(terms.growth, first, count, room)
    payment, rate = _some(terms.payment, first, count, room), _some(terms.rate, first, count, room)
    own_default, own_prepay = _some(terms.odds[0], first, count, room), _some(terms.odds[1], first, count, room)
    cost, cover = _some(claims.cost, first, count, room), _some(claims.cover, first, count, room)
    insured_down_to, value = (
        _some(claims.insured_down_to, first, count, room),
        _some(terms.home_value, first, count, room),
    )
    over_value = 1.0 / value
    for lane in range(WIDTH):
        room[lane] = lane < count
    alive = load(room, (0,))
    defaulted = prepaid = pv_losses = pv_balances = steady_default = steady_prepay = filled(0.0)
    start = cohorts.first_quarter[cohort]
    # Told that no index is negative, the compiler drops the work of counting from the end.
    for q in range(max(start, 0), len(setup.discount)):
        balance = balance * growth - payment
        balance = where(balance > PAID_OFF * payment, balance, 0.0)
        if q == start or setup.mortgage_rate[q] != setup.mortgage_rate[q - 1]:
            default, prepay = _odds(rate, edges.rate, (0, q), spread.odds)
            steady_default, steady_prepay = own_default * default, own_prepay * prepay
        default, prepay = _odds(balance * over_value, edges.ltv, (cohort, q), equity.odds)
        is_burnt = rate > cohorts.burnout_rate[cohort, q]
        default *= steady_default * where(is_burnt, cohorts.burnt_odds[0, cohort, q], cohorts.odds[0, cohort, q])
        prepay *= steady_prepay * where(is_burnt, cohorts.burnt_odds[1, cohort, q], cohorts.odds[1, cohort, q])
        scale = where(balance > 0.0, 1.0, 0.0) / (1.0 + default + prepay)
        default, prepay = default * scale, prepay * scale
        if len(draws):
            draw = _some(draws[q], first, count, room)
            default, prepay = (
                where(draw < default, 1.0, 0.0),
                where(draw < default, 0.0, where(draw < default + prepay, 1.0, 0.0)),
            )

        defaults, prepays = alive * default, alive * prepay
        alive -= defaults + prepays
        claim = (
            balance * where(balance >= insured_down_to, cost - cover, cost)
            - claims.proceeds * cohorts.prices[cohort, q] * value
        )
        losses, surviving = defaults * where(claim > 0.0, claim, 0.0), alive * balance
        defaulted += defaults if setup.counts_loans else defaults * balance
        prepaid += prepays if setup.counts_loans else prepays * balance
        pv_losses += setup.discount[q] * losses
        pv_balances += setup.discount[q] * surviving
        _add(sums, q, 0, surviving)
        _add(sums, q, 1, defaults * balance)
        _add(sums, q, 2, prepays * balance)
        _add(sums, q, 3, losses)
    # Lanes past the cohort's end are written over by the next cohort, or fall in the padding.
    store(by_loan, (0, first), defaulted)
    store(by_loan, (1, first), prepaid)
    store(by_loan, (2, first), pv_losses)
    store(by_loan, (3, first), pv_balances)


@compiled
def _project(setup: Setup, edges: _Edges, draws: Floats, flows: Flows) -> None:
    bounds, quarters, room = setup.cohorts.bounds, len(setup.discount), np.empty(WIDTH)
    for cohort in range(len(bounds) - 1):
        sums, stop = np.zeros((quarters, len(BY_QUARTER), WIDTH)), bounds[cohort + 1]
        for first in range(bounds[cohort], stop, WIDTH):
            _follow(setup, edges, draws, cohort, first, min(stop - first, WIDTH), sums, flows.by_loan, room)
        for q in range(quarters):
            for measure in range(len(BY_QUARTER)):
                flows.by_cohort[measure, cohort, q] = sums[q, measure].sum()


def project(setup: Setup, draws: Floats | None = None) -> Flows:
    """Expected values; or with uniform `draws`, as (quarter, loan), the outcomes that they pick."""
    cohorts, loans = setup.cohorts, len(setup.terms.balance)
    deviations = ndtri(np.clip(setup.equity.edges + EDGE_MARGIN, 0, 1))
    edges = _Edges(
        ltv=cohorts.prices[..., None] * np.exp(cohorts.dispersion[..., None] * deviations),
        rate=setup.mortgage_rate[None, :, None] / np.maximum(1 - EDGE_MARGIN - setup.spread.edges, 1e-300),
    )
    flows = Flows(np.empty((len(BY_LOAN), loans + WIDTH)), np.empty((len(BY_QUARTER), *cohorts.prices.shape)))
    _project(setup, edges, np.empty((0, 0)) if draws is None else draws, flows)
    return flows._replace(by_loan=flows.by_loan[:, :loans])


def warm_up() -> None:
    one, square, buckets = np.ones(1), np.ones((1, 1)), Buckets(np.empty(0), np.ones((2, 1)))
    cohorts = Cohorts(np.arange(2), np.zeros(1, int), np.ones((2, 1, 1)), np.ones((2, 1, 1)), square, square, square)
    terms = Terms(one, one, one, one, one, np.ones((2, 1)))
    project(Setup(terms, Claims(one, one, one, 0.0), cohorts, buckets, buckets, one, one))
