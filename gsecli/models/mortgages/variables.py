"""The variables of the model of default and prepayment (Frame, Gerardi and Willen 2015).

Arrays broadcast, so any may have a path axis. Rates are yearly fractions, and ages are in quarters.
"""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from gsecli.errors import InputError
from gsecli.models.mortgages.weights import EDGE_MARGIN, INTERCEPT
from gsecli.numerics.arrays import Floats, Integers

OF_CURVE = ("curve_slope", "curve_difference")
OF_UNEMPLOYMENT = ("unemployment", "unemployment_change")
OF_COHORT = (INTERCEPT, "age", "pandemic", *OF_CURVE, *OF_UNEMPLOYMENT)
"""The same for all loans made in one quarter and place."""
OF_EQUITY = ("pneq", "local_pneq")
OF_LTV = (*OF_EQUITY, "current_ltv")
"""Ways to measure a borrower's equity. A model has at most one."""
CHANGING = (*OF_COHORT, *OF_LTV, "burnout", "relative_spread")
"""Those that a projection works out. Any other is a loan's own, and stays the same for its life."""
_YIELD_TO_OWN = ("pandemic", "current_ltv")
"""Names that users could give their own variables before a projection worked them out."""
PANDEMIC_YEAR = 2020

BurnoutWindow = Literal["previous", "first"]

_BURNOUT_GAP = 0.02
_BURNOUT_QUARTERS = 8
_LEAST_YIELD = 1e-4


def is_changing(name: str, own: Container[str]) -> bool:
    """Whether a projection works a variable out, given the names of the loans' `own` variables."""
    return name in CHANGING and not (name in _YIELD_TO_OWN and name in own)


