"""A book reduced to weighted lines, in tasks with keys, so that points which differ only in the economy share them."""

from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
import polars as pl

from gsecli.errors import ModelError
from gsecli.kind import Round, Task
from gsecli.kinds.economy.outlook import outlook_of
from gsecli.kinds.economy.parameters import bundled
from gsecli.kinds.keys import task_key
from gsecli.kinds.losses.runs import Runnable, read_lines
from gsecli.kinds.losses.segments import WHOLE_BOOK, Segment, positions_in, sizes_of
from gsecli.kinds.losses.settings import OnPaths
from gsecli.kinds.mortgages.additive import Additive, Sums
from gsecli.kinds.mortgages.arranged import columns_for
from gsecli.kinds.mortgages.book import WEIGHT, Book, empty_book_error, last_quarter_made, newest_loans, weights_of
from gsecli.kinds.mortgages.breakdowns import is_row, labels_of
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.passes import Opened
from gsecli.kinds.mortgages.recipe import Recipe, book_of
from gsecli.models.economy.paths import Paths
from gsecli.models.losses import compression
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Floats
from gsecli.readers.months import last_month
from gsecli.storage.prepared import write_prepared

col = pl.col

_MEASURES, _LOT = "reference-measures", "sampling-lot"
"""Columns of a prepared book. A loan's lot is a number in [0, 1) that follows from its id and date alone."""
_CANDIDATES = 20
"""For each line. They are drawn a file at a time, and the lines are then taken from them in order."""
_MOST_ROWS = 1000
"""Of `breakdowns`. The time to rake the lines grows as the cube of the number of segments."""
_SECONDS_A_LOAN_QUARTER, _SECONDS_TO_SAMPLE = 1e-7, 1e-6


@dataclass(frozen=True, eq=False)
class Measured(Additive):
    """A whole book, loan by loan, in a prepared file for each partition."""

    files: list[Path]
    sizes: Sums
    """From `sizes_of`."""
    left_out: Counter[str]
    last_made: list[int]
    """The last quarter in which each partition has a loan made."""
    places: Counter[str]
    """Those whose house prices the loans follow."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """A book, and the lines that stand for it."""

    as_of: int
    model: Model
    quarters: int
    whole: Measured
    segments: tuple[Segment, ...]
    """The first is `WHOLE_BOOK`."""
    compressed: Path | None
    """None if every loan is run."""
    annuity_scales: Floats | None = None
    """For each segment, what takes the annuity of its lines to that of its loans."""

    @property
    def files(self) -> list[Path]:
        """The files that are run on every path: the lines, or else all the loans."""
        return [self.compressed] if self.compressed else self.whole.files

    @property
    def asked_rows(self) -> list[int]:
        """The places among `segments` of the rows of `breakdowns`."""
        return [at for at, segment in enumerate(self.segments) if is_row(segment)]

    @property
    def loans(self) -> int:
        return int(self.whole.sizes[WHOLE_BOOK][0])

    @property
    def balance(self) -> float:
        return float(self.whole.sizes[WHOLE_BOOK][1])


class _Asked(NamedTuple):
    recipe: Recipe
    quarters: int
    newest: int | None
    """For the pattern of new business: the last quarter in which any loan of the book was made."""
    with_breakdowns: bool


def _as_if_new(loans: pl.DataFrame, scenario: OnPaths, as_of: int, newest: int) -> pl.DataFrame:
    loans = newest_loans(loans, newest)
    lent, rate = loans["original_balance"] * weights_of(loans), float(outlook_of(scenario).start.mortgage_rate[-1])
    return loans.with_columns(
        balance=lent, home_value=lent / col("original_ltv"), rate=rate, original_rate=rate, originated=last_month(as_of)
    )


def _reference_paths(scenario: OnPaths, quarters: int) -> Paths:
    (prices, change), start = compression.reference_paths(quarters), outlook_of(scenario).start
    prices, change = np.insert(prices, 0, 1, axis=1), np.insert(change, 0, 0, axis=1)
    rates = {
        name: np.maximum(getattr(start, name)[-1] + change, 0.0025)
        for name in ("treasury_10y", "treasury_1y", "mortgage_rate")
    }
    # The bundled betas, not the scenario's, so that the lines do not depend on its economy.
    local = {place: prices**beta for place, beta in bundled().parameters.places.betas.items()}
    # Unemployment rises by a point for each 6% that homes lose.
    return Paths(house_prices=prices, local_house_prices=local, unemployment=np.maximum(1 - prices, 0) / 6, **rates)


def _lots(loans: pl.DataFrame) -> Floats:
    bits = np.fromiter(map(crc32, loans["id"].cast(pl.Binary).to_list()), np.uint64, len(loans)) << np.uint64(32)
    bits |= loans["originated"].to_numpy().astype(np.uint64)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's mixing, since ids differ little.
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(factor)
    return (bits >> np.uint64(11)) / 2**53


def _measure(scenario: OnPaths, data: Data, asked: _Asked) -> Measured:
    """Run one partition's loans on the reference paths, and save them with what the lines must reproduce."""
    book, model = book_of(scenario, data, asked.recipe), asked.recipe.model
    loans = book.loans if asked.newest is None else _as_if_new(book.loans, scenario, book.as_of, asked.newest)
    if loans.is_empty():
        return Measured([], Sums(), Counter(book.left_out), [], Counter())
    own = np.arange(len(loans))[:, None]
    run = Runnable(Book(book.as_of, loans, {}), model, scenario, asked.quarters, segments=own)
    paths = run.on(_reference_paths(scenario, asked.quarters + scenario.lag_quarters), 1.0)
    on_references = run.ready.project(paths, segments=len(own)).by_segment
    measures = compression.measures_of(run.ready.lines, asked.quarters, on_references)
    labels = labels_of(scenario, loans) if asked.with_breakdowns else []
    kept = loans.select(columns_for(model, loans.columns)).with_columns(
        pl.Series(WEIGHT, weights_of(loans)), pl.Series(_LOT, _lots(loans)), pl.Series(_MEASURES, measures), *labels
    )
    file = write_prepared(lambda path: kept.write_ipc(path, compression="lz4"), ".arrow")
    return Measured([file], sizes_of(kept), Counter(book.left_out), [last_quarter_made(loans)], Counter(run.places))


