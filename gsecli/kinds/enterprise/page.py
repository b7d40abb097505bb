"""`kind: enterprise` on the page. The last row of a summary is that of all the firms, or of the only one."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gsecli.kind import Figure
from gsecli.kinds.economy.page import on_crises, priced_risks
from gsecli.kinds.enterprise.settings import ALL
from gsecli.report.charts import BANDS, FAN, WHISKERS, Bars, Chart, Lines, Series, estimated, fan, quarters
from gsecli.report.findings import BP, MONEY, PERCENT, Finding, Row, amount, between, roughly, years
from gsecli.report.rows import Rows
from gsecli.report.run import Lead, Point, Run

_MOST_FIRMS, _MOST_LISTED = 4, 8
_AS_GIVEN = "as given"
_ECONOMY = {
    "house_prices": ("House prices", "Index, 1 at the start", 1),
    "unemployment": ("Unemployment", "%", 100),
    "treasury_1y": ("The one-year Treasury yield", "% a year", 100),
}
LEAD = Lead("firm", ALL, "of all the firms")


def _of_all(point: Point, table: str) -> Rows:
    return point.table(table).where({"firm": point.summary.texts("firm")[-1]})


def _firms(point: Point) -> list[str]:
    names = point.summary.texts("firm")
    return (names[:-1] or names)[:_MOST_FIRMS]


def _each_firm(point: Point, column: str, figure: Figure) -> str:
    """A sentence with a figure for each of several firms."""
    rows = point.summary.cells()[:-1]
    each = "; ".join(f"{row['firm']} {roughly(row, column, figure, point.money)}" for row in rows[:_MOST_LISTED])
    more = f"; and {len(rows) - _MOST_LISTED} more in the summary" if rows[_MOST_LISTED:] else ""
    return each and f" By firm: {each}{more}."


def _firms_left_out(point: Point) -> str:
    """For the caption of a chart of `_firms`."""
    count = len(point.summary.texts("firm")) - 1
    return f" The charts show the first {_MOST_FIRMS} of the {count} firms." if count > _MOST_FIRMS else ""


def _on_assumptions(point: Point) -> Iterator[Finding]:
    table = _of_all(point, "assumptions")
    rows = table.cells()
    if not rows[1:]:
        return
    values = table.numbers("commitment_value")
    low, high = (rows[at] for at in (values.argmin(), values.argmax()))
    yield Finding(
        "With other assumptions",
        between(values.min(), values.max(), MONEY, point.money),
        "The rate and size of crises, the price of risk and the books' growth are assumed, and are not in the "
        f"standard error. Each was changed alone, on {rows[0]['paths']:,} paths, where the value as given is "
        f"{amount(rows[0], 'commitment_value', MONEY, point.money)}. Lowest: {low['variant']}. "
        f"Highest: {high['variant']}."
        + ("" if values.min() else " A value of 0 means only that none of these paths draws."),
    )


def _on_many_paths(point: Point, row: Row, span: str) -> Iterator[Finding]:
    settings, money = point.settings, point.money
    risks = priced_risks(settings)
    yield Finding(
        "What the Treasury's commitment is worth",
        amount(row, "commitment_value", MONEY, money),
        f"That is the value today of what it may have to pay in {span}, before anything that it gets back."
        f"{_each_firm(point, 'commitment_value', MONEY)} "
        + (f"Risk is priced as if {risks}." if risks else "It includes no price of risk."),
    )
    yield from _on_assumptions(point)
    yield Finding(
        "Chance that the Treasury pays anything",
        amount(row, "draw_prob", PERCENT),
        "Over all paths, and with no price of risk, draws average "
        f"{roughly(row, 'expected_draws', MONEY, point.money)}, undiscounted. The chance that a commitment runs "
        f"out, leaving a loss to creditors, is {roughly(row, 'exhaustion_prob', PERCENT)}. {on_crises(settings)}",
    )


def _on_one_path(point: Point, row: Row, span: str) -> Iterator[Finding]:
    path = "the path that happened" if point.settings.get("economy.history") else "the forecast"
    unpaid = roughly(row, "expected_shortfalls", MONEY, point.money)
    left = f"Beyond the commitment, {unpaid} more falls on creditors. "
    yield Finding(
        "What the Treasury pays",
        amount(row, "expected_draws", MONEY, point.money),
        f"In {span}, on {path}.{_each_firm(point, 'expected_draws', MONEY)} "
        f"{left if row.get('expected_shortfalls') else ''}"
        f"Discounted, the draws are worth {roughly(row, 'commitment_value', MONEY, point.money)}. "
        "One path shows no risk.",
    )


def findings(point: Point) -> Iterator[Finding]:
    """What the Treasury's commitment is worth or pays, what that rests on, and the fee that would cover it."""
    row = point.summary.row(-1)
    span = f"the {years(point.settings['horizon_years'])} from {row.get('as_of') or 'the start'}"
    is_simulated = point.summary.has("commitment_value_se")
    yield from (_on_many_paths if is_simulated else _on_one_path)(point, row, span)
    if row.get("commitment_fee_value"):
        yield Finding(
            "Its value net of the fee",
            amount(row, "net_commitment_value", MONEY, point.money),
            f"The fees are worth {roughly(row, 'commitment_fee_value', MONEY, point.money)}."
            f"{_each_firm(point, 'net_commitment_value', MONEY)}",
        )
    elif is_simulated:
        yield Finding(
            "Fair yearly fee",
            amount(row, "fair_commitment_fee_bp", BP),
            f"On the undrawn commitment.{_each_firm(point, 'fair_commitment_fee_bp', BP)} One basis point (bp) is "
            "0.01%. A fee that was charged would add to the draws, and so would have to be higher.",
        )
    if row.get("crt_break_even_bp") is not None:
        yield Finding(
            "Break-even cost of credit risk transfer",
            amount(row, "crt_break_even_bp", BP),
            "A year, on the covered balance. Its recoveries are worth "
            f"{roughly(row, 'crt_recovery_value', MONEY, point.money)}, and at its assumed cost it takes "
            f"{roughly(row, 'crt_cost_value', MONEY, point.money)}.",
        )


