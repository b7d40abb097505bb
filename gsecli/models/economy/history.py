"""The economy as it was, by quarter: what the model is fitted to, and what its paths start from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsecli.models import arguments as check
from gsecli.models.economy.parameters import Parameters
from gsecli.numerics.arrays import Floats

_RATES = ("treasury_10y", "treasury_1y", "mortgage_rate", "unemployment")


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """The economy's past, which `estimate` fits and `simulate` continues.

    Each series is an array over the same run of quarters, with NaN where there is no value. Rates are fractions, and
    interest rates are yearly.
    """

    growth: Floats
    """The quarter's change in the log of the national index of house prices."""
    local_growth: Mapping[str, Floats]
    """The quarter's change in the log of each place's own index, by the place's name."""
    treasury_10y: Floats
    """The ten-year Treasury yield."""
    treasury_1y: Floats
    """The one-year Treasury yield."""
    mortgage_rate: Floats
    """The rate on new 30-year mortgages."""
    unemployment: Floats
    """The national unemployment rate."""

    @property
    def curve(self) -> Floats:
        """The ten-year yield less the one-year."""
        return self.treasury_10y - self.treasury_1y

    @property
    def mortgage_spread(self) -> Floats:
        """The mortgage rate less the ten-year yield."""
        return self.mortgage_rate - self.treasury_10y

    def during(self, quarters: slice) -> "History":
        """The history of a run of its quarters, chosen by position."""
        series = ("growth", *_RATES)
        local = {place: growth[quarters] for place, growth in self.local_growth.items()}
        return replace(self, local_growth=local, **{name: getattr(self, name)[quarters] for name in series})


def check_rates(history: History) -> None:
    """Refuse a caller's history if a rate cannot be right, such as one in percent."""
    for name in _RATES:
        check.array(f"history.{name}", getattr(history, name), check.HISTORICAL_RATE, may_be_missing=True)


def trailing_mean(values: Floats, quarters: int) -> Floats:
    """The mean over so many quarters up to each, along the last axis. NaN until there are enough."""
    padded = np.concatenate([np.full((*values.shape[:-1], quarters - 1), np.nan), values], axis=-1)
    means: Floats = sliding_window_view(padded, quarters, axis=-1).mean(axis=-1)
    return means


def own_growth(history: History, place: str, growth: float, beta: float) -> Floats:
    """The part u of a place's growth that the nation's does not explain, given the yearly mean `growth`."""
    mean = growth / 4
    return history.local_growth[place] - mean - beta * (history.growth - mean)


def beta_of(parameters: Parameters, place: str) -> float:
    """A place's beta. One that has none moves as much as the nation."""
    return parameters.places.betas.get(place, 1.0)
