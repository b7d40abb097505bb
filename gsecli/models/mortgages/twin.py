"""The kernel in plain NumPy, with the variables as the manual defines them, for tests and the benchmark."""

import numpy as np
from scipy.special import ndtr

from gsecli.models.mortgages.cohorts import BY_LOAN, BY_QUARTER, PAID_OFF, Flows, Setup
from gsecli.models.mortgages.weights import bucket_of
from gsecli.numerics.arrays import Floats

_LOANS_AT_ONCE = 8192
"""Few enough to stay in the cache."""


def _run(setup: Setup, cohort: int, loans: slice, draws: Floats | None, flows: Flows) -> None:
    cohorts, claims = setup.cohorts, setup.claims
    balance, growth, payment, rate, home_value, own_odds = (values[..., loans] for values in setup.terms)
    alive, totals = np.ones(len(balance)), flows.by_loan[:, loans]
    for quarter in range(cohorts.first_quarter[cohort], len(setup.discount)):
        at = cohort, quarter
        balance = balance * growth - payment
        is_owed = balance > PAID_OFF * payment
        balance *= is_owed
        value = home_value * cohorts.prices[at]
        pneq = ndtr(np.log(np.maximum(balance / value, 1e-300)) / cohorts.dispersion[at])
        spread = 1 - setup.mortgage_rate[quarter] / rate
        odds = own_odds * np.where(
            rate > cohorts.burnout_rate[at], cohorts.burnt_odds[:, *at, None], cohorts.odds[:, *at, None]
        )
        odds *= setup.equity.odds.take(bucket_of(pneq, tuple(setup.equity.edges)), axis=1)
        odds *= setup.spread.odds.take(bucket_of(spread, tuple(setup.spread.edges)), axis=1)
        default, prepay = odds * (is_owed / (1 + odds[0] + odds[1]))
        if draws is not None:
            draw = draws[quarter, loans]
            default, prepay = draw < default, (default <= draw) & (draw < default + prepay)
        defaults, prepays = alive * default, alive * prepay
        alive -= defaults + prepays
        net_cost = claims.cost[loans] - claims.cover[loans] * (balance >= claims.insured_down_to[loans])
        losses = defaults * np.maximum(balance * net_cost - claims.proceeds * value, 0)
        surviving = alive * balance
        defaulted, prepaid = defaults * balance, prepays * balance
        totals[0] += defaults if setup.counts_loans else defaulted
        totals[1] += prepays if setup.counts_loans else prepaid
        totals[2] += setup.discount[quarter] * losses
        totals[3] += setup.discount[quarter] * surviving
        flows.by_cohort[:, *at] += surviving.sum(), defaulted.sum(), prepaid.sum(), losses.sum()


def project(setup: Setup, draws: Floats | None = None) -> Flows:
    bounds = setup.cohorts.bounds
    flows = Flows(np.zeros((len(BY_LOAN), bounds[-1])), np.zeros((len(BY_QUARTER), *setup.cohorts.prices.shape)))
    for cohort in range(len(bounds) - 1):
        for first in range(bounds[cohort], bounds[cohort + 1], _LOANS_AT_ONCE):
            _run(setup, cohort, slice(first, min(first + _LOANS_AT_ONCE, bounds[cohort + 1])), draws, flows)
    return flows
