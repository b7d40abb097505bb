"""The rounds in which a kind draws the economy's paths, and the discount factors on them."""

from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from gsecli.kind import Round, Table, Task
from gsecli.kinds.economy.outlook import AS_IT_HAPPENED, outlook_of
from gsecli.kinds.economy.settings import InEconomy
from gsecli.kinds.keys import task_key
from gsecli.kinds.precision import Sample, sample
from gsecli.models.economy.discounting import scale_to_curve
from gsecli.models.economy.parameters import PriceOfRisk
from gsecli.models.economy.shocks import Shocks
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block
from gsecli.numerics.fans import Fan
from gsecli.scenario.simulation import Simulation

_SECONDS_A_PILOT_QUARTER = 0.004


def without_errors(table: Table) -> Table:
    """A table of the one path that happened, on which no figure has a standard error."""
    return {name: cells for name, cells in table.items() if not name.endswith("_se")}


def draw(
    scenario: InEconomy,
    asked: Simulation,
    task: Callable[[Block], Task],
    summarise: Callable[[Any], Table],
    *,
    tiles: int | None = None,
) -> Generator[Round, Any, Sample]:
    """Draw the paths asked for with `precision.sample`, or with `economy.history` run the one path that happened."""
    if not scenario.economy.history:
        return (yield from sample(asked, task, summarise, tiles=tiles))
    total = yield Round([task(AS_IT_HAPPENED)])
    return Sample(total, 1, summarise(total))


def _scale(_: None, settings: Sequence[tuple[InEconomy, PriceOfRisk, int]]) -> list[list[Floats]]:
    def of(scenario: InEconomy, measure: PriceOfRisk, quarters: int) -> Floats:
        outlook = outlook_of(scenario)
        return scale_to_curve(outlook.estimated.parameters, outlook.start, quarters, measure)

    return [[of(*each)] for each in settings]


def discount_scales(scenario: InEconomy, quarters: int) -> Generator[Round, Any, list[Floats]]:
    """Find what to multiply each quarter's discount factors by, so that their mean is today's yield curve.

    There is one array for each of the outlook's measures.
    """
    outlook = outlook_of(scenario)
    if outlook.is_history:
        return [np.ones(quarters)]
    used = scenario.macro, outlook.as_of, outlook.estimated.parameters, quarters
    seconds = _SECONDS_A_PILOT_QUARTER * quarters
    tasks = [Task(_scale, None, (scenario, each, quarters), seconds, task_key(used, each)) for each in outlook.measures]
    scales: list[Floats] = yield Round(tasks, share=0.02)
    return scales


def warm_up() -> None:
    """Compile the kernels that draw and sum, or load them from the cache."""
    Fan.of(Shocks.of(AS_IT_HAPPENED, 1).crises.T, 1)
