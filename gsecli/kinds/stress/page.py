"""`kind: stress` on the page."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsecli.report.charts import BANDS, Bars, Chart, Lines, Series, estimated, quarters
from gsecli.report.findings import BP, MONEY, PERCENT, Finding, amount, roughly
from gsecli.report.over_time import over_time
from gsecli.report.rows import Rows, named
from gsecli.report.run import Lead, Point, Run

_WORST = "On the worst path of rates."
LEAD = Lead("binding", True, "on the worse path of rates")


def _binding(point: Point) -> Rows:
    return point.summary.where({"binding": True})


def _latest(point: Point, table: str) -> tuple[Rows, str]:
    """The rows of the last book tested, and words that say which it is."""
    last = point.summary.texts("as_of")[-1]
    return point.table(table).where({"as_of": last}), f"the book of {last}"


def _surplus_findings(point: Point) -> Iterator[Finding]:
    if not (known := [row for row in _binding(point).cells() if row.get("capital_surplus") is not None]):
        return
    last = known[-1]
    yield Finding(
        f"Surplus of capital, {last['as_of']}",
        amount(last, "capital_surplus", MONEY, point.money),
        f"Actual capital, {amount(last, 'actual_capital', MONEY, point.money)}, less the larger of required and "
        "minimum capital.",
    )
    if breach := point.table("breach"):
        yield Finding(
            "First quarter with no surplus",
            min(filter(None, breach.texts("surplus_gone_as_of")), default="None"),
            f"Of those with a figure for actual capital, from {known[0]['as_of']} to {last['as_of']}.",
        )


def findings(point: Point) -> Iterator[Finding]:
    """The last book's net loss and required capital, and when the minimum was first passed."""
    binding, breach = _binding(point), point.table("breach")
    row = binding.row(-1)
    yield Finding(
        f"Net loss, {row['as_of']}",
        amount(row, "net_loss_bp", BP),
        "The present value of ten years' losses less fees, as a share of the book, on the worst path of rates tried "
        f"({row['rates']}). {roughly(row, 'default_rate', PERCENT)} of the book defaults. "
        "One basis point (bp) is 0.01%.",
    )
    above = binding.numbers("required_capital")[-1] > binding.numbers("minimum_capital")[-1]
    yield Finding(
        f"Required capital, {row['as_of']}",
        amount(row, "required_capital", MONEY, point.money),
        f"That is {'above' if above else 'not above'} the minimum, "
        f"{amount(row, 'minimum_capital', MONEY, point.money)}.",
    )
    yield from _surplus_findings(point)
    if binding.has("new_net_loss_bp"):
        yield Finding(
            "Net loss on new business",
            amount(row, "new_net_loss_bp", BP),
            "On loans made during the stress, as a share of the opening book. Required capital leaves it out.",
        )
    if breach:
        yield Finding(
            "First net loss over the minimum capital",
            min(filter(None, breach.texts("first_as_of")), default="None"),
            f"With a net loss over {breach.numbers('minimum_bp')[0]:.4g} bp, "
            f"of those from {binding.texts('as_of')[0]} to {row['as_of']}.",
        )


def _minimum(breach: Rows) -> dict[str, float]:
    return {f"Minimum, {level:.4g} bp": level for level in breach.numbers("minimum_bp")}


def _capital(point: Point) -> Iterator[Chart]:
    rows, title = _binding(point), "Required capital against the minimum"
    required, minimum = estimated(rows, "required_capital", "Required", quarters(rows)), rows.numbers("minimum_capital")
    actual = {"Actual": rows.numbers("actual_capital")} if rows.has("actual_capital") else {}
    if actual:
        title = "Actual capital against required and minimum capital"
    if len(rows) == 1:
        yield Bars(
            name="capital",
            title=title,
            subject=_latest(point, "summary")[1],
            categories=["Required", "Minimum", *actual],
            series=[Series("", np.concatenate([required.y, minimum, *actual.values()]))],
            values=point.money,
            caption=_WORST,
        )
        return
    capital = Lines(
        name="capital",
        title=title,
        series=[
            required,
            *(Series(label, values, quarters(rows)) for label, values in actual.items()),
            Series("Minimum", minimum, quarters(rows), reference=True),
        ],
        along="Quarter of the book",
        scale="quarters",
        values=point.money,
        caption=f"{_WORST} {BANDS}" if required.band else _WORST,
    )
    yield capital
    if actual:
        yield replace(
            capital,
            name="surplus",
            title="Actual capital less the larger requirement",
            series=[estimated(rows, "capital_surplus", "Surplus", quarters(rows))],
            levels={"No surplus": 0},
        )
    yield replace(
        capital,
        name="net-loss",
        title="Net loss against the minimum",
        series=[
            estimated(own, "net_loss_bp", named(path), quarters(own)) for path, own in point.summary.groups("rates")
        ],
        values="bp of the book",
        levels=_minimum(point.table("breach")),
        caption=BANDS if required.band else "",
    )


def _on_each_path(rows: Rows, columns: dict[str, str], scale: float = 1) -> list[Series]:
    """A colour for each path of rates, with the second column dashed."""
    return [
        Series(
            ", ".join(filter(None, (label, named(path)))),
            scale * own.numbers(column),
            own.numbers("quarter"),
            dashed=bool(position),
            colour=colour,
        )
        for position, (column, label) in enumerate(columns.items())
        for colour, (path, own) in enumerate(rows.groups("rates"))
        if own.has(column)
    ]


def _through_the_stress(point: Point) -> Iterator[Chart]:
    rows, book = _latest(point, "by_quarter")
    prices = _on_each_path(rows, {"house_price_index": ""})
    if all(np.array_equal(each.y, prices[0].y) for each in prices):
        prices = [replace(prices[0], label="")]
    rates = _on_each_path(rows, {"mortgage_rate": "Mortgage", "treasury_10y": "Ten-year Treasury"}, 100)
    losses = _on_each_path(
        rows, {"losses": "Opening book" if rows.has("new_losses") else "", "new_losses": "New loans"}
    )
    for name, title, series, values in (
        ("house-prices", "House prices in the stress", prices, "Index, 1 at the start"),
        ("interest-rates", "Interest rates in the stress", rates, "% a year"),
        ("losses-by-quarter", "Losses in each quarter", losses, point.money),
    ):
        yield Lines(name=name, title=title, subject=book, series=series, along="Quarter of the stress", values=values)


def _by_vintage(point: Point) -> Chart:
    rows, book = _latest(point, "by_vintage")
    return Bars(
        name="losses-by-vintage",
        title="Net loss by vintage",
        subject=book,
        categories=rows.distinct("vintage"),
        series=[estimated(own, "net_loss_bp", named(path)) for path, own in rows.groups("rates")],
        along="Year made",
        values="bp of the vintage's balance",
    )


def charts(point: Point) -> Iterator[Chart]:
    """Capital against the minimum, and the last book's course through the stress."""
    yield from _capital(point)
    yield from _through_the_stress(point)
    yield _by_vintage(point)


def across(run: Run) -> Iterator[Chart]:
    """The net loss by quarter, for all the points."""
    for chart in over_time(run, "net_loss_bp", "as_of", only="binding"):
        levels = _minimum(run.read("breach")) if "breach" in run.manifest["tables"] else {}
        yield replace(chart, levels=levels, caption=_WORST)
