"""The tables of `kind: crt`, from the sums of its paths.

Every figure is computed for all the paths, and again with each group of them left out. The scatter of those is its
standard error: the jackknife. So arrays here have a first axis of samples, the whole one first.
"""

from typing import Any

import numpy as np

from gsecli.kind import Table
from gsecli.kinds.crt.settings import Crt
from gsecli.models.crt.model import DEFAULTS, MODIFICATION_LOSS, POOL_BALANCE, POOL_LOSS, PREPAYMENTS, RUNNING
from gsecli.models.crt.simulation import Setup, Tally, mean_notes
from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import Estimate, with_errors
from gsecli.numerics.sums import jackknife


def _ratio(top: Any, bottom: Any) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def _dates(total: Tally) -> int:
    """The number of dates until the deal has ended on every path."""
    return int(np.flatnonzero(total.pool[RUNNING].sum(axis=1)).max()) + 1


def _calendar(setup: Setup, dates: int, times: int = 1) -> Table:
    """The columns that name the payment dates."""
    first, days = setup.deal.months_past + 1, [day.isoformat() for day in setup.deal.calendar[1 : dates + 1]]
    return {"month": [*range(first, first + dates)] * times} | ({"date": days * times} if days else {})


def _layers(setup: Setup) -> Table:
    """Where each tranche lies in the current pool. A class spans its parts."""
    deal = setup.deal
    tops = np.cumsum(setup.terms.balances[::-1])[::-1] / (setup.terms.balances.sum() if deal.state else 1)
    edges = [1.0, *tops[1:].tolist(), 0.0]
    parts = [*([k] for k in range(len(tops))), *(each.of for each in deal.exchangeable)]
    return {"attachment": [edges[max(of) + 1] for of in parts], "detachment": [edges[min(of)] for of in parts]}


def margins(scenario: Crt) -> Floats:
    """The discount margin of each tranche and class. NaN where there is none."""
    return np.array([scenario.margin_of(name) for name in scenario.deal.notes], float)


def summary(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """The return, loss, life and price of each tranche and class."""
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
        "price_at_index": jackknife(notes.clean_price(0.0)),
        "price_at_discount": jackknife(notes.clean_price(margins(scenario))),
        "discount_margin_bp": jackknife(1e4 * notes.margin_at(terms.prices)),
        "risk_premium_bp": jackknife(1e4 * (mean - notes.index_yield())),
    }
    deal, bonds, accrued = setup.deal, market.benchmark, notes.accrued_interest[0]
    prices = [note.price for note in scenario.deal.notes.values()]
    computed = {
        "accrued_interest": accrued.tolist(),
        "dirty_price": (prices + accrued).tolist(),
        **with_errors(figures),
        "benchmark_spread_bp": [bonds and 1e4 * (bonds.spread - bonds.default_rate * (1 - bonds.recovery))]
        * len(prices),
        "min_return": total.extremes.lowest.tolist(),
        "max_return": total.extremes.highest.tolist(),
    }
    return {
        "tranche": list(scenario.deal.notes),
        **_layers(setup),
        "factor": (deal.with_classes(deal.current_balances) / deal.with_classes(np.asarray(deal.balances))).tolist(),
        "price": prices,
        **{
            name: [x if face else None for x, face in zip(cells, notes.face, strict=True)]
            for name, cells in computed.items()
        },
    }


def by_month(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """Each tranche's mean flows on each date."""
    names, notes, dates = list(scenario.deal.notes), mean_notes(setup, total), _dates(total)
    flows = {name: getattr(notes, name) for name in ("balance", "interest", "principal", "loss", "interest_loss")}
    return {
        "tranche": [name for name in names for _ in range(dates)],
        **_calendar(setup, dates, len(names)),
        **with_errors({name: jackknife(scenario.deal.size * x[:, :dates].swapaxes(1, 2)) for name, x in flows.items()}),
    }


def pool(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """The pool's mean flows on each date, and the coupon that the issuer pays on what it sold."""
    size, sold, notes, dates = scenario.deal.size, 1 - setup.kept, mean_notes(setup, total), _dates(total)
    flows = total.groups.means(total.pool).swapaxes(0, 1)
    interest, opening = ((x[..., : len(sold)] * sold).sum(axis=2) for x in (notes.interest, notes.opening))
    figures = {
        "balance": size * flows[POOL_BALANCE],
        "defaults": size * flows[DEFAULTS],
        "prepayments": size * flows[PREPAYMENTS],
        "loss": size * flows[POOL_LOSS],
        "modification_loss": size * flows[MODIFICATION_LOSS],
        "interest_loss": size * notes.interest_loss[..., : len(sold)].sum(axis=2),
        "cumulative_defaults_pct": 100 * flows[DEFAULTS].cumsum(axis=1),
        "cumulative_loss_pct": 100 * (setup.terms.lost.sum() + flows[POOL_LOSS].cumsum(axis=1)),
        "average_coupon": _ratio(interest, opening * setup.deal.accruals),
    }
    return {
        **_calendar(setup, dates),
        **with_errors({name: jackknife(x[:, :dates]) for name, x in figures.items()}),
    }


def retention(scenario: Crt, total: Tally) -> Table:
    """The pool's loss and the issuer's part of it, on average and in the tail."""
    loss, issuers = np.transpose([total.tail.means(), total.tail.tail_means(scenario.tail_level)])
    size = scenario.deal.size
    figures = {"pool_loss": size * loss, "issuer_loss": size * issuers, "retained_share": _ratio(issuers, loss)}
    return {"measure": ["expected", "tail"], **with_errors({name: jackknife(x) for name, x in figures.items()})}


def issuer(scenario: Crt, setup: Setup, total: Tally) -> Table:
    """What the protection costs: the spreads that the issuer pays, less the losses that it passes on."""
    sold, size, lifetime = 1 - setup.kept, scenario.deal.size, mean_notes(setup, total).lifetime
    balance_years = lifetime.balance_years[:, : len(sold)]
    paid = (balance_years * sold * setup.terms.spreads).sum(axis=1)
    transferred = (lifetime.loss[:, : len(sold)] * sold).sum(axis=1)
    figures = {
        "spreads_paid": size * paid,
        "losses_transferred": size * transferred,
        "net_cost": size * (paid - transferred),
        "net_cost_bp": 1e4 * (paid - transferred) / balance_years.sum(axis=1),
    }
    return with_errors({name: jackknife(x) for name, x in figures.items()})
