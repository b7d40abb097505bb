"""`kind: losses` on the page."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gsecli.kinds.economy.page import on_crises
from gsecli.kinds.mortgages.breakdown_settings import ROUGH
from gsecli.report.charts import FAN, WHISKERS, Bars, Chart, HeatMap, Lines, Series, estimated, fan, quarters
from gsecli.report.findings import BP, MONEY, PERCENT, Finding, amount, roughly, years
from gsecli.report.loan_fields import band_names
from gsecli.report.rows import Rows
from gsecli.report.run import Point

_OF_THE_HORIZON = "It is the credit cost of these loans over the horizon, and not a price for new ones."
_MOST_STATES = 15


def _tail_columns(point: Point) -> list[str]:
    """The point's own values at risk, from the lowest level up. The summary also has those of other cases."""
    rows = point.summary
    columns = [column for column in rows.columns if re.fullmatch(r"var_[\d.]+", column) and rows.has(column)]
    return sorted(columns, key=lambda column: float(column.removeprefix("var_")))


def findings(point: Point) -> Iterator[Finding]:
    """The book's expected loss, its value at risk and its fair fee."""
    row, settings = point.summary.row(0), point.settings
    is_history = settings.get("economy.history")
    yield Finding(
        "Loss on the path that happened" if is_history else "Expected loss",
        amount(row, "expected_loss", MONEY, point.money),
        f"On the defaults of {years(settings['horizon_years'])} from {row['as_of']}, undiscounted. That is "
        f"{roughly(row, 'expected_loss_bp', BP)} of the book, of which {roughly(row, 'default_rate', PERCENT)} "
        "defaults. One basis point (bp) is 0.01%.",
    )
    if is_history:
        return
    for column in _tail_columns(point)[-1:]:
        level = column.removeprefix("var_")
        yield Finding(
            f"Value at risk, {level}%",
            amount(row, column, MONEY, point.money),
            f"On {level}% of paths the loss is no more than this. {on_crises(settings)}",
        )
    has_price = row["fair_fee_bp"] != row["break_even_fee_bp"]
    yield Finding(
        "Fair yearly fee",
        amount(row, "fair_fee_bp", BP),
        "The part of a guarantee fee that pays for credit risk. "
        + (
            f"It would be {roughly(row, 'break_even_fee_bp', BP)} without the assumed price of risk."
            if has_price
            else "No price of risk is in force, so it only breaks even."
        ),
    )


def _distribution(point: Point) -> Chart:
    rows, row = point.table("distribution"), point.summary.row(0)
    caption = "Each step is 19% wider than the last."
    if len(rows) > 1 and rows.numbers("loss_from")[0] == 0:  # A logarithmic axis has no 0.
        least, rows = rows.row(0), rows[1:]
        caption += (
            f" The {roughly(least, 'share_of_paths', PERCENT)} of paths that lose under "
            f"{roughly(least, 'loss_bp_to', BP)} are not shown."
        )
    for column in _tail_columns(point):
        caption += f" The {column[4:]}% value at risk is {roughly(row, column, MONEY, point.money)}."
    return Lines(
        name="loss-distribution",
        title="The distribution of the loss",
        series=[estimated(rows, "share_of_paths", "", np.maximum(rows.numbers("loss_bp_from"), 0.01), 100)],
        along="Loss, bp of the book",
        scale="log",
        steps=True,
        values="% of paths",
        caption=caption,
    )


def _over_time(point: Point) -> Iterator[Chart]:
    rows = point.table("by_quarter")
    dates, is_history = quarters(rows, "date"), point.settings.get("economy.history")
    for column, title in (("cumulative_losses", "Losses so far"), ("losses", "Losses on each quarter's defaults")):
        mean = Series("" if is_history else "Mean", rows.numbers(column), dates, colour=1)
        yield Lines(
            name=column.replace("_", "-"),
            title=title,
            series=[mean] if is_history else [*fan(rows, f"{column}_", dates), mean],
            along="Quarter of default",
            scale="quarters",
            values=point.money,
            caption="" if is_history else FAN,
        )


def _is_rough(rows: Rows) -> Any:
    return rows.numbers("compression_error") > ROUGH


def _fees(rows: Rows, name: str, key: str, along: str) -> Chart:
    is_rough = _is_rough(rows)
    left_out = f" A band with too few lines to be within {ROUGH:.0%} is left out." if is_rough.any() else ""
    rows = rows.kept(~is_rough)
    return Bars(
        name=f"fee-{name}",
        title=f"Fair fee by {along[0].lower()}{along[1:]}",
        categories=band_names(key, rows.texts(key)),
        series=[estimated(rows, "fair_fee_bp", "Fair"), estimated(rows, "break_even_fee_bp", "Break-even")],
        along=along,
        values="bp a year",
        caption=f"{_OF_THE_HORIZON}{left_out} {WHISKERS}",
    )


def _grid(point: Point) -> Chart:
    rows = point.table("by_ltv_and_score")
    ltvs, scores = point.table("by_ltv").texts("original_ltv"), point.table("by_credit_score").texts("credit_score")
    cells = np.full((len(scores), len(ltvs)), np.nan)
    at = [
        list(map(labels.index, rows.texts(key))) for labels, key in ((scores, "credit_score"), (ltvs, "original_ltv"))
    ]
    cells[at[0], at[1]] = np.where(_is_rough(rows), np.nan, rows.numbers("fair_fee_bp"))
    return HeatMap(
        name="fee-grid",
        title="Fair fee by original LTV and credit score",
        cells=cells,
        values="bp a year",
        x_label="Original LTV",
        x=band_names("original_ltv", ltvs),
        y_label="Credit score",
        y=scores,
        caption=f"{_OF_THE_HORIZON} A cell is blank if it has no loans, or too few lines to be within {ROUGH:.0%}.",
    )


def _by_state(point: Point) -> Chart:
    rows = point.table("by_state")
    largest = np.argsort(-np.nan_to_num(rows.numbers("expected_loss")), kind="stable")[:_MOST_STATES]
    shares = {"Balance": rows.numbers("balance"), "Expected loss": np.nan_to_num(rows.numbers("expected_loss"))}
    for column in _tail_columns(point)[-1:]:
        shares[f"Loss beyond {column[4:]}%"] = np.nan_to_num(rows.numbers(f"tail_share_{column[4:]}"))
    return Bars(
        name="by-state",
        title="The states that lose most",
        categories=[rows.texts("state")[at] for at in largest],
        series=[Series(label, 100 * x[largest] / (x.sum() or np.nan)) for label, x in shares.items()],
        values="% of the total for the book",
    )


def charts(point: Point) -> Iterator[Chart]:
    """The loss's distribution and its course, the fair fees, and the states that lose most."""
    if point.table("distribution"):
        yield _distribution(point)
    yield from _over_time(point)
    yield _grid(point)
    yield _fees(point.table("by_ltv"), "by-ltv", "original_ltv", "Original LTV")
    yield _fees(point.table("by_credit_score"), "by-score", "credit_score", "Credit score")
    yield _by_state(point)
