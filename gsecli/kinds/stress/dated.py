"""The stress of one date: in one task if the book is held whole, and else as passes over its partitions."""

from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import polars as pl

from gsecli.kind import Result, Round, Table, Task
from gsecli.kinds.fit.choice import NOTES, Chosen, model_at
from gsecli.kinds.keys import task_key
from gsecli.kinds.mortgages.additive import Additive, Sums
from gsecli.kinds.mortgages.arranged import COHORT_KEYS, cohort_keys_of
from gsecli.kinds.mortgages.book import Book, empty_book_error, last_quarter_made, left_out_table, left_out_warnings
from gsecli.kinds.mortgages.data import Data, read_data
from gsecli.kinds.mortgages.ordering import SECONDS_TO_ORDER, Ranks, Written, ranks_of, rows_at, written
from gsecli.kinds.mortgages.parts import appended, labelled
from gsecli.kinds.mortgages.passes import Opened, partition_task
from gsecli.kinds.mortgages.recipe import Recipe, book_of, take_book, whole_recipe
from gsecli.kinds.mortgages.survey import whole_survey
from gsecli.kinds.mortgages.weights_file import model_name
from gsecli.kinds.stress import make_up, new_business, paths, tables
from gsecli.kinds.stress.run import stressed
from gsecli.kinds.stress.settings import Stress
from gsecli.models.mortgages.weights import Model
from gsecli.readers.months import quarter_name
from gsecli.storage.prepared import write_prepared

_SECONDS_A_LOAN = 1e-6


def seconds_a_loan(scenario: Stress) -> float:
    """The rough cost of projecting one loan from one date."""
    return _SECONDS_A_LOAN * (scenario.simulation.paths if scenario.method == "simulate" else 1)


@dataclass(frozen=True, eq=False)
class _Found(Additive):
    """What the main pass finds."""

    runs: Sums
    make_up: Sums
    left_out: Counter[str]
    defaults: Counter[tuple[int, int]]
    last_made: list[int]
    """The last quarter in which each partition has a loan made."""

    @classmethod
    def of(cls, scenario: Stress, data: Data, book: Book, model: Model, ranks: Ranks | None = None) -> "_Found":
        is_last = book.as_of == scenario.as_of.numbers[-1]
        return cls(
            stressed(scenario, book, model, ranks),
            make_up.make_up_sums(book),
            Counter(book.left_out),
            make_up.count_defaults(data, book.as_of) if is_last else Counter(),
            [last_quarter_made(book.loans)] if len(book.loans) else [],
        )

    def refuse_if_empty(self, as_of: int) -> None:
        if not self.runs:
            raise empty_book_error(as_of, self.left_out)


def _result(scenario: Stress, as_of: int, found: _Found, near: Sums, of_a_dollar: Sums, notes: list[str]) -> Result:
    opening = found.make_up["all"]
    about: dict[str, Table] = {
        "book": make_up.make_up(found.make_up, near),
        "left_out": left_out_table(found.left_out),
        NOTES: {"model": [model_name(scenario.model)] * len(notes), "note": notes},
        "past_defaults": make_up.past_defaults(found.defaults) if found.defaults else {},
    }
    by_path = tables.of_paths(scenario, as_of, found.runs, of_a_dollar, opening["loans"], opening["balance"])
    warnings = left_out_warnings(found.left_out, opening["loans"])
    return reduce(appended, [*by_path, Result(labelled({"as_of": quarter_name(as_of)}, about), warnings)])


def _held_whole(scenario: Stress, as_of: int) -> Result:
    data, survey = read_data(scenario), whole_survey(scenario)
    model, notes = model_at(scenario, survey, scenario.model, as_of, scenario.as_of.numbers)
    recipe = whole_recipe(scenario, data, survey, model, as_of)
    book = book_of(scenario, data, recipe)
    found, of_a_dollar = _Found.of(scenario, data, book, recipe.model), Sums()
    found.refuse_if_empty(as_of)
    if scenario.new_business:
        newest = new_business.newest(book, max(found.last_made)).sort(new_business.ORDER)
        pattern = newest[new_business.sampled(len(newest), scenario.new_business.sample)]
        of_a_dollar = new_business.flows_of_a_dollar(scenario, pattern, recipe.model, as_of)
    near = make_up.values_within(book, make_up.bins_of(found.make_up))
    return _result(scenario, as_of, found, near, of_a_dollar, notes)


