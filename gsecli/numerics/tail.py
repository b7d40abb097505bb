"""Value at risk and expected shortfall of a loss that is often zero, from antithetic pairs.

Losses are kept as a count, a sum and a sum of squares in bins under 1% wide, so memory does not grow with
the paths. The standard errors need to know how often both paths of a pair are in the tail, so pairs are
binned too, by their smaller loss.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import Z_95, Estimate, mean_of
from gsecli.numerics.histogram import Histogram, bins_of

_PRECISION = 7
_FLOOR = 2.0**-20
"""Smaller losses share one bin. Give losses in a unit in which 1 is large."""


@dataclass(frozen=True)
class Tail:
    pairs: int
    histogram: Histogram
    """Rows: count, sum and sum of squares of paths' losses; count, sum and product of pairs' losses."""

    @classmethod
    def of(cls, losses: Floats) -> "Tail":
        """From losses as (side, pair)."""
        each = losses[losses > 0]
        both = losses[:, losses.min(axis=0) > 0]
        path_bins, pair_bins = (bins_of(np.maximum(x, _FLOOR), _PRECISION) for x in (each, both.min(axis=0)))
        first, last = (int(path_bins.min()), int(path_bins.max())) if each.size else (0, -1)
        rows = [(path_bins, weights) for weights in (None, each, each**2)]
        rows += [(pair_bins, weights) for weights in (None, both.sum(axis=0), both.prod(axis=0))]
        sums = np.array([np.bincount(bins - first, weights, last - first + 1) for bins, weights in rows], float)
        return cls(losses.shape[1], Histogram(first, sums, _PRECISION))

    def __add__(self, other: "Tail") -> "Tail":
        return Tail(self.pairs + other.pairs, self.histogram + other.histogram)

    @cached_property
    def _above(self) -> Floats:
        """Column k sums the k highest bins."""
        return np.cumsum(np.hstack([np.zeros((6, 1)), self.histogram.sums[:, ::-1]]), axis=1)

    def _rank(self, share_above: float) -> int:
        """The quantile's place among the paths, the largest loss being 1."""
        paths = 2 * self.pairs
        return min(max(math.floor(round(share_above * paths, 6)) + 1, 1), paths)

    def _ranked(self, rank: int) -> tuple[float, int, float]:
        """The loss of that rank, the number of bins wholly above it, and the excess over it in its own bin.

        A bin's losses are taken as evenly spaced, with their true mean and variance. That is exact for a bin
        of one or two losses, or of equal ones.
        """
        bins_above = int(np.searchsorted(self._above[0], rank)) - 1
        if bins_above == self.histogram.sums.shape[1]:
            return 0.0, bins_above, 0.0
        count, total, squares = self.histogram.sums[:3, -1 - bins_above]
        place = rank - self._above[0, bins_above]
        variance = max(squares / count - (total / count) ** 2, 0)
        spacing = math.sqrt(12 * variance / (count**2 - 1)) if count > 1 else 0.0
        loss = total / count + spacing * ((count + 1) / 2 - place)
        return max(loss, 0.0), bins_above, spacing * place * (place - 1) / 2

    def value_at_risk(self, level: float) -> Estimate:
        """The smallest loss that at least `level` of paths do not exceed.

        The error is Woodruff's: a 95% interval for the share of paths beyond it, mapped back to losses.
        """
        share = 1 - level
        loss, bins_above, _ = self._ranked(self._rank(share))
        both_beyond = self._above[3, bins_above] / self.pairs
        margin = Z_95 * math.sqrt(max((share + both_beyond) / 2 - share**2, 0) / self.pairs)
        high, low = (self._ranked(self._rank(share + shift))[0] for shift in (-margin, margin))
        return Estimate(loss, (high - low) / (2 * Z_95))

    def expected_shortfall(self, level: float) -> Estimate:
        """The mean of the worst 1 - `level` of paths: q + E max(X - q, 0) / (1 - level), q being the quantile."""
        q, bins_above, excess_in_bin = self._ranked(self._rank(1 - level))
        count, total, squares, both, both_total, both_product = self._above[:, bins_above]
        excess = total - q * count + excess_in_bin
        own_squares = squares - 2 * q * total + q**2 * count
        cross_products = both_product - q * both_total + q**2 * both
        mean_excess = mean_of(excess / 2, (own_squares + 2 * cross_products) / 4, self.pairs)
        return mean_excess.scaled(1 / (1 - level), plus=q)
