"""`kind: capital` on the page."""

from collections.abc import Iterator

import numpy as np

from gsecli.kinds.capital.firm import REQUIREMENTS
from gsecli.kinds.headings import CAPITAL_TESTS
from gsecli.report.charts import Bars, Chart, Lines, Series, quarters
from gsecli.report.findings import BP, MONEY, PERCENT, Finding, Row, amount, roughly
from gsecli.report.labels import capitalised
from gsecli.report.loan_fields import band_names
from gsecli.report.rows import Rows
from gsecli.report.run import Point

_GROUPS = {
    "by_ltv": ("adjusted_mtmltv", "LTV", "Adjusted mark-to-market LTV"),
    "by_credit_score": ("credit_score", "credit score", "Credit score"),
    "by_vintage": ("vintage", "vintage", "Year made"),
    "by_segment": ("segment", "segment", "Segment"),
}
_LAYERS = {
    "minimum": "Minimum",
    "stress_buffer": "Stress buffer",
    "stability_buffer": "Stability buffer",
    "countercyclical_buffer": "Countercyclical buffer",
}


def _latest(point: Point, table: str) -> Rows:
    """A table's rows for the last date."""
    rows = point.table(table)
    return rows.where({"as_of": point.summary.texts("as_of")[-1]}) if rows.has("as_of") else rows


def _trust(row: Row) -> str:
    """The sentence that says how far the risk weights rest on tables that are not verified."""
    if not row.get("unverified_share"):
        return (
            "Not FHFA's own figures: they are gsecli's reading of the rule, on a user's tables that it cannot verify."
        )
    unverified, fallback = (roughly(row, f"{name}_share", PERCENT) for name in ("unverified", "fallback"))
    return (
        f"Not FHFA's own figures: {unverified} of the loans' risk-weighted assets rest on unverified or fallback "
        f"tables, and {fallback} on fallbacks."
    )


def findings(point: Point) -> Iterator[Finding]:
    """The risk weight, how far it can be trusted, and the shortfall of capital, at the last date."""
    row = point.summary.row(-1)
    if row.get("risk_weight") is not None:
        words = f"It calls for capital of {roughly(row, 'capital_bp', BP)} of the balance, before buffers."
        yield Finding(f"Risk weight at {row['as_of']}", roughly(row, "risk_weight", PERCENT), words)
        words = f"{_trust(row)} The table of substitutions counts the loans that took each default and fallback."
        yield Finding("Resting on unverified tables", roughly(row, "unverified_share", PERCENT), words)
    if row.get("risk_weight_after_crt") is not None:
        words = "By gsecli's unverified reading of the rule on credit risk transfer."
        yield Finding("Risk weight after risk transfer", roughly(row, "risk_weight_after_crt", PERCENT), words)
    if row.get("shortfall") is not None:
        test = CAPITAL_TESTS[str(row["binding"])]
        words = "The largest gap is in" if row["shortfall"] else "Every test is met. The least to spare is in"
        yield Finding(
            "Shortfall of capital",
            amount(row, "shortfall", MONEY, point.money),
            f"{words} {test}, with buffers. The tests of statutory total and core capital are left out.",
        )


def _stack(point: Point, date: str, trust: str) -> Chart:
    rows = _latest(point, REQUIREMENTS)
    layers = {label: rows.numbers(column) for column, label in _LAYERS.items() if rows.numbers(column).any()}
    tops = np.cumsum(list(layers.values()), axis=0)
    stack = [Series(label, top, start=top - size) for (label, size), top in zip(layers.items(), tops, strict=True)]
    return Bars(
        name="requirements",
        title=f"Required against available capital{date}",
        categories=[capitalised(CAPITAL_TESTS[test]) for test in rows.texts("test")],
        series=[*stack, Series("Available", rows.numbers("available"), reference=True)],
        stacked=True,
        values=point.money,
        caption=f"The leverage test's buffer is half of the stability buffer. {trust}".strip(),
    )


def _over_time(point: Point, trust: str, mark: str) -> Chart:
    summary, dates = point.summary, quarters(point.summary)
    weights = {"risk_weight": f"The loans{mark}", "risk_weight_after_crt": "After risk transfer (unverified)"}
    return Lines(
        name="risk-weight-by-date",
        title="Risk weight at each date",
        series=[
            Series(label, 100 * summary.numbers(name), dates) for name, label in weights.items() if summary.has(name)
        ],
        along="End of quarter",
        scale="quarters",
        values="% of the balance",
        caption=f"{trust} Those shares are for the last date.",
    )


def charts(point: Point) -> Iterator[Chart]:
    """Required against available capital, and risk weights by date and by group of loans."""
    row = point.summary.row(-1)
    has_loans, date = row.get("risk_weight") is not None, f" at {row['as_of']}" if row.get("as_of") else ""
    trust = _trust(row) if has_loans else ""
    # A chart's file travels without its caption.
    mark = f", on {'unverified' if row.get('unverified_share') else 'supplied'} tables: not FHFA's own"
    if row.get("shortfall") is not None:
        yield _stack(point, date, trust)
    if has_loans and len(point.summary) > 1:
        yield _over_time(point, trust, mark)
    for table, (key, words, along) in _GROUPS.items() if has_loans else ():
        if len(rows := _latest(point, table)) > 1 or table != "by_segment":
            yield Bars(
                name=f"risk-weight-{table.replace('_', '-')}",
                title=f"Risk weight by {words}{date}",
                categories=band_names(key, rows.texts(key)),
                series=[Series(f"Risk weight{mark}", 100 * rows.numbers("risk_weight"))],
                along=along,
                values="% of the balance",
                caption=trust,
            )
