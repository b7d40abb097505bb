"""What the page of `kind: crt` adds for `drivers.model: book`."""

from collections.abc import Iterator, Sequence

from gsecli.kinds.economy.page import on_crises, priced_risks
from gsecli.report.findings import PERCENT, Finding, Row, roughly
from gsecli.report.run import Point


def _price(row: Row, column: str) -> str:
    """To the cent, as prices are quoted."""
    price, error = row.get(column), row.get(f"{column}_se")
    if not isinstance(price, float):
        return "not available"
    return f"{price:.2f} ± {max(error, 0.01):.2f}" if isinstance(error, float) and error else f"{price:.2f}"


def _of_the_economy(point: Point) -> Finding:
    settings = point.settings
    if settings.get("economy.history"):
        return Finding("What the model prices rest on", "History", "They are what each note turned out to be worth.")
    risks, liquidity = priced_risks(settings), settings["market.liquidity_premium"]
    premium = f" plus {1e4 * liquidity:g} bp for liquidity" if liquidity else ""
    priced = f"Risk is priced as if {risks}." if risks else "It asks nothing for bearing risk."
    return Finding(
        "What the model prices rest on",
        "A price of risk" if risks else "No price of risk",
        f"Each is the mean of a note's flows, discounted at the one-year yield{premium}. {priced} "
        f"{on_crises(settings)}",
    )


def book_findings(point: Point, notes: Sequence[Row]) -> Iterator[Finding]:
    """Some notes' model prices, and what those rest on."""
    yield _of_the_economy(point)
    origin = "Synthetic loans" if "loans.synthetic.count" in point.settings else "The loans given"
    yield Finding(
        "The reference pool",
        origin,
        "They are scaled to the size of the deal, and stand for its pool. To be quick they are run as a smaller set of "
        f"lines, whose losses are off by {roughly(point.summary.row(0), 'compression_error', PERCENT)}.",
    )
    for row in notes:
        yield Finding(
            f"{row['tranche']}, model price",
            _price(row, "model_price"),
            f"Its given price is {row['price']:g}. With nothing for risk or liquidity it would be worth "
            f"{_price(row, 'price_at_index')}.",
        )
