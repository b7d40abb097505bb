"""A point of any kind: its headline figures, and bars where its summary has several rows."""

from collections.abc import Iterator

import numpy as np

from gsecli.kind import SOLVED_VALUE, Figure
from gsecli.report.charts import Bars, Chart, Series, axis_label, scale_of
from gsecli.report.findings import Finding, amount
from gsecli.report.run import Point

_MOST_BARS = 25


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
            yield Finding(figure.label, amount(rows.row(0), column, figure, point.money))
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
