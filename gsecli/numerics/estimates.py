"""Means and ratios with standard errors. The unit of sampling is the antithetic pair, not the path."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gsecli.numerics.arrays import Floats

Z_95 = 1.96


class Estimate(NamedTuple):
    """Floats, or arrays of one shape."""

    value: Any
    error: Any

    def scaled(self, factor: float, *, plus: float = 0.0) -> "Estimate":
        return Estimate(plus + factor * self.value, abs(factor) * self.error)


def with_errors(estimates: Mapping[str, Estimate]) -> dict[str, list[Any]]:
    """Table columns: each figure, with its standard error beside it as `<name>_se`."""
    columns = {}
    for name, (value, error) in estimates.items():
        columns[name], columns[f"{name}_se"] = np.ravel(value).tolist(), np.ravel(error).tolist()
    return columns


def mean_of(total: Any, squares: Any, count: int) -> Estimate:
    """From the sum and the sum of squares of `count` independent values."""
    mean = total / count
    return Estimate(mean, np.sqrt(np.maximum(squares / count - mean**2, 0) / (count - 1)))


@dataclass(frozen=True)
class Moments:
    """Sums and cross-products of several figures, each first averaged over the two paths of a pair."""

    names: tuple[str, ...]
    pairs: int
    sums: Floats
    products: Floats

    @classmethod
    def of(cls, **figures: Any) -> "Moments":
        """Each figure as (side, pair)."""
        means = np.array([np.add(*values, dtype=float) for values in figures.values()]) / 2
        # Not a matrix product: BLAS may round differently with another number of threads.
        return cls(tuple(figures), means.shape[1], means.sum(axis=1), np.einsum("ip,jp->ij", means, means))

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.names, self.pairs + other.pairs, self.sums + other.sums, self.products + other.products)

    def mean(self, name: str) -> Estimate:
        i = self.names.index(name)
        return mean_of(self.sums[i], self.products[i, i], self.pairs)

    def ratio(self, numerator: str, denominator: str) -> Estimate:
        """One mean over another. The error is that of the mean of x - ratio y, over the mean of y."""
        i, j = self.names.index(numerator), self.names.index(denominator)
        ratio = self.sums[i] / self.sums[j]
        squares = self.products[i, i] - 2 * ratio * self.products[i, j] + ratio**2 * self.products[j, j]
        return Estimate(ratio, mean_of(0.0, squares, self.pairs).error * self.pairs / abs(self.sums[j]))
