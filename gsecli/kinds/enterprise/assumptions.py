"""How the commitment's value moves with what is assumed of crises, their price and growth, on the run's first draws."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from gsecli.kind import Cell, Round, Table, Task, one_row, stacked
from gsecli.kinds.economy.outlook import outlook_of
from gsecli.kinds.enterprise.exposures import Run, View, Work, runs_of
from gsecli.kinds.enterprise.ledgers import ledgers_of
from gsecli.kinds.enterprise.tally import paired
from gsecli.kinds.tiles import tile_ranges
from gsecli.models.economy.discounting import PILOT_SEED, rolled_over
from gsecli.models.economy.parameters import PHYSICAL, Crises, PriceOfRisk
from gsecli.models.economy.shocks import Shocks
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block, blocks
from gsecli.numerics.estimates import with_errors
from gsecli.numerics.sums import Moments, Sums

AS_GIVEN = "as given"
_SHARE_OF_PATHS, _FEWEST_PATHS = 16, 64
"""The variants take about six times the work of the run on each path, so they have a sixteenth of its paths."""
_PILOT_PAIRS, _SECONDS_A_PILOT = 512, 0.02
_MOST_CRISES = 4
"""A year, since a quarter can start only one."""


def _plain(view: View) -> View:
    """The view in a standard form, so that all views without crises compare equal."""
    if view.crises.rate and view.crises.size:
        return view
    return view._replace(crises=Crises(0.0, 0.0), risk=view.risk._replace(crisis_multiple=1.0))


def _physical(view: View) -> View:
    return view._replace(risk=PHYSICAL)


def _variants(work: Work) -> dict[str, View]:
    """The assumptions to try, by name. One that repeats another, or has too many crises to draw, is left out."""
    economy = work.scenario.economy
    rate, size = crises = Crises(economy.crises.rate, economy.crises.size)
    risk = PriceOfRisk(economy.price_of_risk.crisis_multiple, economy.price_of_risk.house_prices)
    wanted = {
        AS_GIVEN: View(crises, risk),
        "no crises": View(Crises(0.0, size), risk),
        "crises half as frequent": View(Crises(rate / 2, size), risk),
        "crises twice as frequent": View(Crises(rate * 2, size), risk),
        "crises half the size": View(Crises(rate, size / 2), risk),
        "crises half as large again": View(Crises(rate, size * 1.5), risk),
        **({} if rate and size else {"the default crises": View(Crises(), risk)}),
        "no price of risk": View(crises, PHYSICAL),
        "crisis multiple doubled": View(crises, risk._replace(crisis_multiple=2 * risk.crisis_multiple)),
    }
    if any(firm.book and firm.growth is None for firm in work.scenario.firms.values()):
        long_run = outlook_of(work.scenario.on_paths()).estimated.parameters.house_prices.growth
        wanted["books grow steadily"] = View(crises, risk, math.expm1(long_run))
    found: dict[View, str] = {}
    for name, view in wanted.items():
        if view.crises.rate * max(view.risk.crisis_multiple, 1) <= _MOST_CRISES:
            found.setdefault(_plain(view), name)
    return {name: wanted[name] for name in found.values()}


def _scales(work: Work, views: Sequence[View]) -> list[Floats]:
    """Each view's scale of discount factors: the run's own, times a ratio on common draws from a small pilot."""
    scenario, outlook = work.scenario, outlook_of(work.scenario.on_paths())
    shocks = Shocks.of(Block(PILOT_SEED, 0, _PILOT_PAIRS), len(work.scales[0]))
    own = [View(outlook.estimated.parameters.crises, risk) for risk in outlook.measures]
    means = {view: rolled_over(view.paths(scenario, shocks)).mean(axis=0) for view in {*own, *views}}
    nearest = [0 if view.risk == PHYSICAL else -1 for view in views]
    return [work.scales[at] * (means[own[at]] / means[view]) for at, view in zip(nearest, views, strict=True)]


def _pilot(_: None, settings: Sequence[tuple[Work, tuple[View, ...]]]) -> list[list[Floats]]:
    return [_scales(*each) for each in settings]


@dataclass(frozen=True)
class _Tally(Sums):
    moments: tuple[Moments, ...]
    """For each of the summary's rows in turn, each variant's."""


def _tally(work: Work, runs: list[Run]) -> _Tally:
    outcomes = {
        view: [(each.values["draws"], each.amounts["draws"].any(axis=1)) for each in ledgers_of(work, run)]
        for view, run in zip(work.views, runs, strict=True)
    }
    variants, moments = [_plain(view) for view in _variants(work).values()], []
    for row in range(len(work.scenario.row_names)):
        for view in variants:
            value, draws = outcomes[view][row][0], outcomes[_physical(view)][row][1]
            change = value - outcomes[variants[0]][row][0]
            moments.append(
                Moments.of(commitment_value=paired(value), change_in_value=paired(change), draw_prob=paired(draws))
            )
    return _Tally(tuple(moments))


def _tally_block(block: Block, works: Sequence[Work]) -> list[_Tally]:
    return list(map(_tally, works, runs_of(block, works)))


def assumptions_table(work: Work, paths_of_run: int) -> Generator[Round, Any, Table]:
    """The rounds that run the variants. They have fewer paths than the run, and so a first row of their own."""
    variants, scenario = _variants(work), work.scenario
    views = tuple(dict.fromkeys(_plain(each) for view in variants.values() for each in (view, _physical(view))))
    scales = yield Round([Task(_pilot, None, (work, views), _SECONDS_A_PILOT * len(views))], share=0.1)
    varied = replace(work, scales=scales, views=views)
    paths = min(paths_of_run, max(2 * (paths_of_run // _SHARE_OF_PATHS // 2), _FEWEST_PATHS))
    per_pair = 2 * len(views) * work.books.seconds_a_path
    parts = tile_ranges(blocks(scenario.simulation.seed, paths), 1)
    total: _Tally = yield Round([Task(_tally_block, part, varied, part.pairs * per_pair) for part in parts])
    labels: list[dict[str, Cell]] = [
        {
            "firm": firm,
            "variant": name,
            "crisis_rate": float(view.crises.rate),
            "crisis_size": float(view.crises.size),
            "crisis_multiple": float(view.risk.crisis_multiple),
            "paths": paths,
        }
        for firm in scenario.row_names
        for name, view in variants.items()
    ]
    return stacked(
        [
            one_row(label) | with_errors({name: moments.mean(name) for name in moments.names})
            for label, moments in zip(labels, total.moments, strict=True)
        ]
    )
