"""`kind: claims` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.report.charts import Bars, Chart, Lines, Series, dates
from gsecli.report.findings import MONEY, NUMBER, PERCENT, Finding, amount, roughly, years
from gsecli.report.over_time import over_time
from gsecli.report.rows import Rows, named
from gsecli.report.run import Point, Run
from gsecli.wording import plain

_MOST_FIRMS = 4
_LAYERS = {
    "senior_value": "Senior debt",
    "subordinated_value": "Subordinated debt",
    "preferred_value": "Preferred stock",
    "equity": "Common stock",
}


def _firms(rows: Rows) -> list[tuple[str, Rows]]:
    return [(named(cells), days) for cells, days in rows.groups("firm")]


def findings(point: Point) -> Iterator[Finding]:
    """Each firm's figures on its last day, in words."""
    span = years(point.settings["horizon_years"])
    firms = _firms(point.summary)
    if firms[_MOST_FIRMS:]:
        yield Finding("Firms shown", f"The first {_MOST_FIRMS} of {len(firms):,}", "The summary has them all.")
    for _, days in firms[:_MOST_FIRMS]:
        row = days.row(-1)
        which = "".join(f", {row[key]}" for key in ("firm", "date") if row.get(key))
        yield Finding(
            f"Guarantee value{which}",
            amount(row, "guarantee_value", MONEY, point.money),
            f"What it would cost to insure the senior debt for {span}.",
        )
        yield Finding(
            f"Distance to default{which}",
            amount(row, "distance_to_default", NUMBER),
            "Standard deviations by which assets would have to fall to leave senior debt unpaid. The risk-neutral "
            f"chance of that within {span} is {roughly(row, 'default_prob_risk_neutral', PERCENT)}.",
        )
        yield Finding(
            f"Distance to minimum capital{which}",
            amount(row, "distance_to_minimum_capital", NUMBER),
            "The same for the common stock to be wiped out, which has a risk-neutral chance of "
            f"{roughly(row, 'breach_prob_risk_neutral', PERCENT)}.",
        )


def _by_date(point: Point, firm: str, days: Rows) -> Iterator[Chart]:
    asked, span = point.table("thresholds"), years(point.settings["horizon_years"])
    distances = {"distance_to_default": "To default", "distance_to_minimum_capital": "To minimum capital"}
    neutral, physical = (
        {f"default_prob_{measure}": "Default", f"breach_prob_{measure}": "Capital breach"}
        for measure in ("risk_neutral", "physical")
    )
    for name, title, values, scale, columns in (
        ("distances", "Distances to default and to minimum capital", "Standard deviations", 1, distances),
        ("probabilities", f"Probabilities within {span}, risk-neutral", "%", 100, neutral),
        ("probabilities", f"Probabilities within {span}, physical", "%", 100, physical),
        ("guarantee", "Guarantee value", point.money, 1, {"guarantee_value": ""}),
        ("asset-volatility", "Asset volatility", "% a year", 100, {"asset_volatility": ""}),
    ):
        thresholds = zip(asked.texts("figure"), scale * asked.numbers("threshold"), strict=True)
        yield Lines(
            name=name,
            title=title,
            subject=firm,
            series=[Series(label, scale * days.numbers(column), dates(days)) for column, label in columns.items()],
            along="Date",
            values=values,
            levels={
                f"Threshold {plain(level)}{'%' if scale == 100 else ''}, {columns[column].lower()}".rstrip(", "): level
                for column, level in thresholds
                if column in columns
            },
        )


def charts(point: Point) -> Iterator[Chart]:
    """Each firm's figures by date, or one day's claims and risks."""
    rows, spread = point.summary, point.table("distribution")
    if rows.has("date"):
        for firm, days in _firms(rows)[:_MOST_FIRMS]:
            yield from _by_date(point, firm, days)
    else:
        yield Bars(
            name="layers",
            title="Value of each layer of funding",
            categories=list(_LAYERS.values()),
            series=[Series("", np.array([rows.numbers(column)[0] for column in _LAYERS]))],
            values=point.money,
            caption="Without a guarantee. They add up to the assets.",
        )
    horizon = years(point.settings.get("risk_horizon") or point.settings["horizon_years"])
    yield Lines(
        name="guarantee-distribution",
        title=f"What the guarantee may be worth in {horizon}",
        subject=f"seen from {' and '.join(spread.distinct('date'))}" if spread.has("date") else "",
        series=[Series(firm, at.numbers("guarantee_value"), 100 * at.numbers("level")) for firm, at in _firms(spread)],
        along="Percentile, risk-neutral",
        values=point.money,
        caption="Discounted to the day from which it is seen.",
    )


def across(run: Run) -> Iterator[Chart]:
    """The distance to default and the guarantee's value by date, for all the points."""
    for column in ("distance_to_default", "guarantee_value"):
        yield from over_time(run, column, "date")
