"""One partition's loans through the rule's tables, as sums that add up to the whole book's, or loan by loan."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from gsecli.kinds.capital.defaults import DEFAULTS
from gsecli.kinds.capital.rule_tables import FALLBACK, OFFICIAL, UNVERIFIED, USER, rule_tables, source_of
from gsecli.kinds.capital.settings import Capital
from gsecli.kinds.mortgages.additive import Additive, Sums
from gsecli.kinds.mortgages.breakdowns import Rows
from gsecli.models.capital.tables import MODIFIED, SEGMENTS, VARIABLES, Mask, Weighed, weigh
from gsecli.models.mortgages.weights import bucket_of, span_names
from gsecli.numerics.arrays import Floats, Integers

GROUPS = {
    "by_ltv": "adjusted_mtmltv",
    "by_credit_score": "credit_score",
    "by_vintage": "vintage",
    "by_segment": "segment",
}
_LTV_EDGES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0, 1.1, 1.2)
_SCORE_STARTS = range(620, 800, 20)
_GROUP_NAMES = {
    "adjusted_mtmltv": span_names(_LTV_EDGES),
    "credit_score": ["under 620", *(f"{low} to {low + 19}" for low in _SCORE_STARTS[:-1]), "780 or more"],
    "segment": list(SEGMENTS),
}


@dataclass(frozen=True)
class Totals(Additive):
    """The sums over some loans from which the tables of one date are made."""

    groups: Sums
    """By table and group: the loans, their balance, their RWA, and its unverified and its fallback part."""
    uses: Sums
    """By the name of one of the rule's tables and the source of the value taken: the loans, their balance and RWA."""
    by_row: Sums
    """As `groups`, for each row of `breakdowns`."""
    substitutions: Sums
    left_out: Counter[str]

    @property
    def whole(self) -> Floats:
        """The sums of `groups` for all the loans."""
        segments = self.groups["by_segment"]
        return np.asarray(np.sum([segments[label] for label in sorted(segments)], axis=0))


def group_name(key: str, label: int) -> Any:
    """What a table calls a group of `Totals.groups`."""
    return _GROUP_NAMES[key][label] if key in _GROUP_NAMES else label or "unknown"


def _coded(column: pl.Series) -> Any:
    words = VARIABLES[column.name].words if column.name in VARIABLES else ()
    if words and column.dtype != pl.Boolean:
        column = (
            column if column.dtype == pl.Enum(words) else column.cast(pl.String).cast(pl.Enum(words))
        ).to_physical()
    return column.to_numpy().astype(np.intp if words else float)


def weighed_loans(scenario: Capital, loans: pl.DataFrame) -> Weighed:
    """The risk weights of a frame of the rule's variables."""
    since_npl, is_modified = pl.col("months_since_npl"), pl.col("segment") == SEGMENTS[MODIFIED]
    since_either = pl.min_horizontal(since_npl, "months_since_modification")
    loans = loans.with_columns(reperforming_months=pl.when(is_modified).then(since_either).otherwise(since_npl))
    return weigh({name: _coded(loans[name]) for name in (*VARIABLES, "coverage", "term")}, rule_tables(scenario))


def _uses(scenario: Capital, weighed: Weighed) -> dict[tuple[str, str], Mask]:
    tables = weighed.took | {DEFAULTS: np.ones(len(weighed.base), bool)}
    took = {(name, source_of(scenario, name)): chosen for name, chosen in tables.items()}
    fell_back = {(name, FALLBACK): chosen for name, chosen in weighed.fell_back.items()}
    return {use: chosen for uses in (took, fell_back) for use, chosen in uses.items() if chosen.any()}


def _used(uses: dict[tuple[str, str], Mask], count: int, *sources: str) -> Mask:
    masks = [chosen for (_, source), chosen in uses.items() if source in sources]
    return np.asarray(np.any([np.zeros(count, bool), *masks], axis=0))


def _labels(loans: pl.DataFrame) -> dict[str, Integers]:
    return {
        "adjusted_mtmltv": bucket_of(loans["adjusted_mtmltv"].to_numpy(), _LTV_EDGES),
        "credit_score": np.searchsorted(_SCORE_STARTS, loans["credit_score"].to_numpy(), side="right"),
        "vintage": loans["originated"].fill_null(0).to_numpy() // 12,
        "segment": _coded(loans["segment"]),
    }


def _by_label(labels: Integers, amounts: list[Floats]) -> Sums:
    sums = np.column_stack([np.bincount(labels, each) for each in amounts])
    return Sums((int(label), sums[label]) for label in np.flatnonzero(sums[:, 0]))


def weight_sums(scenario: Capital, loans: pl.DataFrame) -> tuple[Sums, Sums, Sums]:
    """Weigh some loans, and sum them as `Totals.groups`, `Totals.uses` and `Totals.by_row`."""
    if not (count := len(loans)):
        return Sums(), Sums(), Sums()
    weighed, balance = weighed_loans(scenario, loans), loans["balance"].to_numpy()
    uses, rwa, labels = _uses(scenario, weighed), balance * weighed.risk_weight, _labels(loans)
    doubtful = [rwa * _used(uses, count, UNVERIFIED, FALLBACK), rwa * _used(uses, count, FALLBACK)]
    amounts = [np.ones(count), balance, rwa, *doubtful]
    return (
        Sums((table, _by_label(labels[key], amounts)) for table, key in GROUPS.items()),
        Sums((use, np.array([each[chosen].sum() for each in amounts[:3]])) for use, chosen in uses.items()),
        Rows(loans.get_columns()).sums(amounts[1:]),
    )


def loan_rows(scenario: Capital, loans: pl.DataFrame) -> pl.DataFrame:
    """The rows of loans.csv. A loan's `source` is that of the least trusted table that it used."""
    weighed, order = weighed_loans(scenario, loans), (FALLBACK, UNVERIFIED, USER, OFFICIAL)
    uses = _uses(scenario, weighed)
    weakest = np.argmax([_used(uses, len(loans), source) for source in order], axis=0)
    return loans.select(
        pl.col("id", "segment").cast(pl.String),
        *("age", "balance", "adjusted_mtmltv", "credit_score"),
        base_risk_weight=weighed.base,
        combined_multiplier=weighed.multiplier,
        enhancement_multiplier=weighed.enhancement,
        risk_weight=weighed.risk_weight,
        rwa=loans["balance"] * pl.Series(weighed.risk_weight),
        source=pl.Series(order).gather(weakest),
    )
