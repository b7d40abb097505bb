"""Spells of arrears, in reports that are in order of `loan` and `month`."""

import polars as pl

from gsecli.readers.loans.records import MONTHS_IN_180_DAYS, REO

col = pl.col

_late = col("months_late")


def with_reo_counted(reports: pl.DataFrame) -> pl.DataFrame:
    """The reports with `paid_to`, and with a foreclosed home as late as its loan last was, and at least 180 days."""
    counted = pl.when(_late != REO).then(_late)
    reports = reports.with_columns(paid_to=col("month") - counted)
    if not (reports["months_late"] == REO).any():
        return reports
    of_same_loan = pl.when(_late != REO).then("loan").forward_fill() == col("loan")
    # Not max_horizontal, whose result here is empty in older releases of Polars.
    at_least = pl.when(of_same_loan).then(counted.forward_fill()).fill_null(0).clip(MONTHS_IN_180_DAYS)
    return reports.with_columns(months_late=pl.when(_late == REO).then(at_least).otherwise(_late))


def spells(reports: pl.DataFrame) -> pl.DataFrame:
    """The reports whose status is known, with a number for each `spell`: a run of them in which a loan is late."""
    known = reports.select("loan", "month", "months_late", "paid_to").drop_nulls("months_late")
    goes_on = (col("loan") == col("loan").shift()) & (_late > 0) & (_late.shift() > 0)
    return known.with_columns(spell=(~goes_on.fill_null(False)).cum_sum())


def first_missed_180(reports: pl.DataFrame) -> pl.DataFrame:
    """Each `loan` that reached 180 days late, with the first missed payment of the first spell to do so.

    That is not known of a loan whose history opens with its home already foreclosed on.
    """
    after_last = pl.when(col("loan") == col("loan").shift()).then(col("month").shift())
    reached = reports["loan"].filter(reports["months_late"] >= MONTHS_IN_180_DAYS).unique()
    return (
        spells(reports.filter(col("loan").is_in(reached.implode())))
        .with_columns(missed=pl.coalesce("paid_to", after_last) + 1)
        .group_by("loan", "spell")
        .agg(began=col("missed").first(), worst=_late.max())
        .filter(col("worst") >= MONTHS_IN_180_DAYS)
        .group_by("loan")
        .agg(first_missed=col("began").sort_by("spell").first())
    )
