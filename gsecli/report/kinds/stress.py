"""`kind: stress` on the page."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gsecli.report.charts import Bars, Chart, Lines, Series, quarters
from gsecli.report.findings import BP, MONEY, PERCENT, Finding, amount, roughly
from gsecli.report.over_time import over_time
from gsecli.report.rows import Rows, named
from gsecli.report.run import Point, Run

_TEST = ("model", "house_prices")
"""With `rates`, these name one run of the book through ten years."""
_MOST_TESTS = 6
_WORST = "On the worst path of rates at each date."


def _of(label: str, cells: dict[str, str]) -> str:
    return ", ".join(filter(None, (label, named(cells))))


def _latest(point: Point, table: str) -> tuple[Rows, str]:
    """The rows of the last book tested, and words that say which it is."""
    last = max(point.summary.texts("as_of"))
    return point.table(table).where({"as_of": last}), f"the book of {last}"


def findings(point: Point) -> Iterator[Finding]:
    binding = _latest(point, "summary")[0].where({"binding": True})
    for cells, rows in list(binding.groups(*_TEST))[:_MOST_TESTS]:
        row = rows.row(0)
        yield Finding(
            _of(f"Net loss, {row['as_of']}", cells),
            amount(row, "net_loss_bp", BP),
            f"Ten years' losses less fees, as a share of the book, on the worst path of rates ({row['rates']}). "
            f"{roughly(row, 'default_rate', PERCENT)} of the book defaults. One basis point (bp) is 0.01%.",
        )
        above = rows.numbers("required_capital")[0] > rows.numbers("minimum_capital")[0]
        yield Finding(
            _of(f"Required capital, {row['as_of']}", cells),
            amount(row, "required_capital", MONEY, point.money),
            f"That is {'above' if above else 'not above'} the minimum, "
            f"{amount(row, 'minimum_capital', MONEY, point.money)}.",
        )
        if rows.has("new_net_loss_bp"):
            yield Finding(
                _of("Net loss on new business", cells),
                amount(row, "new_net_loss_bp", BP),
                "On loans made during the stress, as a share of the opening book. Required capital leaves it out.",
            )
    if len(dates := point.summary.distinct("as_of")) > 1:
        for cells, rows in list(point.table("breach").groups(*_TEST))[:_MOST_TESTS]:
            first = min(filter(None, rows.texts("first_as_of")), default="None")
            yield Finding(
                _of("First quarter past the minimum", cells),
                first,
                f"With a net loss over {rows.numbers('minimum_bp')[0]:.4g} bp, "
                f"of those from {min(dates)} to {max(dates)}.",
            )


def _paths(rows: Rows, column: str, by: str, label: str = "", scale: float = 1, dashed: bool = False) -> list[Series]:
    """A path does not depend on the model, so one model's rows stand for all. Those that differ are all drawn."""
    paths: dict[bytes, tuple[dict[str, str], Rows]] = {}
    for cells, group in rows.groups(by, *(key for key in (*_TEST, "rates") if key != by)):
        paths.setdefault(group.numbers(column).tobytes() + cells.get(by, "").encode(), (cells, group))
    telling = [key for key in (*_TEST, "rates") if len({cells.get(key) for cells, _ in paths.values()}) > 1]
    return [
        Series(
            _of(label, {key: cells[key] for key in telling}),
            scale * group.numbers(column),
            group.numbers("quarter"),
            dashed=dashed,
            colour=number,
        )
        for number, (cells, group) in enumerate(paths.values())
    ]


def _through_the_stress(point: Point) -> Iterator[Chart]:
    rows, book = _latest(point, "by_quarter")
    losses = [
        Series(_of(label, cells), group.numbers(column), group.numbers("quarter"), dashed=bool(label), colour=colour)
        for column, label in (("losses", ""), ("new_losses", "New business"))
        for colour, (cells, group) in enumerate(rows.groups(*_TEST, "rates"))
        if group.has(column)
    ]
    rates = [
        *_paths(rows, "mortgage_rate", "rates", "Mortgage", 100),
        *_paths(rows, "treasury_10y", "rates", "Ten-year Treasury", 100, dashed=True),
    ]
    for name, title, series, values in (
        ("house-prices", "House prices in the stress", _paths(rows, "house_price_index", "house_prices"), "Index"),
        ("interest-rates", "Interest rates in the stress", rates, "% a year"),
        ("losses-by-quarter", "Losses in each quarter", losses, point.money),
    ):
        yield Lines(name=name, title=title, subject=book, series=series, along="Quarter of the stress", values=values)


def _by_vintage(point: Point) -> Iterator[Chart]:
    rows, book = _latest(point, "by_vintage")
    vintages = sorted(rows.distinct("vintage"))
    for cells, test in list(rows.groups(*_TEST))[:_MOST_TESTS]:
        series = []
        for path, group in test.groups("rates"):
            losses = dict(zip(group.texts("vintage"), group.numbers("net_loss_bp"), strict=True))
            series.append(Series(named(path), np.array([losses.get(vintage, np.nan) for vintage in vintages])))
        yield Bars(
            name="losses-by-vintage",
            title="Net loss by vintage",
            subject=_of(book, cells),
            categories=vintages,
            series=series,
            along="Year made",
            values="bp of the vintage's balance",
        )


def _minimum(breach: Rows) -> dict[str, float]:
    return {f"Minimum, {level:.4g} bp": level for level in breach.numbers("minimum_bp")}


def _capital(point: Point) -> Iterator[Chart]:
    binding = point.summary.where({"binding": True})
    tests = list(binding.groups(*_TEST))
    if not tests:
        return
    title = "Required capital against the minimum"
    if not binding.varying("as_of"):
        yield Bars(
            name="capital",
            title=title,
            subject=_latest(point, "summary")[1],
            categories=[*(_of("Required", cells) for cells, _ in tests), "Minimum"],
            series=[Series("", np.append(binding.numbers("required_capital"), binding.numbers("minimum_capital")[0]))],
            values=point.money,
            caption=_WORST,
        )
        return
    longest = max((rows for _, rows in tests), key=len)
    required = [
        Series(_of("Required", cells), rows.numbers("required_capital"), quarters(rows)) for cells, rows in tests
    ]
    yield Lines(
        name="capital",
        title=title,
        series=[*required, Series("Minimum", longest.numbers("minimum_capital"), quarters(longest), reference=True)],
        along="Quarter of the book",
        scale="quarters",
        values=point.money,
        caption=_WORST,
    )
    yield Lines(
        name="net-loss",
        title="Net loss against the minimum",
        series=[Series(named(cells), rows.numbers("net_loss_bp"), quarters(rows)) for cells, rows in tests],
        along="Quarter of the book",
        scale="quarters",
        values="bp of the book",
        levels=_minimum(point.table("breach")),
        caption=_WORST,
    )


def charts(point: Point) -> Iterator[Chart]:
    for part in (_capital, _through_the_stress, _by_vintage):
        yield from part(point)


def across(run: Run) -> Iterator[Chart]:
    for chart in over_time(run, "net_loss_bp", "as_of", only="binding"):
        breach = run.read("breach") if "breach" in run.manifest["tables"] else None
        yield replace(chart, levels=_minimum(breach) if breach else {}, caption=_WORST)
