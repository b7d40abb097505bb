"""Several firms on the page: what they risk together."""

from collections.abc import Iterator

import numpy as np

from gsecli.kind import Figure
from gsecli.kinds.guarantee.findings import of_terms, usual_tail
from gsecli.report.charts import BANDS, WHISKERS, Bars, Chart, Lines, estimated
from gsecli.report.findings import MONEY, PERCENT, Finding, amount, roughly, years
from gsecli.report.run import Point


def _any_and_all(point: Point) -> tuple[str, str]:
    return ("either", "both") if len(point.summary) == 3 else ("any", "all")


def findings(point: Point) -> Iterator[Finding]:
    """What the firms' guarantees are worth and risk together, in words."""
    *firms, combined = point.summary.cells()
    money, span, (some, every) = point.money, years(point.settings["horizon_years"]), _any_and_all(point)

    capped = "" if combined.get("value_beyond_cap") is None else ", up to any cap"

    def each(column: str, figure: Figure) -> str:
        return ", ".join(f"{row['firm']} {roughly(row, column, figure, money)}" for row in firms)

    yield Finding(
        "Combined guarantee value",
        amount(combined, "guarantee_value", MONEY, money),
        f"The price of covering every firm's debt for {span}{capped}: {each('guarantee_value', MONEY)}. "
        "Values add, whatever the correlation.",
    )
    independent = {"chance": float(np.prod(point.summary.numbers("default_prob_physical")[:-1]))}
    yield Finding(
        f"Chance that {every} default",
        amount(combined, "all_default_prob_physical", PERCENT),
        f"Within {span}, though not always on one date. For independent firms it would be "
        f"{roughly(independent, 'chance', PERCENT)}.",
    )
    yield Finding(
        f"Chance that {some} defaults",
        amount(combined, "any_default_prob_physical", PERCENT),
        f"That at least one is closed. Each one's own chance: {each('default_prob_physical', PERCENT)}.",
    )
    if level := usual_tail(combined):
        column = f"es_{level}"
        apart = {column: float(point.summary.numbers(column)[:-1].sum())}
        yield Finding(
            f"Combined expected shortfall, {level}%",
            amount(combined, column, MONEY, money),
            f"The mean of all payments together, in today's money, in the worst {100 - float(level):.6g}% of "
            f"outcomes. These start at {roughly(combined, f'var_{level}', MONEY, money)}. The firms' own expected "
            f"shortfalls add up to {roughly(apart, column, MONEY, money)}.",
        )
    yield from of_terms(combined, money)


def _defaults(point: Point) -> Chart:
    rows, (some, every) = point.table("joint_by_year"), _any_and_all(point)
    together = [
        estimated(rows, f"{who}_default_prob_physical", label.capitalize(), rows.numbers("year"), 100)
        for who, label in (("any", some), ("all", every))
    ]
    alone = [
        estimated(own, "default_prob_physical", cells["firm"], own.numbers("year"), 100, dashed=True)
        for cells, own in point.table("by_year").groups("firm")
    ]
    return Lines(
        name="joint-default-by-year",
        title=f"Chance that {some} firm defaults, and that {every} do",
        series=together + alone,
        along="Years from today",
        values="%, physical",
        caption=BANDS,
    )


def charts(point: Point) -> Iterator[Chart]:
    """The firms' defaults by year, and their values and tails alone and together."""
    rows = point.summary
    yield _defaults(point)
    level = usual_tail(rows.row(0))
    columns = ["guarantee_value", *((f"var_{level}", f"es_{level}") if level else ())]
    yield Bars(
        name="value-and-tail",
        title="Value and tail of each guarantee, and of their sum",
        categories=rows.texts("firm"),
        series=[estimated(rows, column, point.figure(column).label) for column in columns],
        values=point.money,
        caption=f"The sum is taken path by path, so its tail is not the sum of the tails. {WHISKERS}",
    )
