"""A tally as tables.

Every figure is computed for all the paths, and again with each group of them left out. The scatter of those is its
standard error: the jackknife. So arrays here have a first axis of samples, the whole one first.
"""

from typing import Any

import numpy as np

from gsecli.kind import Table
from gsecli.kinds.crt.inputs import Inputs
from gsecli.kinds.crt.settings import Crt
from gsecli.models.crt.model import DEFAULTS, POOL_BALANCE, POOL_LOSS, PREPAYMENTS, RUNNING
from gsecli.models.crt.tally import Tally
from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import Estimate, with_errors
from gsecli.numerics.sums import jackknife

_LOW_LOG_YIELD = -12.0


def _ratio(top: Any, bottom: Any) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


class Means:
    """Mean flows as (sample, date, tranche), in units of the opening pool."""

    def __init__(self, inputs: Inputs, total: Tally) -> None:
        self.inputs, self.total, terms = inputs, total, inputs.terms
        self.balance, self.principal, self.loss = map(total.groups.means, total.tranches)
        self.opening = np.concatenate(
            [np.broadcast_to(terms.balances, self.balance[:, :1].shape), self.balance[:, :-1]], axis=1
        )
        self.interest = self.opening * terms.coupons
        self.cash = (self.interest + self.principal) / terms.balances
        self.years = (terms.first_payment_months + np.arange(len(terms.coupons))) / 12
        self.dates = int(np.flatnonzero(total.pool[RUNNING].sum(axis=1)).max()) + 1

    def price(self, margin: Any) -> Floats:
        """For each unit of face, at a margin over the index given by (sample, tranche)."""
        rates = self.inputs.index[:, None] + np.broadcast_to(margin, self.cash[:, 0].shape)[:, None]
        growth = np.cumprod(1 + rates * self.inputs.accruals[:, None], axis=1)
        # Growth can round to 0 at a margin near its floor, long after a tranche has been wiped out.
        return np.asarray((self.cash / np.where((self.cash == 0) & (growth == 0), 1, growth)).sum(axis=1))

    def _solve(self, value: Any, prices: Any, low: float, high: float) -> Floats:
        """Where a falling value meets the price, by bisection. NaN if that is outside the range."""
        below, above = np.full(self.cash[:, 0].shape, low), np.full(self.cash[:, 0].shape, high)
        with np.errstate(all="ignore"):
            for _ in range(50):
                middle = (below + above) / 2
                dear = value(middle) > prices
                below, above = np.where(dear, middle, below), np.where(dear, above, middle)
        return np.where((below > low) & (above < high), below, np.nan)

    def margin(self, prices: Any) -> Floats:
        accruals = self.inputs.accruals
        low = -0.9 / max(accruals.max(), 1 / 7)
        found = self._solve(self.price, prices, low, 100)
        if np.isnan(found).any():
            # A tranche that is soon wiped out needs a margin near the one at which a period's growth is 0.
            floor = float((-1 / accruals - self.inputs.index).max())
            found = np.where(np.isnan(found), self._solve(self.price, prices, floor, low), found)
        return found

    def yield_of_flows(self) -> Floats:
        def value(log_yield: Floats) -> Floats:
            factors = np.exp(-log_yield[:, None] * self.years[:, None])
            return np.asarray((self.cash * np.where(self.cash == 0, 0, factors)).sum(axis=1))

        prices = self.inputs.terms.prices
        found = self._solve(value, prices, _LOW_LOG_YIELD, 30)
        if (is_lower := np.isnan(found) & (value(np.full(found.shape, _LOW_LOG_YIELD)) <= prices)).any():
            # Under this range, a yield is -100% to every digit.
            lower = self._solve(value, prices, -40, _LOW_LOG_YIELD)
            found = np.where(is_lower, np.nan_to_num(lower, nan=-np.inf), found)
        return np.asarray(np.expm1(found))


def summary(scenario: Crt, m: Means) -> Table:
    terms, total, market = m.inputs.terms, m.total, scenario.market
    mean, square, lost = map(total.groups.means, total.returns)
    medians, median_errors = np.transpose([histogram.median() for histogram in total.yields])
    # The index as a yield: its mean over the tranche's life, compounded as the coupon is.
    spans = np.diff(m.years, prepend=0)[:, None]
    index_growth = (m.opening * np.log1p(m.inputs.index * m.inputs.accruals)[:, None]).sum(axis=1) / (
        m.opening * spans
    ).sum(axis=1)
    figures = {
        "mean_return": jackknife(mean),
        "return_sd": jackknife(
            np.sqrt(np.maximum(square - mean**2, 0)) * (total.extremes.highest - total.extremes.lowest > 1e-9)
        ),
        "median_return": Estimate(medians, median_errors * (len(mean) > 1)),
        "yield_of_mean_flows": jackknife(m.yield_of_flows()),
        "expected_loss": jackknife(m.loss.sum(axis=1) / terms.balances),
        "loss_probability": jackknife(lost),
        "wal_years": jackknife(((m.principal + m.loss) * m.years[:, None]).sum(axis=1) / terms.balances),
        "price_at_index": jackknife(100 * m.price(0.0)),
        "price_at_discount": jackknife(
            100 * m.price(np.nan if market.discount_margin is None else market.discount_margin)
        ),
        "discount_margin_bp": jackknife(1e4 * m.margin(terms.prices)),
        "risk_premium_bp": jackknife(1e4 * (mean - np.expm1(index_growth))),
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


def by_month(scenario: Crt, m: Means) -> Table:
    names, flows = (
        list(scenario.deal.tranches),
        {"balance": m.balance, "interest": m.interest, "principal": m.principal, "loss": m.loss},
    )
    return {
        "tranche": [name for name in names for _ in range(m.dates)],
        "month": [*range(1, m.dates + 1)] * len(names),
        **with_errors(
            {name: jackknife(scenario.deal.size * x[:, : m.dates].swapaxes(1, 2)) for name, x in flows.items()}
        ),
    }


def pool(scenario: Crt, m: Means) -> Table:
    size, sold = scenario.deal.size, 1 - m.inputs.kept
    flows = m.total.groups.means(m.total.pool).swapaxes(0, 1)
    figures = {
        "balance": size * flows[POOL_BALANCE],
        "defaults": size * flows[DEFAULTS],
        "prepayments": size * flows[PREPAYMENTS],
        "loss": size * flows[POOL_LOSS],
        "cumulative_defaults_pct": 100 * flows[DEFAULTS].cumsum(axis=1),
        "cumulative_loss_pct": 100 * flows[POOL_LOSS].cumsum(axis=1),
        "average_coupon": _ratio((m.interest * sold).sum(axis=2), (m.opening * sold).sum(axis=2) * m.inputs.accruals),
    }
    return {
        "month": [*range(1, m.dates + 1)],
        **with_errors({name: jackknife(x[:, : m.dates]) for name, x in figures.items()}),
    }


def retention(scenario: Crt, m: Means) -> Table:
    loss, issuers = np.transpose([m.total.tail.means(), m.total.tail.tail_means(scenario.tail_level)])
    size = scenario.deal.size
    figures = {"pool_loss": size * loss, "issuer_loss": size * issuers, "retained_share": _ratio(issuers, loss)}
    return {"measure": ["expected", "tail"], **with_errors({name: jackknife(x) for name, x in figures.items()})}
