"""`kind: crt-cost` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.numerics.arrays import Floats
from gsecli.report import generic
from gsecli.report.charts import Bars, Chart, Lines, Series, axis_label, dates, scale_of
from gsecli.report.findings import BP, NUMBER, PERCENT, Finding, amount, roughly
from gsecli.report.run import Point

_TRANCHES = "deal.tranches."
_MOST_SERIES = 4


def _tranches(point: Point) -> tuple[list[str], Floats, Floats, Floats]:
    """The names, balances, amounts sold and spreads of a deal that the scenario itself lists."""
    names = [
        key.removeprefix(_TRANCHES).removesuffix(".balance")
        for key in point.settings
        if key.startswith(_TRANCHES) and key.endswith(".balance")
    ]
    balance, sold, spread = (
        np.array([point.settings.get(f"{_TRANCHES}{name}.{term}", 0) for name in names], float)
        for term in ("balance", "sold", "spread")
    )
    return names, balance, sold, spread


def _one_deal(point: Point) -> Iterator[Finding]:
    row = point.summary.row(0)
    yield Finding(
        "Yearly default cost",
        amount(row, "default_cost_bp", BP),
        "A year's spread on every tranche, sold or kept, as a share of the pool. One basis point (bp) is 0.01%.",
    )
    if point.summary.has("retained_share"):
        yield Finding(
            "Share that the issuer keeps",
            amount(row, "retained_share", PERCENT),
            "The part of that cost that falls on what was not sold, at the spread given for each tranche.",
        )
    premium = roughly(point.settings, "issuance_premium", PERCENT)
    yield Finding(
        "Issuance cost",
        amount(row, "issuance_cost_bp", BP),
        f"Paid once, as a share of the pool, if the notes rise by {premium} in their first days of trading.",
    )


def findings(point: Point) -> Iterator[Finding]:
    """One deal's costs in words, or the median and the extremes of a table of deals, and what moves with them."""
    yield from (generic.findings if len(point.summary) > 1 else _one_deal)(point)
    for row in point.table("correlations")[:_MOST_SERIES].cells():
        yield Finding(
            f"Correlation of the default cost with {row['series']}",
            amount(row, "default_cost_bp", NUMBER),
            f"Across the {len(point.summary):,} deals, with the series at its latest value on each one's date.",
        )


def _by_tranche(point: Point) -> Iterator[Chart]:
    names, balance, sold, spread = _tranches(point)
    if not spread.any():
        return
    cost, paid = (1e4 * amounts * spread / balance.sum() for amounts in (balance, sold))
    yield Bars(
        name="cost-by-tranche",
        title="Yearly default cost of each tranche",
        categories=names,
        series=[Series("Paid to investors", paid), Series("Kept by the issuer", cost, start=paid)],
        stacked=True,
        values="Basis points of the pool",
        caption="Each tranche's balance times its spread, over the pool. The bars add up to the yearly default cost.",
    )
    yield Bars(
        name="pool-against-cost",
        title="Each tranche's share of the pool and of its cost",
        categories=names,
        series=[Series("Of the pool", 100 * balance / balance.sum()), Series("Of the cost", 100 * cost / cost.sum())],
        values="%",
        caption="A tranche with no spread counts as costing nothing.",
    )


def _by_date(point: Point) -> Iterator[Chart]:
    deals = point.summary
    for name, column in (("cost-by-date", "default_cost_bp"), ("retained-by-date", "retained_share")):
        figure = point.figure(column)
        yield Lines(
            name=name,
            title=f"{figure.label}, deal by deal",
            series=[Series("", scale_of(figure) * deals.numbers(column), dates(deals))],
            along="Date of the deal",
            values=axis_label(figure, point.money),
        )


def charts(point: Point) -> Iterator[Chart]:
    """One deal's cost by tranche, or a table's deals by date and by name."""
    yield from _by_tranche(point)
    if point.summary.varying("date"):
        yield from _by_date(point)
    yield from generic.charts(point)
