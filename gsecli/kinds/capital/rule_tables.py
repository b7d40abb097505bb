"""The tables that a run uses, bundled or the user's, and how far each can be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gsecli.kinds.capital import table_forms as forms
from gsecli.kinds.capital.defaults import DEFAULTS, read_defaults
from gsecli.kinds.capital.settings import Capital, table_file
from gsecli.models.capital.lookup import Lookup
from gsecli.models.capital.tables import HAIRCUTS, INSURANCE, MULTIPLIERS, SEGMENTS, VARIABLES, RuleTables
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.settings import TableFile

OFFICIAL, UNVERIFIED, FALLBACK, USER = "official", "unverified", "fallback", "user"


class About(NamedTuple):
    """A table's number in 12 CFR 1240.33, the source of what is bundled, and what stands in where that is blank."""

    number: int
    source: str
    fallback: str = ""


_LOWEST_SCORES, _NO_RELIEF = "Table 2's row for the lowest scores", "a multiplier of 1"
TABLES = {
    DEFAULTS: About(1, OFFICIAL),
    "performing": About(2, UNVERIFIED),
    "non_modified_rpl": About(3, FALLBACK, _LOWEST_SCORES),
    "modified_rpl": About(4, FALLBACK, _LOWEST_SCORES),
    "npl": About(5, FALLBACK, "Table 2's largest weight"),
    MULTIPLIERS: About(6, OFFICIAL),
    "non_cancelable": About(7, UNVERIFIED, _NO_RELIEF),
    "cancelable": About(8, UNVERIFIED, _NO_RELIEF),
    "cancelable_modified_30": About(9, FALLBACK, _NO_RELIEF),
    "cancelable_modified_40": About(10, FALLBACK, _NO_RELIEF),
    "npl_insurance": About(11, FALLBACK, _NO_RELIEF),
    HAIRCUTS: About(12, FALLBACK, "a haircut of 100%"),
}
_GRIDS = {
    "performing": "credit_score",
    "non_modified_rpl": "reperforming_months",
    "modified_rpl": "reperforming_months",
    "npl": "days_past_due",
}


@kept_until_files_change(64)
def _lookup(name: str, own: TableFile | None) -> Lookup:
    """Only a bundled table may have blanks, for what could not be had."""
    if name in _GRIDS:
        return forms.read_base_weights(table_file(name, own), _GRIDS[name], blanks=not own)
    return (forms.read_insurance if name in INSURANCE else forms.read_haircuts)(table_file(name, own), blanks=not own)


@kept_until_files_change(8)
def _factors(own: TableFile | None) -> dict[str, Lookup]:
    return forms.read_multipliers(table_file(MULTIPLIERS, own))


def rule_tables(scenario: Capital) -> RuleTables:
    """Read and check the scenario's tables."""
    lookups = {name: _lookup(name, own) for name, own in scenario.tables if name not in (DEFAULTS, MULTIPLIERS)}
    if (haircut := scenario.counterparty_haircut) is not None:
        lookups[HAIRCUTS] = Lookup({"segment": VARIABLES["segment"]}, [{}], np.array([haircut]))
    return RuleTables(lookups, _factors(scenario.tables.multipliers))


def source_of(scenario: Capital, name: str) -> str:
    """The label of the values that a table has."""
    is_own = getattr(scenario.tables, name) or (name == HAIRCUTS and scenario.counterparty_haircut is not None)
    return USER if is_own else TABLES[name].source


def _share_as_bundled(own: Lookup) -> float:
    """The share of the bundled Table 2's cells in which another has the same weight."""
    ltvs = np.array([30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 100, 110, 120, 130]) / 100
    cells = {"credit_score": np.arange(600, 800, 20)[:, None], "adjusted_mtmltv": ltvs}
    return float(np.isclose(own.at(cells), _lookup("performing", None).at(cells)).mean())


def _factor_warnings(own: TableFile | None) -> Iterator[str]:
    """Where a user's Table 6 applies a factor to other segments than the rule does."""
    for factor, official in _factors(None).items():
        given, ruled = (np.isnan(lookup.values[0]) for lookup in (_factors(own)[factor], official))
        for segment, is_blank, should_be in zip(SEGMENTS, given, ruled, strict=True):
            if is_blank != should_be:
                fault = (
                    "is blank, and so is 1, though the rule applies it"
                    if is_blank
                    else "has values, though the rule has none"
                )
                yield f"tables.multipliers: {factor} under {segment} {fault}."


def table_warnings(scenario: Capital) -> Iterator[str]:
    """Read the tables, and give warnings of what is doubtful in the user's."""
    read_defaults(scenario.tables.defaults)
    lookups, ltvs = rule_tables(scenario).lookups, np.arange(0.005, 3, 0.01)
    if scenario.tables.performing and (same := _share_as_bundled(lookups["performing"])) > 0.5:
        yield (
            f"tables.performing has the same weights as the bundled Table 2, which is unverified, in {same:.0%} of its "
            "cells. All now count as yours, and not in unverified_share, so compare each with the rule."
        )
    yield from _factor_warnings(scenario.tables.multipliers)
    for name, down in _GRIDS.items():
        weights = lookups[name].at({down: np.arange(851)[:, None], "adjusted_mtmltv": ltvs})
        if (falls := np.argwhere(np.diff(weights) < 0)).size:
            yield f"tables.{name} has a weight that falls as LTV passes {ltvs[falls[0, 1]] + 0.005:.0%}. Is it a slip?"
