"""`kind: crt-cost` for the batch runner."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gsecli.errors import gathered
from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Table, Task, one_row, stacked
from gsecli.models.crt_cost.formulas import deal_cost, least_squares
from gsecli.models.crt_cost.settings import CrtCost
from gsecli.numerics.arrays import Floats
from gsecli.readers.series import read_dated_table, read_series

_OLDEST_VALUE = 370
"""Days. Guarantee fees are published once a year."""

_FIGURES = {
    "default_cost_bp": Figure("Yearly default cost", "bp", headline=True),
    "retained_share": Figure("Share that the issuer keeps", "percent", headline=True),
    "issuance_cost_bp": Figure("Issuance cost", "bp", headline=True),
}


def _read_deals(scenario: CrtCost) -> tuple[Table, dict[str, Floats]]:
    """Each deal's costs, by date, and each series' value on those dates."""
    assert scenario.deals
    table = read_dated_table(scenario.deals, ["deal", "tranche", "balance", "sold", "spread"])
    balance, sold, spread = gathered(("balance", "sold", "spread"), table.numbers)
    table.refuse("balance", ~(balance > 0), "It must be above 0.")
    table.refuse("sold", ~((sold >= 0) & (sold <= balance)), "It must be from 0 to the balance.")
    table.refuse("spread", ~((spread >= 0) & (spread < 1)), "For 4.65%, write 0.0465 or 4.65%. For none, write 0.")
    rows = pl.DataFrame({"deal": table.text("deal"), "tranche": table.text("tranche"), "date": table.dates})
    table.refuse("deal", (rows["deal"] == "").to_numpy(), "Name the deal on each of its rows.")
    table.refuse("tranche", rows.select("deal", "tranche").is_duplicated().to_numpy(), "Its deal has it twice.")
    several_dates = rows.select(pl.col("date").n_unique().over("deal") > 1).to_series().to_numpy()
    table.refuse("deal", several_dates, "Its rows have different dates.")
    deals = rows.with_row_index().group_by("date", "deal").agg("index").sort("date", "deal")
    costs = [
        one_row(
            {"deal": name, "date": str(date), **deal_cost(balance[at], sold[at], spread[at], scenario.issuance_premium)}
        )
        for date, name, at in deals.iter_rows()
    ]
    dates = deals["date"].to_numpy()
    values = gathered(
        scenario.series,
        lambda name: read_series(scenario.series[name], None, [name]).on(dates, within_days=_OLDEST_VALUE),
    )
    return stacked(costs), dict(zip(scenario.series, values, strict=True))


def _tables(scenario: CrtCost) -> dict[str, Table]:
    if scenario.deal:
        terms = np.transpose([[t.balance, t.sold, t.spread] for t in scenario.deal.tranches.values()])
        return {SUMMARY: one_row(deal_cost(terms[0], terms[1], terms[2], scenario.issuance_premium))}
    costs, series = _read_deals(scenario)
    tables = {SUMMARY: costs | {f"series_{name}": values.tolist() for name, values in series.items()}}
    if series:
        tables["correlations"] = {"series": list(series)} | {
            figure: [
                pl.DataFrame({"a": costs[figure], "b": values}).select(pl.corr("a", "b")).item()
                for values in series.values()
            ]
            for figure in ("default_cost_bp", "retained_share")
        }
    if names := list(series if scenario.regress_on is None else scenario.regress_on):
        fit = least_squares(np.array(costs["default_cost_bp"]), np.column_stack([series[name] for name in names]))
        tables["regression"] = {"term": ["intercept", *names]} | {name: x.tolist() for name, x in fit.items()}
    return tables


def _compute(_: None, scenarios: Sequence[CrtCost]) -> list[Result]:
    return [Result(_tables(scenario)) for scenario in scenarios]


def plan(scenario: CrtCost) -> Plan:
    result: Result = yield Round([Task(_compute, None, scenario, seconds=0.01 if scenario.deals else 1e-4)])
    return result


def _check_data(scenario: CrtCost) -> list[str]:
    _read_deals(scenario)
    return []


CRT_COST = Kind(
    title="Cost of credit risk transfer",
    plan=plan,
    tables={SUMMARY: ("deal", "date"), "correlations": ("series",), "regression": ("term",)},
    figure=_FIGURES.get,
    check_data=_check_data,
    also_shown=("correlations", "regression"),
)
