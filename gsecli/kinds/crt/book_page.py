"""What the page of `kind: crt` adds for `drivers.model: book`."""

from collections.abc import Iterator, Sequence

from gsecli.kind import Figure
from gsecli.kinds.economy.page import on_crises, priced_risks
from gsecli.report.findings import PERCENT, Finding, Row, amount, roughly
from gsecli.report.run import Point

_PRICE = Figure("", digits=5)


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
            amount(row, "model_price", _PRICE),
            f"Its given price is {row['price']:g}. With nothing for risk or liquidity it would be worth "
            f"{amount(row, 'price_at_index', _PRICE)}.",
        )
