"""What a set of loans tells of their outcomes: whole histories, a last row each, or only whether they defaulted."""

from collections import Counter
from typing import Literal

import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.fit.settings import Fit
from gsecli.kinds.fit.windows import check_histories, last_quarter
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.settings import CREDIT_EVENT, LATE_180
from gsecli.kinds.mortgages.survey import Survey
from gsecli.models.mortgages.fit import lives
from gsecli.readers.loans import records
from gsecli.readers.months import quarter_name, quarter_number
from gsecli.wording import plural

col = pl.col

Form = Literal["histories", "last rows", "undated"]
FORMS: tuple[Form, ...] = ("histories", "last rows", "undated")
"""From the one that tells most."""
ENDING, FIRST_QUARTER, QUARTERS = "its ending", "its first quarter", "its quarters"
"""Columns that `watched` adds. No variable's name has a space."""


def form_of(scenario: Fit, survey: Survey) -> Form:
    """How the outcomes of a fit's one set are given. A single report of every loan at one date dates nothing."""
    rows = survey.single_rows
    if rows.are_all:
        return "last rows"
    is_snapshot = scenario.loans.observed_to and rows.single == rows.seen
    return "undated" if survey.last_report is None or is_snapshot else "histories"


def as_of_date(scenario: Fit, survey: Survey) -> int:
    """The date up to which a set's histories count."""
    last = last_quarter(survey)
    return min(quarter_number(scenario.as_of), last) if scenario.as_of else last


def _check_as_of(key: str, scenario: Fit, survey: Survey, is_alone: bool) -> list[str]:
    """Among several sets, one may end before the others."""
    last = quarter_name(as_of_date(scenario, survey))
    if not scenario.as_of or quarter_number(scenario.as_of) == quarter_number(last):
        return []
    if is_alone:
        raise InputError(f"as_of is {scenario.as_of}, but the loans' histories end in {last}.")
    return [f"as_of is {scenario.as_of}, but the histories of {key} end in {last}, so they count up to then."]


def _has_defaulted(event: str) -> pl.Expr:
    """Null where the files do not say."""
    if event == LATE_180:
        return col("most_months_late") >= records.MONTHS_IN_180_DAYS
    return col("outcome") == records.DEFAULT


def is_known(scenario: Fit) -> pl.Expr:
    """Whether the files say of a loan without a history if it defaulted."""
    return _has_defaulted(scenario.fitted_event).is_not_null()


def tally(scenario: Fit, data: Data) -> Counter[str]:
    """Count one partition's loans that were made too late to be at risk, for `check_outcomes`."""
    if not scenario.loans.observed_to:
        return Counter()
    is_later = col("originated") // 3 >= quarter_number(scenario.loans.observed_to)
    return Counter(later=len(data.usable("originated").filter(is_later)))


def check_outcomes(key: str, scenario: Fit, survey: Survey, *, is_alone: bool) -> list[str]:
    """Refuse a set whose outcomes cannot be fitted as the keys stand, and warn of loans that will not count."""
    loans, form, event = scenario.loans, form_of(scenario, survey), scenario.fitted_event
    if form == "histories":
        of_date = _check_as_of(key, scenario, survey, is_alone)
        if event == LATE_180 and not survey.given.get("most_months_late"):
            raise InputError(f"The event is {event}, but {key} does not say how late any loan was.")
        idle = [name for name in ("observed_to", "lasted_months") if getattr(loans, name)]
        told = [f"{key}.{name} has no effect, since the loans' histories say when each was watched." for name in idle]
        return [*check_histories(survey), *of_date, *told]

    source = "most_months_late" if event == LATE_180 else "outcome"
    if not survey.given.get(source):
        if survey.given.get("most_months_late"):
            raise InputError(f"{key} says only how late each loan has been. Write event: {LATE_180} to fit to that.")
        if form == "undated" and not survey.given.get("outcome"):
            raise InputError(
                "The loans have no histories, and a fit needs them. Add the monthly performance files, "
                f"or map {key}.columns.most_months_late."
            )
        raise InputError(
            f"The event is {event}, but {key} does not say how late each loan has ever been. "
            f"Map {key}.columns.most_months_late, or write event: {CREDIT_EVENT}."
        )
    if not loans.observed_to:
        found = "have only each loan's last row" if form == "last rows" else "do not date their outcomes"
        raise InputError(
            f"The loan files {found}, so they do not show the quarters in which it was at risk. Give a row for every "
            f"month or quarter, or {key}.observed_to: the last quarter in which a default could have been seen."
        )
    if scenario.estimation.window_years:
        raise InputError(f"estimation.window_years cannot be kept to, since {key} has no histories. Leave it out.")
    counts = {
        "with no known outcome": survey.missing[source],
        f"made in or after {loans.observed_to}, which is {key}.observed_to": survey.counts["later"],
    }
    start = "The" if is_alone else f"In {key}, the"
    return [f"{start} fit does not count {plural(n, 'loan')} {why}." for why, n in counts.items() if n]


def watched(scenario: Fit, form: Form, loans: pl.DataFrame) -> pl.DataFrame:
    """The loans that were at risk, with their `FIRST_QUARTER`, their number of `QUARTERS` and their `ENDING`.

    A loan is at risk in whole quarters, from that after it was made for as long as it would still owe something.
    """
    assert scenario.loans.observed_to
    event, observed_to = scenario.fitted_event, quarter_number(scenario.loans.observed_to)
    first = (col("originated") + scenario.loans.lasted_months) // 3 + 1
    last = ((col("originated") + col("term") + records.MONTHS_TO_FIRST_PAYMENT - 4) // 3).clip(None, observed_to)
    defaulted = _has_defaulted(event)
    ending = pl.when(defaulted).then(lives.EVER_DEFAULTED).otherwise(lives.NEVER_DEFAULTED)
    if form == "last rows":
        outcome, seen = col("outcome"), col("last_seen")
        stopped = pl.max_horizontal(pl.coalesce("last_paid", seen) // 3, first)
        is_undated = defaulted & (event == LATE_180)
        has_prepaid = (outcome == records.PREPAID) & (seen // 3 <= last)
        has_stopped = defaulted & (stopped <= last)
        survived_to = pl.when(outcome == records.ACTIVE).then(seen + 1).otherwise(seen) // 3 - 1
        ending = pl.when(is_undated).then(lives.ONLY_DEFAULT_UNDATED).when(has_stopped).then(lives.DEFAULTED)
        ending = ending.when(has_prepaid).then(lives.PREPAID).otherwise(lives.SURVIVED)
        until = pl.when(is_undated).then(last).when(has_stopped).then(stopped).when(has_prepaid).then(seen // 3)
        last = until.otherwise(survived_to.clip(None, last))
    found = loans.with_columns(ending.alias(ENDING), first.alias(FIRST_QUARTER), (last - first + 1).alias(QUARTERS))
    return found.filter(defaulted.is_not_null(), col(QUARTERS) > 0)
