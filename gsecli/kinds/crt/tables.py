"""A tally as tables.

Every figure is computed for all the paths, and again with each group of them left out. The scatter of those is its
standard error: the jackknife. So arrays here have a first axis of samples, the whole one first.
"""

from typing import Any

import numpy as np

from gsecli.kind import Table
from gsecli.kinds.crt.settings import Crt
from gsecli.models.crt.model import DEFAULTS, POOL_BALANCE, POOL_LOSS, PREPAYMENTS, RUNNING
from gsecli.models.crt.simulation import Setup, Tally, mean_notes
from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import Estimate, with_errors
from gsecli.numerics.sums import jackknife


def _ratio(top: Any, bottom: Any) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def _dates(total: Tally) -> int:
    """The number of dates until the deal has ended on every path."""
    return int(np.flatnonzero(total.pool[RUNNING].sum(axis=1)).max()) + 1


def summary(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """Each tranche's return, loss, life and price."""
    terms, notes, market = setup.terms, mean_notes(setup, total), scenario.market
    mean, square, lost = map(total.groups.means, total.returns)
    medians, median_errors = np.transpose([histogram.median() for histogram in total.yields])
    figures = {
        "mean_return": jackknife(mean),
        "return_sd": jackknife(
            np.sqrt(np.maximum(square - mean**2, 0)) * (total.extremes.highest - total.extremes.lowest > 1e-9)
        ),
        "median_return": Estimate(medians, median_errors * (len(mean) > 1)),
        "yield_of_mean_flows": jackknife(notes.yield_at(terms.prices)),
        "expected_loss": jackknife(notes.loss_share),
        "loss_probability": jackknife(lost),
        "wal_years": jackknife(notes.wal_years),
        "price_at_index": jackknife(100 * notes.present_value(0.0)),
        "price_at_discount": jackknife(
            100 * notes.present_value(np.nan if market.discount_margin is None else market.discount_margin)
        ),
        "discount_margin_bp": jackknife(1e4 * notes.margin_at(terms.prices)),
        "risk_premium_bp": jackknife(1e4 * (mean - notes.index_yield())),
    }
    tops = np.cumsum(terms.balances[::-1])[::-1]
    bonds = market.benchmark
    return {
        "tranche": list(scenario.deal.tranches),
        "attachment": [*tops[1:].tolist(), 0.0],
        "detachment": [1.0, *tops[1:].tolist()],
        "price": [tranche.price for tranche in scenario.deal.tranches.values()],
        **with_errors(figures),
        "benchmark_spread_bp": [bonds and 1e4 * (bonds.spread - bonds.default_rate * (1 - bonds.recovery))] * len(tops),
        "min_return": total.extremes.lowest.tolist(),
        "max_return": total.extremes.highest.tolist(),
    }


def by_month(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """Each tranche's mean flows on each date."""
    names, notes, dates = list(scenario.deal.tranches), mean_notes(setup, total), _dates(total)
    flows = {"balance": notes.balance, "interest": notes.interest, "principal": notes.principal, "loss": notes.loss}
    return {
        "tranche": [name for name in names for _ in range(dates)],
        "month": [*range(1, dates + 1)] * len(names),
        **with_errors({name: jackknife(scenario.deal.size * x[:, :dates].swapaxes(1, 2)) for name, x in flows.items()}),
    }


def pool(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """The pool's mean flows on each date, and the coupon that the issuer pays on what it sold."""
    size, sold, notes, dates = scenario.deal.size, 1 - setup.kept, mean_notes(setup, total), _dates(total)
    flows = total.groups.means(total.pool).swapaxes(0, 1)
    figures = {
        "balance": size * flows[POOL_BALANCE],
        "defaults": size * flows[DEFAULTS],
        "prepayments": size * flows[PREPAYMENTS],
        "loss": size * flows[POOL_LOSS],
        "cumulative_defaults_pct": 100 * flows[DEFAULTS].cumsum(axis=1),
        "cumulative_loss_pct": 100 * flows[POOL_LOSS].cumsum(axis=1),
        "average_coupon": _ratio(
            (notes.interest * sold).sum(axis=2), (notes.opening * sold).sum(axis=2) * setup.deal.accruals
        ),
    }
    return {
        "month": [*range(1, dates + 1)],
        **with_errors({name: jackknife(x[:, :dates]) for name, x in figures.items()}),
    }


def retention(scenario: Crt, total: Tally) -> Table:
    """The pool's loss and the issuer's part of it, on average and in the tail."""
    loss, issuers = np.transpose([total.tail.means(), total.tail.tail_means(scenario.tail_level)])
    size = scenario.deal.size
    figures = {"pool_loss": size * loss, "issuer_loss": size * issuers, "retained_share": _ratio(issuers, loss)}
    return {"measure": ["expected", "tail"], **with_errors({name: jackknife(x) for name, x in figures.items()})}
