"""`kind: merton` for the batch runner."""

import math
from collections.abc import Sequence

import numpy as np

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Task, one_row
from gsecli.models.merton.calibration import NO_SOLUTION, Firms, calibrate
from gsecli.models.merton.options import Option
from gsecli.models.merton.settings import Merton
from gsecli.numerics.arrays import Floats

FIGURES = {
    "asset_value": Figure("Asset value", "money", headline=True),
    "asset_volatility": Figure("Asset volatility", "percent", headline=True),
    "distance_to_default": Figure("Distance to default", headline=True),
    "default_prob_risk_neutral": Figure("Default probability, risk-neutral", "percent"),
    "guarantee_value": Figure("Guarantee value", "money", headline=True),
    "credit_spread_bp": Figure("Credit spread", "bp"),
}


def figures(firms: Firms) -> dict[str, Floats]:
    assets = calibrate(firms)
    retained = assets.value * np.exp(-firms.dividend_yield * firms.equity / assets.value * firms.debt_maturity)
    option = Option(retained, assets.volatility, firms.debt, firms.debt_maturity)
    return {
        "asset_value": assets.value,
        "asset_volatility": assets.volatility,
        "distance_to_default": option.distance,
        "default_prob_risk_neutral": option.default_probability,
        "guarantee_value": option.put,
        "credit_spread_bp": option.spread_bp,
    }


def _solve_together(_: None, firms: Sequence[Firms]) -> list[dict[str, float]]:
    columns = figures(Firms(*np.array(firms).T.copy()))
    return [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]


def plan(scenario: Merton) -> Plan:
    firm = Firms(**dict(scenario.firm), **dict(scenario.market))
    row = yield Round([Task(_solve_together, None, firm, seconds=1e-5)])
    if math.isnan(row["asset_value"]):
        raise ModelError(NO_SOLUTION)
    return Result({SUMMARY: one_row(row)})


def warm_up() -> None:
    calibrate(Firms(1.0, 0.3, 1.0, 1.0, 0.0, 0.0, 0.0))


MERTON = Kind("Assets implied by the share price", plan, {SUMMARY: ()}, FIGURES.get, warm_up)
