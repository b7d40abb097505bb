"""What the rule asks of each loan's past, as it was known at a date."""

import polars as pl

from gsecli.kinds.mortgages.book import Book
from gsecli.readers.loans.details import HAS_DETAILS, LATE_MONTHS, MODIFICATIONS, MONTHS_IN_60_DAYS, SCORES
from gsecli.readers.loans.panel import Panel
from gsecli.readers.loans.records import MONTHS_TO_FIRST_PAYMENT
from gsecli.readers.months import from_yyyymm, last_month

col = pl.col

CLEAN_MONTHS = 60
"""A modified loan is performing again after so many in a row without being 60 days late."""
MONTHS_REPERFORMING = 48
"""A loan that was not modified is re-performing for so long after it was 60 days late."""
_MONTHS_OF_WORST = 36
_PAST = {
    "last_late": pl.Int32,
    "worst_late": pl.Int16,
    "last_modified": pl.Int32,
    "payment_change": pl.Float64,
    "modified_term": pl.Int32,
    "clean_months": pl.Int32,
    "latest_score": pl.Int16,
    "late_is_undated": pl.Boolean,
}


def _events(loans: pl.DataFrame, name: str, month: int) -> pl.DataFrame:
    rows = loans.select("loan", name).filter(col(name).list.len() > 0).explode(name).unnest(name)
    return rows.with_columns(from_yyyymm(col("month"))).filter(col("month") <= month)


def _from_quarters(loans: pl.DataFrame, panel: Panel, month: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A panel with no details has each quarter's status, and no date for a modification: it is put at the last late."""
    older = loans.filter(col(HAS_DETAILS).is_null()).select("loan", "modified")
    late = panel.history.filter(col("months_late") >= MONTHS_IN_60_DAYS, col("month") <= month)
    late = late.select("loan", "month", "months_late").join(older, "loan", maintain_order="left")
    return late.drop("modified"), late.filter("modified").group_by("loan").agg(col("month").max())


def earliest_late(months_late: pl.Expr | int) -> pl.Expr:
    """The first month in which a loan could have been so many months late."""
    return col("originated") + MONTHS_TO_FIRST_PAYMENT - 1 + months_late


def _from_worst(loans: pl.DataFrame, dated: pl.DataFrame, month: int) -> pl.DataFrame:
    """Arrears that only `most_months_late` shows, where they must have been in the last 48 months.

    They are put just before the first report. In a record that runs past the date, they may be yet to come.
    """
    worst = col("most_months_late")
    is_recent = (col("last_seen") <= month) & (earliest_late(worst) >= month - MONTHS_REPERFORMING)
    shown = dated.group_by("loan").agg(shown=col("months_late").max())
    found = loans.filter(HAS_DETAILS, is_recent, worst >= MONTHS_IN_60_DAYS).join(shown, "loan", how="left")
    at = pl.max_horizontal(col("first_seen") - 1, earliest_late(worst)).clip(upper_bound=month - 1)
    return found.filter(worst > col("shown").fill_null(0)).select("loan", month=at, months_late=worst)


def _clean_months(late: pl.DataFrame, modified: pl.DataFrame, month: int) -> pl.DataFrame:
    """The longest run of months after each loan's last modification in which it was not 60 days late."""
    since = modified.select("loan", month="last_modified")
    later = late.join(modified, "loan").filter(col("month") > col("last_modified")).select("loan", "month")
    breaks = pl.concat([since, later]).sort("loan", "month")
    until = pl.when(col("loan") == col("loan").shift(-1)).then(col("month").shift(-1) - 1).otherwise(month)
    return breaks.with_columns(run=until - col("month")).group_by("loan").agg(clean_months=col("run").max())


def past_of(book: Book, panel: Panel) -> pl.DataFrame:
    """Each loan's past arrears, last modification and latest score at the book's date. Null where it has had none."""
    month = last_month(book.as_of)
    # A copy for another vintage has no history, and its `loan` is no row of the panel.
    rows = book.loans.select(loan=pl.when(col("outcome").is_not_null()).then("loan"))
    if rows["loan"].count():
        dates = ("originated", "first_seen", "last_seen")
        seen = book.loans.select(
            "loan", "modified", "most_months_late", *dates, HAS_DETAILS, LATE_MONTHS, MODIFICATIONS, SCORES
        )
        seen = seen.filter(rows["loan"].is_not_null())
        late, undated = _from_quarters(seen, panel, month)
        late = pl.concat([_events(seen, LATE_MONTHS, month), late])
        inferred = _from_worst(seen, late, month)
        late = pl.concat([late, inferred], how="vertical_relaxed")
        modified = pl.concat([_events(seen, MODIFICATIONS, month), undated], how="diagonal")
        modified = modified.unique("loan", keep="last").rename({"month": "last_modified", "term": "modified_term"})
        recent = pl.when(col("month") >= month - _MONTHS_OF_WORST).then("months_late")
        for found in (
            late.group_by("loan").agg(last_late=col("month").max(), worst_late=recent.max()),
            inferred.select("loan", late_is_undated=True),
            modified,
            _clean_months(late, modified, month),
            _events(seen, SCORES, month).group_by("loan").agg(latest_score=col("score").last()),
        ):
            rows = rows.join(found, "loan", how="left", maintain_order="left")
        return rows.select(list(_PAST))
    return pl.DataFrame(schema=_PAST).clear(len(rows))
