"""Asset volatility from a window of equity values, by inverting the call on every day of it.

With v = s root T, a trial v turns equity into a path of assets, whose n log returns have the sum of squared
deviations SS. A period is tau of the horizon T.

    iterative (KMV):    SS / (n tau) = v^2
    likelihood (Duan):  v maximises  -n ln v - SS / (2 tau v^2) - sum ln A - sum ln N(d1)

Both are found as the root of one function of v: for the second, the likelihood's slope. Money is in units of the
discounted debt.
"""

import math

import numpy as np

from gsecli.models.merton.solver import Assets
from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled, inlined
from gsecli.numerics.normal import normal_cdf, normal_density

_MOST_STEPS = 200


@inlined
def _invert_call(equity: float, risk: float) -> tuple[float, float]:
    """Assets and d1. The call is convex, so Newton's method falls to the root from equity plus debt."""
    assets = equity + 1
    for _ in range(_MOST_STEPS):
        d1 = math.log(assets) / risk + risk / 2
        delta = normal_cdf(d1)
        step = (assets * delta - normal_cdf(d1 - risk) - equity) / delta
        assets -= step
        if step <= 1e-14 * assets:
            return assets, d1
    return math.nan, math.nan


@compiled
def _imbalance(equity: Floats, risk: float, period: float, likelihood: bool) -> float:
    """Positive where v is too low."""
    log_assets, mills = np.empty(len(equity)), np.empty(len(equity))
    jacobian_slope = 0.0
    for day in range(len(equity)):
        assets, d1 = _invert_call(equity[day], risk)
        # As v rises, ln A falls at the rate of this ratio.
        log_assets[day], mills[day] = math.log(assets), normal_density(d1) / normal_cdf(d1)
        if day:
            jacobian_slope += mills[day] * (mills[day] + d1)
    n = len(equity) - 1
    mean_return = (log_assets[n] - log_assets[0]) / n
    squares = squares_slope = 0.0
    for day in range(n):
        deviation = log_assets[day + 1] - log_assets[day] - mean_return
        squares += deviation**2
        squares_slope += deviation * (mills[day + 1] - mills[day])
    imbalance = squares / (n * period * risk**2) - 1
    return imbalance + (squares_slope / (period * risk) + jacobian_slope) / n if likelihood else imbalance


@compiled
def _find_risk(equity: Floats, guess: float, period: float, likelihood: bool) -> float:
    """Step out from the guess until the sign changes, then close in by the Illinois method."""
    a = b = guess
    at_a = at_b = _imbalance(equity, guess, period, likelihood)
    for _ in range(40):
        if not at_a * at_b > 0:
            break
        a, at_a = b, at_b
        b *= 1.5 if at_b > 0 else 1 / 1.5
        at_b = _imbalance(equity, b, period, likelihood)
    for _ in range(_MOST_STEPS):
        if not at_a * at_b <= 0:
            break
        if abs(at_b) < 1e-10 or abs(b - a) < 1e-11 * b:
            return b
        c = b - at_b * (b - a) / (at_b - at_a)
        at_c = _imbalance(equity, c, period, likelihood)
        a, at_a = (b, at_b) if at_c * at_b < 0 else (a, at_a / 2)
        b, at_b = c, at_c
    return math.nan


@compiled
def _estimate(equity: Floats, guesses: Floats, period: float, likelihood: bool) -> Floats:
    solution = np.full((2, len(equity)), np.nan)
    for day in range(len(equity)):
        if guesses[day] > 0:
            risk = _find_risk(equity[day], guesses[day], period, likelihood)
            solution[0, day], solution[1, day] = _invert_call(equity[day, -1], risk)[0], risk
    return solution


def assets_from_paths(
    equity: Floats, returns: Floats, *, debt: Floats, years: float, periods_per_year: float, likelihood: bool
) -> Assets:
    """Estimate each day's assets from its equity, its discounted debt and a row of the log returns before it.

    The past is rebuilt from today's equity and the returns, under today's debt. So an issue of shares or a new
    balance sheet is not mistaken for a return on assets.
    """
    since = np.hstack([np.cumsum(returns[:, ::-1], axis=1)[:, ::-1], np.zeros((len(returns), 1))])
    paths = (equity / debt)[:, None] * np.exp(-since)
    period = 1 / (periods_per_year * years)
    guesses = returns.std(axis=1) / math.sqrt(period) * (paths / (paths + 1)).mean(axis=1)
    assets, risk = _estimate(np.ascontiguousarray(paths), guesses, period, likelihood)
    return Assets(assets * debt, risk / math.sqrt(years))
