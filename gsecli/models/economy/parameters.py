"""The parameters of the simulated economy. Growth is yearly; everything else is by quarter, and rates are fractions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gsecli.numerics.arrays import Floats

YEAR, CYCLE = 4, 32
"""The quarters over which momentum and reversion look back."""
SERIES = ("treasury_10y", "curve", "mortgage_spread", "unemployment")
SHOCKS = ("house_prices", *SERIES)
FLOORS = {"treasury_10y": 0.0025, "curve": -np.inf, "mortgage_spread": 0.005, "unemployment": 0.02}


class HousePrices(NamedTuple):
    """The process of national house prices, which have momentum and give back part of a long boom.

        g - mu = momentum (G4 - mu) + reversion (G32 - mu) + volatility e - the pull of any crisis

    g is a quarter's change in the log of the index, and G4 and G32 are its means over the 4 and 32 quarters before.
    mu is `growth` / 4, and e is a standard normal shock.
    """

    growth: float
    """Long-run yearly growth in the log of the index, as a fraction."""
    momentum: float
    """The weight of the last year's growth."""
    reversion: float
    """The weight of the last eight years' growth. It is negative if a boom is partly given back."""
    volatility: float
    """The standard deviation of one quarter's shock."""


class Process(NamedTuple):
    """The process of an interest rate, a spread or unemployment, which reverts to a mean and responds to house prices.

        x = mean + persistence (last quarter's x - mean) + response (G4 - mu) + volatility e

    G4 is the mean growth of house prices over four quarters, this one included, and mu and e are as in `HousePrices`.
    The ten-year yield has a floor of 0.25%, the mortgage spread of 0.5% and unemployment of 2%.
    """

    mean: float
    """The long-run level, as a fraction."""
    persistence: float
    """The share of a gap from the mean that is left a quarter later."""
    response: float
    """The change in x for each unit of quarterly house price growth above its mean."""
    volatility: float
    """The standard deviation of one quarter's shock."""


class Places(NamedTuple):
    """How each place's house prices follow the nation's, and how they stray from them.

        a place's growth = mu + beta (g - mu) + u,    u = momentum U4 + reversion U32 + volatility e

    g and mu are as in `HousePrices`. u is the place's own part, and U4 and U32 are its means over the 4 and 32 quarters
    before. Each place has its own shock e.
    """

    momentum: float
    """The weight of the last year's own growth."""
    reversion: float
    """The weight of the last eight years' own growth."""
    volatility: float
    """The standard deviation of one quarter's own shock."""
    betas: Mapping[str, float]
    """Each place's response to the nation's growth, by name. A place that is not listed has 1."""


class Crises(NamedTuple):
    """Rare falls in national house prices. The defaults are assumptions, and `estimate` does not fit them.

    The expected pull of crises is added back, so they widen the outcomes and leave mean physical growth as it was.
    """

    rate: float = 0.025
    """The expected number of crises in a year."""
    size: float = 0.08
    """What each takes off the log of house prices over a year, before momentum deepens the fall."""


class PriceOfRisk(NamedTuple):
    """How risk-neutral paths, which give market values, differ from physical ones. By default they do not."""

    crisis_multiple: float = 1.0
    """How many times as frequent crises are. The extra ones are not added back."""
    house_prices: float = 0.0
    """How much lower the nation's long-run growth is, as a yearly fraction."""


PHYSICAL = PriceOfRisk()


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameters:
    """All that `simulate` needs to know of how the economy moves. Give them yourself, or fit them with `estimate`."""

    house_prices: HousePrices
    """The process of the national index."""
    treasury_10y: Process
    """The process of the ten-year Treasury yield."""
    curve: Process
    """The process of the ten-year yield less the one-year."""
    mortgage_spread: Process
    """The process of the mortgage rate less the ten-year yield."""
    unemployment: Process
    """The process of the national unemployment rate."""
    places: Places
    """How each place's index follows the nation's."""
    correlation: Floats = field(default_factory=lambda: np.eye(len(SHOCKS)))
    """The correlation matrix of the five national shocks, in the order of the first five fields."""
    crises: Crises = field(default_factory=Crises)
    """The rate and size of crises."""

    def explosive(self) -> Iterator[str]:
        """The names of the processes in which a shock never dies away. `simulate` refuses them."""
        for name in ("house_prices", "places"):
            process = getattr(self, name)
            lags = process.reversion / CYCLE + process.momentum / YEAR * (np.arange(CYCLE) < YEAR)
            if abs(np.roots([1, *-lags])).max(initial=0) > 1 - 1e-9:
                yield name
        yield from (name for name in SERIES if abs(getattr(self, name).persistence) > 1)
