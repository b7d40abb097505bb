"""The value and risk of each layer of a firm's funding (Gapen 2008, equations 1 to 17). Arrays hold one value a day."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.merton.calibration import require_solution
from gsecli.models.merton.options import Option
from gsecli.models.merton.solver import Assets, implied_assets
from gsecli.numerics.arrays import Floats


class Barriers(NamedTuple):
    """What is owed at the horizon, discounted to today. Each includes the one before."""

    senior: Floats
    subordinated: Floats
    preferred: Floats


@dataclass(frozen=True)
class Claims:
    """The value and risk of each layer of funding, for each firm or day. Money is in the unit of the equity."""

    asset_value: Floats
    """Market value of the assets."""
    asset_volatility: Floats
    """The assets' yearly volatility, as a fraction."""
    distance_to_default: Floats
    """How many standard deviations the assets are expected to end above the senior debt, risk-neutral: d2."""
    distance_to_minimum_capital: Floats
    """That distance from the sum of senior debt, subordinated debt and preferred stock."""
    default_prob_risk_neutral: Floats
    """The risk-neutral chance that assets end under the senior debt."""
    default_prob_physical: Floats
    """The chance that assets end under the senior debt, when they earn their risk premium."""
    breach_prob_risk_neutral: Floats
    """The risk-neutral chance that assets end under the sum of the three layers."""
    breach_prob_physical: Floats
    """The chance that assets end under the sum of the three layers, when they earn their risk premium."""
    guarantee_value: Floats
    """The put that would make the senior debt safe."""
    senior_value: Floats
    """The value of the senior debt without a guarantee."""
    subordinated_value: Floats
    """The value of the subordinated debt."""
    preferred_value: Floats
    """The value of the preferred stock."""
    expected_capital_loss: Floats
    """The present value of the losses of the two junior layers."""
    implied_cds_bp: Floats
    """The senior debt's credit spread without a guarantee, in basis points."""
    guarantee_delta: Floats
    """The change in the guarantee's value for each unit of assets."""
    guarantee_vega: Floats
    """The change in the guarantee's value for each unit of asset volatility."""


def claims_on(assets: Assets, barriers: Barriers, years: Any, price_of_risk: Any) -> Claims:
    """Value each layer, given the assets. `value_claims` has the equations."""
    senior, subordinated, preferred = (Option(assets.value, assets.volatility, owed, years) for owed in barriers)
    shift = price_of_risk * np.sqrt(years)
    figures = {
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
    return Claims(**{name: np.asarray(values)[()] for name, values in figures.items()})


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


def value_claims(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    *,
    senior: ArrayLike,
    subordinated: ArrayLike = 0.0,
    preferred: ArrayLike = 0.0,
    rate: ArrayLike,
    years: ArrayLike,
    price_of_risk: ArrayLike = 0.0,
) -> Claims:
    """Value each layer of a firm's funding from its share price (Gapen 2008, equations 1 to 17).

    Equity is a call on the assets, struck at the sum of the layers, which gives the assets' value and volatility.
    With P(K) the put on the assets at a discounted barrier K, a layer between two barriers is worth

        [K2 - P(K2)] - [K1 - P(K1)],    and a physical probability is N(-d2 - price_of_risk root T).

    `senior`, `subordinated` and `preferred` are what is due to each layer in `years` (T), in the unit of `equity`.
    `equity_volatility` and `rate`, which is risk-free and continuously compounded, are yearly fractions.
    `price_of_risk` is the assets' correlation with the market times the market's Sharpe ratio. Each argument is
    one number, or one for each firm or day.
    """
    equity, equity_volatility, rate, years, price_of_risk, *due = check.arrays(
        equity=(equity, check.POSITIVE),
        equity_volatility=(equity_volatility, check.EQUITY_VOLATILITY),
        rate=(rate, check.RATE),
        years=(years, check.YEARS),
        price_of_risk=(price_of_risk, check.Range(-5, 5, "[]", is_fraction=True)),
        senior=(senior, check.POSITIVE),
        subordinated=(subordinated, check.NOT_NEGATIVE),
        preferred=(preferred, check.NOT_NEGATIVE),
    )
    barriers = Barriers(*np.cumsum(due, axis=0) * np.exp(-rate * years))
    assets = implied_assets(equity, equity_volatility, debt=barriers.preferred, years=years)
    require_solution(assets.value)
    return claims_on(assets, barriers, years, price_of_risk)


def value_at_risk(
    assets: ArrayLike,
    volatility: ArrayLike,
    *,
    senior: ArrayLike,
    rate: ArrayLike,
    years: float,
    level: ArrayLike,
    risk_horizon: float | None = None,
) -> Floats:
    """The value that a guarantee of the senior debt stays under with probability `level`, in the unit of `assets`.

    It is the put of Merton (1977), h = `risk_horizon` years from now, at the opposite quantile of the assets:

        P(A exp(-s root h N^-1(level) - s^2 h / 2), T - h)

    The figure is risk-neutral and discounted to today. `senior` is due in `years` (T), which is also the default
    for h. The assets' `volatility` (s), `rate` and `level` are fractions.
    """
    years = check.number("years", years, check.YEARS)
    horizon = years if risk_horizon is None else check.number("risk_horizon", risk_horizon, check.YEARS)
    if horizon > years:
        raise InputError(f"risk_horizon is {horizon:g} years, after the debt is due. It must be at most {years:g}.")
    assets, volatility, senior, rate, level = check.arrays(
        assets=(assets, check.POSITIVE),
        volatility=(volatility, check.ASSET_VOLATILITY),
        senior=(senior, check.POSITIVE),
        rate=(rate, check.RATE),
        level=(level, check.LEVEL),
    )
    return guarantee_quantile(Assets(assets, volatility), senior * np.exp(-rate * years), years, horizon, level)[()]
