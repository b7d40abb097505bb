"""The economy's parameters from its history, by least squares, one equation at a time."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.models.economy.history import History, check_rates, own_growth, trailing_mean
from gsecli.models.economy.parameters import CYCLE, SERIES, YEAR, HousePrices, Parameters, Places, Process
from gsecli.numerics.arrays import Floats

_FEWEST_QUARTERS = 12


@dataclass(frozen=True, eq=False)
class Estimated:
    """The parameters that `estimate` found, with their standard errors."""

    parameters: Parameters
    """The fitted parameters, with the default `Crises`."""
    errors: dict[tuple[str, str], float]
    """The standard error of each parameter that has one, by process and name, such as `("curve", "mean")`."""


class _Regression(NamedTuple):
    coefficients: Floats
    covariance: Floats
    residuals: Floats
    volatility: float
    freedom: int

    def long_run(self, lags: slice) -> tuple[float, float]:
        """The level c / (1 - the sum of the `lags`' coefficients), with its error by the delta method."""
        left = 1 - self.coefficients[lags].sum()
        slope = np.zeros(len(self.coefficients))
        slope[0], slope[lags] = 1 / left, self.coefficients[0] / left**2
        return float(self.coefficients[0] / left), float(np.sqrt(slope @ self.covariance @ slope))

    def last(self, count: int) -> tuple[list[float], list[float]]:
        """The last coefficients and then the volatility, and the errors of those."""
        errors = np.sqrt(np.diag(self.covariance))[-count:].tolist()
        volatility_error = self.volatility / (2 * self.freedom) ** 0.5
        return [*self.coefficients[-count:].tolist(), self.volatility], [*errors, volatility_error]


def _regress(what: str, y: Floats, *columns: Floats) -> _Regression:
    x = np.column_stack(columns)
    # Not by BLAS, whose sums round differently with another number of threads.
    products = np.einsum("ri,rj->ij", x, x)
    sizes = np.sqrt(np.diag(products))
    if not sizes.all() or np.linalg.cond(products / np.outer(sizes, sizes)) > 1e12:
        raise InputError(f"{what} cannot be fitted, since its series hardly change over the quarters chosen.")
    inverse = np.linalg.inv(products)
    coefficients = inverse @ np.einsum("ri,r->i", x, y)
    residuals, freedom = y - np.einsum("ri,i->r", x, coefficients), len(y) - len(columns)
    variance = (residuals**2).sum() / freedom
    return _Regression(coefficients, variance * inverse, residuals, float(np.sqrt(variance)), freedom)


def _before(values: Floats) -> Floats:
    return np.insert(values[..., :-1], 0, np.nan, axis=-1)


def _lags(growth: Floats) -> list[Floats]:
    return [_before(trailing_mean(growth, quarters)) for quarters in (YEAR, CYCLE)]


def _places(
    history: History, chosen: NDArray[np.bool_], growth: float, pooled: Collection[str], errors: dict[str, float]
) -> Places | None:
    national, betas, rows = trailing_mean(history.growth, YEAR), {}, []
    for place, local in history.local_growth.items():
        yearly = trailing_mean(local, YEAR)
        if (known := chosen & ~np.isnan(yearly)).sum() >= _FEWEST_QUARTERS:
            line = _regress(f"The beta of {place}", yearly[known], np.ones(known.sum()), national[known])
            betas[place] = float(line.coefficients[1])
            own = own_growth(history, place, growth, betas[place])
            rows += [np.array([own, *_lags(own)])[:, chosen]] if place in pooled else []
    stacked = np.hstack([np.empty((3, 0)), *rows])
    stacked = stacked[:, ~np.isnan(stacked).any(axis=0)]
    if stacked.shape[1] < _FEWEST_QUARTERS:
        return None
    values, their_errors = _regress("places", *stacked).last(2)
    errors |= dict(zip(Places._fields, their_errors, strict=False))
    return Places(values[0], values[1], values[2], betas)


def estimate(history: History, chosen: NDArray[np.bool_], pooled: Collection[str] | None = None) -> Estimated:
    """Fit every process of the economy to some quarters of a history, by ordinary least squares.

    `HousePrices`, `Process` and `Places` give the equations, which are gsecli's own. `chosen` is true or false for each
    quarter of the history, and lags may reach into the quarters that are not chosen. Crises are not estimated.

    A place's beta is the slope of its four-quarter mean growth on the nation's. It has no standard error, since its
    quarters overlap. The `pooled` places, by default all, are fitted together for the momentum, reversion and
    volatility that they share. If they have under 12 usable quarters in all, every place follows the nation exactly.
    """
    check_rates(history)
    if unknown := [place for place in (() if pooled is None else pooled) if place not in history.local_growth]:
        raise InputError(f"pooled has {unknown[0]!r}, which is not a place in the history's local_growth.")
    if chosen.sum() < _FEWEST_QUARTERS:
        raise InputError(f"A fit of the economy needs at least {_FEWEST_QUARTERS} quarters, and has {chosen.sum()}.")
    ones = np.ones(chosen.sum())

    def fitted(name: str, y: Floats, *columns: Floats) -> _Regression:
        values = np.array([y, *columns])[:, chosen]
        if np.isnan(values).any():
            raise InputError(f"The fit of {name} needs its history in every quarter chosen, and in those of its lags.")
        return _regress(name, values[0], ones, *values[1:])

    national = fitted("house_prices", history.growth, *_lags(history.growth))
    (mean, mean_error), (values, their_errors) = national.long_run(slice(1, 3)), national.last(2)
    house_prices, residuals = HousePrices(4 * mean, *values), [national.residuals]
    errors = {"house_prices": dict(zip(HousePrices._fields, [4 * mean_error, *their_errors], strict=True))}
    processes, boom = {}, trailing_mean(history.growth, YEAR) - mean
    for name in SERIES:
        line = fitted(name, getattr(history, name), _before(getattr(history, name)), boom)
        (level, level_error), (values, their_errors) = line.long_run(slice(1, 2)), line.last(2)
        processes[name] = Process(level, *values)
        errors[name] = dict(zip(Process._fields, [level_error, *their_errors], strict=True))
        residuals.append(line.residuals)
    pooled = history.local_growth if pooled is None else pooled
    places = _places(history, chosen, house_prices.growth, pooled, errors.setdefault("places", {}))
    parameters = Parameters(
        house_prices=house_prices,
        treasury_10y=processes["treasury_10y"],
        curve=processes["curve"],
        mortgage_spread=processes["mortgage_spread"],
        unemployment=processes["unemployment"],
        places=places or Places(0, 0, 0, {}),
        correlation=np.asarray(np.corrcoef(residuals), float),
    )
    return Estimated(parameters, {(name, key): x for name, own in errors.items() for key, x in own.items()})