def _along(rows: Rows) -> tuple[Any, dict[str, Any]]:
    """A table's quarters, and the keys of a chart along them. A forecast has no dates."""
    if rows.has("date"):
        return quarters(rows, "date"), {"along": "Quarter", "scale": "quarters"}
    return rows.numbers("quarter"), {"along": "Quarter"}


def _assumptions(point: Point) -> Iterator[Chart]:
    if rows := _of_all(point, "assumptions"):
        given = rows.where({"variant": _AS_GIVEN}).numbers("commitment_value")
        yield Bars(
            name="assumptions",
            title="The commitment's value under other assumptions",
            categories=[variant.capitalize() for variant in rows.texts("variant")],
            series=[estimated(rows, "commitment_value", "")],
            values=point.money,
            levels={"As given": given[0]},
            caption=f"Each is on the same {rows.row(0)['paths']:,} paths. {WHISKERS}",
        )


def _position(point: Point, firm: str) -> Iterator[Chart]:
    rows = point.table("by_quarter").where({"firm": firm})
    x, axis = _along(rows)
    for column, title in (("net_worth", "Net worth"), ("capital", "Regulatory capital")):
        has_fan = rows.has(f"{column}_p50")
        series = fan(rows, f"{column}_", x) if has_fan else [Series(title, rows.numbers(column), x)]
        if column == "capital":
            label = "Mean requirement" if has_fan else "Requirement"
            series.append(Series(label, rows.numbers("required_capital"), x, reference=True))
        yield Lines(
            name=column.replace("_", "-"),
            title=title,
            subject=firm,
            series=series,
            values=point.money,
            levels={"": 0} if column == "net_worth" else {},
            caption=FAN if has_fan else "",
            **axis,
        )


def _draws(point: Point) -> Iterator[Chart]:
    table, is_simulated = point.table("by_year"), point.summary.has("commitment_value_se")
    firms = {firm: table.where({"firm": firm}) for firm in _firms(point)}
    shown = [("draws", "Mean draws in each year" if is_simulated else "Draws in each year", point.money, 1)]
    shown += [("cumulative_draw_prob", "Chance of having drawn", "%", 100)] if is_simulated else []
    for column, title, values, scale in shown:
        yield Lines(
            name=column.replace("_", "-"),
            title=title,
            series=[estimated(rows, column, firm, rows.numbers("year"), scale) for firm, rows in firms.items()],
            along="Year",
            values=values,
            caption="Losses are provided for before they come, so a draw can precede the fall that causes it."
            + (f" {BANDS}" if is_simulated else "")
            + _firms_left_out(point),
        )


def _economy(point: Point) -> Iterator[Chart]:
    if not (rows := point.table("economy_on_draws")):
        return
    x, axis = _along(rows)
    for column, (title, values, scale) in _ECONOMY.items():
        paths = {"All paths": column, "Paths with a draw": f"{column}_on_draws"}
        yield Lines(
            name=f"{column.replace('_', '-')}-on-draws",
            title=f"{title} on the paths that draw",
            series=[estimated(rows, name, label, x, scale) for label, name in paths.items()],
            values=values,
            caption=f"Each line is a mean. Busts come at different times, so any one is sharper than it shows. {BANDS}",
            **axis,
        )


def charts(point: Point) -> Iterator[Chart]:
    """The commitment's value under other assumptions, the draws, each firm's position, and the economy."""
    yield from _assumptions(point)
    yield from _draws(point)
    for firm in _firms(point):
        yield from _position(point, firm)
    yield from _economy(point)


def across(run: Run) -> Iterator[Chart]:
    """What each case of a policy costs the Treasury, beside the baseline, or else the first."""
    points = run.featured
    if (
        len(points) < len(run.done)
        or run.swept_keys
        or run.vocabulary.has_mixed_units
        or "solve.key" in points[0].settings
    ):
        return
    base = next(
        (point for point in points if point.summary.texts("case")[0] == run.manifest.get("baseline")), points[0]
    )
    others = [point for point in points if point is not base]
    values = np.array([point.summary.numbers("net_commitment_value")[-1] for point in (base, *others)])
    yield Bars(
        name="change-by-case",
        title="Change in the Treasury's cost",
        subject=f"from {base.name}",
        categories=[point.name for point in others],
        series=[Series("", values[1:] - values[0])],
        values=run.money,
        caption="The commitment's value for all the firms, net of any fee. It leaves out the Treasury's stake in them.",
    )
