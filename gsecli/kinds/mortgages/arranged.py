"""A book's table, as the arrays that the model takes."""

from typing import NamedTuple

import numpy as np

from gsecli.errors import InputError
from gsecli.kinds.mortgages import covariates
from gsecli.kinds.mortgages.book import DEFAULT_CHANCE, SALE_QUARTER, WEIGHT, Book
from gsecli.kinds.mortgages.dispersion import dispersion_rows, dispersion_table
from gsecli.kinds.mortgages.economy import Economy, Homes
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.models.mortgages.cohorts import cohort_order
from gsecli.models.mortgages.inputs import Loans
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Integers
from gsecli.readers.months import last_month

_COLUMNS = (
    *("loan", "balance", "rate", "term", "originated", "start", "home_value", "state", "area"),
    *("original_balance", "original_ltv", "insurance", "credit_score", WEIGHT, DEFAULT_CHANCE, SALE_QUARTER),
)


def columns_for(model: Model, columns: list[str]) -> list[str]:
    """The columns of a book that a projection under `model` and its tables use."""
    return [name for name in columns if name in _COLUMNS or name in model]


def _renumbered(places: Integers) -> tuple[Integers, Integers]:
    """The places that have loans, as a column, and each loan's position among them. Others may lack values."""
    is_used = np.bincount(places) > 0
    return np.flatnonzero(is_used)[:, None], (is_used.cumsum() - 1)[places]


class CohortKeys(NamedTuple):
    """What each loan shares with its cohort. Loans are projected in order of these, and then as they are given."""

    made: Integers
    start: Integers
    place: Integers
    """To the model, homes are in one place if they share both an index and the constants of dispersion."""
    labour_market: Integers
    sale_quarter: Integers


COHORT_KEYS = CohortKeys._fields


def cohort_keys_of(book: Book, model: Model, scenario: Mortgages, economy: Economy) -> CohortKeys:
    """Each loan's cohort, in numbers that do not depend on which other loans there are."""
    loans = book.loans
    homes = Homes.of(loans, economy, local=covariates.uses_local_prices(model))
    markets = covariates.labour_markets(loans, economy, model)
    for name, places in ((homes.index.name, homes.place), ("macro.unemployment", markets)):
        if (lost := loans["state"].filter(places < 0)).len():
            states = ", ".join(lost.fill_null("no state").unique().sort())
            raise InputError(f"{name} has nothing for the loans in {states}. Add them, or the nation, as USA.")
    pairs = homes.place * (1 + len(scenario.dispersion.by_place)) + dispersion_rows(loans, scenario.dispersion)
    sold = loans[SALE_QUARTER].to_numpy() if SALE_QUARTER in loans.columns else np.zeros(len(loans), int)
    return CohortKeys(loans["originated"].to_numpy() // 3, loans["start"].to_numpy(), pairs, markets, sold)


class Arranged:
    """A book in order of cohort. `places` and `markets` are the rows of the economy's indices that its loans follow."""

    def __init__(self, book: Book, model: Model, scenario: Mortgages, economy: Economy) -> None:
        keys, rows = cohort_keys_of(book, model, scenario, economy), 1 + len(scenario.dispersion.by_place)
        self.order = order = cohort_order(*keys)
        """The book's row of each of `loans`."""
        self.loans = table = book.loans.select(columns_for(model, book.loans.columns))[order]
        """In order of cohort, with the columns that a projection and its tables use."""
        (used, place), (self.markets, market) = _renumbered(keys.place[order]), _renumbered(keys.labour_market[order])
        self.places, self.dispersion = used // rows, dispersion_table(scenario.dispersion).of(used[:, 0] % rows)
        start = table["start"].to_numpy()
        self.arrays = Loans(
            balance=table["balance"].to_numpy(),
            note_rate=table["rate"].to_numpy(),
            home_value=table["home_value"].to_numpy(),
            age_months=last_month(start) - table["originated"].to_numpy(),
            term_months=table["term"].to_numpy(),
            variables={
                name: covariates.fixed_value(name, table) for name in model if covariates.is_fixed(name, table.columns)
            },
            place=place,
            labour_market=market,
            start=start - book.as_of,
            default_chance=table[DEFAULT_CHANCE].to_numpy() if DEFAULT_CHANCE in table.columns else 0.0,
            sale_quarter=keys.sale_quarter[order],
        )
