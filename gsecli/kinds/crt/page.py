"""`kind: crt` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.kinds.crt.book_page import book_findings
from gsecli.report.charts import BANDS, WHISKERS, Bars, Chart, Lines, Series, estimated
from gsecli.report.findings import BP, MONEY, NUMBER, PERCENT, Finding, amount, roughly
from gsecli.report.run import Point

_MOST_TRANCHES = 9


def _is_class(point: Point, name: object) -> bool:
    return point.settings.get(f"deal.tranches.{name}.balance") is None


def _lost_interest(point: Point) -> str:
    lost = sum(x for row in point.table("pool").cells() if isinstance(x := row.get("interest_loss"), float))
    if not lost:
        return ""
    return (
        " These are write-downs alone. Modifications also take "
        f"{roughly({'lost': lost}, 'lost', MONEY, point.money)} of the tranches' interest, which the cost of the "
        "protection and the value of retained risk do count."
    )


def findings(point: Point) -> Iterator[Finding]:
    """What a deal's figures say, in words."""
    for row in point.table("implied").cells():
        yield Finding(
            f"Defaults that explain {row['tranche']} at {row['price']:g}",
            f"{amount(row, 'default_multiple', NUMBER)} times",
            f"Defaults at this multiple of the assumed rates give that price. "
            f"So does a margin of {roughly(row, 'implied_margin_bp', BP)}, with defaults as assumed.",
        )
    tranches = [row for row in point.summary.cells() if row.get("factor") != 0]
    sold = [row for row in tranches if point.settings.get(f"deal.tranches.{row['tranche']}.sold")]
    if point.settings.get("drivers.model") == "book":
        yield from book_findings(point, (sold or tranches)[:_MOST_TRANCHES])
    for row in (sold or tranches)[:_MOST_TRANCHES]:
        yield Finding(
            f"{row['tranche']}, mean yearly return",
            amount(row, "mean_return", PERCENT),
            f"It can expect to lose {roughly(row, 'expected_loss', PERCENT)} of its principal, "
            f"and lasts {roughly(row, 'wal_years', NUMBER)} years on average."
            + (
                f" At a price of {row['price']:g}, its margin is {roughly(row, 'discount_margin_bp', BP)}."
                if row.get("price", 100) != 100 and row["discount_margin_bp"] is not None
                else ""
            ),
        )
    for row in point.table("issuer").cells() if sold else ():
        yield Finding(
            "Net cost of the protection to the issuer",
            amount(row, "net_cost", MONEY, point.money),
            f"In present value, it pays {roughly(row, 'spreads_paid', MONEY, point.money)} in spreads and passes on "
            f"{roughly(row, 'losses_transferred', MONEY, point.money)} of losses. "
            f"The difference is {roughly(row, 'net_cost_bp', BP)} a year on the pool.",
        )
    if len(retention := point.table("retention")) == 2:
        expected, tail = retention.cells()
        yield Finding(
            "Expected loss of the pool",
            amount(expected, "pool_loss", MONEY, point.money),
            f"Undiscounted. The issuer's share is {roughly(expected, 'retained_share', PERCENT)}. In the worst "
            f"{100 * (1 - point.settings['tail_level']):.6g}% of outcomes it is "
            f"{roughly(tail, 'retained_share', PERCENT)}.{_lost_interest(point)}",
        )
    for row in point.table("holders").where({"holder": "issuer"}).cells():
        yield Finding(
            "Value of the risk that the issuer keeps",
            amount(row, "risk_cost", MONEY, point.money),
            f"What it would cost to pass on, at {point.settings.get('value_retained')} prices. "
            f"Its share of the cost of all the deal's risk is {roughly(row, 'risk_share', PERCENT)}.",
        )


def _stack(point: Point) -> Chart:
    rows = point.summary
    names = [name for name in rows.texts("tranche") if not _is_class(point, name)]
    bottom, top = (100 * rows.numbers(column)[: len(names)] for column in ("attachment", "detachment"))
    shown = np.minimum(top, 1.3 * bottom[0] or 100)
    # A seasoned stack is in shares of today's pool, so the loss to come is too.
    current = sum(point.settings.get(f"state.balances.{name}") or 0 for name in names)
    pool = point.table("pool")
    losses = 100 * pool.numbers("loss").cumsum() / current if current else pool.numbers("cumulative_loss_pct")
    return Bars(
        name="stack",
        title="The stack: which losses each tranche bears",
        categories=[f"{name}: {low:.3g} to {high:.3g}%" for name, low, high in zip(names, bottom, top, strict=True)],
        series=[Series("", shown, start=bottom)],
        values="Loss of the pool, % of its balance",
        levels={"Expected loss": losses[-1]} if len(losses) else {},
        caption=f"The bar of {names[0]} is cut short: it runs on to 100%." if shown[0] < 100 else "",
    )


def _balances(point: Point) -> Chart:
    series = []
    for _, months in point.table("by_month").groups("tranche"):
        name = months.texts("tranche")[0]
        if not _is_class(point, name):
            original = point.settings[f"deal.tranches.{name}.balance"]
            series.append(Series(name, 100 * months.numbers("balance") / original, months.numbers("month")))
    return Lines(
        name="balances",
        title="Mean balance of each tranche",
        series=series,
        along="Months from issue",
        values="% of its balance at issue",
    )


def charts(point: Point) -> Iterator[Chart]:
    """A deal's stack of tranches, their balances and returns, and its pool."""
    rows, pool = point.summary, point.table("pool")
    yield _stack(point)
    yield _balances(point)
    returns = [estimated(rows, "mean_return", "Mean", scale=100), estimated(rows, "median_return", "Median", scale=100)]
    yield Bars(
        name="returns",
        title="Yearly return of each tranche",
        categories=rows.texts("tranche"),
        series=returns,
        values="% a year",
        caption=WHISKERS if returns[0].band else "",
    )
    if retained := point.table("retained"):
        costs = [estimated(retained, "risk_cost", "Cost of the risk"), estimated(retained, "pv_loss", "Expected loss")]
        yield Bars(
            name="retained",
            title="Present value of the risk that the issuer keeps",
            categories=retained.texts("tranche"),
            series=costs,
            values=point.money,
            caption=WHISKERS if costs[0].band else "",
        )
    for name, column, title, values, scale in (
        ("average-coupon", "average_coupon", "Average coupon paid to investors", "% a year", 100),
        ("pool-loss", "cumulative_loss_pct", "Mean cumulative loss of the pool", "% of its balance at issue", 1),
    ):
        line = estimated(pool, column, "", pool.numbers("month"), scale)
        caption = BANDS if line.band else ""
        yield Lines(name=name, title=title, series=[line], along="Months from issue", values=values, caption=caption)
