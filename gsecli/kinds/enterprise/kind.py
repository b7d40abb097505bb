"""`kind: enterprise` for the batch runner."""

from collections.abc import Collection, Generator, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Task, risk_figure
from gsecli.kinds.economy.drawing import discount_scales, draw, without_errors
from gsecli.kinds.economy.outlook import AS_IT_HAPPENED
from gsecli.kinds.enterprise import tables
from gsecli.kinds.enterprise.assumptions import assumptions_table
from gsecli.kinds.enterprise.books import Books, check_data, checked, open_books
from gsecli.kinds.enterprise.breakdowns import of_each_firm
from gsecli.kinds.enterprise.exposures import Work
from gsecli.kinds.enterprise.settings import ALL, Enterprise
from gsecli.kinds.enterprise.tally import tally_block
from gsecli.kinds.enterprise.trials import kept_for_trials
from gsecli.kinds.losses.flows import warm_up
from gsecli.kinds.mortgages import breakdown_settings
from gsecli.kinds.precision import Sample
from gsecli.numerics.draws import Block
from gsecli.scenario.simulation import DRAW_KEYS

_TILES_A_TASK = 1
_SECONDS_A_FIRM_PATH = 2e-5
_COMPRESSION_ERROR = "compression_error"

_FIGURES = {
    "balance": Figure("Opening balance of loans", "money"),
    "net_worth": Figure("Opening net worth", "money"),
    "commitment": Figure("Undrawn commitment", "money"),
    "draw_prob": Figure("Chance of a draw", "percent", headline=True, has_steps=True),
    "exhaustion_prob": Figure("Chance that it runs out", "percent", has_steps=True),
    "expected_draws": Figure("Expected draws", "money"),
    "commitment_value": Figure("Value of the commitment", "money", headline=True),
    "shortfall_value": Figure("Value of creditors' losses", "money"),
    "payout_value": Figure("Value of payouts", "money"),
    "fair_commitment_fee_bp": Figure("Fair yearly commitment fee", "bp", headline=True),
    "commitment_fee_value": Figure("Value of commitment fees", "money"),
    "net_commitment_value": Figure("Value net of fees", "money"),
    "final_net_worth": Figure("Mean final net worth", "money"),
    "years_to_capital": Figure("Median years to required capital", has_steps=True),
    "expected_loss": Figure("Expected loss, before CRT", "money"),
    "expected_credit_cost": Figure("Expected credit cost", "money"),
    "expected_shortfalls": Figure("Creditors' expected losses", "money"),
    "expected_payouts": Figure("Expected payouts", "money"),
    "crt_cost_value": Figure("CRT: value of its cost", "money"),
    "crt_recovery_value": Figure("CRT: value of its recoveries", "money"),
    "crt_break_even_bp": Figure("CRT: break-even yearly cost", "bp"),
    _COMPRESSION_ERROR: Figure("Error of compression", "percent"),
}


def work_of(scenario: Enterprise) -> Generator[Round, Any, Work]:
    """The rounds that make the books and the discount factors ready for any block of paths."""
    if not scenario.has_books:
        return Work(scenario, Books((), 0.0), [])
    books = yield from open_books(scenario)
    scales = yield from discount_scales(scenario.on_paths(), scenario.quarters_run + scenario.lag_quarters)
    return Work(scenario, books, scales)


def _drawn(work: Work, files: dict[Block, Path], *, in_detail: bool) -> Generator[Round, Any, Sample]:
    scenario = work.scenario
    each_path = _SECONDS_A_FIRM_PATH * len(scenario.firms) + (0 if files else work.books.seconds_a_path)
    summarise = partial(tables.summary, work=work)

    def task(block: Block) -> Task:
        seconds = 0.005 + 2 * block.pairs * len(work.scales) * each_path
        return Task(tally_block, block, (work, files.get(block), in_detail), seconds)

    if scenario.is_simulated:
        return (yield from draw(scenario, scenario.simulation, task, summarise, tiles=_TILES_A_TASK))
    total = yield Round([task(AS_IT_HAPPENED)])
    return Sample(total, 1, without_errors(summarise(total)))


def _unit_warnings(scenario: Enterprise, books: Books) -> Iterator[str]:
    """For the books whose balance the settings do not give. The others were checked before the run."""
    for shape in books.shapes:
        for name in shape.firms:
            firm, key = scenario.firms[name], f"firms.{name}"
            if firm.book and not (firm.book.balance or firm.book.balance_by_vintage):
                yield (
                    f"{key}.book has neither balance nor balance_by_vintage, "
                    "so it is the loans as they are, in their unit."
                )
                yield from (f"{key}.{each.key} {each.text}" for each in firm.out_of_scale(shape.book.balance, "book"))


def plan(scenario: Enterprise) -> Plan:
    """Reduce the books to lines, run them and the firms' accounts on all paths, and then vary the assumptions."""
    work = yield from work_of(scenario)
    errors, of_books = yield from checked(work.books)
    total, paths, summary, of_paths = yield from _drawn(work, {}, in_detail=True)
    if errors:
        errors[ALL] = max(errors.values())
        summary[_COMPRESSION_ERROR] = [errors.get(name) for name in scenario.row_names]
    found = {
        SUMMARY: summary,
        "by_quarter": tables.by_quarter(total, work),
        "by_year": tables.by_year(total, scenario),
    }
    if scenario.is_simulated:
        if on_draws := tables.economy_on_draws(total, work):
            found["economy_on_draws"] = on_draws
        found["assumptions"] = yield from assumptions_table(work, paths)
    else:
        found = {name: without_errors(table) for name, table in found.items()}
    by_row = yield from of_each_firm(scenario, paths)
    return Result(
        found | by_row.tables, (*by_row.warnings, *_unit_warnings(scenario, work.books), *of_books, *of_paths)
    )


def _summary_alone(scenario: Enterprise, varied: Collection[str]) -> Plan:
    work = yield from work_of(scenario)
    drawn = yield from _drawn(work, (yield from kept_for_trials(work, varied, _TILES_A_TASK)), in_detail=False)
    return Result({SUMMARY: drawn.summary}, drawn.warnings)


def _trial(scenario: Enterprise, columns: Collection[str], varied: Collection[str]) -> Plan | None:
    return None if _COMPRESSION_ERROR in columns else _summary_alone(scenario, varied)


ENTERPRISE = Kind(
    title="The Treasury's commitment",
    plan=plan,
    tables={
        SUMMARY: ("firm",),
        "by_quarter": ("firm", "quarter"),
        "by_year": ("firm", "year"),
        "economy_on_draws": ("quarter",),
        breakdown_settings.TABLE: ("firm", *breakdown_settings.KEYS),
        "assumptions": ("firm", "variant"),
    },
    figure=lambda column: _FIGURES.get(column) or risk_figure(column),
    warm_up=warm_up,
    check_data=check_data,
    draws=DRAW_KEYS,
    trial=_trial,
)
