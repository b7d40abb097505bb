"""The value and risk of each layer of a firm's funding (Gapen 2008, equations 1 to 17). Arrays hold one value a day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from gsecli.kind import level_name
from gsecli.models.merton.options import Option
from gsecli.models.merton.solver import Assets
from gsecli.numerics.arrays import Floats


class Barriers(NamedTuple):
    """What is owed at the horizon, discounted to today. Each includes the one before."""

    senior: Floats
    subordinated: Floats
    preferred: Floats


def layer_figures(assets: Assets, barriers: Barriers, years: float, price_of_risk: Any) -> dict[str, Floats]:
    """`price_of_risk` is the assets' correlation with the market times the market's Sharpe ratio."""
    senior, subordinated, preferred = (Option(assets.value, assets.volatility, owed, years) for owed in barriers)
    shift = price_of_risk * np.sqrt(years)
    return {
        "asset_value": assets.value,
        "asset_volatility": assets.volatility,
        "distance_to_default": senior.distance,
        "distance_to_minimum_capital": preferred.distance,
        "default_prob_risk_neutral": senior.default_probability,
        "default_prob_physical": ndtr(-senior.distance - shift),
        "breach_prob_risk_neutral": preferred.default_probability,
        "breach_prob_physical": ndtr(-preferred.distance - shift),
        "guarantee_value": senior.put,
        "senior_value": senior.risky_debt,
        "subordinated_value": np.maximum(subordinated.risky_debt - senior.risky_debt, 0),
        "preferred_value": np.maximum(preferred.risky_debt - subordinated.risky_debt, 0),
        "expected_capital_loss": np.maximum(preferred.put - senior.put, 0),
        "implied_cds_bp": senior.spread_bp,
        "guarantee_delta": senior.put_delta,
        "guarantee_vega": senior.vega,
    }


def guarantee_quantile(assets: Assets, senior: Any, years: float, risk_horizon: float, level: Any) -> Floats:
    """A quantile of the guarantee's value at `risk_horizon`, discounted to today, risk-neutral.

    The put falls as assets rise, so this is the put at the opposite quantile of the assets. Assets and debt are
    both held in today's money, in which the assets do not drift.
    """
    risk = assets.volatility * np.sqrt(risk_horizon)
    later = assets.value * np.exp(-risk * ndtri(level) - risk**2 / 2)
    if risk_horizon >= years:
        return np.asarray(np.maximum(senior - later, 0))
    return Option(later, assets.volatility, senior, years - risk_horizon).put


def value_at_risk(
    assets: Assets, senior: Floats, years: float, risk_horizon: float, levels: Sequence[float]
) -> dict[str, Floats]:
    return {
        f"var_{level_name(level)}": guarantee_quantile(assets, senior, years, risk_horizon, level) for level in levels
    }
