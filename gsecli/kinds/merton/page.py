"""`kind: merton` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.report import generic
from gsecli.report.charts import Chart, Lines, Series
from gsecli.report.findings import BP, MONEY, NUMBER, PERCENT, Finding, amount, roughly, years
from gsecli.report.run import Point

_STEPS = 100


def findings(point: Point) -> Iterator[Finding]:
    """One firm's figures in words, or the median and the extremes of a table of firms."""
    if len(point.summary) > 1:
        yield from generic.findings(point)
        return
    row, maturity = point.summary.row(0), point.settings.get("firm.debt_maturity")
    due = f"falls due in {years(maturity)}" if maturity else "falls due"
    yield Finding(
        "Asset value",
        amount(row, "asset_value", MONEY, point.money),
        "What the firm's assets must be worth to explain its share price.",
    )
    yield Finding(
        "Asset volatility",
        amount(row, "asset_volatility", PERCENT),
        "The yearly standard deviation of the return on those assets that explains the volatility of the shares.",
    )
    physical = roughly(row, "default_prob_physical", PERCENT)
    yield Finding(
        "Distance to default",
        amount(row, "distance_to_default", NUMBER),
        f"Standard deviations by which assets would have to fall to leave the debt unpaid when it {due}. "
        f"The risk-neutral chance of that is {roughly(row, 'default_prob_risk_neutral', PERCENT)}"
        f"{f', and the physical chance is {physical}' if point.summary.has('default_prob_physical') else ''}.",
    )
    yield Finding(
        "Guarantee value",
        amount(row, "guarantee_value", MONEY, point.money),
        f"What it would cost today to insure the debt until it {due}. "
        f"Uninsured, the debt would yield {roughly(row, 'credit_spread_bp', BP)} over the risk-free rate.",
    )


def _assets_against_debt(point: Point) -> Chart:
    """The lognormal fan of the assets, whose median ends at the distance to default above the debt."""
    assets, volatility, distance = (
        point.summary.numbers(column)[0] for column in ("asset_value", "asset_volatility", "distance_to_default")
    )
    maturity = point.settings["firm.debt_maturity"]
    elapsed = np.linspace(0, 1, _STEPS + 1) ** 2  # Closer at the start, where the fan opens fastest.
    time = maturity * elapsed
    debt = point.settings["firm.liabilities"] * np.exp(point.settings.get("market.debt_rate", 0) * time)
    deviation = volatility * np.sqrt(time)
    median = assets * (debt[-1] * np.exp(distance * deviation[-1]) / assets) ** elapsed
    inner, outer = ((median * np.exp(-reach * deviation), median * np.exp(reach * deviation)) for reach in (1, 2))
    return Lines(
        name="assets-against-debt",
        title="Assets against the debt until it falls due",
        subject="risk-neutral",
        series=[
            Series("Median of assets", median, time, inner, colour=0),
            Series("", median, time, outer, colour=0),
            Series("Debt, with interest", debt, time, reference=True),
        ],
        along="Years from now",
        values=point.money,
        caption="The bands reach one and two standard deviations each way. The firm defaults if its assets end below "
        "the debt, and the gap at the end, in standard deviations, is the distance to default.",
    )


def charts(point: Point) -> Iterator[Chart]:
    """One firm's assets against its debt, or bars for a table of firms."""
    if "firm.liabilities" in point.settings:
        yield _assets_against_debt(point)
    else:
        yield from generic.charts(point)
