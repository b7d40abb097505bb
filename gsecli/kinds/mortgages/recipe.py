"""The `book` block. Passes over all the loans give a recipe, by which each partition then makes its part of the book.

recipe = yield from take_book(opened, scenario.book, model, as_of)    # in a plan
book = book_of(scenario, data, recipe)                                # in a task
Projection(book, recipe.model, scenario, economy)
"""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gsecli.errors import ModelError
from gsecli.kind import Round
from gsecli.kinds.keys import task_key
from gsecli.kinds.mortgages.additive import Additive, Sums
from gsecli.kinds.mortgages.arrears import with_arrears
from gsecli.kinds.mortgages.book import WEIGHT, Book, book_at
from gsecli.kinds.mortgages.book_settings import BookSettings
from gsecli.kinds.mortgages.covariates import uses_local_prices
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.loss_settings import Booked
from gsecli.kinds.mortgages.missing import WeightSums, lacks_weights
from gsecli.kinds.mortgages.partitions import Partition
from gsecli.kinds.mortgages.passes import Opened
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.kinds.mortgages.sizes import MeanSizes
from gsecli.kinds.mortgages.survey import Survey
from gsecli.kinds.mortgages.survival import survival
from gsecli.kinds.mortgages.vintages import copied_years, copies, copy_warnings, stray_warnings
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.months import quarter_name
from gsecli.storage.prepared import write_prepared

col = pl.col

_SECONDS_A_LOAN, _SECONDS_TO_SURVIVE = 3e-7, 2e-6
_NO_BALANCE = "of a year whose balance is 0"


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that a partition must know of the whole book to make its own part."""

    block: BookSettings
    as_of: int
    model: Model
    """With the whole book's mean weights for missing values, where it had none. Project with this."""
    columns: tuple[str, ...]
    """Of the loans. A partition may be from a panel that lacks some."""
    sizes: MeanSizes
    copied: dict[int, int]
    """Each year that is made of copies, with the year that they are of."""
    scales: dict[int, float] | None = None
    """What multiplies the money of each year's loans. The earliest year takes in all before it."""
    survival_files: dict[Partition, Path] = field(default_factory=dict)
    """Each partition's chances of survival, where the pass that found the scales has saved them."""

    @property
    def key(self) -> str:
        """The part of a task's key that, with the data, decides the book."""
        return task_key(self.block, self.as_of, self.model, self.scales)

    @property
    def seconds_a_loan(self) -> float:
        """The rough cost of `book_of`."""
        return _SECONDS_A_LOAN + _SECONDS_TO_SURVIVE * (self.block.survival == "model" and not self.survival_files)


def _as_found(data: Data, recipe: Recipe) -> Book:
    book = book_at(data, recipe.as_of, recipe.sizes, local_prices=uses_local_prices(recipe.model))
    absent = [pl.lit(None, pl.Float64).alias(name) for name in recipe.columns if name not in book.loans.columns]
    return replace(book, loans=book.loans.with_columns(absent)) if absent else book


def _years(loans: pl.DataFrame, block: BookSettings) -> Integers:
    """Each loan's year as `balance_by_vintage` names it, or 0 for all if there is none."""
    years = loans["originated"].fill_null(0).to_numpy() // 12
    return np.asarray(np.maximum(years, min(block.by_year)) if block.by_year else 0 * years, int)


def _of_chosen_years(data: Data, recipe: Recipe) -> Book:
    """The book without the years whose balance is 0, and with the years that are made of copies."""
    book, block = _as_found(data, recipe), recipe.block
    is_dropped = np.isin(_years(book.loans, block), [year for year, balance in block.by_year.items() if not balance])
    copied = (_as_found(copies(data, *years, book.as_of), recipe).loans for years in recipe.copied.items())
    loans = pl.concat([book.loans.filter(~is_dropped), *copied], how="vertical_relaxed", rechunk=True)
    return Book(book.as_of, loans, dict(Counter(book.left_out) + Counter({_NO_BALANCE: int(is_dropped.sum())})))


def _chances_alive(scenario: Mortgages, data: Data, recipe: Recipe, book: Book) -> Floats:
    if data.partition in recipe.survival_files:
        return np.asarray(np.load(recipe.survival_files[data.partition]))
    if recipe.block.survival == "model":
        return survival(book, recipe.model, scenario, data.economy)
    return np.ones(len(book.loans))


def _weighted(scenario: Mortgages, data: Data, recipe: Recipe) -> Book:
    book = _of_chosen_years(data, recipe)
    weights = _chances_alive(scenario, data, recipe, book)
    if recipe.scales:
        years, scales = np.array(sorted(recipe.scales.items())).T
        weights = weights * scales[np.searchsorted(years, _years(book.loans, recipe.block))]
    loans = book.loans.with_columns(pl.Series(WEIGHT, weights))
    return replace(book, loans=loans.with_columns(col("balance", "home_value") * col(WEIGHT)))


