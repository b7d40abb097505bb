"""The book to which the capital rule is applied: its checks, and each partition's loans with the rule's variables."""

from collections import Counter
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gsecli.kind import Round
from gsecli.kinds.capital.book_settings import RuleBook
from gsecli.kinds.capital.indexes import state_index_warnings
from gsecli.kinds.capital.prices import adjustments, house_price_growth, trend_warnings
from gsecli.kinds.capital.substitutions import Substituted
from gsecli.kinds.capital.variables import variables_of
from gsecli.kinds.mortgages.book import Book, weights_of
from gsecli.kinds.mortgages.book_checks import check_dates, count_for_dates
from gsecli.kinds.mortgages.breakdowns import labels_of
from gsecli.kinds.mortgages.covariates import check_variables
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.passes import Inspection, Opened
from gsecli.kinds.mortgages.phrases import loans_have
from gsecli.kinds.mortgages.recipe import Recipe, book_of, check_recipe, take_book
from gsecli.kinds.mortgages.survey import Survey
from gsecli.kinds.mortgages.weights_file import read_model
from gsecli.models.mortgages.weights import Model
from gsecli.readers.loans.details import ASSUMED_FIXED, HAS_DETAILS

SECONDS_A_LOAN = 1e-6
"""The rough cost of `rule_loans`."""


class RuleLoans(NamedTuple):
    """One partition's part of the book at a date."""

    loans: pl.DataFrame
    """A row a loan, with the rule's variables and any `labels_of`. `balance` has been multiplied by `weight`."""
    left_out: dict[str, int]
    substituted: Substituted


def _survival_model(scenario: RuleBook) -> Model:
    return read_model(scenario.model) if scenario.book.survival == "model" else {}


def _tally(scenario: RuleBook, data: Data) -> Counter[str]:
    has_details, assumed_fixed = data.usable(HAS_DETAILS, ASSUMED_FIXED)
    lacking = Counter(no_details=has_details.null_count(), assumed_fixed=int(assumed_fixed.sum()))
    return count_for_dates(data, scenario.as_of.numbers) + lacking


def _warnings(scenario: RuleBook, survey: Survey) -> Iterator[str]:
    economy, dates = read_economy(scenario.macro), scenario.as_of.numbers
    yield from check_dates(scenario, survey, dates)
    yield from check_recipe(scenario.book, survey, dates)
    edges = {name: term.edges for name, term in _survival_model(scenario).items()}
    check_variables(edges, survey.given, economy, "model")
    if scenario.countercyclical_adjustment is None:
        yield from trend_warnings(scenario.macro, economy, dates)
    yield from state_index_warnings(scenario.macro, economy)
    if assumed := survey.counts["assumed_fixed"]:
        which = "every loan" if assumed == survey.usable else f"each such loan ({assumed:,} of {survey.usable:,})"
        is_strict = scenario.missing_values == "strict"
        taken = (
            "takes Table 1's default product"
            if is_strict
            else "is taken to be fixed-rate, which lowers an ARM's weight"
        )
        yield f"loans.columns.fixed_rate is not mapped, so {which} {taken}. substitutions.csv counts them."
    if older := survey.counts["no_details"]:
        yield (
            f"{loans_have(older)} none of the rule's own fields, since the panel was made without them. They take the "
            "rule's cautious defaults, and the dates of any modifications are guessed. Make the panel again."
        )
    if survey.missing["outcome"] < survey.usable and not survey.has_arrears:
        yield (
            "The files give loans' balances but not how late they are, so by the rule's default each is 210 days past "
            "due, and non-performing. Map loans.columns.months_late, or make the panel again."
        )


def _check(scenario: RuleBook, survey: Survey) -> list[str]:
    return list(_warnings(scenario, survey))


INSPECTION = Inspection(_check, _tally, ("as_of",))


def take_rule_book(opened: Opened, as_of: int) -> Generator[Round, Any, Recipe]:
    """The recipe of the book at the end of a quarter."""
    scenario = opened.scenario
    assert isinstance(scenario, RuleBook)
    return (yield from take_book(opened, scenario.book, _survival_model(scenario), as_of))


def adjustment_at(scenario: RuleBook, as_of: int) -> float:
    """The countercyclical adjustment of one quarter."""
    return float(adjustments(scenario, read_economy(scenario.macro), np.array([as_of]))[0])


def _labels(scenario: RuleBook, data: Data, book: Book) -> list[pl.Series]:
    """A home is valued as the rule values it, before the countercyclical adjustment."""
    growth = pl.Series(house_price_growth(book.loans, data.economy, book.as_of) * weights_of(book.loans))
    reported, indexed = pl.col("current_ltv"), pl.col("original_balance") / pl.col("original_ltv") * growth
    value = pl.when(reported > 0).then(pl.col("balance") / reported).otherwise(indexed)
    return labels_of(scenario, book.loans.with_columns(home_value=value))


def rule_loans(scenario: RuleBook, data: Data, recipe: Recipe) -> RuleLoans:
    """One partition's loans as the rule sees them. There may be none."""
    book = book_of(scenario, data, recipe)
    loans, substituted = variables_of(scenario, data, book)
    if scenario.breakdowns and len(loans):
        loans = loans.with_columns(_labels(scenario, data, book))
    return RuleLoans(loans, book.left_out, substituted)
