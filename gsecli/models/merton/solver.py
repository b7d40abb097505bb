"""Asset value A and volatility s from equity E and its volatility sE (Lucas and McDonald 2006, equations 2, 3).

    E    = A w N(d1) - K N(d2) + A (1 - w)
    sE E = s A [w N(d1) + 1 - w]

K is the discounted face of the debt, and w = exp(-dividend_yield T E / A) the share of assets left after
dividends. In units of K the second equation gives s from d2, the definition of d2 then gives A w, and one
equation in d2 is left. Its root has a known bracket, so nothing depends on a first guess or on the currency.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled, inlined
from gsecli.numerics.normal import normal_cdf, normal_density

_MOST_STEPS = 200
_ROUNDING = 2.0**-52
_RESIDUAL_TOLERANCE = 1e-9
"""Relative to equity. A firm that misses it gets NaN."""


@dataclass(frozen=True)
class Assets:
    """The market value of assets and their yearly volatility. NaN where no solution could be confirmed."""

    value: Floats
    volatility: Floats


@inlined
def _excess(d2: float, equity: float, equity_risk: float, dividends: float) -> tuple[float, float, float, float]:
    """Equity less the model's value of it, its slope in d2, and the A and s root T that this d2 implies."""
    n2, density = normal_cdf(d2), normal_density(d2)
    risk = equity_risk * equity / (equity + n2)
    risk_slope = -risk * density / (equity + n2)
    retained = math.exp(risk * (d2 + risk / 2))
    retained_slope = retained * (risk + (d2 + risk) * risk_slope)
    n1 = normal_cdf(d2 + risk)
    assets = equity + n2 + retained * (1 - n1)
    excess = equity + n2 - retained * n1
    slope = -density * risk_slope - retained_slope * n1
    if dividends > 0:
        paid_out = -math.expm1(-dividends / assets)
        excess -= assets * paid_out
        assets_slope = retained_slope * (1 - n1) - density * risk_slope
        slope -= assets_slope * (paid_out - (1 - paid_out) * dividends / assets)
    return excess, slope, assets, risk


@inlined
def _solve_firm(equity: float, equity_risk: float, payout: float) -> tuple[float, float]:
    """Newton's method, kept inside the bracket by bisection."""
    least_risk = equity_risk * equity / (1 + equity)
    log_least_retained = math.log(equity) - payout
    low = min(log_least_retained / least_risk, log_least_retained / equity_risk) - equity_risk
    high = math.log1p(equity) / least_risk
    d2 = high - least_risk / 2
    excess = assets = risk = math.nan
    for steps in range(2 * _MOST_STEPS):
        excess, slope, assets, risk = _excess(d2, equity, equity_risk, payout * equity)
        if excess > 0:
            low = d2
        else:
            high = d2
        step = -excess / slope
        # At an extreme volatility the equation is so steep that d2 needs all its digits.
        enough = 1e-12 if abs(excess) <= _RESIDUAL_TOLERANCE * equity else _ROUNDING
        if min(abs(step), high - low) <= enough * (1 + abs(d2)):
            break
        # Down a steep exponential Newton's steps only creep, so bisection ends a search that they have not.
        proposal = d2 + step if low < d2 + step < high and steps < _MOST_STEPS else (low + high) / 2
        # The low end can be millions of deviations away, where the equation is flat.
        d2 = max(proposal, d2 - 1 - abs(d2))
    # The excess is a difference of terms the size of N(d2), so it can be zero by rounding alone.
    if abs(excess) + _ROUNDING * normal_cdf(d2) <= _RESIDUAL_TOLERANCE * equity:
        return assets, risk
    return math.nan, math.nan


@compiled
def _solve_firms(equity: Floats, equity_risk: Floats, payout: Floats) -> Floats:
    solution = np.full((2, len(equity)), np.nan)
    for firm in range(len(equity)):
        if 0 < equity[firm] < math.inf and 0 < equity_risk[firm] < math.inf:
            solution[0, firm], solution[1, firm] = _solve_firm(equity[firm], equity_risk[firm], payout[firm])
    return solution


def implied_assets(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    *,
    debt: ArrayLike,
    years: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
) -> Assets:
    """Solve each firm. `debt` is the face value discounted at the risk-free rate. Arguments broadcast."""
    root_years = np.sqrt(years)
    with np.errstate(all="ignore"):
        inputs = np.broadcast_arrays(
            np.divide(equity, debt),
            np.multiply(equity_volatility, root_years),
            np.multiply(dividend_yield, years),
        )
    assets, risk = _solve_firms(*(np.array(x, dtype=float).ravel() for x in inputs)).reshape(2, *inputs[0].shape)
    return Assets(np.multiply(assets, debt), risk / root_years)
