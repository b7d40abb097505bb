"""A model of default and prepayment: the weights of a multinomial logit, by bucket.

With x_d and x_p the sums of a loan's weights, it defaults in a quarter with chance e^x_d / (1 + e^x_d + e^x_p).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsecli.numerics.arrays import Floats

INTERCEPT = "intercept"
OUTCOMES = ("default", "prepay")
EDGE_MARGIN = 5e-10
"""A value counts as rounded to nine decimals, or an LTV of 70/100 could fall above an edge of 0.7."""

Edges = tuple[float, ...] | None
"""The upper edges of all buckets but the last, which they include. None for a variable that multiplies its weight."""


def bucket_of(values: Any, edges: tuple[float, ...]) -> NDArray[np.intp]:
    """For a few edges, counting those passed is several times faster than a binary search."""
    passed = np.zeros(np.shape(values), np.min_scalar_type(len(edges) + 1))
    for edge in edges:
        passed += values > edge + EDGE_MARGIN
    return passed.astype(np.intp)


def span_names(edges: tuple[float, ...]) -> list[str]:
    between = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    return [f"up to {edges[0]:g}", *between, f"above {edges[-1]:g}"]


@dataclass(frozen=True, eq=False)
class Term:
    edges: Edges
    weights: Floats
    """As (outcome, bucket)."""
    origin: float = 0.0
    """What is taken from a value before it multiplies its weight. See `measured_from`."""

    def of(self, values: Any) -> Floats:
        """As (outcome, ...). A missing value takes the mean weight of the others, if there are any."""
        found: Floats
        if self.edges is None:
            found = np.multiply.outer(self.weights[:, 0], values - self.origin)
        else:
            found = self.weights.take(bucket_of(values, self.edges), axis=1)
        if (is_missing := np.isnan(values)).any():
            found[:, is_missing] = found[:, ~is_missing].mean(axis=1, keepdims=True) if not is_missing.all() else np.nan
        return found


Model = dict[str, Term]
"""Each variable's term, the intercept among them."""


def measured_from(model: Model, origins: Mapping[str, float]) -> Model:
    """The same model, with some linear variables measured from other origins. The intercept makes up the difference."""
    moved = dict(model)
    for name, origin in origins.items():
        term = model[name]
        moved[name] = replace(term, origin=origin)
        moved[INTERCEPT] = Term(None, moved[INTERCEPT].weights + term.weights * (origin - term.origin))
    return moved
