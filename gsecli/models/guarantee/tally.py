"""Paths reduced to sums that add across blocks and do not grow with the number of paths."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gsecli.errors import ModelError
from gsecli.models.guarantee.model import OVERFLOW, Model, Outcomes
from gsecli.numerics.arrays import Floats, Integers
from gsecli.numerics.estimates import Moments
from gsecli.numerics.histogram import Histogram, count_rows
from gsecli.numerics.tail import Tail

LOSS_BINS = 50
"""The table of payments has this many bins of one percent of the opening liabilities, and one for the rest."""

_LEVERAGE_PRECISION = 9


@dataclass(frozen=True)
class Tally:
    moments: Moments
    by_year: Floats
    """For risk-neutral closure, physical closure and value by each year's end: (figure, sum or squares, year)."""
    leverage: Histogram
    losses: Tail
    undiscounted_losses: Tail
    loss_counts: Integers
    """Closed physical paths by payment: (discounted or not, bin)."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(getattr(self, field.name) + getattr(other, field.name) for field in fields(self)))


def _accrued(amount: Any, year: Integers, years: int) -> Floats:
    """Sum, and sum of squares, of the pairs' mean amounts up to each year, for amounts that fall in `year`."""
    sums = np.bincount(year.ravel(), amount.ravel(), years + 1) / 2
    own = np.bincount(year.ravel(), (amount * amount).ravel(), years + 1)
    cross = np.bincount(year.max(axis=0), amount[0] * amount[1], years + 1)
    return np.cumsum([sums[1:], (own + 2 * cross)[1:] / 4], axis=1)


def _count_losses(payments: Floats) -> Integers:
    return np.bincount(np.minimum(payments * 100, LOSS_BINS).astype(np.int64), minlength=LOSS_BINS + 1)


def tally(m: Model, paths: Outcomes) -> Tally:
    if not np.isfinite(paths.equity.sum() + paths.payment.sum() + paths.physical_payment.sum()):
        raise ModelError(OVERFLOW)
    steps = np.arange(m.steps + 1)
    discount, year = np.exp(-m.risk_free_rate * steps / m.steps_per_year), -(-steps // m.steps_per_year)
    step, physical_step = paths.closing_step.astype(np.int64), paths.physical_closing_step.astype(np.int64)
    closed, physically_closed = step > 0, physical_step > 0
    value, loss = paths.payment * discount[step], paths.physical_payment * discount[physical_step]
    accruals = ((closed, step), (physically_closed, physical_step), (value, step))
    return Tally(
        moments=Moments.of(
            value=value,
            insured=paths.insured,
            equity=paths.equity,
            closed=closed,
            physically_closed=physically_closed,
            shortfall=paths.shortfall * discount[-1],
            open_steps=np.where(physically_closed, physical_step, m.steps),
            distress_steps=paths.distress_steps,
        ),
        by_year=np.array([_accrued(amount, year[when], m.years) for amount, when in accruals]),
        leverage=count_rows(paths.leverage.reshape(m.years, -1), _LEVERAGE_PRECISION),
        losses=Tail.of(loss),
        undiscounted_losses=Tail.of(paths.physical_payment),
        loss_counts=np.array([_count_losses(x[physically_closed]) for x in (loss, paths.physical_payment)]),
    )
