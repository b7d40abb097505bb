"""Loans that are late at the book's date, under a model whose default is a first time 180 days late."""

from dataclasses import replace

import polars as pl

from gsecli.kinds.mortgages.book import DEFAULT_CHANCE, MONTHS_LATE, SALE_QUARTER, Book
from gsecli.kinds.mortgages.loss_settings import Booked
from gsecli.readers.loans.records import MONTHS_IN_180_DAYS
from gsecli.readers.months import last_month


def with_arrears(book: Book, scenario: Booked) -> Book:
    """The book with each late loan's chance of default in the next quarter, or the quarter of its loss."""
    if not scenario.defaults_at_180_days:
        return book
    late = pl.col(MONTHS_LATE).fill_null(0).cast(pl.Int32)
    chances = {months: chance for months, (_, chance) in enumerate(scenario.arrears, 1)}
    first_missed = (last_month(book.as_of) + 1 - late) // 3
    sold = (first_missed + scenario.lag_quarters - book.as_of).clip(1)
    loans = book.loans.with_columns(
        late.replace_strict(chances, default=0.0, return_dtype=pl.Float64).alias(DEFAULT_CHANCE),
        pl.when(late >= MONTHS_IN_180_DAYS).then(sold).otherwise(0).alias(SALE_QUARTER),
    )
    return replace(book, loans=loans)
