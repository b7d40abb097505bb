"""What a book is made of, and the defaults that its loans have had. Each is summed a partition at a time."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import polars as pl

from gsecli.kind import Table, one_row, stacked
from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.book import WEIGHT, Book, weights_of
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.quantiles import binned, needed_bins, quantiles, within
from gsecli.numerics.arrays import Floats
from gsecli.readers.loans.records import DEFAULT
from gsecli.readers.months import last_month

col = pl.col

_LEVELS = {"p10": 0.1, "median": 0.5, "p90": 0.9}
_SPREAD = ("original_ltv", "current_ltv", "credit_score")

Bins = dict[tuple[str, str], tuple[int, ...]]
"""By group and variable."""


def _groups(book: Book, *names: str) -> Iterator[tuple[str, dict[str, Floats]]]:
    """Each group's weights, balances, variables of `_SPREAD` and some more columns, with NaN for what is missing."""
    loans = {name: book.loans[name].to_numpy() for name in ("balance", "original_ltv", "credit_score", *names)}
    loans |= {WEIGHT: weights_of(book.loans), "current_ltv": loans["balance"] / book.loans["home_value"].to_numpy()}
    new = np.flatnonzero(book.loans["originated"].to_numpy() // 3 == book.as_of)
    yield "all", loans
    yield "new", {name: values[new] for name, values in loans.items()}


def _known(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    is_known = ~np.isnan(values)
    return (values, weights) if is_known.all() else (values[is_known], weights[is_known])


def _moments(values: Floats, weights: Floats) -> Floats:
    return np.array([(values * weights).sum(), weights.sum()])


def make_up_sums(book: Book) -> Sums:
    """Sum and bin a partition's loans, all of them and the quarter's new ones, as the first pass of `make_up`."""
    sums = Sums()
    for group, loans in _groups(book, "rate", "investor", "documentation"):
        weights, balance = loans[WEIGHT], loans["balance"]
        averaged = {
            "mean_rate": loans["rate"],
            "mean_current_ltv": loans["current_ltv"],
            "under_water_share": np.heaviside(loans["current_ltv"] - 1, 0),
            "investor_share": loans["investor"],
            "low_documentation_share": np.heaviside(loans["documentation"], 0),
        }
        sums[group] = own = Sums(loans=len(balance), balance=float(balance.sum()))
        own |= {name: _moments(*_known(values, weights)) for name, values in averaged.items()}
        own |= {name: binned(*_known(loans[name], weights)) for name in _SPREAD}
        if WEIGHT in book.loans.columns:
            own |= {f"{name}_by_balance": _moments(*_known(loans[name], balance)) for name in _SPREAD}
    return sums


def bins_of(sums: Sums) -> Bins:
    """The bins that hold each quantile, from the whole book's `make_up_sums`."""
    return {(group, name): needed_bins(sums[group][name], [*_LEVELS.values()]) for group in sums for name in _SPREAD}


def values_within(book: Book, bins: Bins) -> Sums:
    """Keep a partition's values that lie in the `bins`, as the second pass of `make_up`."""
    return Sums(
        ((group, name), within(*_known(loans[name], loans[WEIGHT]), bins[group, name]))
        for group, loans in _groups(book)
        for name in _SPREAD
    )


def make_up(sums: Sums, near: Sums) -> Table:
    """The table of the book's means and quantiles. Each loan counts once, or by its weight if it has one."""

    def figures(group: str, own: Sums) -> Table:
        means = {name: float(x[0] / x[1]) if x[1] else None for name, x in own.items() if isinstance(x, np.ndarray)}
        spreads = {
            f"{name}_{label}": value
            for name in _SPREAD
            for label, value in zip(_LEVELS, quantiles(own[name], near[group, name], [*_LEVELS.values()]), strict=True)
        }
        return one_row({"group": group, "loans": own["loans"], "balance": own["balance"], **means, **spreads})

    return stacked([figures(*each) for each in sums.items()])


def count_defaults(data: Data, as_of: int) -> Counter[tuple[int, int]]:
    """The defaults completed by then, by the year of their last payment and their vintage."""
    defaults = data.panel.loans.filter(
        data.unusable.is_null(), col("outcome") == DEFAULT, col("last_seen") <= last_month(as_of)
    )
    counts = defaults.group_by(year=pl.coalesce("last_paid", "last_seen") // 12, vintage=col("originated") // 12).len()
    return Counter({(year, vintage): count for year, vintage, count in counts.rows()})


def past_defaults(counts: Counter[tuple[int, int]]) -> Table:
    """The table of past defaults, from the whole book's `count_defaults`."""
    rows = [(*keys, count) for keys, count in sorted(counts.items())]
    table = pl.DataFrame(rows, dict.fromkeys(["year", "vintage", "defaults"], pl.Int64), orient="row")
    return table.with_columns(share_of_year=col("defaults") / col("defaults").sum().over("year")).to_dict(
        as_series=False
    )
