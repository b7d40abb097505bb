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
    span = years(point.settings["horizon_years"])
    for _, days in _firms(point.summary)[:_MOST_FIRMS]:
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


def _by_date(point: Point, name: str, title: str, values: str, columns: dict[str, str], scale: float = 1) -> Chart:
    """A colour for each firm, with the second column dashed. One firm has a colour for each column."""
    firms = _firms(point.summary)
    asked = point.table("thresholds")
    thresholds = zip(asked.texts("figure"), scale * asked.numbers("threshold"), strict=True)
    return Lines(
        name=name,
        title=title,
        series=[
            Series(
                ", ".join(filter(None, (firm, label))),
                scale * days.numbers(column),
                dates(days),
                dashed=bool(firm and position),
                colour=number if firm else position,
            )
            for number, (firm, days) in enumerate(firms)
            for position, (column, label) in enumerate(columns.items())
        ],
        along="Date",
        values=values,
        levels={
            f"Threshold {plain(level)}, {columns[column].lower()}".rstrip(", "): level
            for column, level in thresholds
            if column in columns
        },
    )


def _series_charts(point: Point) -> Iterator[Chart]:
    distances = {"distance_to_default": "To default", "distance_to_minimum_capital": "To minimum capital"}
    yield _by_date(point, "distances", "Distances to default and to minimum capital", "Standard deviations", distances)
    for measure, words in (("risk_neutral", "risk-neutral"), ("physical", "physical")):
        chances = {f"default_prob_{measure}": "Default", f"breach_prob_{measure}": "Capital breach"}
        title = f"Probabilities within {years(point.settings['horizon_years'])}, {words}"
        yield _by_date(point, "probabilities", title, "%", chances, 100)
    yield _by_date(point, "guarantee", "Guarantee value", point.money, {"guarantee_value": ""})
    yield _by_date(point, "asset-volatility", "Asset volatility", "% a year", {"asset_volatility": ""}, 100)


def charts(point: Point) -> Iterator[Chart]:
    rows, spread = point.summary, point.table("distribution")
    if rows.has("date"):
        yield from _series_charts(point)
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
    for column in ("distance_to_default", "guarantee_value"):
        yield from over_time(run, column, "date")