def book_of(scenario: Mortgages, data: Data, recipe: Recipe) -> Book:
    """One partition's part of the book, with its arrears if the scenario is `Booked`. It may have no loans."""
    book = _weighted(scenario, data, recipe) if recipe.block.weighting_keys else _as_found(data, recipe)
    return with_arrears(book, scenario) if isinstance(scenario, Booked) else book


def _weight_sums(_: Mortgages, data: Data, recipe: Recipe) -> WeightSums:
    return WeightSums.of(recipe.model, _as_found(data, recipe).loans)


def _balances(scenario: Mortgages, data: Data, recipe: Recipe) -> tuple[Counter[Any], Floats]:
    """Each year's balance before it is scaled, and the loans' chances of survival, by which it is weighted."""
    book = _of_chosen_years(data, recipe)
    chances = _chances_alive(scenario, data, recipe, book)
    sums = np.bincount(_years(book.loans, recipe.block), book.loans["balance"].to_numpy() * chances)
    return Counter({int(year): float(sums[year]) for year in np.flatnonzero(sums)}), chances


@dataclass(frozen=True, eq=False)
class _Summed(Additive):
    balances: Counter[Any]
    survival_files: Sums


def _sum_balances(scenario: Mortgages, data: Data, recipe: Recipe) -> _Summed:
    """The chances of survival take a projection of every loan, so they are saved for the later passes."""
    (balances, chances), files = _balances(scenario, data, recipe), Sums()
    if recipe.block.survival == "model":
        files[data.partition] = write_prepared(lambda path: np.save(path, chances), ".npy")
    return _Summed(balances, files)


def _unscaled(survey: Survey, block: BookSettings, model: Model, as_of: int) -> Recipe:
    copied, sizes = copied_years(block, survey.made, as_of), survey.sizes.means(as_of)
    for year, source in copied.items():
        sizes |= {(state, year): mean for (state, made), mean in survey.sizes.means().items() if made == source}
    return Recipe(block, as_of, model, tuple(survey.given), sizes, copied)


def _scaled(recipe: Recipe, found: Counter[Any]) -> Recipe:
    if not found:
        return recipe  # The kind says why the book is empty.
    wanted = {year: balance for year, balance in recipe.block.by_year.items() if balance} or dict(found)
    if ended := [str(year) for year in wanted if not found[year]]:
        raise ModelError(
            f"book.balance_by_vintage has a balance for {', '.join(ended)}, but no such loan is in the book at the "
            f"end of {quarter_name(recipe.as_of)}."
        )
    whole = recipe.block.balance / sum(wanted.values()) if recipe.block.balance else 1
    return replace(recipe, scales={year: whole * balance / found[year] for year, balance in wanted.items()})


def take_book(opened: Opened, block: BookSettings, model: Model, as_of: int) -> Generator[Round, Any, Recipe]:
    """The recipe of the book at the end of a quarter, in up to two rounds. `block.only` was applied on opening."""
    recipe = _unscaled(opened.survey, block, model, as_of)
    if lacks_weights(model, opened.survey):
        sums = yield Round(opened.tasks(_weight_sums, recipe, _SECONDS_A_LOAN, task_key(as_of, model)), share=0.1)
        recipe = replace(recipe, model=sums.filled(model))
    if block.balance or block.by_year:
        # The amounts matter only to the scales, so a sweep of them shares this pass.
        years = {year: bool(balance) for year, balance in block.by_year.items()}
        used = task_key(as_of, recipe.model, block.survival, years)
        summed: _Summed = yield Round(opened.tasks(_sum_balances, recipe, recipe.seconds_a_loan, used), share=0.2)
        recipe = replace(_scaled(recipe, summed.balances), survival_files=summed.survival_files)
    return recipe


def whole_recipe(scenario: Mortgages, data: Data, survey: Survey, model: Model, as_of: int) -> Recipe:
    """The recipe that `take_book` gives for the scenario's `book`, made within a task that holds all the loans."""
    recipe = _unscaled(survey, scenario.book, model, as_of)
    if lacks_weights(model, survey):
        recipe = replace(recipe, model=_weight_sums(scenario, data, recipe).filled(model))
    is_scaled = scenario.book.balance or scenario.book.by_year
    return _scaled(recipe, _balances(scenario, data, recipe)[0]) if is_scaled else recipe


def check_recipe(block: BookSettings, survey: Survey, dates: range) -> Iterator[str]:
    """Refuse a `book` block that does not suit the loans, and warn of copies and of keys that do nothing."""
    for as_of in dates:
        yield from copy_warnings(copied_years(block, survey.made, as_of))
        yield from stray_warnings(block, survey.made, as_of)
    if block.survival == "model" and not survey.missing["outcome"] and not block.by_year:
        yield "book.survival has no effect, since every loan has a history."
    if dates[1:] and (block.balance or block.by_year):
        yield "The book is scaled to the same balance at every date of as_of."
