"""What only the capital rule asks of a loan. Other kinds neither read these columns nor hold them.

Each name has a hyphen, which no `extra` can have. A null means that the loan's layout has no such field.
"""

import polars as pl

from gsecli.numerics.amortisation import annuity
from gsecli.readers.loans.records import Schema, payments_due
from gsecli.readers.months import as_yyyymm

col = pl.col

BLANK = -1
"""The layout has the field, and the loan has no value in it."""
OCCUPANCY, PROPERTY_TYPE, UNITS = "occupancy-type", "property-type", "dwelling-units"
CHANNEL, STREAMLINED, IS_INTEREST_ONLY = "origination-channel", "streamlined-refi", "interest-only-flag"
DOCUMENTATION, CO_BORROWER_SCORE, REFRESHED_SCORE = "documentation-level", "co-borrower-score", "refreshed-score"
LATE_MONTHS, MODIFICATIONS, SCORES, HAS_DETAILS = "late-months", "modification-months", "score-months", "has-details"
ASSUMED_FIXED, ASSUMED_UNMODIFIED, HAS_WORST_STATUS = "assumed-fixed-rate", "assumed-unmodified", "has-worst-status"
"""True for the loans of a mapped table that has no `fixed_rate`, has no `modified`, or has `most_months_late`."""
MONTHS_LEFT, DEFERRED = "months-left", "deferred-balance"
"""Further columns of reports, on the rows of modified loans. `REFRESHED_SCORE` may be one too."""

OF_ORIGINATIONS: Schema = {
    **dict.fromkeys([OCCUPANCY, PROPERTY_TYPE, UNITS, CHANNEL, STREAMLINED, IS_INTEREST_ONLY, DOCUMENTATION], pl.Int8),
    **dict.fromkeys([CO_BORROWER_SCORE, REFRESHED_SCORE], pl.Int16),
    **dict.fromkeys([ASSUMED_FIXED, ASSUMED_UNMODIFIED, HAS_WORST_STATUS], pl.Boolean),
}
"""A code is its place among the field's keys in `settings.CODED`."""
EVENTS: Schema = {
    LATE_MONTHS: pl.List(pl.Struct({"month": pl.Int32, "months_late": pl.Int16})),
    MODIFICATIONS: pl.List(pl.Struct({"month": pl.Int32, "payment_change": pl.Float64, "term": pl.Int32})),
    SCORES: pl.List(pl.Struct({"month": pl.Int32, "score": pl.Int16})),
}
"""A loan's months 60 days or more late, its modifications, and the changes in its score. Months are as 200712."""
DETAILS: Schema = {**OF_ORIGINATIONS, **EVENTS, HAS_DETAILS: pl.Boolean}
MONTHS_IN_60_DAYS = 2


def _modifications(loans: pl.DataFrame, reports: pl.DataFrame) -> pl.DataFrame:
    """The publishers' flag mostly stays on, so a later modification is told by a cut in rate or a rise in balance."""
    absent = [pl.lit(None, pl.Float64).alias(name) for name in (MONTHS_LEFT, DEFERRED) if name not in reports.columns]
    is_flagged = col("modified").fill_null(False)
    comes_on = col("loan").ne_missing(col("loan").shift()) | ~is_flagged.shift()
    flagged = reports.with_columns(comes_on=comes_on).filter(is_flagged).with_columns(absent)
    owed = pl.when(col("balance") > 0).then("balance")
    is_new = col("comes_on") | (col("rate") < col("rate").shift()) | (owed > owed.shift())
    changed = flagged.filter(is_new.fill_null(False))
    made = loans.select("original_balance", "original_rate", "term", "originated")[changed["loan"]].cast(pl.Float64)
    original, first_rate, term, originated = made.to_numpy().T
    bearing, rate, left = changed.select(owed - col(DEFERRED).fill_null(0), "rate", MONTHS_LEFT).cast(pl.Float64)
    left = left.set(left.le(0).fill_null(False), None)
    changed = changed.with_columns(
        first=pl.Series(original / annuity(first_rate, term), nan_to_null=True),
        payment=pl.Series(bearing.to_numpy() / annuity(rate.to_numpy(), left.to_numpy()), nan_to_null=True),
        term=pl.Series(payments_due(originated, changed["month"].to_numpy()) + left.to_numpy(), nan_to_null=True),
    )
    before = pl.when(col("loan") == col("loan").shift()).then(col("payment").shift()).otherwise("first")
    return changed.with_columns(payment_change=col("payment") / before - 1)


def _scores(reports: pl.DataFrame) -> pl.DataFrame:
    known = reports.filter(col(REFRESHED_SCORE) > 0).rename({REFRESHED_SCORE: "score"})
    return known.filter(col("loan").ne_missing(col("loan").shift()) | (col("score") != col("score").shift()))


def with_details(loans: pl.DataFrame, reports: pl.DataFrame) -> pl.DataFrame:
    """The loans with the `EVENTS` of their monthly reports, which are in order of `loan` and `month`."""
    loans = loans.with_columns(pl.lit(True).alias(HAS_DETAILS))
    if reports.is_empty():
        return loans
    events = {
        LATE_MONTHS: reports.filter(col("months_late") >= MONTHS_IN_60_DAYS),
        MODIFICATIONS: _modifications(loans, reports),
        **({SCORES: _scores(reports)} if REFRESHED_SCORE in reports.columns else {}),
    }
    for name, rows in events.items():
        event = pl.struct(col(field.name).cast(field.dtype) for field in EVENTS[name].inner.fields).alias(name)
        lists = rows.with_columns(as_yyyymm(col("month"))).select("loan", event).group_by("loan").agg(name)
        loans = loans.join(lists, "loan", how="left", maintain_order="left")
    return loans
