"""`kind: crt` for the batch runner."""

from collections.abc import Collection, Generator, Sequence
from functools import partial
from typing import Any

from gsecli.kind import SUMMARY, Figure, Kind, Notice, Plan, Result, Round, Table
from gsecli.kinds.crt import tables
from gsecli.kinds.crt.book_settings import CrtOrBook
from gsecli.kinds.crt.implied import implied_table
from gsecli.kinds.crt.inputs import Inputs, read_inputs
from gsecli.kinds.crt.retained import retained_tables
from gsecli.kinds.crt.settings import Crt
from gsecli.kinds.crt.tasks import block_task, round_of
from gsecli.kinds.mortgages import breakdown_settings
from gsecli.kinds.precision import Sample, sample
from gsecli.models.crt.simulation import Setup, Tally, mean_notes, tally_block
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block
from gsecli.scenario.simulation import DRAW_KEYS

_FIGURES = {
    "model_price": Figure("Model price", headline=True, has_steps=True, digits=5),
    "mean_return": Figure("Mean return", "percent", headline=True),
    "expected_loss": Figure("Expected loss", "percent", headline=True),
    "wal_years": Figure("Average life, years", headline=True),
    "risk_premium_bp": Figure("Risk premium", "bp", headline=True),
    "return_sd": Figure("Deviation of return", "percent", headline=True),
    "loss_probability": Figure("Chance of a loss", "percent"),
    "price": Figure("Price", digits=5),
    "discount_margin_bp": Figure("Discount margin", "bp"),
    "price_at_discount": Figure("Price at the required margin", digits=5),
    "compression_error": Figure("Error of compression", "percent"),
}


def _sample(scenario: Crt, inputs: Inputs) -> Generator[Round, Any, Sample]:
    def summarise(total: Tally) -> Table:
        return tables.summary(scenario, inputs, total)

    if scenario.drivers.model == "stochastic":
        return (yield from sample(scenario.simulation, partial(block_task, scenario), summarise))
    # Given rates are one pair of identical paths.
    total = yield round_of(scenario, 2)
    return Sample(total, 2, summarise(total))


def _tables(scenario: Crt, inputs: Setup, drawn: Sample, model_prices: Sequence[Floats] = ()) -> dict[str, Table]:
    return {
        SUMMARY: drawn.summary,
        "by_month": tables.by_month(scenario, inputs, drawn.total),
        "pool": tables.pool(scenario, inputs, drawn.total),
        "retention": tables.retention(scenario, drawn.total),
        "issuer": tables.issuer(scenario, inputs, drawn.total),
        **(retained_tables(scenario, inputs, drawn.total, model_prices) if scenario.value_retained else {}),
    }


def plan(scenario: CrtOrBook) -> Plan:
    """Simulate the deal, and then search for what explains a tranche's price if asked."""
    if scenario.has_book:
        # Here and below, so that other drivers do not load the loan model.
        from gsecli.kinds.crt.book import run_on_book

        setup, drawn, model_prices, of_book = yield from run_on_book(scenario)
        return Result(_tables(scenario, setup, drawn, model_prices) | of_book, drawn.warnings)
    inputs = read_inputs(scenario)
    drawn = yield from _sample(scenario, inputs)
    results = _tables(scenario, inputs, drawn)
    if scenario.implied:
        notes = mean_notes(inputs, drawn.total)
        results["implied"] = yield from implied_table(
            scenario, scenario.implied.tranche, notes, inputs.terms.prices, drawn.paths
        )
    return Result(results, drawn.warnings)


def _trial(scenario: CrtOrBook, columns: Collection[str], varied: Collection[str]) -> Plan | None:
    if not (scenario.has_book and {"model_price"} <= set(columns) <= {"tranche", "price", "model_price"}):
        return None
    from gsecli.kinds.crt.book import prices_alone

    return prices_alone(scenario)


def _check_data(scenario: CrtOrBook) -> list[Notice]:
    if not scenario.has_book:
        return read_inputs(scenario).notices
    from gsecli.kinds.losses.checks import check_data

    return check_data(scenario.on_paths)


def _warm_up() -> None:
    process = {"start": 0, "level": 0, "speed": 0, "volatility": 0}
    any_deal = {
        "kind": "crt",
        "deal": {"tranches": {"A": {"balance": 1}, "B": {"balance": 1}}, "maturity_months": 2},
        "pool": {"rate": 0, "remaining_months": 2},
        "market": {"index_rate": 0},
        "drivers": {"model": "stochastic", "default": process, "recovery": process, "prepayment": process},
    }
    tally_block(Block(seed=0, index=0, pairs=2), read_inputs(Crt.model_validate(any_deal)))


CRT = Kind(
    title="Credit risk transfer notes",
    plan=plan,
    tables={
        SUMMARY: ("tranche",),
        "by_month": ("tranche", "month"),
        "pool": ("month",),
        "retention": ("measure",),
        "issuer": (),
        "retained": ("tranche",),
        "holders": ("holder",),
        "implied": ("tranche",),
        breakdown_settings.TABLE: breakdown_settings.KEYS,
        "compression": ("path",),
        "left_out": ("reason",),
    },
    figure=_FIGURES.get,
    warm_up=_warm_up,
    draws=DRAW_KEYS,
    check_data=_check_data,
    trial=_trial,
    also_shown=("retention", "issuer", "retained", "holders", "implied"),
)
