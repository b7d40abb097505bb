"""The quarters in which each loan could have ended, and what came of them."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.kinds.mortgages.data import Data
from gsecli.models.mortgages.fit.cells import DEFAULTED, PREPAID, SURVIVED
from gsecli.readers.loans import records

AFTER_DEFAULT = SURVIVED + 1
"""The status of the quarters between a loan's last payment and the end of its foreclosure."""
_NEVER = 30_000


@dataclass(frozen=True, eq=False)
class Exposure:
    """The loan-quarters at risk. Arrays have one value for each, in order of loan and then of quarter."""

    rows: NDArray[np.uint32]
    """Of the panel's history."""
    loan: NDArray[np.uint32]
    quarter: NDArray[np.int16]
    status: NDArray[np.int8]
    """As it turned out. A default is dated back to the last payment, and the quarters after it are `AFTER_DEFAULT`."""
    default_known: NDArray[np.int16]
    """One value a loan: the quarter in which its default was completed."""

    def status_known_at(self, as_of: int, chosen: NDArray[np.bool_]) -> NDArray[np.int8]:
        """The status of the chosen rows as it looked at `as_of`.

        Until a default is completed, its loan looks like a survivor.
        """
        status = self.status[chosen]
        marked = np.flatnonzero((status == DEFAULTED) | (status == AFTER_DEFAULT))
        status[marked[self.default_known[self.loan[chosen][marked]] > as_of]] = SURVIVED
        return status


def exposure(data: Data) -> Exposure:
    """Find the loan-quarters to which a model is fitted.

    A quarter counts if the loan was watched from its start, and either to its end or to a payoff or a default.
    """
    loans, history = data.panel.loans, data.panel.history
    outcome, last_quarter = pl.col("outcome"), pl.col("last_seen") // 3

    def by_loan(quarter: pl.Expr) -> NDArray[np.int16]:
        return loans.select(quarter.fill_null(_NEVER).cast(pl.Int16)).to_series().to_numpy()

    first = by_loan(pl.when(data.unusable.is_null()).then((pl.col("first_seen") + 2) // 3))
    ended = by_loan(pl.when(outcome != records.ACTIVE).then(last_quarter))
    has_event = loans.select(outcome.is_in([records.DEFAULT, records.PREPAID]).fill_null(False)).to_series().to_numpy()
    loan, month = history["loan"].to_numpy(), history["month"].to_numpy()
    quarter = (month // 3).astype(np.int16)
    is_last = quarter == ended[loan]
    rows = np.flatnonzero((quarter >= first[loan]) & np.where(is_last, has_event[loan], month % 3 == 2))
    loan, quarter = loan[rows], quarter[rows]
    status = np.where(is_last[rows], np.int8(PREPAID), np.int8(SURVIVED))

    stopped = by_loan(pl.when(outcome == records.DEFAULT).then(pl.coalesce("last_paid", "last_seen") // 3))[loan]
    theirs = np.flatnonzero(stopped != _NEVER)
    is_first = np.diff(loan[theirs].astype(int), prepend=-1) != 0
    # A loan that stopped paying before it was first watched defaults in its first quarter.
    is_reached = (quarter[theirs] <= stopped[theirs]) | is_first
    next_is_reached = np.append(is_reached[1:] & ~is_first[1:], False)[: len(theirs)]
    status[theirs] = np.select([~is_reached, next_is_reached], [AFTER_DEFAULT, SURVIVED], DEFAULTED)
    return Exposure(
        rows.astype(np.uint32), loan, quarter, status, by_loan(pl.when(outcome == records.DEFAULT).then(last_quarter))
    )
