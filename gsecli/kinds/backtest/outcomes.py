"""What became of a book's loans."""

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.backtest.settings import Backtest
from gsecli.kinds.fit.exposure import AFTER_DEFAULT, Exposure
from gsecli.kinds.fit.windows import last_quarter
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.survey import whole_survey
from gsecli.models.mortgages.fit.cells import DEFAULTED
from gsecli.models.mortgages.pool import cumulative_incidence
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.loans.records import MONTHS_IN_180_DAYS


def last_settled(scenario: Backtest) -> int:
    """The last quarter whose outcomes are known. After it, foreclosures that are under way hide the defaults."""
    return last_quarter(whole_survey(scenario)) - scenario.estimation.reporting_lag


def check_late_dates(data: Data, model: str) -> None:
    """Refuse histories that do not show when their loans became 180 days late, which is what `model` predicts."""
    missed = data.panel.field("first_missed_180").filter(data.unusable.is_null())
    loans = data.usable("outcome", "most_months_late").with_columns(missed).drop_nulls("outcome")
    undated = loans.filter(pl.col("most_months_late") >= MONTHS_IN_180_DAYS)["first_missed_180"].null_count()
    if undated or not loans["most_months_late"].count():
        raise InputError(
            f"{model} predicts when loans become 180 days late, and the histories do not show that. Give each report's "
            "months late, or make the panel again if an earlier gsecli made it."
        )


def still_paying(at_risk: Exposure, loans: pl.DataFrame, as_of: int) -> pl.DataFrame:
    """The loans that can be judged from `as_of`: they have a history, and no default dated back to then or before."""
    stopped = at_risk.loan[(at_risk.status == DEFAULTED) & (at_risk.quarter <= as_of)]
    stopped = np.append(stopped, np.flatnonzero(at_risk.default_known <= as_of))  # Some before they were watched.
    return loans.filter(pl.col("outcome").is_not_null(), pl.Series(~np.isin(loans["loan"].to_numpy(), stopped)))


def cumulative_rates(at_risk: Exposure, loans: pl.DataFrame, as_of: int, quarters: int) -> Floats:
    """The shares that had defaulted and prepaid, as (quarter, outcome); NaN once no loan is left to watch.

    By Aalen and Johansen's method, so that a loan which is repurchased counts only while it was watched.
    """
    return rates_by_group(at_risk, loans, np.zeros(len(loans), int), as_of, quarters)[0]


def rates_by_group(at_risk: Exposure, loans: pl.DataFrame, group: Integers, as_of: int, quarters: int) -> list[Floats]:
    """The `cumulative_rates` of each group of the loans. They are numbered from 0."""
    group_of, groups = np.full(len(at_risk.default_known), -1), group.max(initial=0) + 1
    group_of[loans["loan"].to_numpy()] = group
    rows = np.flatnonzero((at_risk.quarter > as_of) & (at_risk.quarter <= as_of + quarters))
    rows = rows[(group_of[at_risk.loan[rows]] >= 0) & (at_risk.status[rows] != AFTER_DEFAULT)]
    cell = group_of[at_risk.loan[rows]] * quarters + (at_risk.quarter[rows] - as_of - 1)
    counts = np.bincount(3 * cell + at_risk.status[rows], minlength=3 * quarters * groups)
    return [cumulative_incidence(each) for each in counts.reshape(groups, quarters, 3).astype(float)]
