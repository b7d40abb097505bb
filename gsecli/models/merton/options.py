"""Options on a firm's assets (Black and Scholes 1973; Merton 1974, 1977)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from gsecli.models import arguments as check
from gsecli.numerics.arrays import Floats

_LEAST_SHARE = 1e-200


@dataclass(frozen=True)
class Option:
    """Claims that depend on whether assets cover a debt when it falls due. Fields broadcast."""

    assets: Any
    """A, less what is paid out before then."""
    volatility: Any
    debt: Any
    """K, the face value discounted at the risk-free rate."""
    years: Any

    @cached_property
    def risk(self) -> Floats:
        """s root T: the standard deviation of the assets' log return until the debt is due."""
        return np.asarray(self.volatility * np.sqrt(self.years))

    @cached_property
    def distance(self) -> Floats:
        """The distance to default: d2 = ln(A/K) / (s root T) - s root T / 2."""
        return np.asarray(np.log(self.assets / self.debt) / self.risk - self.risk / 2)

    @cached_property
    def default_probability(self) -> Floats:
        """The risk-neutral chance that assets fall short: N(-d2)."""
        return np.asarray(ndtr(-self.distance))

    @cached_property
    def put_delta(self) -> Floats:
        """The change in the put for each unit of assets: -N(-d1)."""
        return np.asarray(-ndtr(-self.distance - self.risk))

    @cached_property
    def put(self) -> Floats:
        """The value of a guarantee of the debt: K N(-d2) - A N(-d1)."""
        return np.asarray(np.maximum(self.debt * self.default_probability + self.assets * self.put_delta, 0))

    @property
    def vega(self) -> Floats:
        """A n(d1) root T: the rise in the put, and in the call, for each unit of volatility."""
        return np.asarray(
            self.assets * np.exp(-((self.distance + self.risk) ** 2) / 2) * np.sqrt(self.years / (2 * np.pi))
        )

    @cached_property
    def risky_debt(self) -> Floats:
        """The debt's value with no guarantee: K - put, as K N(d2) + A N(-d1), which keeps its digits near 0."""
        return np.asarray(self.debt * ndtr(self.distance) - self.assets * self.put_delta)

    @property
    def spread_bp(self) -> Floats:
        """The credit spread, -ln(1 - put/K) / T. In logarithms where the debt is worth too little for a float."""
        is_worthless = self.risky_debt < _LEAST_SHARE * self.debt
        yield_gap = np.log1p(self.put / np.where(is_worthless, self.debt, self.risky_debt))
        if is_worthless.any():
            log_cover = self.risk * (self.distance + self.risk / 2)
            log_share = np.logaddexp(log_ndtr(self.distance), log_cover + log_ndtr(-self.distance - self.risk))
            yield_gap = np.where(is_worthless, -log_share, yield_gap)
        return np.asarray(1e4 * yield_gap / self.years)


def put_value(
    assets: ArrayLike, volatility: ArrayLike, *, strike: ArrayLike, rate: ArrayLike, years: ArrayLike
) -> Floats:
    """Value of a guarantee of debt with face `strike`, in the unit of `assets` (Merton 1977).

        P = K e^{-rT} N(-d2) - A N(-d1),    d1 = [ln(A/K) + (r + s^2/2) T] / (s root T),    d2 = d1 - s root T

    `volatility` (s) is the assets' and `rate` (r) is risk-free and continuously compounded. Both are yearly
    fractions: 0.03 is 3%. The debt is due in `years` (T). Each argument is one number, or one for each firm.
    """
    assets, volatility, strike, rate, years = check.arrays(
        assets=(assets, check.POSITIVE),
        volatility=(volatility, check.ASSET_VOLATILITY),
        strike=(strike, check.POSITIVE),
        rate=(rate, check.RATE),
        years=(years, check.YEARS),
    )
    return Option(assets, volatility, strike * np.exp(-rate * years), years).put[()]
