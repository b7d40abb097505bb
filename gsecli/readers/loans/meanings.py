"""The publishers' fields in common terms. An empty amount counts as 0."""

import polars as pl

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
