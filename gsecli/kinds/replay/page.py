"""`kind: replay` on the page."""

from collections.abc import Iterator

from gsecli.kinds.fit.choice import EVENT_WORDS
from gsecli.report.charts import Bars, Chart, Series
from gsecli.report.findings import NUMBER, PERCENT, Finding, Row, roughly
from gsecli.report.loan_fields import band_names
from gsecli.report.run import Point

_GROUPS = {
    "by_vintage": ("vintage", "vintage", "Year made"),
    "by_credit_score": ("credit_score", "credit score", "Credit score"),
    "by_ltv": ("original_ltv", "LTV", "Original LTV"),
    "by_state": ("state", "state", "State"),
}
_MOST_STATES = 15


def _beside(row: Row, column: str) -> str:
    actual = f", {roughly(row, f'actual_{column}', PERCENT)} actual" if row.get(f"actual_{column}") is not None else ""
    return f"{roughly(row, column, PERCENT)} predicted{actual}"


def _events(row: Row) -> str:
    predicted, actual = (EVENT_WORDS.get(str(row.get(column))) for column in ("event", "actual_event"))
    unlike = f" The actual figure counts {actual}, so the two are not like for like."
    return f"The model counts {predicted}.{unlike if actual not in (None, predicted) else ''}"


def findings(point: Point) -> Iterator[Finding]:
    """Predicted beside actual defaults, losses and prepayments, and how well the loans were ranked."""
    row = point.summary.row(0)
    yield Finding(f"Defaults to {row['as_of']}", _beside(row, "default_share"), f"As a share of loans. {_events(row)}")
    yield Finding("Losses", _beside(row, "loss_rate"), "As a share of the original balance, undiscounted.")
    yield Finding(
        "Prepayments",
        _beside(row, "prepay_rate"),
        "The share of the original balance that was lent on loans that prepaid.",
    )
    if row.get("auc") is not None:
        yield Finding(
            "Ranking of loans (AUC)",
            roughly(row, "auc", NUMBER),
            "How often a loan that defaulted was thought riskier than one that did not. Guessing gives 0.5.",
        )


def _bars(point: Point, table: str, column: str, title: str, values: str) -> Chart:
    (key, words, along), rows = _GROUPS[table], point.table(table)
    shown, caption = list(range(len(rows))), ""
    if key == "state" and len(rows) > _MOST_STATES:
        shown = (-rows.numbers("loans")).argsort(kind="stable")[:_MOST_STATES].tolist()
        caption = f"The {_MOST_STATES} states with the most loans."
    sides = {"Predicted": column} | ({"Actual": f"actual_{column}"} if rows.has(f"actual_{column}") else {})
    return Bars(
        name=f"{title.lower()}-{table.replace('_', '-')}",
        title=f"{title} by {words}{': predicted against actual' if len(sides) > 1 else ', as predicted'}",
        categories=band_names(key, (rows.texts(key)[at] for at in shown)),
        series=[Series(label, 100 * rows.numbers(name)[shown]) for label, name in sides.items()],
        along=along,
        values=values,
        caption=caption,
    )


def charts(point: Point) -> Iterator[Chart]:
    """Predicted against actual figures, by group of loans."""
    for table in _GROUPS:
        yield _bars(point, table, "default_share", "Defaults", "% of loans")
    yield _bars(point, "by_vintage", "loss_rate", "Losses", "% of the original balance")
    yield _bars(point, "by_vintage", "prepay_rate", "Prepayments", "% of the original balance")
