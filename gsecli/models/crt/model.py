"""What goes into the waterfall and what comes out. Money is in units of the opening pool."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsecli.numerics.arrays import Floats

BALANCE, PRINCIPAL, LOSS = range(3)
"""The rows of `Outcomes.tranches`. The balance is that after the date's flows."""
POOL_BALANCE, DEFAULTS, PREPAYMENTS, POOL_LOSS, RUNNING = range(5)
"""The rows of `Outcomes.pool`. The last counts the paths whose deal had not yet ended."""
DEFAULTED, PREPAID, SCHEDULED, SETTLED, LOST = range(5)
"""The rows of a pool's flows, in the order of `PoolFlows`."""


class Terms(NamedTuple):
    """The deal and its pool. Tranches run from the senior one down. A named tuple, so that Numba can read it."""

    balances: Floats
    offered: NDArray[np.bool_]
    prices: Floats
    """For each unit of face."""
    coupons: Floats
    """Interest on each unit of opening balance, as (date, tranche)."""
    loss_limits: Floats
    """For each date."""
    amortisation: Floats
    """The share of the surviving balance that is scheduled principal, for each month of the pool."""
    first_period_months: int
    first_payment_months: float
    loss_lag: int
    recovery_at_default: bool
    minimum_enhancement: float
    delinquency_limit: float
    """Negative where there is no such test, as are the cap and the clean-up level."""
    blocks_all: bool
    supplemental_cap: float
    clean_up: float


class Rates(NamedTuple):
    """A pool's monthly rates, as (month, path)."""

    default: Floats
    prepayment: Floats
    recovery: Floats


class Outcomes(NamedTuple):
    """What the waterfall gives for one block of paths."""

    tranches: Floats
    """Sums over paths, as (row, date, tranche, group). The senior's principal is net of its increases."""
    pool: Floats
    """Sums over paths, as (row, date, group)."""
    yields: Floats
    """Effective annual, as (tranche, side of the antithetic pair, pair)."""
    losses: Floats
    """Net of write-ups, in the same shape."""

    @classmethod
    def empty(cls, terms: Terms, pairs: int, groups: int) -> "Outcomes":
        """Outcomes of zero, to be filled tile by tile. The pairs are dealt round the jackknife's `groups`."""
        dates, tranches = terms.coupons.shape
        return cls(
            np.zeros((3, dates, tranches, groups)), np.zeros((5, dates, groups)), *np.zeros((2, tranches, 2, pairs))
        )
