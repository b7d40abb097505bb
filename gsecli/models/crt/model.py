"""The arrays that the compiled waterfall takes and gives. Money is in units of the pool at issue."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsecli.numerics.arrays import Floats, Integers

BALANCE, PRINCIPAL, LOSS, INTEREST_LOSS = range(4)
"""The rows of `Outcomes.tranches`. The balance is that after the date's flows."""
POOL_BALANCE, DEFAULTS, PREPAYMENTS, POOL_LOSS, MODIFICATION_LOSS, RUNNING = range(6)
"""The rows of `Outcomes.pool`. The last counts the paths whose deal had not yet ended."""
DEFAULTED, PREPAID, SCHEDULED, SETTLED, LOST, CURED = range(6)
"""The rows of a pool's flows, in the order of `PoolFlows`."""
DELINQUENCY_DATES = 6
"""The delinquency test takes the mean of this many dates."""
NO_CASH = 1e-12
"""Flows that are worth less than this share of their price are rounding."""


class Terms(NamedTuple):
    """The deal and its pool. Tranches run from the senior one down. A named tuple, so that Numba can read it."""

    balances: Floats
    offered: NDArray[np.bool_]
    prices: Floats
    """With accrued interest, for each unit of face. Those of the exchangeable classes follow the tranches'."""
    coupons: Floats
    """Interest on each unit of opening balance, as (date, tranche), where all paths share one index."""
    spreads: Floats
    accruals: Floats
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
    seniors: int
    """2 where the second tranche is paid on a schedule, and otherwise 1."""
    schedule: Floats
    """The most that it is paid on each date. Negative after the schedule."""
    payoff_date: int
    schedule_limit: float
    """The cumulative loss beyond which those payments stop."""
    rate_cut: float
    modification_order: Integers
    """The steps that a modification loss climbs: a tranche, and 1 if it is written down or 0 if it loses interest."""
    performing: float
    pending: Floats
    """Defaults from before the first month, by the month in which they settle."""
    past_unsettled: Floats
    """On up to five earlier dates, oldest first."""
    lost: Floats
    """Each tranche's earlier write-downs."""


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
    """Write-downs net of write-ups, in the same shape."""

    @classmethod
    def empty(cls, terms: Terms, pairs: int, groups: int) -> "Outcomes":
        """Outcomes of zero, to be filled tile by tile. The pairs are dealt round the jackknife's `groups`."""
        dates, tranches = terms.coupons.shape
        return cls(
            np.zeros((4, dates, tranches, groups)), np.zeros((6, dates, groups)), *np.zeros((2, tranches, 2, pairs))
        )
