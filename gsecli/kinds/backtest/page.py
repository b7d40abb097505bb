"""`kind: backtest` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.kinds.fit.page import bucket_names
from gsecli.report.charts import Chart, Lines, Series, quarters
from gsecli.report.findings import PERCENT, Finding, roughly
from gsecli.report.loan_fields import field_words
from gsecli.report.rows import Rows
from gsecli.report.run import Point
from gsecli.wording import plural

_OUTCOMES = {"default": "Default", "prepay": "Prepayment"}
_MOST_COURSES = 8


def _ahead(horizon: str) -> str:
    return plural(int(horizon), "quarter")


def findings(point: Point) -> Iterator[Finding]:
    """Each model's predicted and actual defaults, at each horizon."""
    for _, rows in point.summary.where({"outcome": "default"}).groups("horizon_quarters", "model"):
        row = rows.row(0)
        yield Finding(
            f"Defaults within {_ahead(rows.texts('horizon_quarters')[0])}, {row['model']} model",
            f"{roughly(row, 'mean_predicted', PERCENT)} predicted, {roughly(row, 'mean_actual', PERCENT)} actual",
            f"The mean of {plural(int(rows.numbers('forecasts')[0]), 'forecast')}. "
            f"Their root mean square error is {roughly(row, 'rmse', PERCENT)} of loans.",
        )


def _rates(rows: Rows, outcome: str) -> Iterator[Series]:
    """One actual line serves all the models, unless they were judged on different loans."""
    actual = 100 * rows.numbers(f"actual_{outcome}")
    dates, first, each = np.unique(quarters(rows), return_index=True, return_inverse=True)
    shared = np.allclose(actual, actual[first][each], atol=0, equal_nan=True)
    for colour, (_, own) in enumerate(rows.groups("model")):
        model, x = own.texts("model")[0], quarters(own)
        yield Series(f"Predicted, {model}", 100 * own.numbers(f"predicted_{outcome}"), x, colour=colour)
        if not shared:
            yield Series(f"Actual, {model}", 100 * own.numbers(f"actual_{outcome}"), x, colour=colour, dashed=True)
    if shared:
        yield Series("Actual", actual[first], dates, reference=True)


def _forecasts(point: Point) -> Iterator[Chart]:
    for outcome, words in _OUTCOMES.items():
        for _, rows in point.table("forecasts").groups("horizon_quarters"):
            yield Lines(
                name=f"predicted-{outcome}",
                title=f"{words} within {_ahead(rows.texts('horizon_quarters')[0])}: predicted against actual",
                series=list(_rates(rows, outcome)),
                along="Quarter of the forecast",
                scale="quarters",
                values="% of loans",
            )


def _courses(point: Point) -> Iterator[Chart]:
    """Each variable's default weights, under the first model in which they change."""
    seen: set[str] = set()
    for _, rows in point.table("weights").groups("model", "variable"):
        buckets, variable = [group for _, group in rows.groups("above", "up_to")], rows.texts("variable")[0]
        if variable not in seen and len(seen) < _MOST_COURSES and any(each.varying("default") for each in buckets):
            seen.add(variable)
            yield Lines(
                name="weights",
                title=f"Default weights of {field_words(variable)}",
                subject=rows.texts("model")[0],
                series=[
                    Series(bucket_names(each[:1])[0] if buckets[1:] else "", each.numbers("default"), quarters(each))
                    for each in buckets
                ],
                along="Quarter of the fit",
                scale="quarters",
                values="Added to the log odds",
            )


def charts(point: Point) -> Iterator[Chart]:
    """Predicted against actual rates, and the course of the default weights."""
    yield from _forecasts(point)
    yield from _courses(point)
