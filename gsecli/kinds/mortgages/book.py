"""The loans alive at the end of a quarter, and the values of their homes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from gsecli.errors import ModelError
from gsecli.kind import Table
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.economy import Homes
from gsecli.kinds.mortgages.sizes import MeanSizes, relative_sizes
from gsecli.numerics.amortisation import amortised
from gsecli.numerics.arrays import Floats
from gsecli.readers.loans.records import ACTIVE, payments_due
from gsecli.readers.months import last_month, quarter_name

col = pl.col

WEIGHT, MONTHS_LATE, DEFAULT_CHANCE, SALE_QUARTER = "book-weight", "months-late", "default-chance", "sale-quarter"
UNSCHEDULED = "owes-original"
"""Columns of a book. No `extra` can have a hyphen in its name."""

MADE_LATER = "made later"
_NO_INDEX = "no house price index to project them by"
_NO_BALANCE = "no balance, current or original"
_NOT_YET = "first reported later"
_USUALLY_NOT_YET = 0.2
"""Of the book. Loans are reported from a few months after they are made."""
_UNREPORTED = "not reported for the quarter's last month"


@dataclass(frozen=True, eq=False)
class Book:
    """The loans alive at the end of quarter `as_of`, and a count of the others."""

    as_of: int
    loans: pl.DataFrame
    """The panel's columns, and `loan`, `start` (the quarter from whose end it is projected), `balance`, `rate`,
    `home_value` and `relative_size`. Where there is a `WEIGHT`, `balance` and `home_value` have been multiplied by it,
    and no other column has."""
    left_out: dict[str, int]
    """Every other loan of the panel, by reason."""


def left_out_table(left_out: Mapping[str, int]) -> Table:
    """Counts of loans by reason, in an order that does not depend on the partitions."""
    reasons = sorted(left_out, key=lambda why: (why == MADE_LATER, why))
    return {"reason": reasons, "loans": [left_out[why] for why in reasons]}


def left_out_in_words(left_out: Mapping[str, int]) -> str:
    """Counts of loans by reason as the end of a message, such as `no LTV, 12; no rate, 3`."""
    return "; ".join(f"{why}, {count:,}" for why, count in zip(*left_out_table(left_out).values(), strict=True))


def empty_book_error(as_of: int, left_out: Mapping[str, int]) -> ModelError:
    """The error of a point whose book has no loans, which says where they all went."""
    return ModelError(f"no loan is in the book at the end of {quarter_name(as_of)}: {left_out_in_words(left_out)}.")


def left_out_warnings(left_out: Mapping[str, int], loans: int) -> tuple[str, ...]:
    """Warnings of loans that may be alive and are not among a book's `loans`."""
    least = {_NOT_YET: _USUALLY_NOT_YET * loans, _UNREPORTED: 0, _NO_INDEX: 0, _NO_BALANCE: 0}
    reasons = [why for why, count in least.items() if left_out.get(why, 0) > count]
    return tuple(f"Some loans are left out, as left_out.csv counts: {why}." for why in reasons)


def weights_of(loans: pl.DataFrame) -> Floats:
    """How many loans each of a book's stands for."""
    return loans[WEIGHT].to_numpy() if WEIGHT in loans.columns else np.ones(len(loans))


def last_quarter_made(loans: pl.DataFrame) -> int:
    """The last quarter in which any of some loans was made."""
    return int(loans["originated"].to_numpy().max()) // 3


def newest_loans(loans: pl.DataFrame, last_made: int) -> pl.DataFrame:
    """The loans that new business is to be like: those of the four quarters up to `last_made`, with no arrears."""
    return loans.filter(col("originated") // 3 > last_made - 4).drop(DEFAULT_CHANCE, SALE_QUARTER, strict=False)


def book_at(data: Data, as_of: int, sizes: MeanSizes, *, local_prices: bool) -> Book:
    """The book at the end of a quarter. A loan with no history is taken to be alive, at its scheduled balance."""
    month = last_month(as_of)
    reports = data.panel.history.filter(col("month") == month).drop("month").rename({"months_late": MONTHS_LATE})
    is_later = (col("originated") > month).fill_null(False)
    loans = (
        data.panel.loans.with_columns(relative_sizes(data.panel.loans, sizes), unusable=data.unusable)
        .with_row_index("loan")
        .filter(~is_later)
        .join(reports, "loan", how="left", maintain_order="left")
    )
    original, rate, term, originated, ltv = (
        loans[name].to_numpy() for name in ("original_balance", "original_rate", "term", "originated", "original_ltv")
    )
    homes = Homes.of(loans, data.economy, local=local_prices)
    growth = homes.growth(loans["originated"].fill_null(0).to_numpy() // 3, as_of)
    scheduled = pl.Series(amortised(original, rate, term, payments_due(originated, month)))
    loans = loans.with_columns(
        balance=pl.when(col("outcome").is_null()).then(scheduled).otherwise("balance"),
        rate=pl.coalesce("rate", "original_rate"),
        start=pl.lit(as_of, pl.Int32),
    ).with_columns(
        home_value=pl.when(col("current_ltv") > 0)
        .then(col("balance") / col("current_ltv"))
        .otherwise(pl.Series(original / ltv * growth))
    )
    reasons = {
        "ended by then": (col("outcome") != ACTIVE) & (col("last_seen") <= month) | (col("balance") == 0),
        _NOT_YET: col("first_seen") > month,
        _UNREPORTED: col("balance").is_null(),
        _NO_INDEX: col("home_value").is_nan() | pl.lit(pl.Series(np.less(homes.place, 0))),
    }
    if data.takes_every_loan:
        # With no schedule to go by, a loan is taken to owe all that it borrowed.
        balance = col("balance").fill_nan(None)
        is_unscheduled = (col("outcome").is_null() | col("loan").is_in(reports["loan"].implode())) & balance.is_null()
        loans = loans.with_columns(
            is_unscheduled.alias(UNSCHEDULED),
            balance=pl.when(is_unscheduled).then("original_balance").otherwise(balance),
        )
        reasons = {why: test for why, test in reasons.items() if why not in (_UNREPORTED, _NO_INDEX)}
        reasons |= {_NO_BALANCE: col(UNSCHEDULED) & balance.is_null(), _UNREPORTED: balance.is_null()}
    why = pl.coalesce("unusable", *(pl.when(test).then(pl.lit(reason)) for reason, test in reasons.items()))
    loans = loans.with_columns(unusable=why)
    left_out = dict(loans["unusable"].drop_nulls().value_counts().sort("unusable").rows())
    if later := data.panel.loans.select(is_later.sum()).item():
        left_out[MADE_LATER] = later
    return Book(as_of, loans.filter(col("unusable").is_null()).drop("unusable"), left_out)
