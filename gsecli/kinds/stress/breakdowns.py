"""A book by vintage, state, LTV and credit score, and what it is made of."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gsecli.kind import Table, one_row
from gsecli.kinds.mortgages.book import Book
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.stress.run import Amounts, Run
from gsecli.kinds.stress.tables import ratios
from gsecli.models.mortgages.weights import bucket_of, span_names
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.loans.records import DEFAULT
from gsecli.readers.months import last_month

col = pl.col

BREAKDOWNS = {"by_vintage": "vintage", "by_state": "state", "by_ltv": "original_ltv", "by_credit_score": "credit_score"}
_EDGES = {"original_ltv": (0.6, 0.7, 0.75, 0.8, 0.9, 0.95), "credit_score": (620, 660, 700, 740, 780, 820)}
_UNKNOWN = "unknown"


class _Groups(NamedTuple):
    names: list[Any]
    of_loan: Integers


def _groups(loans: pl.DataFrame, key: str) -> _Groups:
    if key == "vintage":
        years = loans["originated"].to_numpy() // 12
        return _Groups(list(range(years.min(), years.max() + 1)), (years - years.min()).astype(int))
    if key == "state":
        states = loans["state"].fill_null(_UNKNOWN)
        names = states.unique().sort()
        return _Groups(names.to_list(), states.cast(pl.Enum(names)).to_physical().to_numpy().astype(int))
    values, edges = loans[key].to_numpy(), _EDGES[key]
    return _Groups([*span_names(edges), _UNKNOWN], np.where(np.isnan(values), len(edges) + 1, bucket_of(values, edges)))


def breakdowns(loans: pl.DataFrame, runs: list[Run]) -> list[dict[str, Table]]:
    """Each run's tables. `loans` are in the order of the runs' rows."""
    groups = [_groups(loans, key) for key in BREAKDOWNS.values()]
    shape = [len(group.names) for group in groups]
    cell = np.ravel_multi_index([group.of_loan for group in groups], shape)

    def totals(values: Floats | None) -> list[Floats]:
        """For each breakdown, from one pass over the loans."""
        cells = np.bincount(cell, values, math.prod(shape)).reshape(shape)
        return [np.moveaxis(cells, axis, 0).reshape(size, -1).sum(axis=1) for axis, size in enumerate(shape)]

    counts, balances = totals(None), totals(loans["balance"].to_numpy())

    def table(at: int, key: str, amounts: Sequence[Floats]) -> Table:
        held = np.flatnonzero(counts[at])
        balance = balances[at][held]
        columns = {
            "loans": counts[at][held],
            "balance": balance,
            **ratios(Amounts(*(x[held] for x in amounts)), balance),
        }
        return {key: [groups[at].names[row] for row in held]} | {name: x.tolist() for name, x in columns.items()}

    def tables(run: Run) -> dict[str, Table]:
        amounts = list(zip(*map(totals, run.by_loan), strict=True))
        return {name: table(at, key, amounts[at]) for at, (name, key) in enumerate(BREAKDOWNS.items())}

    return [tables(run) for run in runs]


def _mean(values: pl.Series) -> float | None:
    return float(values.drop_nulls().to_numpy().mean()) if values.count() else None


def make_up(book: Book) -> Table:
    """The make-up of the whole book and of the quarter's new loans, counting each loan once."""
    loans = book.loans.select(
        "balance",
        "original_ltv",
        "credit_score",
        "documentation",
        "investor",
        "rate",
        current_ltv=col("balance") / col("home_value"),
        is_new=col("originated") // 3 == book.as_of,
    )

    def figures(group: str, rows: pl.DataFrame) -> Table:
        spreads = {
            f"{name}_{label}": rows[name].quantile(level, "linear")
            for name in ("original_ltv", "current_ltv", "credit_score")
            for label, level in (("p10", 0.1), ("median", 0.5), ("p90", 0.9))
        }
        means = {
            "mean_rate": _mean(rows["rate"]),
            "mean_current_ltv": _mean(rows["current_ltv"]),
            "under_water_share": _mean(rows["current_ltv"] > 1),
            "investor_share": _mean(rows["investor"]),
            "low_documentation_share": _mean(rows["documentation"] > 0),
        }
        return one_row(
            {"group": group, "loans": len(rows), "balance": float(rows["balance"].to_numpy().sum()), **means, **spreads}
        )

    whole, new = figures("all", loans), figures("new", loans.filter("is_new"))
    return {column: whole[column] + new[column] for column in whole}


def past_defaults(data: Data, as_of: int) -> Table:
    """The defaults completed by then, by the year of their last payment and their vintage."""
    defaults = data.panel.loans.filter(
        data.unusable.is_null(), col("outcome") == DEFAULT, col("last_seen") <= last_month(as_of)
    )
    counts = defaults.group_by(year=pl.coalesce("last_paid", "last_seen") // 12, vintage=col("originated") // 12).len(
        "defaults"
    )
    shares = counts.with_columns(share_of_year=col("defaults") / col("defaults").sum().over("year"))
    return shares.sort("year", "vintage").to_dict(as_series=False)
