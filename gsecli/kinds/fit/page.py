"""`kind: fit` on the page."""

from collections.abc import Iterator

from gsecli.report.charts import WHISKERS, Bars, Chart, estimated
from gsecli.report.findings import NUMBER, Finding, amount
from gsecli.report.loan_fields import band_names, field_words
from gsecli.report.rows import Rows
from gsecli.report.run import Point
from gsecli.wording import plain

_MOST_VARIABLES = 16


def findings(point: Point) -> Iterator[Finding]:
    """How much data the model was fitted to, and how well it fits them."""
    rows, defaults, prepayments = (point.summary.numbers(name)[0] for name in ("rows", "defaults", "prepayments"))
    if point.summary.row(0).get("passes"):
        loans, dated = (point.summary.numbers(name)[0] for name in ("loans", "dated_loans"))
        told = f"Of these, {defaults:,.0f} defaulted. The {dated:,.0f} with dates show {prepayments:,.0f} prepayments."
        yield Finding("Loans", f"{loans:,.0f}", told)
        return
    yield Finding(
        "Loan-quarters",
        f"{rows:,.0f}",
        f"Of these, {defaults:,.0f} ended in default and {prepayments:,.0f} in prepayment.",
    )
    yield Finding(
        "Pseudo R²",
        amount(point.summary.row(0), "pseudo_r2", NUMBER),
        "It is 0 for a model that gives every loan the same chances, and 1 for one that foretells each outcome.",
    )


def bucket_names(rows: Rows) -> list[str]:
    """The labels of one variable's buckets."""
    names = []
    for row in rows.cells():
        ends = ((words, row.get(column)) for words, column in (("over", "above"), ("up to", "up_to")))
        named = [
            f"{words} {plain(end).removesuffix('.0')}" for words, end in ends if end not in (None, "", "inf", "-inf")
        ]
        names.append(", ".join(named) or "all")
    return band_names(rows.texts("variable")[0], names)


def charts(point: Point) -> Iterator[Chart]:
    """Each variable's weights, by bucket. Those for a missing value, such as `dti (missing)`, are not charted."""
    variables = [rows for _, rows in point.table("weights").groups("variable")]
    for rows in [rows for rows in variables if not rows.texts("variable")[0].endswith(")")][:_MOST_VARIABLES]:
        yield Bars(
            name="weights",
            title=f"Weights of {field_words(rows.texts('variable')[0])}",
            categories=bucket_names(rows),
            series=[estimated(rows, "default", "Default"), estimated(rows, "prepay", "Prepayment")],
            values="Added to the log odds",
            caption=WHISKERS + ("" if rows.numbers("default").any() else " The weights of default are held at 0."),
        )
