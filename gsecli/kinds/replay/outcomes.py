"""What the files say became of each loan, and so which loans a replay can be judged on."""

from collections import Counter
from typing import NamedTuple

import polars as pl

from gsecli.kinds.fit.choice import event_of
from gsecli.kinds.fit.exposure import default_months
from gsecli.kinds.fit.windows import last_quarter
from gsecli.kinds.mortgages.book import MADE_LATER
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.lateness import count_late
from gsecli.kinds.mortgages.settings import CREDIT_EVENT, LATE_180
from gsecli.kinds.mortgages.survey import Survey
from gsecli.kinds.replay.settings import Replay
from gsecli.readers.loans import records
from gsecli.readers.loans.records import MONTHS_IN_180_DAYS
from gsecli.readers.months import last_month

col = pl.col

NO_OUTCOME, CUT_SHORT = "no outcome in the files", "history stops before as_of"
_USUAL_MONTHS_UNSEEN = 12
"""From a loan's origination to its first report."""


class Basis(NamedTuple):
    """What a whole book's actual figures are."""

    event: str | None = None
    """What counts as an actual default. None if the files do not say what happened by `as_of`."""
    is_dated: bool = False
    """Whether every loan that is judged has a history, and so a known prepayment or credit event."""


def basis_of(scenario: Replay, survey: Survey) -> Basis:
    """Choose what counts as an actual default: the model's own event where the files show it, and else the other."""
    counts = survey.counts
    is_complete = not counts["active"] or last_quarter(survey) >= scenario.last_quarter
    reaches = bool(counts["dated"]) and is_complete
    if reaches and (event_of(scenario.model) == CREDIT_EVENT or not counts["with_status"]):
        return Basis(CREDIT_EVENT, is_dated=True)
    if reaches or counts["status_alone"]:
        return Basis(LATE_180, is_dated=reaches and not counts["status_alone"])
    return Basis()


def _with_outcomes(data: Data, event: str | None, as_of: int) -> pl.DataFrame:
    """Every loan, with `left_out` for why it is not replayed, and what had become of it by the end of `as_of`."""
    month, outcome, worst = last_month(as_of), col("outcome"), col("most_months_late")
    defaulted = (default_months(event or CREDIT_EVENT)[0] <= month).fill_null(False)
    is_known, is_undated = outcome.is_not_null(), pl.lit(False)
    if event == LATE_180:
        was_late = (worst >= MONTHS_IN_180_DAYS).fill_null(False)
        # A disposal comes years after the first missed payment, so it alone dates nothing.
        has_date = col("first_missed_180").is_not_null() | (col("last_paid") < col("last_seen")).fill_null(False)
        is_undated = outcome.is_null() | was_late & ~has_date
        is_known, defaulted = worst.is_not_null() | defaulted, defaulted | is_undated & was_late
    is_cut = outcome.is_in([records.ACTIVE, records.CENSORED]) & (col("last_seen") < month) & ~defaulted
    reasons = {MADE_LATER: col("originated") > month} | ({NO_OUTCOME: ~is_known, CUT_SHORT: is_cut} if event else {})
    liquidated = defaulted & (outcome == records.DEFAULT)
    found = {
        "left_out": pl.coalesce(pl.lit(data.unusable), *(pl.when(x).then(pl.lit(why)) for why, x in reasons.items())),
        "undated": is_undated,
        "defaulted": defaulted,
        "prepaid": (outcome == records.PREPAID) & (col("last_seen") <= month) & ~defaulted,
        "liquidated": liquidated,
        "lost": pl.when(liquidated).then("loss").otherwise(0.0),
        "seen_late": col("first_seen") > col("originated") + _USUAL_MONTHS_UNSEEN,
    }
    return data.panel.loans.with_columns(data.panel.field("first_missed_180")).select(**found)


class Replayed(NamedTuple):
    """The loans of one partition that are replayed."""

    loans: pl.DataFrame
    outcomes: pl.DataFrame
    """For each: `defaulted`, `prepaid`, `liquidated`, and the amount `lost`, which is null if it is not reported."""
    left_out: Counter[str]


def replayed(data: Data, event: str | None, as_of: int) -> Replayed:
    """The loans made by `as_of`. With an `event`, only those whose outcome by then is known."""
    outcomes = _with_outcomes(data, event, as_of)
    is_kept, reasons = outcomes["left_out"].is_null(), outcomes["left_out"].drop_nulls().value_counts()
    return Replayed(data.panel.loans.filter(is_kept), outcomes.filter(is_kept), Counter(dict(reasons.rows())))


def tally(scenario: Replay, data: Data) -> Counter[str]:
    """Count what kinds of outcome one partition has, for `basis_of` and the checks."""
    loans = data.usable("originated", "outcome", "most_months_late", "insurance")
    has_history, has_status = col("outcome").is_not_null(), col("most_months_late").is_not_null()
    counts = loans.filter(col("originated") // 3 <= scenario.last_quarter).select(
        made=pl.len(),
        dated=has_history.sum(),
        active=(col("outcome") == records.ACTIVE).sum(),
        with_status=has_status.sum(),
        status_alone=(has_status & ~has_history).sum(),
        no_insurance=col("insurance").null_count(),
    )
    return Counter(counts.row(0, named=True)) + count_late(data)
