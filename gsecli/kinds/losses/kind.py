"""`kind: losses` for the batch runner."""

from functools import partial

from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Task, risk_figure
from gsecli.kinds.economy.drawing import discount_scales, draw, without_errors
from gsecli.kinds.economy.outlook import outlook_of
from gsecli.kinds.losses import tables
from gsecli.kinds.losses.accuracy import accuracy_of
from gsecli.kinds.losses.caveats import CAVEAT_TABLES, caveats_of, compression_error
from gsecli.kinds.losses.checks import check_data
from gsecli.kinds.losses.flows import SECONDS_A_STEP, warm_up
from gsecli.kinds.losses.opening import book_in_lines, seconds_a_path
from gsecli.kinds.losses.reduction import reduce_book
from gsecli.kinds.losses.segments import TABLES
from gsecli.kinds.losses.settings import Losses
from gsecli.kinds.losses.tally import tally_block
from gsecli.kinds.mortgages import breakdown_settings
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.scenario.simulation import DRAW_KEYS

_TILES_A_TASK = 2

_FIGURES = {
    "loans": Figure("Loans"),
    "balance": Figure("Opening balance", "money"),
    "mean_ltv": Figure("Mean current LTV", "percent"),
    "default_rate": Figure("Defaults", "percent"),
    "prepay_rate": Figure("Prepayments", "percent"),
    "expected_loss": Figure("Expected loss", "money", headline=True),
    "expected_loss_bp": Figure("Expected loss, of the book", "bp", headline=True),
    "pv_losses": Figure("Present value of losses", "money"),
    "market_value_of_losses": Figure("Market value of losses", "money"),
    "break_even_fee_bp": Figure("Break-even yearly fee", "bp"),
    "fair_fee_bp": Figure("Fair yearly fee", "bp", headline=True),
    "new_lent": Figure("New business: lent", "money"),
    "new_expected_loss": Figure("New business: expected loss", "money"),
    "total_expected_loss": Figure("Expected loss with new business", "money"),
    "compression_error": Figure("Error of compression", "percent"),
}


def _seconds_a_path(scenario: Losses, loans: float) -> float:
    seconds = seconds_a_path(scenario, loans)
    if new := scenario.new_business:
        seconds += (
            SECONDS_A_STEP * (loans if new.sample == "all" else min(loans, new.sample)) * scenario.quarters**2 / 2
        )
    return seconds * len(outlook_of(scenario).measures)


def plan(scenario: Losses) -> Plan:
    """Take the book, reduce it to lines, check those on a few paths, and run them on all."""
    quarters, asked, pattern = scenario.quarters, scenario.simulation, None
    each_path = _seconds_a_path(scenario, rough_loan_count(scenario))
    book, opened, recipe = yield from book_in_lines(scenario, each_path, with_breakdowns=bool(scenario.breakdowns))
    accuracy = yield from accuracy_of(scenario, book)
    caveats = caveats_of(book, accuracy)
    warnings = list(caveats.warnings)
    if accuracy:
        usual = [at for at, (name, _) in enumerate(book.segments) if name in TABLES]
        warnings += accuracy.segment_warnings(usual, "the tables by vintage, state, LTV and score")
        warnings += accuracy.segment_warnings(book.asked_rows, "breakdowns.csv")
    if scenario.new_business:
        pattern = yield from reduce_book(opened, recipe, quarters, scenario.new_business.sample, new_like=book)
        of_pattern = yield from accuracy_of(scenario, pattern, is_pattern=True)
        warnings += of_pattern.warnings("the newest loans", "new_business.sample") if of_pattern else []
    given = scenario, book, pattern, (yield from discount_scales(scenario, quarters + scenario.lag_quarters))
    per_pair = 2 * _seconds_a_path(scenario, book.loans)
    total, _, summary, of_paths = yield from draw(
        scenario,
        asked,
        lambda block: Task(tally_block, block, given, block.pairs * per_pair),
        partial(tables.summary, book=book, levels=scenario.levels),
        tiles=_TILES_A_TASK,
    )
    found = {
        SUMMARY: summary | {"compression_error": [compression_error(accuracy)]},
        "by_quarter": tables.by_quarter(total, book),
        **({} if scenario.economy.history else {"distribution": tables.distribution(total, book)}),
        **tables.breakdowns(scenario, total, book, accuracy),
        **caveats.tables,
    }
    if scenario.economy.history:
        found = {name: without_errors(table) for name, table in found.items()}
    return Result(found, (*warnings, *of_paths))


LOSSES = Kind(
    title="Losses on a book of loans",
    plan=plan,
    tables={
        SUMMARY: (),
        "by_quarter": ("quarter",),
        "distribution": ("loss_bp_from",),
        **TABLES,
        breakdown_settings.TABLE: breakdown_settings.KEYS,
        **CAVEAT_TABLES,
    },
    figure=lambda column: _FIGURES.get(column) or risk_figure(column),
    warm_up=warm_up,
    check_data=check_data,
    draws=DRAW_KEYS,
)
