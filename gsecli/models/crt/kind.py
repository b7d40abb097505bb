"""`kind: crt` for the batch runner."""

import math
from collections.abc import Generator, Sequence
from typing import Any

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Table, Task
from gsecli.models.crt import tables
from gsecli.models.crt.inputs import read_inputs
from gsecli.models.crt.settings import Crt
from gsecli.models.crt.tally import Tally, simulate, tally
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block, blocks
from gsecli.numerics.estimates import with_errors

_SECONDS_PER_PATH_DATE_TRANCHE = 8e-9
_LARGEST_MULTIPLE = 1024
_PRICE_TOLERANCE = 1e-5
"""Of par."""

_FIGURES = {
    "mean_return": Figure("Mean return", "percent", headline=True),
    "expected_loss": Figure("Expected loss", "percent", headline=True),
    "wal_years": Figure("Average life, years", headline=True),
    "risk_premium_bp": Figure("Risk premium", "bp", headline=True),
    "return_sd": Figure("Deviation of return", "percent", headline=True),
    "loss_probability": Figure("Chance of a loss", "percent"),
    "discount_margin_bp": Figure("Discount margin", "bp"),
}


def _tally_block(block: Block, scenarios: Sequence[Crt]) -> list[Tally]:
    return [tally(inputs, simulate(block, inputs)) for inputs in map(read_inputs, scenarios)]


def _means(scenario: Crt) -> Generator[Round, Any, tables.Means]:
    # Given rates are one pair of identical paths.
    paths = scenario.simulation.paths if scenario.drivers.model == "stochastic" else 2
    each_pair = 2 * scenario.deal.maturity_months * len(scenario.deal.tranches) * _SECONDS_PER_PATH_DATE_TRANCHE
    total = yield Round(
        [
            Task(_tally_block, block, scenario, 0.02 + block.pairs * each_pair)
            for block in blocks(scenario.simulation.seed, paths)
        ]
    )
    return tables.Means(read_inputs(scenario), total)


def _implied(scenario: Crt, name: str, base: tables.Means) -> Generator[Round, Any, Table]:
    """The multiple of default rates that explains a price with the margin held, and the margin with defaults held."""
    k, prices, given = (
        list(scenario.deal.tranches).index(name),
        base.inputs.terms.prices,
        scenario.market.discount_margin,
    )
    held = base.margin(1.0) if given is None else given + 0 * base.price(0.0)

    def excess(multiple: float) -> Generator[Round, Any, Floats]:
        drivers = scenario.drivers.model_copy(update={"default_multiple": scenario.drivers.default_multiple * multiple})
        means = yield from _means(scenario.model_copy(update={"drivers": drivers}))
        return (means.price(held) - prices)[:, k]

    a = b = 1.0
    at_b = (base.price(held) - prices)[:, k]
    at_a = at_b[0]
    while at_a * at_b[0] > 0 and abs(at_b[0]) > _PRICE_TOLERANCE:
        if not 0 < b < _LARGEST_MULTIPLE:
            raise ModelError(
                f"no multiple of the default rates explains {name}'s price of {100 * prices[k]:g}: "
                f"at {b:g} times, it is worth {100 * (at_b[0] + prices[k]):.2f}."
            )
        a, at_a, b = b, at_b[0], 2 * b if at_b[0] > 0 else 0.0
        at_b = yield from excess(b)
    # The Illinois method. The tests make the price step, so a narrow bracket also ends it.
    while abs(at_b[0]) > _PRICE_TOLERANCE and abs(b - a) > 1e-6:
        c = float(b - at_b[0] * (b - a) / (at_b[0] - at_a))
        at_c = yield from excess(c)
        a, at_a = (b, at_b[0]) if at_c[0] * at_b[0] < 0 else (a, at_a / 2)
        b, at_b = c, at_c
    if math.isnan(at_b[0]):
        raise ModelError(f"no discount margin prices {name} at par. Give market.discount_margin.")
    slope = ((yield from excess(b + 0.02))[0] - at_b[0]) / 0.02 or math.nan
    figures = {
        "held_margin_bp": tables.jackknife(1e4 * held[:, k]),
        "default_multiple": tables.jackknife(at_b / slope)._replace(value=b),
        "implied_margin_bp": tables.jackknife(1e4 * base.margin(prices)[:, k]),
    }
    return {"tranche": [name], "price": [scenario.deal.tranches[name].price], **with_errors(figures)}


def plan(scenario: Crt) -> Plan:
    means = yield from _means(scenario)
    results = {
        SUMMARY: tables.summary(scenario, means),
        "by_month": tables.by_month(scenario, means),
        "pool": tables.pool(scenario, means),
        "retention": tables.retention(scenario, means),
    }
    if scenario.implied:
        results["implied"] = yield from _implied(scenario, scenario.implied.tranche, means)
    return Result(results)


def _warm_up() -> None:
    process = {"start": 0, "level": 0, "speed": 0, "volatility": 0}
    any_deal = {
        "kind": "crt",
        "deal": {"tranches": {"A": {"balance": 1}, "B": {"balance": 1}}, "maturity_months": 2},
        "pool": {"rate": 0, "remaining_months": 2},
        "market": {"index_rate": 0},
        "drivers": {"model": "stochastic", "default": process, "recovery": process, "prepayment": process},
    }
    _tally_block(Block(seed=0, index=0, pairs=2), [Crt.model_validate(any_deal)])


CRT = Kind(
    title="Credit risk transfer notes",
    plan=plan,
    tables={
        SUMMARY: ("tranche",),
        "by_month": ("tranche", "month"),
        "pool": ("month",),
        "retention": ("measure",),
        "implied": ("tranche",),
    },
    figure=_FIGURES.get,
    warm_up=_warm_up,
    check_data=lambda scenario: read_inputs(scenario).warnings,
    also_shown=("retention", "implied"),
)
