"""A tally, or the solution on a grid, as tables, in the user's unit of money."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gsecli.kind import GRID_ERROR, SUMMARY, Table, level_name
from gsecli.models.guarantee.grid import Means, Solution
from gsecli.models.guarantee.model import Model
from gsecli.models.guarantee.tally import LOSS_BINS, Tally
from gsecli.numerics.estimates import Estimate, with_errors

_PERCENTILES = np.array([5, 25, 50, 75, 95])
_TAIL_COLUMNS = ("var_{}", "es_{}", "var_{}_undiscounted")


def summary(m: Model, total: Tally, liabilities: float, levels: Sequence[float]) -> Table:
    moments = total.moments
    figures = {
        "guarantee_value": moments.mean("value").scaled(liabilities),
        "premium_bp": moments.ratio("value", "insured").scaled(1e4),
        "implied_equity": moments.mean("equity").scaled(liabilities),
        "default_prob_risk_neutral": moments.mean("closed"),
        "default_prob_physical": moments.mean("physically_closed"),
    }
    measures = total.losses.value_at_risk, total.losses.expected_shortfall, total.undiscounted_losses.value_at_risk
    for column, measure in zip(_TAIL_COLUMNS, measures, strict=True):
        figures |= {column.format(level_name(level)): measure(level).scaled(liabilities) for level in levels}
    figures["shortfall_at_horizon"] = moments.mean("shortfall").scaled(liabilities)
    figures["average_volatility"] = moments.ratio("distress_steps", "open_steps").scaled(
        m.volatility * (m.distress_multiple - 1), plus=m.volatility
    )
    return with_errors(figures)


def _years(m: Model) -> list[float]:
    return [min(year, m.steps / m.steps_per_year) for year in range(1, m.years + 1)]


def by_year(m: Model, total: Tally, liabilities: float) -> Table:
    neutral, physical, value = (accrued.mean() for accrued in total.by_year)
    figures = {
        "default_prob_risk_neutral": neutral,
        "default_prob_physical": physical,
        "guarantee_value": value.scaled(liabilities),
    }
    quantiles, errors = total.leverage.quantiles(_PERCENTILES / 100)
    figures |= {f"leverage_p{p}": Estimate(quantiles[:, i], errors[:, i]) for i, p in enumerate(_PERCENTILES)}
    return {"year": _years(m), **with_errors(figures)}


def loss_given_default(total: Tally, liabilities: float) -> Table:
    discounted, undiscounted = (bands.shares() for bands in total.loss_bands)
    edges = [liabilities * percent / 100 for percent in range(LOSS_BINS + 1)]
    return {
        "percent_of_liabilities": list(range(LOSS_BINS + 1)),
        "payment_from": edges,
        "payment_to": [*edges[1:], None],
        **with_errors({"share_of_defaults": discounted, "share_of_defaults_undiscounted": undiscounted}),
    }


def _with_grid_errors(fine: Mapping[str, Any], coarse: Mapping[str, Any], rows: int) -> Table:
    """A simulation's columns, empty where the grid has no such figure, and each figure's change from a coarser grid."""
    table: Table = {}
    for name, value in fine.items():
        table[name] = [None] * rows if value is None else np.ravel(value).tolist()
        table[f"{name}_se"] = [None] * rows
        if value is not None:
            table[name + GRID_ERROR] = np.ravel(abs(value - coarse[name])).tolist()
    return table


def from_grid(m: Model, solution: Solution, liabilities: float, levels: Sequence[float]) -> dict[str, Table]:
    def at_horizon(means: Means) -> dict[str, Any]:
        return {
            "guarantee_value": means.value[-1] * liabilities,
            "premium_bp": 1e4 * means.value[-1] / means.insured,
            "implied_equity": means.equity * liabilities,
            "default_prob_risk_neutral": means.closed[-1],
            "default_prob_physical": means.physically_closed[-1],
            **{column.format(level_name(level)): None for column in _TAIL_COLUMNS for level in levels},
            "shortfall_at_horizon": means.shortfall * liabilities,
            "average_volatility": m.volatility * (1 + (m.distress_multiple - 1) * means.distress_share),
        }

    def yearly(means: Means) -> dict[str, Any]:
        return {
            "default_prob_risk_neutral": means.closed,
            "default_prob_physical": means.physically_closed,
            "guarantee_value": means.value * liabilities,
            **{f"leverage_p{p}": None for p in _PERCENTILES},
        }

    fine, coarse, schedule = solution
    return {
        SUMMARY: _with_grid_errors(at_horizon(fine), at_horizon(coarse), 1),
        "by_year": {"year": _years(m), **_with_grid_errors(yearly(fine), yearly(coarse), m.years)},
        "by_leverage": {
            "leverage": schedule.leverage.tolist(),
            "guarantee_value": (schedule.value * liabilities).tolist(),
            "premium_bp": (1e4 * schedule.value / schedule.insured).tolist(),
        },
    }
