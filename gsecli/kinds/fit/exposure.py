"""The quarters in which each loan could have ended, and what came of them."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.settings import CREDIT_EVENT
from gsecli.models.mortgages.fit.cells import DEFAULTED, PREPAID, SURVIVED
from gsecli.readers.loans import records

AFTER_DEFAULT = SURVIVED + 1
"""The status of the quarters that follow the one to which a loan's default is dated."""
_NEVER = 30_000
_MONTHS_TO_180_DAYS = records.MONTHS_IN_180_DAYS - 1
"""From the month of the first missed payment, in which a loan is one month late."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """The loan-quarters at risk. Arrays have one value for each, in order of loan and then of quarter."""

    rows: NDArray[np.uint32]
    """Of the panel's history."""
    loan: NDArray[np.uint32]
    quarter: NDArray[np.int16]
    status: NDArray[np.int8]
    """As it turned out. A default is dated back by `default_months`, and the quarters after it are `AFTER_DEFAULT`."""
    default_known: NDArray[np.int16]
    """One value a loan: the quarter in which its default became known."""

    def status_known_at(self, as_of: int, chosen: NDArray[np.bool_]) -> NDArray[np.int8]:
        """The status of the chosen rows as it looked at `as_of`.

        Until a default is known, its loan looks like a survivor.
        """
        status = self.status[chosen]
        marked = np.flatnonzero((status == DEFAULTED) | (status == AFTER_DEFAULT))
        status[marked[self.default_known[self.loan[chosen][marked]] > as_of]] = SURVIVED
        return status


def default_months(event: str) -> tuple[pl.Expr, pl.Expr]:
    """The month to which a loan's default is dated, and that in which it became known. Null if it had none.

    A credit event is dated at the last payment, and a first time 180 days late at the first payment missed. A loan
    that has a credit event before it is that late has defaulted in either sense.
    """
    is_default, last_seen = pl.col("outcome") == records.DEFAULT, pl.col("last_seen")
    last_paid, ended = (
        pl.when(is_default).then(pl.coalesce("last_paid", last_seen)),
        pl.when(is_default).then(last_seen),
    )
    if event == CREDIT_EVENT:
        return last_paid, ended
    missed = pl.col("first_missed_180")
    dated = pl.coalesce(missed, pl.min_horizontal(last_paid + 1, ended))
    return dated, pl.min_horizontal(missed + _MONTHS_TO_180_DAYS, ended)


def exposure(data: Data, event: str = CREDIT_EVENT) -> Exposure:
    """Find the loan-quarters to which a model is fitted.

    A quarter counts if the loan was watched from its start, and either to its end or to a payoff or a default.
    """
    loans, history = data.panel.loans.with_columns(data.panel.field("first_missed_180")), data.panel.history
    outcome, last_quarter = pl.col("outcome"), pl.col("last_seen") // 3

    def by_loan(quarter: pl.Expr) -> NDArray[np.int16]:
        return loans.select(quarter.fill_null(_NEVER).cast(pl.Int16)).to_series().to_numpy()

    stopped, known = (by_loan(month // 3) for month in default_months(event))
    first = by_loan(pl.when(data.unusable.is_null()).then((pl.col("first_seen") + 2) // 3))
    first = np.where(known < first, _NEVER, first)
    ended = by_loan(pl.when(outcome != records.ACTIVE).then(last_quarter))
    has_event = loans.select(outcome.is_in([records.DEFAULT, records.PREPAID]).fill_null(False)).to_series().to_numpy()
    loan, month = history["loan"].to_numpy(), history["month"].to_numpy()
    quarter = (month // 3).astype(np.int16)
    is_last = quarter == ended[loan]
    rows = np.flatnonzero((quarter >= first[loan]) & np.where(is_last, has_event[loan], month % 3 == 2))
    loan, quarter = loan[rows], quarter[rows]
    status = np.where(is_last[rows], np.int8(PREPAID), np.int8(SURVIVED))

    stopped = stopped[loan]
    theirs = np.flatnonzero(stopped != _NEVER)
    is_first = np.diff(loan[theirs].astype(int), prepend=-1) != 0
    # A loan that stopped paying before it was first watched defaults in its first quarter.
    is_reached = (quarter[theirs] <= stopped[theirs]) | is_first
    next_is_reached = np.append(is_reached[1:] & ~is_first[1:], False)[: len(theirs)]
    status[theirs] = np.select([~is_reached, next_is_reached], [AFTER_DEFAULT, SURVIVED], DEFAULTED)
    return Exposure(rows.astype(np.uint32), loan, quarter, status, known)
