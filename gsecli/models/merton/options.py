"""Options on a firm's assets (Black and Scholes 1973; Merton 1974, 1977)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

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
        return np.asarray(self.volatility * np.sqrt(self.years))

    @cached_property
    def distance(self) -> Floats:
        """d2 = ln(A/K) / (s root T) - s root T / 2"""
        return np.asarray(np.log(self.assets / self.debt) / self.risk - self.risk / 2)

    @cached_property
    def default_probability(self) -> Floats:
        """N(-d2), risk-neutral."""
        return np.asarray(ndtr(-self.distance))

    @cached_property
    def put_delta(self) -> Floats:
        """-N(-d1)"""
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
        """K - put, as K N(d2) + A N(-d1), which keeps its digits when the debt is nearly worthless."""
        return np.asarray(self.debt * ndtr(self.distance) - self.assets * self.put_delta)

    @property
    def spread_bp(self) -> Floats:
        """-ln(1 - put/K) / T. In logarithms where the debt is worth too little for a float to hold."""
        is_worthless = self.risky_debt < _LEAST_SHARE * self.debt
        yield_gap = np.log1p(self.put / np.where(is_worthless, self.debt, self.risky_debt))
        if is_worthless.any():
            log_cover = self.risk * (self.distance + self.risk / 2)
            log_share = np.logaddexp(log_ndtr(self.distance), log_cover + log_ndtr(-self.distance - self.risk))
            yield_gap = np.where(is_worthless, -log_share, yield_gap)
        return np.asarray(1e4 * yield_gap / self.years)
