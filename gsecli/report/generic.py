"""A point of any kind: its headline figures, and bars where its summary has several rows."""

from collections.abc import Iterator

import numpy as np

from gsecli.kind import SOLVED_VALUE, Figure
from gsecli.report.charts import Bars, Chart, Series, axis_label, scale_of
from gsecli.report.findings import Finding, amount
from gsecli.report.run import Point

_MOST_BARS = 25
_MEANINGS = {
    "asset_value": "What the firm's assets must be worth to explain its share price.",
    "asset_volatility": "How much the assets' value typically moves in a year.",
    "distance_to_default": "Standard deviations by which assets would have to fall to leave debt unpaid.",
    "guarantee_value": "What it would cost today to insure the debt until it falls due.",
    "gross_value": "The interest that the guarantee saves the firm on all its future debt.",
    "net_value": "That saving, less what shareholders pay to keep an insolvent firm and its guarantee alive.",
    "spread_overstatement": "How far the saving on interest exceeds the guarantor's cost.",
    "default_cost_bp": "The spreads on all the tranches, as a share of the pool. One basis point (bp) is 0.01%.",
    "retained_share": "The part of that cost that falls on tranches that were not sold.",
    "issuance_cost_bp": "What selling the notes costs, as a share of the pool.",
}


def _headlines(point: Point) -> dict[str, Figure]:
    rows = point.summary
    figures = {column: point.figure(column) for column in rows.columns if column not in (*rows.keys, SOLVED_VALUE)}
    return {column: figure for column, figure in figures.items() if figure.headline and rows.has(column)}


def _names(point: Point) -> list[str]:
    return point.summary.names(point.summary.varying(*point.summary.keys))


def findings(point: Point) -> Iterator[Finding]:
    """The headline figures of a point."""
    rows = point.summary
    for column, figure in _headlines(point).items():
        if len(rows) == 1:
            yield Finding(figure.label, amount(rows.row(0), column, figure, point.money), _MEANINGS.get(column, ""))
        else:
            values, names = rows.numbers(column), _names(point)
            yield Finding(
                f"{figure.label}, median of {np.isfinite(values).sum():,}",
                amount({column: float(np.nanmedian(values))}, column, figure, point.money),
                f"Lowest: {names[np.nanargmin(values)]}. Highest: {names[np.nanargmax(values)]}.",
            )


def charts(point: Point) -> Iterator[Chart]:
    """A chart of each headline figure, where a point has several rows."""
    rows = point.summary
    if len(rows) == 1:
        return
    for column, figure in _headlines(point).items():
        values, names = scale_of(figure) * rows.numbers(column), _names(point)
        order, subject = np.arange(len(rows)), ""
        if len(rows) > _MOST_BARS:
            ranked = np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]
            half = min(_MOST_BARS, len(ranked)) // 2
            order = np.concatenate([ranked[: max(half, 1)], ranked[len(ranked) - half :]])
            subject = f"the highest and lowest {half} of {len(rows):,}"
        yield Bars(
            name="figure",
            title=figure.label,
            subject=subject,
            categories=[names[at] for at in order],
            series=[Series("", values[order])],
            values=axis_label(figure, point.money),
        )
