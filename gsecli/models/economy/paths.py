"""Paths of house prices, interest rates and unemployment, continuing from the end of a history."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.economy.history import History, beta_of, check_rates, own_growth
from gsecli.models.economy.parameters import CYCLE, FLOORS, PHYSICAL, SERIES, YEAR, Parameters, PriceOfRisk
from gsecli.models.economy.shocks import Shocks
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import blocks


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths:
    """A block of simulated paths of the economy, as `simulate` gives them.

    Each series is (path, quarter), from quarter 0, which is the last of history. Rates are fractions, and interest
    rates are yearly.
    """

    house_prices: Floats
    """The national index, which starts at 1."""
    local_house_prices: dict[str, Floats]
    """Each place's index by name, which also starts at 1."""
    treasury_10y: Floats
    """The ten-year Treasury yield."""
    treasury_1y: Floats
    """The one-year Treasury yield."""
    mortgage_rate: Floats
    """The rate on new 30-year mortgages."""
    unemployment: Floats
    """The national unemployment rate."""

    def of_place(self, place: str) -> Floats:
        """A place's index, or the nation's if it has none."""
        return self.local_house_prices.get(place, self.house_prices)

    def _each(self, change: Callable[[Floats], Floats]) -> "Paths":
        series = {name: change(values) for name, values in vars(self).items() if name != "local_house_prices"}
        return Paths(local_house_prices={place: change(x) for place, x in self.local_house_prices.items()}, **series)

    def take(self, paths: Any) -> "Paths":
        """The paths at some positions."""
        return self._each(lambda values: values[paths])

    def held(self) -> "Paths":
        """The one path of a history, with each series kept at its last value once it has ended."""
        quarters = np.arange(self.house_prices.shape[1])
        return self._each(lambda values: values[:, np.maximum.accumulate(np.where(np.isnan(values[0]), 0, quarters))])


def _carried_on(past: Floats, pushes: Floats, momentum: float, reversion: float) -> Floats:
    """x = momentum X4 + reversion X32 + push, where X are means of the x before. Both are (quarter, ...)."""
    values = [*past, *pushes]
    year, cycle = past[-YEAR:].sum(axis=0), past.sum(axis=0)
    for now in range(CYCLE, len(values)):
        values[now] += (momentum / YEAR) * year + (reversion / CYCLE) * cycle
        year, cycle = year + (values[now] - values[now - YEAR]), cycle + (values[now] - values[now - CYCLE])
    return pushes


def _over_a_year(values: Floats) -> Floats:
    """The mean of each row and the three before it, from the fourth row on."""
    return (values[3:] + values[2:-1] + values[1:-2] + values[:-3]) / YEAR


def _levels(growth: Floats) -> Floats:
    """From (quarter, path) to an index as (path, quarter)."""
    levels = np.ones((len(growth) + 1, growth.shape[1]))
    np.exp(growth.cumsum(axis=0), out=levels[1:])
    return levels.T


def _national_growth(p: Parameters, past: Floats, normals: Floats, chances: Floats, risk: PriceOfRisk) -> Floats:
    own, chance = p.house_prices, p.crises.rate / 4
    mean = (own.growth - risk.house_prices) / 4
    # Less the physical chance, so that crises leave the mean physical path where it was.
    surprises = np.pad((chances < chance * risk.crisis_multiple) - chance, ((YEAR - 1, 0), (0, 0)))
    pushes = own.volatility * normals - p.crises.size * _over_a_year(surprises)
    return mean + _carried_on(past[:, None] - mean, pushes, own.momentum, own.reversion)


def _rate(p: Parameters, name: str, start: float, boom: Floats, normals: Floats) -> Floats:
    own, values = getattr(p, name), np.full((len(boom) + 1, boom.shape[1]), start)
    pushes = own.mean * (1 - own.persistence) + own.response * boom + own.volatility * normals
    for quarter, push in enumerate(pushes):
        values[quarter + 1] = np.maximum(own.persistence * values[quarter] + push, FLOORS[name])
    return values.T


