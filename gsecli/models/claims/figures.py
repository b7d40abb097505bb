"""Lined-up days to the columns of the summary."""

import math
from typing import Any

import numpy as np

from gsecli.kind import Table
from gsecli.models.claims import returns
from gsecli.models.claims.days import Days
from gsecli.models.claims.path_estimators import assets_from_paths
from gsecli.models.claims.settings import Claims, History
from gsecli.models.claims.valuation import Barriers, layer_figures, value_at_risk
from gsecli.models.merton.solver import Assets, implied_assets
from gsecli.numerics.arrays import Floats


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
    market, years = scenario.market, scenario.horizon_years
    rate: Any = market.risk_free_rate if days.risk_free_rate is None else days.risk_free_rate
    correlation: Any = math.nan if market.market_correlation is None else market.market_correlation
    if days.returns is not None and days.index_returns is not None:
        correlation = returns.correlation(days.returns, days.index_returns)

    owed = np.cumsum(days.due, axis=1).T
    barriers = Barriers(*owed * np.exp(-rate * years))
    equity_volatility = _equity_volatility(scenario.series, days)
    assets = _assets(scenario, days, equity_volatility, barriers.preferred)
    figures = {
        **layer_figures(assets, barriers, years, (market.sharpe_ratio or 0) * correlation),
        **value_at_risk(assets, barriers.senior, years, scenario.risk_horizon or years, scenario.risk_levels),
        "equity": days.equity,
        "equity_volatility": equity_volatility,
        "senior_barrier": owed[0],
        "capital_barrier": owed[-1],
        "risk_free_rate": rate,
        "market_correlation": correlation,
    }
    return {name: np.broadcast_to(values, days.equity.shape).tolist() for name, values in figures.items()}
