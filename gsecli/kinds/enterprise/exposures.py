"""Each firm's balance, losses and CRT recoveries on a block of paths.

Nothing here reads the firms' accounts, so points that differ only in those share this costly step.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from gsecli.kinds.economy.outlook import outlook_of
from gsecli.kinds.enterprise.books import Books, Shape
from gsecli.kinds.enterprise.settings import Crt, Enterprise
from gsecli.kinds.keys import task_key
from gsecli.kinds.losses.flows import Drawn, drawn, flows_of, of_a_dollar, vintages_of
from gsecli.models.economy.discounting import rolled_over
from gsecli.models.economy.parameters import Crises, PriceOfRisk
from gsecli.models.economy.paths import Paths, paths_of
from gsecli.models.economy.shocks import Shocks
from gsecli.models.enterprise import Layer, protection
from gsecli.models.losses.lending import lending_to
from gsecli.models.mortgages.layout import ByQuarter
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block
from gsecli.readers.places import NATION

SERIES = ("house_prices", "unemployment", "treasury_1y", "mortgage_rate")
_MOST_HELD = 4


class Exposure(NamedTuple):
    """A firm's main book, as (path, quarter) from quarter 0, in which the flows are 0."""

    balance: Floats
    """After new lending."""
    lent: Floats
    losses: Floats
    """On the quarter's defaults, before `crt`."""
    crt_recoveries: Floats
    crt_annuity: Floats


class Run(NamedTuple):
    """A block of paths under one measure."""

    economy: Floats
    """Each of `SERIES`, as (series, path, quarter) from quarter 0 to the horizon."""
    discount: Floats
    """As (path, quarter) from quarter 1 to the horizon."""
    exposures: Floats
    """An `Exposure` for each firm of each shape in turn, in the shape's money."""


class View(NamedTuple):
    """Other crises, another price of risk, or another default growth than the scenario's."""

    crises: Crises
    risk: PriceOfRisk
    growth: float | None = None
    """Of the books that have no `growth` of their own."""

    def paths(self, scenario: Enterprise, shocks: Shocks) -> Paths:
        outlook = outlook_of(scenario.on_paths())
        return paths_of(replace(outlook.estimated.parameters, crises=self.crises), outlook.start, shocks, self.risk)


@dataclass(frozen=True, eq=False)
class Work:
    """All that a task needs to run a block of paths: the scenario, its books and its discounting."""

    scenario: Enterprise
    books: Books
    scales: list[Floats]
    """Of the discount factors: for each of the `views`, or without any for each of the scenario's measures."""
    views: tuple[View, ...] = ()

    @cached_property
    def key(self) -> str:
        """Equal for any two whose `Run`s are the same."""
        scenario, shapes = self.scenario, self.books.shapes
        shared = [value for name, value in scenario.on_paths() if name != "simulation"]
        firms = [[scenario.firms[name] for name in shape.firms] for shape in shapes]
        terms = [[(firm.growth, firm.crt and _layer(firm.crt)) for firm in each] for each in firms]
        files = [(shape.book.files, shape.pattern.files) for shape in shapes]
        return task_key(shared, scenario.quarters, files, terms, self.views)


def _layer(crt: Crt) -> Layer:
    """Without its cost, which is the accounts' business."""
    return Layer(crt.covered, crt.attachment, crt.detachment, 0)


class _Vintages(NamedTuple):
    """Old and new loans by the year in which they were made, as (vintage, path, quarter) from quarter 1."""

    starting: Floats
    """As (vintage, path)."""
    opening: Floats
    losses: Floats
    closing: Floats
    """Of them all, as (path, quarter), after new lending."""
    lent: Floats


def _by_vintage(shape: Shape, on: Drawn, old: ByQuarter, unit: ByQuarter, growth: float | None) -> _Vintages:
    book, quarters = shape.book, np.arange(1, shape.book.quarters + 1)
    index = on.paths.house_prices[:, quarters] if growth is None else (1 + growth) ** (quarters / 4)
    lent, new = lending_to(book.balance * index, old.balance.sum(axis=0), unit)
    old_years, new_years = vintages_of(book), (book.as_of + quarters) // 4
    years = np.union1d(old_years, new_years)
    starting, (balance, losses) = np.zeros((len(years), len(lent))), np.zeros((2, len(years), *lent.shape))
    at = np.searchsorted(years, old_years)
    starting[at] = [[book.whole.sizes["by_vintage", (year,)][1]] for year in old_years]
    at_start, balance[at], losses[at] = starting.copy(), old.balance, old.losses
    for quarter, vintage in enumerate(np.searchsorted(years, new_years)):
        starting[vintage] += lent[:, quarter]
        balance[vintage] += new.balance[quarter]
        balance[vintage, :, quarter] += lent[:, quarter]
        losses[vintage] += new.losses[quarter]
    opening = np.concatenate([at_start[..., None], balance[..., :-1]], axis=2)
    return _Vintages(starting, opening, losses, balance.sum(axis=0), lent)


def _exposures(scenario: Enterprise, shape: Shape, on: Drawn, default_growth: float | None) -> Iterator[Floats]:
    old = flows_of(shape.scenario, shape.book, on, "vintages").by_quarter
    unit, firms = of_a_dollar(shape.scenario, shape.pattern, on), [scenario.firms[name] for name in shape.firms]
    by_growth = {
        growth: _by_vintage(shape, on, old, unit, default_growth if growth is None else growth)
        for growth in {firm.growth for firm in firms}
    }
    for firm in firms:
        starting, opening, losses, closing, lent = by_growth[firm.growth]
        recoveries = annuity = np.zeros(lent.shape)
        if firm.crt:
            recoveries, _, annuity = protection(_layer(firm.crt), starting=starting, opening=opening, losses=losses)
        amounts = np.insert(Exposure(closing, lent, losses.sum(axis=0), recoveries, annuity), 0, 0, axis=2)
        amounts[0, :, 0] = shape.book.balance
        yield amounts


def _drawn(work: Work, block: Block) -> Iterator[Drawn]:
    books = [shape.book for shape in work.books.shapes]
    if not work.views:
        yield from drawn(work.scenario.on_paths(), block, books, work.scales)
        return
    places = sorted({place for book in books for place in book.whole.places} - {NATION})
    shocks = Shocks.of(block, len(work.scales[0]), places)
    for view, scale in zip(work.views, work.scales, strict=True):
        paths = view.paths(work.scenario, shocks)
        yield Drawn(paths, rolled_over(paths) * scale)


def _runs(work: Work, block: Block) -> list[Run]:
    scenario, quarters = work.scenario, work.scenario.quarters
    if not scenario.has_books:
        paths = 2 * block.pairs
        return [Run(np.zeros((len(SERIES), paths, quarters + 1)), np.ones((paths, quarters)), np.zeros(0))]
    growths = [view.growth for view in work.views] or repeat(None)
    return [
        Run(
            np.array([getattr(on.paths, name)[:, : quarters + 1] for name in SERIES]),
            np.ascontiguousarray(on.discount[:, :quarters]),
            np.array([each for shape in work.books.shapes for each in _exposures(scenario, shape, on, growth)]),
        )
        for on, growth in zip(_drawn(work, block), growths, strict=False)
    ]


def runs_of(block: Block, works: Sequence[Work]) -> Iterator[list[Run]]:
    """Run a block for each work, under each measure or view. Works with one `key`, as in a sweep of fees, run once."""
    held: dict[str, list[Run]] = {}
    for work in works:
        if work.key not in held:
            held = dict(list(held.items())[1 - _MOST_HELD :]) | {work.key: _runs(work, block)}
        yield held[work.key]
