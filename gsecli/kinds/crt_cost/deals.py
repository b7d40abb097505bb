"""A table of deals, and the series that stand beside it."""

import re
from typing import NamedTuple

import polars as pl

from gsecli.errors import gathered
from gsecli.kind import Notice
from gsecli.kinds.crt.files import sizes_in
from gsecli.kinds.crt_cost.settings import CrtCost, pool_warnings
from gsecli.numerics.arrays import Floats
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.columns import Columns
from gsecli.readers.series import dated_numbers, read_dated_table, read_series
from gsecli.readers.table import DATE_COLUMNS, QUARTER_COLUMNS, YEAR_COLUMNS
from gsecli.scenario import quantities as q

_LEAST_WIDEST_SPREAD = 0.002
_OLDEST_VALUE = 370
"""Days. Guarantee fees are published once a year."""


class DatedDeal(NamedTuple):
    """One deal's tranches, from a table of deals."""

    name: str
    date: str
    balance: Floats
    sold: Floats
    spread: Floats


class Deals(NamedTuple):
    """A table of deals, with the series that stand beside it."""

    by_date: list[DatedDeal]
    series: dict[str, Floats]
    """Each one's value on the deals' dates."""
    notices: list[Notice]


def _in_one_spelling(names: pl.Series) -> pl.Series:
    """Names that differ only in letter case, spaces or the kind of dash, each as it is first spelt."""
    first: dict[str, str] = {}
    spellings = {
        name: first.setdefault(re.sub("[\u2010-\u2015\u2212]", "-", q.folded(name)), name)
        for name in names.unique(maintain_order=True)
    }
    return names.replace(spellings)


@kept_until_files_change(8, depends_on=lambda scenario: (scenario.deals, scenario.series))
def read_deals(scenario: CrtCost) -> Deals:
    """Read and check a scenario's table of deals and its series."""
    assert scenario.deals
    table = read_dated_table(scenario.deals, ["deal", "tranche", "balance", "sold", "spread"])
    columns = Columns(table, "deals")
    dated_numbers(table, ["balance", "sold", "spread"])
    balance, sold, spread = gathered([sizes_in(table, q.BALANCE), sizes_in(table, q.SOLD), q.SPREAD], columns.read)
    table.refuse("sold", sold > balance, "It must be from 0 to the balance.")
    names = {name: _in_one_spelling(columns.labels(name)) for name in ("deal", "tranche")}
    rows = pl.DataFrame({**names, "date": table.dates})
    table.refuse("deal", (rows["deal"] == "").to_numpy(), "Name the deal on each of its rows.")
    table.refuse("tranche", rows.select("deal", "tranche").is_duplicated().to_numpy(), "Its deal has it twice.")
    several_dates = rows.select(pl.col("date").n_unique().over("deal") > 1).to_series().to_numpy()
    table.refuse("deal", several_dates, "Its rows have different dates.")
    deals = rows.with_row_index().group_by("date", "deal").agg("index").sort("date", "deal")
    by_date = [DatedDeal(name, str(date), balance[at], sold[at], spread[at]) for date, name, at in deals.iter_rows()]
    dates = deals["date"].to_numpy()
    series = gathered(
        scenario.series.items(),
        lambda item: read_series(item[1], None, q.Quantity(item[0], "number", names=item[:1]), f"series.{item[0]}"),
    )
    values = gathered(series, lambda read: read.on(dates, within_days=_OLDEST_VALUE))
    notices = columns.notices(scenario.deals.date_column, *DATE_COLUMNS, *YEAR_COLUMNS, *QUARTER_COLUMNS)
    if 0 < sold.max() <= 1 < balance.min() / 2:
        notices.append(f"{table.name}: sold is never over 1. It must be an amount, like balance, and not a share.")
    notices += [
        f"{table.name}: no spread of deal {deal.name} is over {deal.spread.max():.3%}. Were they divided by 100 twice?"
        for deal in by_date
        if 0 < deal.spread.max() < _LEAST_WIDEST_SPREAD
    ]
    notices += [notice for read in series for notice in read.notices]
    notices += [
        f"{table.name}: {remark.key} {remark.text}"
        for deal in by_date
        for remark in pool_warnings(f"deal {deal.name}", deal.balance.sum(), deal.sold.sum())
    ]
    notices += [
        f"{table.name}: deal {deal.name} has one tranche, so its cost is that tranche's spread. Is its name misspelt?"
        for deal in by_date
        if len(deal.balance) == 1 and deal.sold.sum() <= deal.balance.sum() / 2
    ]
    return Deals(by_date, dict(zip(scenario.series, values, strict=True)), notices)
