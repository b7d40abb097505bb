"""`kind: repeated-guarantee` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.kind import SUMMARY
from gsecli.report.charts import Bars, Chart, Series
from gsecli.report.findings import MONEY, PERCENT, Finding, amount, roughly, years
from gsecli.report.run import Point, Run

_MOST_POINTS = 12
_SPREADS, _COST = "Estimate from spreads", "Cost to the guarantor"
_OF_ASSETS = "Percent of operating assets"


def findings(point: Point) -> Iterator[Finding]:
    """What the guarantee costs, and how far interest spreads overstate that."""
    row = point.summary.row(0)
    period = years(point.settings.get("debt_maturity") or point.settings["firm.debt_maturity"])
    if point.summary.has("guarantee_value"):
        yield Finding(
            "Guarantee value",
            amount(row, "guarantee_value", MONEY, point.money),
            f"The share price implies assets of {amount(row, 'market_assets', MONEY, point.money)}. This much is "
            f"future guarantees, and the other {amount(row, 'operating_assets', MONEY, point.money)} "
            "is operating assets.",
        )
    yield Finding(
        f"{_COST}, share of assets",
        amount(row, "net_value", PERCENT),
        f"The value today of guaranteeing debt that is issued again every {period}, for as long as the firm survives.",
    )
    yield Finding(
        f"{_SPREADS}, share of assets",
        amount(row, "gross_value", PERCENT),
        "The interest that the guarantee saves the firm on all its future debt. "
        f"On one issue it saves {roughly(row, 'one_period_value', PERCENT)} of assets.",
    )
    if point.summary.has("spread_overstatement"):
        yield Finding(
            "Spreads' overstatement of the cost",
            amount(row, "spread_overstatement", PERCENT),
            "Shareholders cover some losses to keep the guarantee. So the risk-neutral chance of default on one issue "
            f"is {roughly(row, 'default_prob_insured', PERCENT)}, against "
            f"{roughly(row, 'default_prob_uninsured', PERCENT)} for the uninsured firm that spreads describe.",
        )


def charts(point: Point) -> Iterator[Chart]:
    """The step from the estimate from spreads down to the guarantor's cost."""
    gross, net = (100 * point.summary.numbers(column)[0] for column in ("gross_value", "net_value"))
    yield Bars(
        name="spreads-to-cost",
        title="From the saving on interest to the guarantor's cost",
        categories=[_SPREADS, "Less losses that shareholders absorb", _COST],
        series=[Series("", np.array([gross, gross, net]), start=np.array([0, net, 0]))],
        values=_OF_ASSETS,
        caption="Each is the value today of all future issues of debt.",
    )


def across(run: Run) -> Iterator[Chart]:
    """The two estimates side by side, where the points are few."""
    if len(run.points) > _MOST_POINTS:
        return
    rows = run.read(SUMMARY)
    yield Bars(
        name="spreads-against-cost",
        title="Two estimates of the guarantee's cost",
        categories=rows.names(rows.varying(*run.point_keys), run.named),
        series=[Series(_SPREADS, 100 * rows.numbers("gross_value")), Series(_COST, 100 * rows.numbers("net_value"))],
        values=_OF_ASSETS,
        caption="The gap is what shareholders pay to keep an insolvent firm, and so its guarantee, alive.",
    )
