"""Loans made during the stress. Flows are in proportion to the amount lent, so one projection serves any volume."""

from typing import NamedTuple

import numpy as np
import polars as pl

from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.book import Book, newest_loans, weights_of
from gsecli.kinds.mortgages.projection import Projection
from gsecli.kinds.stress.paths import Outlook, outlooks
from gsecli.kinds.stress.settings import QUARTERS, NewBusiness, Stress
from gsecli.kinds.stress.setup import stress_setup
from gsecli.models.mortgages import kernel
from gsecli.models.mortgages.layout import ByQuarter
from gsecli.models.mortgages.pool import lending_to_reach
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.months import last_month

col = pl.col

ORDER = ("original_ltv", "original_balance", "id")


class NewFlows(NamedTuple):
    """What is lent during the stress, and what becomes of it."""

    lent: Floats
    """At the end of each quarter."""
    by_start: ByQuarter
    """As (quarter of lending, quarter). A balance is before new lending."""


def newest(book: Book, last_made: int) -> pl.DataFrame:
    """The book's `newest_loans`, without the date and rate that each quarter's lending gives them anew."""
    return newest_loans(book.loans, last_made).drop("start", "rate")


def sampled(count: int, sample: int) -> Integers:
    """The ranks, in `ORDER`, of those among the `count` newest loans that stand for them all."""
    taken = min(sample, count)
    return ((np.arange(taken) + 0.5) * count / taken).astype(int)


def _of_a_dollar(scenario: Stress, pattern: pl.DataFrame, model: Model, as_of: int, outlook: Outlook) -> ByQuarter:
    starts = as_of + np.arange(1, QUARTERS, dtype=np.int32)
    lending = pl.DataFrame({"start": starts, "rate": outlook.economy.mortgage_rate.at(starts)})
    loans = lending.join(pattern, how="cross", maintain_order="left_right").with_columns(
        originated=last_month(col("start")), original_rate="rate", home_value=col("balance") / col("original_ltv")
    )
    projection = Projection(Book(as_of, loans, {}), model, scenario, outlook.economy)
    by_cohort = kernel.project(stress_setup(projection, scenario, outlook)).on_path(0).by_cohort
    by_start = np.zeros((len(by_cohort), QUARTERS, QUARTERS))
    for sums, amounts in zip(by_start, by_cohort, strict=True):
        np.add.at(sums, projection.cohorts.start - 1, amounts)
    return ByQuarter(*by_start / float(pattern["balance"].to_numpy().sum()))


def flows_of_a_dollar(scenario: Stress, pattern: pl.DataFrame, model: Model, as_of: int) -> Sums:
    """Project a dollar lent in every quarter, as loans like `pattern`, to give a `by_start` for each path of rates."""
    lent = pattern.with_columns(balance=pattern["original_balance"] * weights_of(pattern))
    return Sums(
        (way, _of_a_dollar(scenario, lent, model, as_of, each)) for way, each in outlooks(scenario, as_of).items()
    )


def _volumes(settings: NewBusiness, opening: float, old_balance: Floats, unit_balance: Floats) -> Floats:
    if settings.volume is not None:
        return np.full(QUARTERS, settings.volume)
    wanted = opening * (1 + (settings.growth or 0)) ** (np.arange(1, QUARTERS + 1) / 4)
    return lending_to_reach(wanted, old_balance, unit_balance)


def new_flows(settings: NewBusiness, unit: ByQuarter, opening: float, old_balance: Floats) -> NewFlows:
    """The expected flows of new loans, given a dollar's, and what is left of the old book after each quarter."""
    lent = _volumes(settings, opening, old_balance, unit.balance)
    return NewFlows(lent, ByQuarter(*(amounts * lent[:, None] for amounts in unit)))
