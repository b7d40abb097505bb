"""`kind: economy` on the page."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gsecli.report.charts import FAN, Chart, Lines, Series, fan, quarters
from gsecli.report.findings import PERCENT, Finding, amount, roughly, years
from gsecli.report.run import Point

_SERIES = {
    "house_prices": ("House prices", "Index, 1 at the start", 1),
    "treasury_10y": ("The ten-year Treasury yield", "% a year", 100),
    "treasury_1y": ("The one-year Treasury yield", "% a year", 100),
    "mortgage_rate": ("The mortgage rate", "% a year", 100),
    "unemployment": ("Unemployment", "%", 100),
}


def on_crises(settings: Mapping[str, Any]) -> str:
    """The sentence that says what a figure of the tail assumes."""
    rate, size = settings["economy.crises.rate"], settings["economy.crises.size"]
    if not (rate and size):
        return "It assumes that there are no crises, which leaves the tail thin."
    return (
        f"It rests on an assumption: crises start at a rate of {100 * rate:.3g}% a year, and each takes "
        f"{-np.expm1(-size):.1%} off prices before momentum deepens it."
    )


def priced_risks(settings: Mapping[str, Any]) -> str:
    """How the paths that give prices differ from the physical ones, as a clause. Empty if risk has no price."""
    multiple, premium = (settings[f"economy.price_of_risk.{key}"] for key in ("crisis_multiple", "house_prices"))
    has_crises = settings["economy.crises.rate"] and settings["economy.crises.size"]
    risks = [f"crises came {multiple:.3g} times as often"] if has_crises and multiple != 1 else []
    if premium:
        risks.append(f"house prices grew by {100 * abs(premium):.3g}% a year {'less' if premium > 0 else 'more'}")
    return " and ".join(risks)


def findings(point: Point) -> Iterator[Finding]:
    """The chance of a fall in house prices, and their growth."""
    row, settings = point.summary.row(0), point.settings
    if settings.get("economy.history"):
        how = "As it happened, in logarithms." if settings["horizon_years"] >= 5 else "The horizon is under five years."
        yield Finding("Five-year growth of house prices", amount(row, "growth_5y_mean", PERCENT), how)
        return
    yield Finding(
        "Chance that house prices fall by 20%",
        amount(row, "fall_prob_20", PERCENT),
        f"From a peak, nationally, within {years(settings['horizon_years'])} of {row['as_of']}. {on_crises(settings)}",
    )
    if point.summary.has("growth_5y_mean"):
        yield Finding(
            "Five-year growth of house prices",
            amount(row, "growth_5y_mean", PERCENT),
            f"The mean, in logarithms. Its standard deviation is {roughly(row, 'growth_5y_sd', PERCENT)}.",
        )
    if row.get("actual_fall"):
        yield Finding(
            "Chance of the fall that followed",
            amount(row, "actual_fall_prob", PERCENT),
            f"Prices went on to fall by {roughly(row, 'actual_fall', PERCENT)} from their peak.",
        )


def charts(point: Point) -> Iterator[Chart]:
    """A fan for each series, continuing its history."""
    for name, (title, values, scale) in _SERIES.items():
        rows = point.table("by_quarter").where({"series": name})
        dates, actual = quarters(rows, "date"), scale * rows.numbers("actual")
        yield Lines(
            name=name.replace("_", "-"),
            title=title,
            series=[*fan(rows, "", dates, scale), Series("As it happened", actual, dates, colour=1)],
            along="Quarter",
            scale="quarters",
            values=values,
            caption=FAN if np.nanmax(rows.numbers("p95") - rows.numbers("p5")) > 0 else "",
        )
