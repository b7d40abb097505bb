"""The publishers' fields, turned into the `Records` that all layouts share. An empty amount counts as 0."""

import polars as pl

from gsecli.readers.loans import details as d
from gsecli.readers.loans import layouts
from gsecli.readers.loans.fields import CODES
from gsecli.readers.loans.layouts import Found
from gsecli.readers.loans.records import (
    ENDINGS,
    INTEREST_ONLY,
    LATER_SCORE,
    MONTHS_TO_FIRST_PAYMENT,
    ORIGINATIONS,
    REPORTS,
    conformed,
)

col = pl.col


def from_percent(*names: str) -> pl.Expr:
    """Columns of percentages as fractions. Rounded, so that 70 becomes the very float that 0.7 is."""
    return (col(*names) / 100).round(10)


def originations(read: pl.DataFrame, found: Found) -> pl.DataFrame:
    """What a publisher's rows say of each loan as it was made."""
    # Fannie Mae leaves insurance empty where there is none; Freddie Mac writes 0, and 999 where it does not know.
    insurance = col("insurance")
    if found.layout is not layouts.FREDDIE_ORIGINATION:
        insurance = pl.when(~col("insurance_unknown")).then(insurance.fill_null(0))
    flags = [name for name in read.columns if name.startswith("flag_")]
    read = read.with_columns(pl.any_horizontal(False, *flags).alias(INTEREST_ONLY))
    common = read.with_columns(insurance).with_columns(
        from_percent("original_rate", "original_ltv", "combined_ltv", "dti", "insurance"),
        originated=col("first_payment") - MONTHS_TO_FIRST_PAYMENT,
        investor=col("occupancy") | (col("units") > 1).fill_null(False),
    )
    return conformed(common, {**ORIGINATIONS, LATER_SCORE: pl.Float64, INTEREST_ONLY: pl.Boolean})


def details(read: pl.DataFrame, found: Found) -> pl.DataFrame:
    """What a publisher's origination rows say that only the capital rule uses."""
    known = [col(name).fill_null(d.BLANK) for name in read.columns if name in d.OF_ORIGINATIONS]
    read = read.with_columns(*known, col("units").fill_null(d.BLANK).alias(d.UNITS))
    if found.layout is layouts.FREDDIE_ORIGINATION:
        # A row that ends in a closing pipe seems to have one more field, which is empty.
        has_flag = col("has_31") | (found.width - found.shift > layouts.FREDDIE_WITH_INTEREST_ONLY)
        flag = pl.max_horizontal(d.IS_INTEREST_ONLY, "interest_only_before")
        has_relief = found.width - found.shift >= layouts.FREDDIE_WITH_RELIEF
        read = read.with_columns(
            pl.when(has_flag | (flag != d.BLANK)).then(flag).alias(d.IS_INTEREST_ONLY),
            pl.when(has_relief).then(col("relief") | col("relief_before")).alias(d.STREAMLINED),
        )
    if found.layout is layouts.FANNIE_ONE_FILE:
        is_excluded = col("last_flag_of_excluded").is_not_null()
        read = read.with_columns(
            pl.when(is_excluded).then(col("nonstandard_documentation").fill_null(d.BLANK)).alias(d.DOCUMENTATION),
            pl.when("is_in_pool").then(d.BLANK).alias(d.REFRESHED_SCORE),
        )
    return conformed(read, d.OF_ORIGINATIONS)


def refreshed_score(read: pl.DataFrame) -> pl.Series:
    """The lower of the borrowers' latest scores."""
    score = pl.coalesce(pl.min_horizontal("borrower", "co_borrower"), "classic")
    return read.select(score.cast(pl.Int16).alias(d.REFRESHED_SCORE)).to_series()


def reports(read: pl.DataFrame) -> pl.DataFrame:
    """What a publisher's rows say of each loan in each month."""
    return conformed(read.with_columns(from_percent("rate")), REPORTS)


def _fannie_loss() -> dict[str, pl.Expr]:
    net_costs = pl.sum_horizontal(layouts.FANNIE_COSTS) - pl.sum_horizontal(layouts.FANNIE_PROCEEDS)
    return {
        "net_costs": pl.when(col("disposed").is_not_null()).then(net_costs),
        "interest_months": col("disposed") - col("last_paid"),
    }


def _freddie_loss(width: int) -> dict[str, pl.Expr]:
    """Until Release 47 proceeds are positive and expenses negative; from then on it is the other way round."""
    sale = col("sale_proceeds")
    is_reversed = pl.when(sale != 0).then(sale < 0).otherwise(width >= layouts.FREDDIE_SIGNS_REVERSED)
    sign = pl.when(is_reversed).then(1).otherwise(-1)
    amounts = pl.sum_horizontal("sale_proceeds", "insurance_proceeds", "other_proceeds", "expenses")
    return {
        "net_costs": pl.when(sale.is_not_null()).then(sign * amounts),
        "stated_loss": pl.when("covered").then(0.0).otherwise(sign * col("stated_loss")),
        "interest_months": pl.coalesce("zero_balance_date", "month") - col("last_paid"),
    }


def endings(read: pl.DataFrame, found: Found) -> pl.DataFrame:
    """How and when each loan ended, and at what loss."""
    # The last field may be a closing pipe's.
    loss = _freddie_loss(found.width - found.shift - 1) if found.layout is layouts.FREDDIE_MONTHLY else _fannie_loss()
    outcome = col("code").replace_strict(CODES, return_dtype=pl.String)
    return conformed(read.with_columns(ended="month", outcome=outcome, **loss), ENDINGS)
