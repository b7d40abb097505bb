"""`kind: economy` for the batch runner."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from gsecli.kind import SUMMARY, Figure, Kind, LargeTable, Notice, Plan, Result, Task
from gsecli.kinds.economy import tables
from gsecli.kinds.economy.drawing import draw, warm_up, without_errors
from gsecli.kinds.economy.outlook import check_economy, outlook_of
from gsecli.kinds.economy.parameters import parameters_table
from gsecli.kinds.economy.settings import EconomyScenario
from gsecli.kinds.mortgages.coverage import history_warnings
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.tiles import tile_ranges
from gsecli.models.economy.parameters import CYCLE
from gsecli.numerics.draws import Block, blocks
from gsecli.readers.months import quarter_name, quarter_number
from gsecli.scenario.simulation import DRAW_KEYS

_SECONDS_A_PATH_QUARTER = 3e-7
_TILES_A_WRITE = 4
_TOO_SHORT = "horizon_years is under 5, so the path that happened has no five-year growth, and those columns are empty."

_FIGURES = {
    "growth_5y_mean": Figure("Five-year log growth of house prices", "percent", headline=True),
    "growth_5y_sd": Figure("Its standard deviation", "percent", headline=True),
    "growth_5y_mean_risk_neutral": Figure("Five-year log growth, risk-neutral", "percent"),
    "actual_fall": Figure("The fall that followed", "percent"),
    "actual_fall_prob": Figure("Chance of so deep a fall", "percent"),
}


def _figure(column: str) -> Figure | None:
    if fall := re.fullmatch(r"fall_prob_(\d+)(_risk_neutral)?", column):
        return Figure(f"Chance of a {fall[1]}% fall{', risk-neutral' if fall[2] else ''}", "percent", not fall[2])
    return _FIGURES.get(column)


def _tally(block: Block, scenarios: Sequence[EconomyScenario]) -> list[tables.Tally]:
    def of(scenario: EconomyScenario) -> tables.Tally:
        outlook = outlook_of(scenario)
        paths = list(outlook.paths(block, max(scenario.quarters, tables.FIVE_YEARS)))
        return tables.Tally.of(paths, outlook, scenario.quarters)

    return list(map(of, scenarios))


def plan(scenario: EconomyScenario) -> Plan:
    """Draw the paths, a block to a task, and sum them."""
    outlook, quarters = outlook_of(scenario), scenario.quarters
    drawn = yield from draw(
        scenario,
        scenario.simulation,
        lambda block: Task(_tally, block, scenario, 2 * block.pairs * quarters * _SECONDS_A_PATH_QUARTER),
        lambda total: tables.summary(total, outlook, quarters),
    )
    found = {SUMMARY: drawn.summary, "by_quarter": tables.by_quarter(drawn.total, outlook, quarters)}
    if outlook.is_history:
        warnings = (_TOO_SHORT,) if quarters < tables.FIVE_YEARS else ()
        return Result({name: without_errors(table) for name, table in found.items()}, warnings)
    return Result(found | {"parameters": parameters_table(outlook.estimated)}, drawn.warnings)


def _every_path(scenario: EconomyScenario) -> Iterator[pl.DataFrame]:
    outlook, asked, quarters = outlook_of(scenario), scenario.simulation, np.arange(scenario.quarters + 1)
    places = list(outlook.whole.local_growth) if scenario.write_paths == "by-place" else []
    dates, done = pl.Series([quarter_name(outlook.as_of + quarter) for quarter in quarters.tolist()]), 0
    for block in tile_ranges(blocks(asked.seed, 2 if outlook.is_history else asked.paths), _TILES_A_WRITE):
        # The two paths of a pair take neighbouring numbers.
        order = np.arange(2 * block.pairs).reshape(2, -1).T.ravel()[: 1 if outlook.is_history else None]
        for measure, paths in zip(
            ("physical", "risk-neutral"), outlook.paths(block, quarters[-1], places), strict=False
        ):
            series = {name: getattr(paths, name) for name in tables.SERIES}
            series |= {f"house_prices_{place}": paths.of_place(place) for place in places}
            quarter = np.tile(quarters, len(order))
            keys = {"measure": measure, "path": np.repeat(done + 1 + np.arange(len(order)), len(quarters))}
            keys |= {"quarter": quarter, "date": dates.gather(quarter)}
            yield pl.DataFrame(keys | {name: values[order].ravel() for name, values in series.items()})
        done += len(order)


def _check_data(scenario: EconomyScenario) -> list[Notice]:
    notices, economy, outlook = check_economy(scenario), read_economy(scenario.macro), outlook_of(scenario)
    fit, states = scenario.economy.fit, [*outlook.whole.local_growth, None]
    first = min(quarter_number(fit.first), outlook.as_of) if fit else outlook.as_of
    places = pl.DataFrame({"state": states, "area": [None] * len(states)}, dict.fromkeys(["state", "area"], pl.String))
    return [*notices, *history_warnings(economy, places, 3 * (first - CYCLE))]


ECONOMY = Kind(
    title="Simulated economy",
    plan=plan,
    tables={SUMMARY: (), "by_quarter": ("series", "quarter"), "parameters": ("process", "parameter")},
    figure=_figure,
    warm_up=warm_up,
    check_data=_check_data,
    draws=DRAW_KEYS,
    large_table=LargeTable("paths", lambda scenario: bool(scenario.write_paths), _every_path),
)
