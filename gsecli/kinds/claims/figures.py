"""The value of a firm's claims on each day, and the tables that follow from those values."""

import math
from typing import Any

import numpy as np

from gsecli.kind import Table, level_name, one_row
from gsecli.kinds.claims.days import Days
from gsecli.kinds.claims.settings import Claims, History, Threshold
from gsecli.models.claims import returns
from gsecli.models.claims.path_estimators import assets_from_paths
from gsecli.models.claims.valuation import Barriers, claims_on, guarantee_quantile
from gsecli.models.merton.solver import Assets, implied_assets
from gsecli.numerics.arrays import Floats

_DISTRIBUTION_LEVELS = np.array([*range(10, 1000, 10), 995, 999]) / 1000


def _equity_volatility(series: History | None, days: Days) -> Any:
    if days.given_volatility is not None or series is None or days.returns is None:
        return days.given_volatility
    ewma = series.volatility == "ewma"
    each_period = (
        returns.ewma_volatility(days.returns, series.decay) if ewma else returns.rolling_volatility(days.returns)
    )
    return each_period * math.sqrt(series.periods_per_year)


def _assets(scenario: Claims, days: Days, equity_volatility: Floats, debt: Floats) -> Assets:
    series, years = scenario.series, scenario.horizon_years
    if series is None or days.returns is None or series.method == "two-equation":
        return implied_assets(days.equity, equity_volatility, debt=debt, years=years)
    return assets_from_paths(
        days.equity,
        days.returns,
        debt=debt,
        years=years,
        periods_per_year=series.periods_per_year,
        likelihood=series.method == "likelihood",
    )


def daily_figures(scenario: Claims, days: Days) -> Table:
    """The summary's figures for each of one firm's days."""
    market, years = scenario.market, scenario.horizon_years
    horizon = scenario.risk_horizon or years
    rate: Any = market.risk_free_rate if days.risk_free_rate is None else days.risk_free_rate
    correlation: Any = math.nan if market.market_correlation is None else market.market_correlation
    if days.returns is not None and days.index_returns is not None:
        correlation = returns.correlation(days.returns, days.index_returns)

    owed = np.cumsum(days.due, axis=1).T
    barriers = Barriers(*owed * np.exp(-rate * years))
    equity_volatility = _equity_volatility(scenario.series, days)
    assets = _assets(scenario, days, equity_volatility, barriers.preferred)
    figures = {
        **vars(claims_on(assets, barriers, years, (market.sharpe_ratio or 0) * correlation)),
        **{
            f"var_{level_name(level)}": guarantee_quantile(assets, barriers.senior, years, horizon, level)
            for level in scenario.risk_levels
        },
        "equity": days.equity,
        "equity_volatility": equity_volatility,
        "senior_barrier": owed[0],
        "capital_barrier": owed[-1],
        "risk_free_rate": rate,
        "market_correlation": correlation,
    }
    return {name: np.broadcast_to(values, days.equity.shape).tolist() for name, values in figures.items()}


def distribution(scenario: Claims, table: Table) -> Table:
    """Quantiles of the guarantee's value, as seen from a table's last day."""
    last, years = {name: cells[-1] for name, cells in table.items()}, scenario.horizon_years
    senior = last["senior_barrier"] * math.exp(-last["risk_free_rate"] * years)
    assets = Assets(last["asset_value"], last["asset_volatility"])
    values = guarantee_quantile(assets, senior, years, scenario.risk_horizon or years, _DISTRIBUTION_LEVELS)
    keys = {name: [last[name]] * len(values) for name in ("firm", "date") if name in last}
    return keys | {"level": _DISTRIBUTION_LEVELS.tolist(), "guarantee_value": values.tolist()}


def first_crossing(table: Table, threshold: Threshold) -> Table:
    """The first day on which a figure passes its threshold, as one row."""
    values = np.array(table[threshold.figure])
    side, level = ("above", threshold.above) if threshold.below is None else ("below", threshold.below)
    days = np.flatnonzero(values > level if side == "above" else values < level)
    return one_row(
        ({"firm": table["firm"][0]} if "firm" in table else {})
        | {"figure": threshold.figure, "side": side, "threshold": level}
        | {
            "first_date": table["date"][days[0]] if days.size else None,
            "value": float(values[days[0]]) if days.size else None,
        }
    )
