"""`drivers.model: book`: the economy's paths, a book of loans on them, and the waterfall on its flows."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gsecli.kind import SUMMARY, Plan, Result, Round, Table, Task
from gsecli.kinds.crt import tables
from gsecli.kinds.crt.book_pool import pool_on_paths
from gsecli.kinds.crt.book_settings import CrtOrBook
from gsecli.kinds.crt.inputs import deal_of, prices_of
from gsecli.kinds.economy.drawing import draw
from gsecli.kinds.economy.outlook import outlook_of
from gsecli.kinds.keys import task_key
from gsecli.kinds.losses.accuracy import accuracy_of
from gsecli.kinds.losses.alone import book_breakdowns
from gsecli.kinds.losses.caveats import caveats_of, compression_error
from gsecli.kinds.losses.opening import book_in_lines, seconds_a_path
from gsecli.kinds.losses.reduction import Reduced
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.kinds.precision import Sample
from gsecli.models.crt.simulation import Setup, Tally, tally_flows
from gsecli.models.crt.terms import terms_of
from gsecli.models.crt.values import Values, value_flows
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block
from gsecli.numerics.estimates import with_errors
from gsecli.numerics.sums import Sums, jackknife

_TILES_A_TASK = 2
_SECONDS_A_FLOW = 1e-7
"""Of one note on one date of one path."""

_Given = tuple[CrtOrBook, Reduced, Setup]


@dataclass(frozen=True)
class _Total(Sums):
    physical: Tally
    risk_neutral: Values


class OnBook(NamedTuple):
    """What a run on a book gives."""

    setup: Setup
    sample: Sample
    """Of the physical paths. Its summary has `model_price` too."""
    prices: list[Floats]
    """`model_price` with the liquidity premium and without it, each as (sample of the jackknife, note)."""
    tables: dict[str, Table]
    """Those that are about the book."""


def _setup_of(scenario: CrtOrBook) -> Setup:
    deal = deal_of(scenario)
    index = np.full(deal.periods, max(outlook_of(scenario.on_paths).start.treasury_1y[-1], 0))
    unused, cut = np.zeros(deal.pool_months), scenario.drivers.rate_modification
    return Setup(deal, terms_of(deal, index, prices_of(scenario), unused, rate_cut=cut), index)


def _margins(scenario: CrtOrBook) -> tuple[float, float]:
    return scenario.market.liquidity_premium, 0.0


def _run_block(block: Block, settings: Sequence[_Given]) -> list[_Total]:
    def of(scenario: CrtOrBook, book: Reduced, setup: Setup) -> _Total:
        pools = list(pool_on_paths(scenario.on_paths, book, setup, block))
        return _Total(tally_flows(setup, *pools[0]), value_flows(setup, *pools[-1], _margins(scenario)))

    return [of(*each) for each in settings]


def _value_block(block: Block, settings: Sequence[_Given]) -> list[Values]:
    def of(scenario: CrtOrBook, book: Reduced, setup: Setup) -> Values:
        (pool,) = pool_on_paths(scenario.on_paths, book, setup, block, first=-1)
        return value_flows(setup, *pool, _margins(scenario))

    return [of(*each) for each in settings]


def _seconds_a_path(scenario: CrtOrBook, setup: Setup, loans: float) -> float:
    """Under one measure."""
    return seconds_a_path(scenario.on_paths, loans) + _SECONDS_A_FLOW * setup.terms.coupons.size


def _reduced(scenario: CrtOrBook, setup: Setup, measures: int) -> Generator[Round, Any, Reduced]:
    on_paths = scenario.on_paths
    each_path = measures * _seconds_a_path(scenario, setup, rough_loan_count(on_paths))
    return (yield from book_in_lines(on_paths, each_path))[0]


def _model_prices(values: Values) -> Table:
    return with_errors({"model_price": jackknife(values.prices()[0])})


def run_on_book(scenario: CrtOrBook) -> Generator[Round, Any, OnBook]:
    """Reduce the book to lines, check those on a few paths, and take them through the waterfall on all."""
    on_paths, setup = scenario.on_paths, _setup_of(scenario)
    measures = len(outlook_of(on_paths).measures)
    book = yield from _reduced(scenario, setup, measures)
    accuracy = yield from accuracy_of(on_paths, book)
    caveats, error = caveats_of(book, accuracy), compression_error(accuracy)
    per_pair = 2 * measures * _seconds_a_path(scenario, setup, book.loans)

    def summarise(total: _Total) -> Table:
        summary = tables.summary(scenario, setup, total.physical) | _model_prices(total.risk_neutral)
        return summary | {"compression_error": [error] * len(summary["tranche"])}

    def task(block: Block) -> Task:
        return Task(_run_block, block, (scenario, book, setup), block.pairs * per_pair)

    total, paths, summary, of_paths = yield from draw(
        on_paths, scenario.simulation, task, summarise, tiles=_TILES_A_TASK
    )
    by_row = yield from book_breakdowns(on_paths, paths)
    warnings, about = (*caveats.warnings, *of_paths, *by_row.warnings), by_row.tables | caveats.tables
    return OnBook(setup, Sample(total.physical, paths, summary, warnings), list(total.risk_neutral.prices()), about)


def prices_alone(scenario: CrtOrBook) -> Plan:
    """A trial of `solve`: each note's `price` and `model_price`, for which the risk-neutral paths are enough.

    Its tasks have keys, since the searches for several notes' prices start with the same trials.
    """
    setup = _setup_of(scenario)
    book = yield from _reduced(scenario, setup, 1)
    per_pair, notes = 2 * _seconds_a_path(scenario, setup, book.loans), scenario.deal.notes

    def task(block: Block) -> Task:
        return Task(_value_block, block, (scenario, book, setup), block.pairs * per_pair, task_key(scenario, block))

    drawn = yield from draw(scenario.on_paths, scenario.simulation, task, _model_prices, tiles=_TILES_A_TASK)
    return Result(
        {SUMMARY: {"tranche": list(notes), "price": [note.price for note in notes.values()], **drawn.summary}}
    )