def held_whole(as_of: int, scenarios: Sequence[Stress]) -> list[Result]:
    """The task of one date of a small book."""
    return [_held_whole(scenario, as_of) for scenario in scenarios]


def _cohort_keys(scenario: Stress, data: Data, recipe: Recipe) -> list[Written]:
    book = book_of(scenario, data, recipe)
    economy = next(iter(paths.outlooks(scenario, recipe.as_of).values())).economy
    keys = cohort_keys_of(book, recipe.model, scenario, economy)
    return written(pl.DataFrame(keys._asdict()).with_columns(book.loans["id"]), COHORT_KEYS[0])


def _rank(_: None, settings: Sequence[list[Written]]) -> list[list[Ranks]]:
    return [ranks_of(files, [*COHORT_KEYS, "id"]) for files in settings]


def _ranked(opened: Opened, scenario: Stress, recipe: Recipe) -> Generator[Round, Any, Sequence[Ranks | None]]:
    """Where each partition's loans stand in the whole book, if their draws depend on it."""
    if scenario.method != "simulate":
        return [None] * len(opened.partitions)
    places = list(paths.given_path(scenario.house_prices)[0].levels)
    used = task_key(recipe.key, places, scenario.defaults_at_180_days, scenario.lag_quarters)
    files = yield Round(opened.tasks(_cohort_keys, recipe, recipe.seconds_a_loan, used))
    ranks: list[Ranks] = yield Round(
        [Task(_rank, None, files, SECONDS_TO_ORDER * opened.survey.usable, task_key(files))]
    )
    return ranks


def _project(scenario: Stress, data: Data, given: tuple[Recipe, Ranks | None]) -> _Found:
    recipe, ranks = given
    return _Found.of(scenario, data, book_of(scenario, data, recipe), recipe.model, ranks)


def _values_within(scenario: Stress, data: Data, given: tuple[Recipe, make_up.Bins]) -> Sums:
    recipe, bins = given
    return make_up.values_within(book_of(scenario, data, recipe), bins)


def _newest(scenario: Stress, data: Data, given: tuple[Recipe, int]) -> list[Written]:
    recipe, last_made = given
    return written(new_business.newest(book_of(scenario, data, recipe), last_made), new_business.ORDER[0])


def _sample(_: None, settings: Sequence[tuple[list[Written], int]]) -> list[Path]:
    samples = (
        rows_at(files, new_business.ORDER, new_business.sampled(sum(file.rows for file in files), sample))
        for files, sample in settings
    )
    return [write_prepared(sample.write_parquet, ".parquet") for sample in samples]


def _lend(pattern: Path, settings: Sequence[tuple[Stress, Model, int]]) -> list[Sums]:
    loans = pl.read_parquet(pattern, glob=False)
    return [new_business.flows_of_a_dollar(scenario, loans, model, as_of) for scenario, model, as_of in settings]


def in_partitions(opened: Opened, scenario: Stress, chosen: Chosen, as_of: int) -> Generator[Round, Any, Result]:
    """The rounds of one date of a large book."""
    recipe = yield from take_book(opened, scenario.book, chosen.model, as_of)
    ranks, to_take = (yield from _ranked(opened, scenario, recipe)), recipe.seconds_a_loan
    found: _Found = yield Round(
        [
            partition_task(_project, scenario, partition, (recipe, own), to_take + seconds_a_loan(scenario))
            for partition, own in zip(opened.partitions, ranks, strict=True)
        ]
    )
    found.refuse_if_empty(as_of)
    near = yield Round(opened.tasks(_values_within, (recipe, make_up.bins_of(found.make_up)), to_take, recipe.key))
    of_a_dollar = Sums()
    if scenario.new_business:
        files = yield Round(opened.tasks(_newest, (recipe, max(found.last_made)), to_take, recipe.key))
        wanted, seconds = (files, scenario.new_business.sample), SECONDS_TO_ORDER * sum(file.rows for file in files)
        pattern = yield Round([Task(_sample, None, wanted, seconds, task_key(wanted))])
        of_a_dollar = yield Round([Task(_lend, pattern, (scenario, recipe.model, as_of), 0.1)])
    return _result(scenario, as_of, found, near, of_a_dollar, chosen.notes)
