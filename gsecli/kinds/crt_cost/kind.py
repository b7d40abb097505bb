"""`kind: crt-cost` for the batch runner."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Table, Task, one_row, stacked
from gsecli.kinds.crt_cost.deals import read_deals
from gsecli.kinds.crt_cost.settings import CrtCost
from gsecli.models.crt.cost import cost_of
from gsecli.models.crt.regression import least_squares

_FIGURES = {
    "default_cost_bp": Figure("Yearly default cost", "bp", headline=True),
    "retained_share": Figure("Share that the issuer keeps", "percent", headline=True),
    "issuance_cost_bp": Figure("Issuance cost", "bp", headline=True),
}


def _tables(scenario: CrtCost) -> dict[str, Table]:
    premium = scenario.issuance_premium
    if scenario.deal:
        terms = np.transpose([[t.balance, t.sold, t.spread] for t in scenario.deal.tranches.values()])
        return {SUMMARY: one_row(vars(cost_of(terms[0], terms[1], terms[2], premium)))}
    deals, series, _ = read_deals(scenario)
    costs = stacked(
        [
            one_row({"deal": name, "date": date, **vars(cost_of(balance, sold, spread, premium))})
            for name, date, balance, sold, spread in deals
        ]
    )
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
    """Cost one deal, or a table of deals, in one task."""
    result: Result = yield Round([Task(_compute, None, scenario, seconds=0.01 if scenario.deals else 1e-4)])
    return result


CRT_COST = Kind(
    title="Cost of credit risk transfer",
    plan=plan,
    tables={SUMMARY: ("deal", "date"), "correlations": ("series",), "regression": ("term",)},
    figure=_FIGURES.get,
    check_data=lambda scenario: read_deals(scenario).notices,
    also_shown=("correlations", "regression"),
)
