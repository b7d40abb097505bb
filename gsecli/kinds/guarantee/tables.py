"""One firm's tables, from the sums of its paths or from its solution on a grid, in the user's unit of money."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from gsecli.kind import GRID_ERROR, SUMMARY, Table, level_name
from gsecli.models.guarantee.grid import Means, Solution
from gsecli.models.guarantee.model import Model
from gsecli.models.guarantee.tally import LOSS_BINS, Tally
from gsecli.models.guarantee.valuation import from_tally, grid_figures
from gsecli.numerics.estimates import Estimate, with_errors

_PERCENTILES = np.array([5, 25, 50, 75, 95])
_TAIL_COLUMNS = {
    "value_at_risk": "var_{}",
    "expected_shortfall": "es_{}",
    "undiscounted_value_at_risk": "var_{}_undiscounted",
}
_AFTER_TAILS = ("shortfall_at_horizon", "average_volatility")
OPTIONAL = {
    "premium_value": "guarantee.premium_bp",
    "net_guarantee_value": "guarantee.premium_bp",
    "value_beyond_cap": "guarantee.cap",
    "cap_exceeded_prob_physical": "guarantee.cap",
    "funding_advantage_value": "market.funding_advantage",
}
"""The figures that are shown only when a key is given, even as 0."""


def summary_columns(figures: Mapping[str, Any], levels: Sequence[float], unasked: Collection[str]) -> dict[str, Any]:
    """A valuation's figures in the summary's order, with a column for each risk level. None where there is none."""
    columns = {name: x for name, x in figures.items() if name not in (*_TAIL_COLUMNS, *_AFTER_TAILS, *unasked)}
    for name, column in _TAIL_COLUMNS.items():
        columns |= {column.format(level_name(level)): figures.get(name, {}).get(level) for level in levels}
    return columns | {name: figures[name] for name in _AFTER_TAILS if name in figures}


def summary(m: Model, total: Tally, liabilities: float, levels: Sequence[float], unasked: Collection[str]) -> Table:
    """A simulation's main figures, as one row."""
    return with_errors(summary_columns(vars(from_tally(m, total, liabilities, levels)), levels, unasked))


def year_ends(m: Model) -> list[float]:
    """The end of each year begun. The last is the horizon."""
    return [min(year, m.steps / m.steps_per_year) for year in range(1, m.years + 1)]


def by_year(m: Model, total: Tally, liabilities: float) -> Table:
    """Closures and value up to each year's end, and the spread of leverage then."""
    neutral, physical, value = (accrued.mean() for accrued in total.by_year)
    figures = {
        "default_prob_risk_neutral": neutral,
        "default_prob_physical": physical,
        "guarantee_value": value.scaled(liabilities),
    }
    quantiles, errors = total.leverage.quantiles(_PERCENTILES / 100)
    figures |= {f"leverage_p{p}": Estimate(quantiles[:, i], errors[:, i]) for i, p in enumerate(_PERCENTILES)}
    return {"year": year_ends(m), **with_errors(figures)}


def loss_given_default(total: Tally, liabilities: float) -> Table:
    """The share of closures in each band of the guarantor's payment."""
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


def from_grid(
    m: Model, solution: Solution, liabilities: float, levels: Sequence[float], unasked: Collection[str]
) -> dict[str, Table]:
    """All the tables of a solution on the grid."""

    def at_horizon(means: Means) -> dict[str, Any]:
        return summary_columns(grid_figures(m, means, liabilities), levels, unasked)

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
        "by_year": {"year": year_ends(m), **_with_grid_errors(yearly(fine), yearly(coarse), m.years)},
        "by_leverage": {
            "leverage": schedule.leverage.tolist(),
            "guarantee_value": (schedule.value * liabilities).tolist(),
            "premium_bp": (1e4 * schedule.value / schedule.insured).tolist(),
        },
    }