def pandemic(quarter: Any) -> Floats:
    """1 in the quarters of 2020, when forbearance made many loans late, and else 0. Quarters count from year 0."""
    return np.asarray(quarter // 4 == PANDEMIC_YEAR, float)


@dataclass(frozen=True)
class Dispersion:
    """How far homes' values scatter about their index, which sets the chance of negative equity.

        s^2 = linear a - square a^2

    s is the standard deviation of a home's log value, and a is the loan's age in quarters, held between 1 and `oldest`.
    The defaults are meant to be the statutory test's, but have not been checked against the regulation.
    """

    linear: float | Floats = 0.002977
    """The variance that each quarter adds: one number, or one for each place, as `Loans.place` counts them."""
    square: float | Floats = 0.000024322
    """How fast that growth slows with age: one number, or one for each place."""
    oldest: int = 61
    """The age, in quarters, after which the variance stays as it is."""

    def of(self, place: Any) -> "Dispersion":
        """The constants of some places, in the shape of `place`."""

        def pick(name: str) -> Any:
            if not np.ndim(values := getattr(self, name)):
                return values
            if np.ndim(values) > 1 or np.max(place, initial=0) >= len(values):
                raise InputError(f"dispersion.{name} must be one number, or one for each place up to {np.max(place)}.")
            return np.asarray(values, float)[place]

        return Dispersion(pick("linear"), pick("square"), self.oldest)

    def at(self, age: Any) -> Floats:
        """The standard deviation s at an age."""
        held = np.clip(age, 1, self.oldest)
        deviation: Floats = np.sqrt(self.linear * held - self.square * held**2)
        return deviation


USUAL_DISPERSION = Dispersion()


def current_ltv(balance: Any, *, original_balance: Any, original_ltv: Any, price_growth: Any) -> Floats:
    """A loan's balance over the value of its home, as a fraction, if the home has followed its index.

        LTV = balance x original_ltv / (original_balance x price_growth)

    `price_growth` is the index over its level at origination, so 1.2 is a rise of 20%. `original_ltv` is a fraction,
    and the two balances are in any one unit. The arguments broadcast.
    """
    ltv: Floats = balance * original_ltv / (original_balance * price_growth)
    return ltv


def negative_equity_probability(ltv: Any, age: Any, dispersion: Dispersion = USUAL_DISPERSION) -> Floats:
    """The chance that a home is worth less than its loan: the variable `pneq` (Frame, Gerardi and Willen 2015).

        PNEQ = N(ln LTV / s)

    LTV is the current `ltv`, as a fraction, and s is the `dispersion` at the loan's `age`, in quarters.
    """
    chance: Floats = ndtr(np.log(np.maximum(ltv, 1e-300)) / dispersion.at(age))
    return chance


def relative_spread(note_rate: Any, mortgage_rate: Any) -> Floats:
    """A borrower's gain from refinancing, as a share of the loan's rate (Frame, Gerardi and Willen 2015).

        relative spread = (note_rate - mortgage_rate) / note_rate

    `mortgage_rate` is the rate on new loans today. Both are yearly fractions, and they broadcast.
    """
    spread: Floats = 1 - mortgage_rate / note_rate
    return spread


def yield_curve(name: str, treasury_10y: Any, treasury_1y: Any) -> Floats:
    """The ten-year yield over the one-year for `curve_slope`, or less it for `curve_difference`."""
    if name == "curve_slope":
        return np.asarray(treasury_10y / np.maximum(treasury_1y, _LEAST_YIELD))
    return np.asarray(treasury_10y - treasury_1y)


def burnout_scale(age: Any) -> Floats:
    """The value of `burnout` for a burnt-out loan: 0, 1/4, 1/2 and 3/4 at ages up to 2, 4, 6 and 8, and then 1."""
    scale: Floats = np.clip((age - 1) // 2, 0, 4) / 4
    return scale


def _looked_at(made: Any, quarter: Any, window: BurnoutWindow) -> tuple[Integers, NDArray[np.bool_]]:
    """The quarters of the window and whether the loan lived through each, as (made, quarter, step) over both ranges."""
    if window not in ("previous", "first"):
        raise InputError(f"The burnout window is {window!r}, but must be previous or first.")
    every_made = np.arange(np.min(made), np.max(made) + 1)[:, None, None]
    every_quarter = np.arange(np.min(quarter), np.max(quarter) + 1)[:, None]
    steps = np.arange(1, _BURNOUT_QUARTERS + 1)
    looked_at = every_made + steps if window == "first" else every_quarter - steps
    is_lived = (every_made < looked_at) & (looked_at < every_quarter)
    return np.broadcast_to(looked_at, is_lived.shape), is_lived


def as_for_burnout(made: Integers, window: BurnoutWindow) -> Integers:
    """Quarters of origination, with those merged that have the same `burnout_rate` from quarter 1 on."""
    return np.maximum(made, -_BURNOUT_QUARTERS) if window == "previous" else made


def burnout_quarters(made: Any, quarter: Any, window: BurnoutWindow) -> Integers:
    """The quarters whose mortgage rates `burnout_rate` needs."""
    looked_at, is_lived = _looked_at(made, quarter, window)
    return np.unique(looked_at[is_lived])


def burnout_rate(mortgage_rate: Floats, made: Any, quarter: Any, window: BurnoutWindow) -> Floats:
    """The note rate above which a loan is burnt out. The arguments are those of `burnout`."""
    looked_at, is_lived = _looked_at(made, quarter, window)
    needed = looked_at[is_lived]
    if ((needed < 0) | (needed >= mortgage_rate.shape[-1])).any() or np.isnan(mortgage_rate[..., needed]).any():
        raise InputError(
            f"Burnout needs the mortgage rate in each of a loan's {window} eight quarters. "
            "Give more quarters of past_mortgage_rate."
        )
    rates = np.append(mortgage_rate, np.full((*mortgage_rate.shape[:-1], 1), np.inf), axis=-1)
    lowest = second_lowest = np.inf
    for step in np.moveaxis(np.where(is_lived, looked_at, -1), -1, 0):
        rate = rates[..., step]
        lowest, second_lowest = np.minimum(lowest, rate), np.minimum(second_lowest, np.maximum(lowest, rate))
    found: Floats = np.asarray(second_lowest)[..., made - np.min(made), quarter - np.min(quarter)]
    return found + _BURNOUT_GAP - EDGE_MARGIN


def burnout(
    note_rate: Any, mortgage_rate: Floats, *, made: Any, quarter: Any, window: BurnoutWindow = "previous"
) -> Floats:
    """Whether a borrower has passed up chances to refinance, from 0 to 1 (Frame, Gerardi and Willen 2015).

        burnout = scale,  if note_rate - mortgage_rate >= 0.02 in two or more quarters of the window, and else 0
        scale   = 0, 1/4, 1/2 and 3/4 at ages up to 2, 4, 6 and 8 quarters, and then 1

    The `window` is the loan's `previous` eight quarters, or its `first` eight. Rates are yearly fractions.
    `mortgage_rate` is a series, as (..., quarter). `made`, the quarter of origination, and `quarter` are positions
    in it.
    """
    value: Floats = (note_rate > burnout_rate(mortgage_rate, made, quarter, window)) * burnout_scale(quarter - made)
    return value
