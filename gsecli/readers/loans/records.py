"""What every reader of loan files gives: tables in common terms, in any order and with any repeats."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

ACTIVE, PREPAID, MATURED, DEFAULT, CENSORED = OUTCOMES = ("active", "prepaid", "matured", "default", "censored")
MONTHS_TO_FIRST_PAYMENT = 2
MONTHS_IN_180_DAYS = 6
REO = -9
"""In a report's `months_late`: the home has been foreclosed on, and the months are no longer counted."""

Schema = Mapping[str, Any]

ORIGINATIONS: Schema = {
    "id": pl.String,
    "originated": pl.Int32,
    "term": pl.Int32,
    "fixed_rate": pl.Boolean,
    "original_balance": pl.Float64,
    "original_rate": pl.Float64,
    "original_ltv": pl.Float64,
    "combined_ltv": pl.Float64,
    "dti": pl.Float64,
    "credit_score": pl.Float64,
    "investor": pl.Float64,
    "insurance": pl.Float64,
    "documentation": pl.Float64,
    "state": pl.String,
    "area": pl.String,
    "purpose": pl.Int8,
    "borrowers": pl.Int8,
}
LATER_SCORE = "classic_score"
"""A further column of originations: the score that Fannie Mae gives on rows from 2026, which lack the usual one."""
INTEREST_ONLY = "interest-only"
"""Another, which the panel does not keep either. No `extra` can have this name."""
WORST_STATUS = "worst-status"
"""Another: the most months late ever, where a table gives that in place of the history."""
REPORTS: Schema = {
    "id": pl.String,
    "month": pl.Int32,
    "balance": pl.Float64,
    "rate": pl.Float64,
    "current_ltv": pl.Float64,
    "months_late": pl.Int16,
    "modified": pl.Boolean,
}
ENDINGS: Schema = {
    "id": pl.String,
    "ended": pl.Int32,
    "outcome": pl.String,
    "code": pl.String,
    "last_paid": pl.Int32,
    "removed_balance": pl.Float64,
    # The parts of a loss, which cannot be added up until the loan's last balance and rate are known.
    "stated_loss": pl.Float64,
    "net_costs": pl.Float64,
    "stated_interest": pl.Float64,
    "interest_months": pl.Int32,
    "deferred_balance": pl.Float64,
}
SKIPPED: Schema = {"id": pl.String, "month": pl.Int32}
"""Whose rows of history were left out as bad, and for which month if that can be read."""


def conformed(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    """The schema's columns, empty where the frame has none."""
    present = frame.select(pl.col(name).cast(kind) for name, kind in schema.items() if name in frame.columns)
    absent = (pl.lit(None, kind).alias(name) for name, kind in schema.items() if name not in frame.columns)
    return present.with_columns(absent).select(list(schema))


class Records(NamedTuple):
    """What loan files say, in terms common to all layouts.

    Months are counted as in `readers.months`, and rates and ratios are fractions.
    """

    originations: pl.DataFrame = pl.DataFrame(schema=ORIGINATIONS)
    reports: pl.DataFrame = pl.DataFrame(schema=REPORTS)
    endings: pl.DataFrame = pl.DataFrame(schema=ENDINGS)
    skipped: pl.DataFrame = pl.DataFrame(schema=SKIPPED)


def joined(parts: list[Records]) -> Records:
    """Several sets of records as one."""
    return Records(*(pl.concat(frames, how="diagonal_relaxed") for frames in zip(Records(), *parts, strict=True)))


def payments_due(originated: Any, month: Any) -> Any:
    """How many payments have fallen due by the end of a month. It is -1 in the month in which the loan is made."""
    return month - originated - MONTHS_TO_FIRST_PAYMENT + 1
