"""A table of deals, and the series that stand beside it."""

from typing import NamedTuple

import polars as pl

from gsecli.errors import gathered
from gsecli.models.crt.settings import HIGHEST_BARE_SPREAD
from gsecli.models.crt_cost.settings import CrtCost, doubt_pool
from gsecli.numerics.arrays import Floats
from gsecli.readers.series import dated_numbers, read_dated_table, read_series

_OLDEST_VALUE = 370
"""Days. Guarantee fees are published once a year."""


class DatedDeal(NamedTuple):
    name: str
    date: str
    balance: Floats
    sold: Floats
    spread: Floats


class Deals(NamedTuple):
    by_date: list[DatedDeal]
    series: dict[str, Floats]
    """Each one's value on the deals' dates."""
    warnings: list[str]


def read_deals(scenario: CrtCost) -> Deals:
    assert scenario.deals
    table = read_dated_table(scenario.deals, ["deal", "tranche", "balance", "sold", "spread"])
    balance, sold, spread = dated_numbers(table, ["balance", "sold", "spread"])
    table.refuse("balance", ~(balance > 0), "It must be above 0.")
    table.refuse("sold", ~((sold >= 0) & (sold <= balance)), "It must be from 0 to the balance.")
    believable = (spread < HIGHEST_BARE_SPREAD) | table.text("spread").str.ends_with("%").to_numpy()
    table.refuse("spread", ~((spread >= 0) & believable), "For 0.9%, write 0.009 or 0.9%. For none, write 0.")
    rows = pl.DataFrame({"deal": table.text("deal"), "tranche": table.text("tranche"), "date": table.dates})
    table.refuse("deal", (rows["deal"] == "").to_numpy(), "Name the deal on each of its rows.")
    table.refuse("tranche", rows.select("deal", "tranche").is_duplicated().to_numpy(), "Its deal has it twice.")
    several_dates = rows.select(pl.col("date").n_unique().over("deal") > 1).to_series().to_numpy()
    table.refuse("deal", several_dates, "Its rows have different dates.")
    deals = rows.with_row_index().group_by("date", "deal").agg("index").sort("date", "deal")
    by_date = [DatedDeal(name, str(date), balance[at], sold[at], spread[at]) for date, name, at in deals.iter_rows()]
    dates = deals["date"].to_numpy()
    values = gathered(
        scenario.series,
        lambda name: read_series(scenario.series[name], None, [name]).on(dates, within_days=_OLDEST_VALUE),
    )
    warnings = [
        f"{table.name}: {doubt.key} {doubt.text}"
        for deal in by_date
        for doubt in doubt_pool(f"deal {deal.name}", deal.balance.sum(), deal.sold.sum())
    ]
    return Deals(by_date, dict(zip(scenario.series, values, strict=True)), warnings)
