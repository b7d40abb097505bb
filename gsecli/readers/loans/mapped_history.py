"""What the rows of a mapped panel, taken together, say of its loans' histories."""

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.readers.loans.quality import Quality
from gsecli.readers.loans.records import CENSORED, ENDINGS, Records, conformed
from gsecli.readers.loans.settings import LoanFiles
from gsecli.readers.months import last_month, months_in

col = pl.col


def period_months(settings: LoanFiles, reports: pl.DataFrame) -> int:
    """3 for a panel of quarters, else 1."""
    if settings.period_one:
        return months_in(settings.period_one)
    apart = max(int(np.gcd.reduce(np.diff(reports["month"].unique().sort()), initial=0)), 1)
    if apart not in (1, 3):
        raise InputError(f"The panel's dates are {apart} months apart, but it must have a row each month or quarter.")
    return apart


def as_first_reported(found: Records, quality: Quality) -> Records:
    """A panel repeats the origination fields on each row. Later values were not known when the loan entered."""
    distinct = found.originations.unique()["id"]
    changed = distinct.filter(distinct.is_duplicated()).n_unique()
    quality.count("assumed", "loans whose origination fields or extras change keep their first row's", changed)
    is_first = found.reports.select(col("month") == col("month").min().over("id")).to_series()
    return found._replace(originations=found.originations.filter(is_first))


def ended_at_zero(found: Records, quality: Quality) -> Records:
    """A loan whose balance falls to 0 for good has left, even if no status says why."""
    last_owing = col("month").filter(col("balance") > 0).max().fill_null(-1)
    paid_off = col("month").filter(col("balance") == 0, col("month") > last_owing).min()
    left = found.reports.join(found.endings, "id", how="anti").group_by("id").agg(ended=paid_off).drop_nulls()
    quality.count("assumed", "loans whose balance falls to 0 with no status are censored", len(left))
    endings = conformed(left.with_columns(outcome=pl.lit(CENSORED)), ENDINGS)
    return found._replace(endings=pl.concat([found.endings, endings]))


def at_quarter_ends(found: Records) -> Records:
    """A panel of quarters may date each by its first month."""
    return found._replace(
        reports=found.reports.with_columns(month=last_month(col("month") // 3)),
        endings=found.endings.with_columns(ended=last_month(col("ended") // 3)),
    )
