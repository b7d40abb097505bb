"""`kind: capital` for the batch runner."""

from collections import Counter
from collections.abc import Iterator
from functools import reduce

import numpy as np
import polars as pl

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Cell, Figure, Kind, LargeTable, Notice, Plan, Result, Round, Table, one_row
from gsecli.kinds.capital import tables
from gsecli.kinds.capital.book import INSPECTION, SECONDS_A_LOAN, adjustment_at, rule_loans, take_rule_book
from gsecli.kinds.capital.firm import REQUIREMENTS, firm_figures, requirements_of, requirements_table
from gsecli.kinds.capital.rule_tables import table_warnings
from gsecli.kinds.capital.settings import Capital
from gsecli.kinds.capital.weighing import GROUPS, Totals, loan_rows, weight_sums
from gsecli.kinds.mortgages import breakdown_settings
from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.book import left_out_in_words, left_out_warnings
from gsecli.kinds.mortgages.data import Data, read_partition
from gsecli.kinds.mortgages.in_process import in_process
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.kinds.mortgages.parts import appended, labelled
from gsecli.kinds.mortgages.passes import Opened, check_loans, open_loans
from gsecli.kinds.mortgages.recipe import Recipe
from gsecli.kinds.together import together
from gsecli.readers.months import quarter_name

_SECONDS_A_LOAN = SECONDS_A_LOAN + 5e-7

_NOT_FHFAS = (
    "These are not FHFA's own figures: the risk weights rest on unverified or fallback tables. unverified_share says "
    "how far, sources.csv on which, and substitutions.csv counts the loans that took each default."
)
_ON_OWN_TABLES = (
    "These are not FHFA's own figures: they are gsecli's reading of the rule, on tables of yours that it cannot "
    "verify. sources.csv says which, and substitutions.csv counts the loans that took each default."
)
_CRT_UNVERIFIED = "The relief for crt is unverified: it is gsecli's reading of 12 CFR 1240.44, not FHFA's equations."
_OVER_ASSETS = "The loans' balance is over firm.adjusted_total_assets, so the firm's figures are wrong. Use one unit."
_LEAST_OF_ASSETS = 0.01
_UNDER_ASSETS = (
    f"The loans' balance is under {_LEAST_OF_ASSETS:.0%} of firm.adjusted_total_assets, so they add almost nothing to "
    "the firm's figures. Are they in one unit? book.balance scales a sample."
)

_FIGURES = {
    "loans": Figure("Loans"),
    "balance": Figure("Balance", "money"),
    "countercyclical_adjustment": Figure("Countercyclical adjustment", "percent"),
    "rwa": Figure("Risk-weighted assets of the loans", "money"),
    "risk_weight": Figure("Risk weight", "percent", headline=True),
    "capital_bp": Figure("Capital at 8%", "bp"),
    "unverified_share": Figure("On unverified or fallback tables", "percent", headline=True),
    "fallback_share": Figure("On fallback tables", "percent", headline=True),
    "rwa_after_crt": Figure("RWA after CRT (unverified)", "money"),
    "risk_weight_after_crt": Figure("Risk weight after CRT (unverified)", "percent", headline=True),
    "rwa_operational": Figure("Operational risk-weighted assets", "money"),
    "rwa_total": Figure("Total risk-weighted assets", "money"),
    "cet1_min": Figure("Minimum common equity tier 1", "money"),
    "tier1_min": Figure("Minimum tier 1", "money"),
    "adj_total_min": Figure("Minimum adjusted total capital", "money"),
    "stress_buffer": Figure("Stress buffer", "money"),
    "stability_buffer": Figure("Stability buffer", "money"),
    "cet1_with_buffers": Figure("Common equity tier 1, with buffers", "money"),
    "tier1_with_buffers": Figure("Tier 1, with buffers", "money"),
    "adj_total_with_buffers": Figure("Adjusted total capital, with buffers", "money"),
    "leverage_min": Figure("Leverage minimum", "money"),
    "leverage_buffer": Figure("Leverage buffer", "money"),
    "leverage_with_buffer": Figure("Leverage, with its buffer", "money"),
    "shortfall": Figure("Shortfall", "money", headline=True),
    "binding": Figure("Binding test"),
}


def _totals(scenario: Capital, data: Data, recipe: Recipe) -> Totals:
    found = rule_loans(scenario, data, recipe)
    substituted = Sums((tuple(key), np.array(sums, float)) for key, sums in found.substituted.items())
    return Totals(*weight_sums(scenario, found.loans), substituted, Counter(found.left_out))


