"""`kind: guarantee` on the page."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsecli.kind import GRID_ERROR
from gsecli.kinds.guarantee import joint_page
from gsecli.kinds.guarantee.findings import of_terms, usual_tail
from gsecli.kinds.guarantee.settings import ALL
from gsecli.report.charts import BANDS, Chart, Lines, Series, estimated
from gsecli.report.findings import BP, MONEY, PERCENT, Finding, amount, roughly, years
from gsecli.report.run import Lead, Point

LEAD = Lead("firm", ALL, "of all the firms")


def findings(point: Point) -> Iterator[Finding]:
    """What the guarantee is worth and risks, in words."""
    if point.table("joint_by_year"):
        yield from joint_page.findings(point)
        return
    row, money, span = point.summary.row(0), point.money, years(point.settings["horizon_years"])
    error = row.get(f"guarantee_value{GRID_ERROR}")
    off_by = roughly({"error": abs(error)}, "error", MONEY, money) if isinstance(error, float) else ""
    yield Finding(
        "Guarantee value",
        amount(row, "guarantee_value", MONEY, money),
        f"What a private insurer would charge today to cover the firm's debt for {span}"
        + ("." if point.settings.get("guarantee.cap") is None else ", up to the cap.")
        + (off_by and f" The grid's error is about {off_by}."),
    )
    yield Finding(
        "Fair yearly premium",
        amount(row, "premium_bp", BP),
        "The same price as a yearly fee on the debt. One basis point (bp) is 0.01%.",
    )
    yield Finding(
        "Chance of default",
        amount(row, "default_prob_physical", PERCENT),
        f"That the firm is closed within {span}. The price rests on the risk-neutral chance, "
        f"{roughly(row, 'default_prob_risk_neutral', PERCENT)}, which gives bad times more weight.",
    )
    if level := usual_tail(row):
        column = f"var_{level}"
        yield Finding(
            point.figure(column).label,
            amount(row, column, MONEY, money),
            f"The guarantor pays more than this, in today's money, with a chance of at most {100 - float(level):.6g}%.",
        )
    yield from of_terms(row, money)


def _losses(point: Point) -> Chart:
    rows = point.table("loss_given_default")
    shares = 100 * np.array([rows.numbers(f"share_of_defaults{end}") for end in ("", "_undiscounted")])
    met = np.flatnonzero((shares > 0).any(axis=0))
    series = []
    if met.size:
        count = met[-1] + 1
        edges = np.arange(count + 1) * rows.numbers("payment_to")[0]
        closed = np.pad(shares[:, :count], [(0, 0), (0, 1)])
        series = [Series("In today's money", closed[0], edges), Series("When paid", closed[1], edges)]
    open_ended = " The last band has no upper end." if len(rows) - 1 in met else ""
    return Lines(
        name="loss-given-default",
        title="What the guarantor pays if the firm defaults",
        series=series,
        along=f"Payment, {point.money}",
        values="% of defaults",
        steps=True,
        caption=f"Each step is a band of payments as wide as 1% of today's liabilities.{open_ended}",
    )


def _default_by_year(point: Point) -> Chart:
    rows = point.table("by_year")
    series = [
        estimated(rows, f"default_prob_{measure}", label, rows.numbers("year"), 100)
        for measure, label in (("physical", "Physical"), ("risk_neutral", "Risk-neutral"))
    ]
    return Lines(
        name="default-by-year",
        title="Chance of default by each year",
        series=series,
        along="Years from today",
        values="%",
        caption=BANDS if series[0].band else "",
    )


def _equity(point: Point) -> Chart:
    rows, trigger = point.table("by_year"), point.summary.numbers("trigger")[0]
    equity = {level: 100 * (1 - rows.numbers(f"leverage_p{100 - level}")) for level in (5, 25, 50, 75, 95)}
    median = Series("Median", equity[50], rows.numbers("year"), (equity[25], equity[75]), colour=0)
    return Lines(
        name="equity-against-trigger",
        title="Equity against the closure trigger",
        series=[
            median,
            replace(median, label="5th percentile", y=equity[5], band=(equity[5], equity[95]), dashed=True),
        ],
        along="Years from today",
        values="Assets less debt, % of assets",
        levels={f"Closed below this (debt/assets {trigger:.4g})": 100 * (1 - trigger)},
        caption="Among firms still open. The dark band holds half of them, and the light one nine in ten.",
    )


def _fees(point: Point) -> Chart:
    rows = point.table("by_leverage")
    return Lines(
        name="premium-by-leverage",
        title="Fair yearly premium by starting leverage",
        series=[estimated(rows, "premium_bp", "", 100 * rows.numbers("leverage"))],
        along="Debt today, % of assets",
        values="bp",
        caption="A schedule of risk-based fees.",
    )


def charts(point: Point) -> Iterator[Chart]:
    """The losses, defaults by year, equity and fees of one point."""
    if point.table("joint_by_year"):
        yield from joint_page.charts(point)
    else:
        yield from (chart(point) for chart in (_losses, _default_by_year, _equity, _fees))