def _local_prices(p: Parameters, history: History, growth: Floats, shocks: Shocks) -> dict[str, Floats]:
    places, mean = [place for place in shocks.local if place in history.local_growth], p.house_prices.growth / 4
    if not places:
        return {}
    past = [own_growth(history, place, p.house_prices.growth, beta_of(p, place))[-CYCLE:] for place in places]
    pushes = np.stack([shocks.local[place] for place in places], axis=1)
    pushes *= p.places.volatility
    # A place whose index is too young has moved with the nation until it began.
    own = _carried_on(np.nan_to_num(np.transpose(past))[..., None], pushes, p.places.momentum, p.places.reversion)
    boom = growth - mean
    return {place: _levels(mean + beta_of(p, place) * boom + own[:, at]) for at, place in enumerate(places)}


def paths_of(p: Parameters, history: History, shocks: Shocks, price_of_risk: PriceOfRisk = PHYSICAL) -> Paths:
    """The paths that some shocks give: physical ones, or with a `price_of_risk` risk-neutral ones."""
    past = history.growth[-CYCLE:]
    if len(past) < CYCLE or np.isnan([*past, *(getattr(history, name)[-1] for name in SERIES)]).any():
        raise InputError(f"The history must end with {CYCLE} quarters of national growth, and a value of every rate.")
    normals = np.einsum("ij,qjp->iqp", np.linalg.cholesky(p.correlation), shocks.national)
    growth = _national_growth(p, past, normals[0], shocks.crises, price_of_risk)
    earlier = np.broadcast_to(past[1 - YEAR :, None], (YEAR - 1, growth.shape[1]))
    boom = _over_a_year(np.vstack([earlier, growth])) - p.house_prices.growth / 4
    ten_year, curve, spread, unemployment = (
        _rate(p, name, getattr(history, name)[-1], boom, own) for name, own in zip(SERIES, normals[1:], strict=True)
    )
    return Paths(
        house_prices=_levels(growth),
        local_house_prices=_local_prices(p, history, growth, shocks),
        treasury_10y=ten_year,
        treasury_1y=np.maximum(ten_year - curve, 0),
        mortgage_rate=ten_year + spread,
        unemployment=unemployment,
    )


def _check_parameters(p: Parameters, price_of_risk: PriceOfRisk) -> None:
    """Refuse a caller's parameters if they cannot be right, such as a growth in percent."""
    check.number("house_prices.growth", p.house_prices.growth, check.HISTORICAL_RATE)
    check.number("price_of_risk.house_prices", price_of_risk.house_prices, check.HISTORICAL_RATE)
    check.number("price_of_risk.crisis_multiple", price_of_risk.crisis_multiple, check.NOT_NEGATIVE)
    check.number("crises.rate", p.crises.rate, check.Range(0, 4, "[]", is_fraction=True))
    check.number("crises.size", p.crises.size, check.SHARE)
    for name in SERIES:
        check.number(f"{name}.mean", getattr(p, name).mean, check.HISTORICAL_RATE)
    if exploding := list(p.explosive()):
        raise InputError(f"The parameters of {', '.join(exploding)} make it explode.")


def simulate(
    parameters: Parameters,
    history: History,
    *,
    quarters: int,
    paths: int,
    seed: int = 1,
    price_of_risk: PriceOfRisk = PHYSICAL,
) -> list[Paths]:
    """Draw paths of the economy from the end of a history, for the nation and each of its places.

    `HousePrices`, `Process` and `Places` give the equations, which are gsecli's own. The history must end with 32
    quarters of national growth and a value of every rate. With a `price_of_risk` the paths are risk-neutral.

    The result has one item for each block of up to 8,192 paths, whose second half mirrors its first, so `paths` must be
    even. They are the paths that a scenario with the same `seed` has.
    """
    _check_parameters(parameters, price_of_risk)
    check_rates(history)
    if quarters < 1 or paths < 2 or paths % 2:
        raise InputError("A simulation needs 1 quarter or more, and an even number of paths.")
    drawn = (Shocks.of(block, quarters, list(history.local_growth)) for block in blocks(seed, paths))
    return [paths_of(parameters, history, shocks, price_of_risk) for shocks in drawn]


def as_it_happened(history: History) -> Paths:
    """The one path of a history, whose first quarter is quarter 0."""
    return Paths(
        house_prices=_levels(history.growth[1:, None]),
        local_house_prices={place: _levels(growth[1:, None]) for place, growth in history.local_growth.items()},
        treasury_10y=history.treasury_10y[None],
        treasury_1y=history.treasury_1y[None],
        mortgage_rate=history.mortgage_rate[None],
        unemployment=history.unemployment[None],
    )