def _with_firm(scenario: Capital, figures: dict[str, Cell], loans_rwa: float) -> dict[str, Table]:
    """The summary, and the requirements if there is a firm."""
    if not scenario.firm:
        return {SUMMARY: one_row(figures)}
    found = requirements_of(scenario.firm, loans_rwa)
    return {SUMMARY: one_row(figures | firm_figures(found)), REQUIREMENTS: requirements_table(found)}


def _at_date(scenario: Capital, opened: Opened, as_of: int) -> Plan:
    recipe = yield from take_rule_book(opened, as_of)
    totals: Totals = yield Round(opened.tasks(_totals, recipe, _SECONDS_A_LOAN))
    if not (totals.groups and totals.whole[1]):
        reasons = left_out_in_words(totals.left_out)
        raise ModelError(f"the book has no balance at the end of {quarter_name(as_of)}: {reasons}.")
    loans, balance, rwa, unverified, _ = totals.whole.tolist()
    figures, found = tables.book_figures(totals, adjustment_at(scenario, as_of)), tables.book_tables(scenario, totals)
    if scenario.crt:
        rwa, found[tables.TRANCHES] = tables.after_transfer(scenario.crt, balance, rwa)
        figures |= {"rwa_after_crt": rwa, "risk_weight_after_crt": rwa / balance}
    doubts = {_NOT_FHFAS if unverified else _ON_OWN_TABLES: True, _CRT_UNVERIFIED: bool(scenario.crt)}
    if scenario.firm:
        share = balance / scenario.firm.adjusted_total_assets
        doubts |= {_OVER_ASSETS: share > 1 + 1e-9, _UNDER_ASSETS: share < _LEAST_OF_ASSETS}
    warnings = (*(text for text, holds in doubts.items() if holds), *left_out_warnings(totals.left_out, round(loans)))
    return Result(labelled({"as_of": quarter_name(as_of)}, _with_firm(scenario, figures, rwa) | found), warnings)


def plan(scenario: Capital) -> Plan:
    """Weigh each partition of the book at each date, and set the firm's capital against the total."""
    if not scenario.has_book:
        dated: list[dict[str, Cell]] = [{"as_of": quarter_name(as_of)} for as_of in scenario.dates] or [{}]
        return reduce(appended, (Result(labelled(date, _with_firm(scenario, {}, 0))) for date in dated))
    dates = scenario.dates
    opened = yield from open_loans(INSPECTION, scenario, len(dates) * _SECONDS_A_LOAN * rough_loan_count(scenario))
    return reduce(appended, (yield from together([_at_date(scenario, opened, date) for date in dates], in_turn=True)))


def _check_data(scenario: Capital) -> list[Notice]:
    return [*table_warnings(scenario), *check_loans(INSPECTION, scenario)]


def _every_loan(scenario: Capital) -> Iterator[pl.DataFrame]:
    with in_process() as outcome:
        opened = outcome(open_loans(INSPECTION, scenario, 0))
        for as_of in scenario.dates:
            recipe = outcome(take_rule_book(opened, as_of))
            for partition in opened.partitions:
                if len(loans := rule_loans(scenario, read_partition(scenario, partition), recipe).loans):
                    yield loan_rows(scenario, loans).select(pl.lit(quarter_name(as_of)).alias("as_of"), pl.all())


CAPITAL = Kind(
    title="Capital rule (12 CFR 1240), as gsecli applies it",
    plan=plan,
    tables={
        SUMMARY: ("as_of",),
        REQUIREMENTS: ("as_of", "test"),
        **{name: ("as_of", key) for name, key in GROUPS.items()},
        breakdown_settings.TABLE: ("as_of", *breakdown_settings.KEYS),
        tables.TRANCHES: ("as_of", "tranche"),
        tables.SOURCES: ("as_of", "table", "source"),
        tables.SUBSTITUTIONS: ("as_of", "field", "treatment", "value"),
        "left_out": ("as_of", "reason"),
    },
    figure=_FIGURES.get,
    check_data=_check_data,
    also_shown=(tables.SOURCES, tables.SUBSTITUTIONS),
    large_table=LargeTable("loans", lambda scenario: scenario.has_book and scenario.loan_detail, _every_loan, ".csv"),
)