def _lines(files: Sequence[Path], segments: tuple[Segment, ...], count: int) -> tuple[Path, Floats]:
    """Sample `count` lines from a book's files and rake them to its totals. Gives their file and `annuity_scales`."""

    def of(loans: pl.DataFrame) -> tuple[Floats, Any]:
        return loans[_MEASURES].to_numpy(), positions_in(segments, loans)

    totals = np.sum([compression.totals_of(*of(read_lines(file)), len(segments)) for file in files], axis=0)

    def candidates(loans: pl.DataFrame) -> pl.DataFrame:
        size = compression.importance(*of(loans), totals)
        chance = np.minimum(_CANDIDATES * count * size, 1)
        return loans.with_columns(
            pl.Series("sampling-size", size / chance), pl.Series("sampling-chance", chance)
        ).filter(col(_LOT) < chance)

    drawn = pl.concat([candidates(read_lines(file)) for file in files], how="diagonal_relaxed")
    drawn = drawn.sort("state", col("originated") // 12, col("original_ltv").round(1), "credit_score", _LOT)
    taken, weights = compression.systematic(drawn["sampling-size"].to_numpy(), count)
    lines = drawn[taken]
    weights = compression.raked(weights / lines["sampling-chance"].to_numpy(), *of(lines), totals)
    scaled = lines.with_columns(col(name) * weights for name in ("balance", "home_value", WEIGHT))
    file = write_prepared(scaled.filter(col("home_value") > 0).drop(_MEASURES).write_ipc, ".arrow")
    return file, compression.annuity_scales(weights, *of(lines), totals)


def _compress(_: None, settings: Sequence[tuple[list[Path], tuple[Segment, ...], int]]) -> list[tuple[Path, Floats]]:
    return [_lines(*each) for each in settings]


def reduce_book(
    opened: Opened,
    recipe: Recipe,
    quarters: int,
    lines: int | str,
    *,
    new_like: Reduced | None = None,
    with_breakdowns: bool = False,
) -> Generator[Round, Any, Reduced]:
    """The rounds that take a book and reduce it to so many `lines`, for a horizon of so many quarters.

    With `new_like`, it is not that book that is reduced, but its newest four quarters' loans, as if just lent.
    `with_breakdowns` makes a segment of each row of the scenario's `breakdowns`.
    """
    scenario = opened.scenario
    assert isinstance(scenario, OnPaths)
    asked = _Asked(recipe, quarters, max(new_like.whole.last_made) if new_like else None, with_breakdowns)
    rows = (scenario.breakdowns, scenario.bands) if with_breakdowns else None
    of_losses = scenario.severity, scenario.insurance, scenario.guarantee_fee, scenario.arrears
    used = task_key(recipe.key, quarters, asked.newest, of_losses, scenario.defaults_at_180_days, rows)
    seconds = recipe.seconds_a_loan + _SECONDS_A_LOAN_QUARTER * quarters
    whole: Measured = yield Round(opened.tasks(_measure, asked, seconds, used), share=0.15)
    if not whole.files:
        raise empty_book_error(recipe.as_of, whole.left_out)
    segments, loans = (WHOLE_BOOK,) if new_like else tuple(sorted(whole.sizes)), whole.sizes[WHOLE_BOOK][0]
    if (count := sum(map(is_row, segments))) > _MOST_ROWS:
        raise ModelError(
            f"breakdowns has {count:,} rows, and the most on paths is {_MOST_ROWS:,}. Give fewer fields or bands."
        )
    compressed = scales = None
    if isinstance(lines, int) and loans > lines:
        wanted = whole.files, segments, lines
        compressed, scales = yield Round(
            [Task(_compress, None, wanted, 0.2 + _SECONDS_TO_SAMPLE * loans, task_key(wanted))], share=0.05
        )
    return Reduced(recipe.as_of, recipe.model, quarters, whole, segments, compressed, scales)
