"""A model of default and prepayment: the weights of a multinomial logit, by bucket.

With x_d and x_p the sums of a loan's weights, it defaults in a quarter with chance e^x_d / (1 + e^x_d + e^x_p).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.numerics.arrays import Floats

INTERCEPT = "intercept"
OUTCOMES = ("default", "prepay")
EDGE_MARGIN = 5e-10
"""A value counts as rounded to nine decimals, or an LTV of 70/100 could fall above an edge of 0.7."""

Edges = tuple[float, ...] | None
"""The upper edges of all buckets but the last, which they include. None for a variable that multiplies its weight."""


def bucket_of(values: Any, edges: tuple[float, ...]) -> NDArray[np.intp]:
    """The number of each value's bucket, from 0.

    For a few edges, counting those passed is several times faster than a binary search.
    """
    passed = np.zeros(np.shape(values), np.min_scalar_type(len(edges) + 1))
    for edge in edges:
        passed += values > edge + EDGE_MARGIN
    return passed.astype(np.intp)


def span_names(edges: tuple[float, ...]) -> list[str]:
    """Each bucket's name, such as `0.6 to 0.7`."""
    between = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    return [f"up to {edges[0]:g}", *between, f"above {edges[-1]:g}"]


@dataclass(frozen=True, eq=False)
class Term:
    """One variable's weights in a `Model`, in log odds a quarter: one for each outcome and bucket."""

    edges: Edges
    """The upper edges of all buckets but the last, which they include. None if the variable multiplies its weight."""
    weights: Floats
    """The weights as (outcome, bucket), default first and prepayment second. With no `edges` there is one bucket."""
    origin: float = 0.0
    """With no `edges`, what is taken from a value before it multiplies its weight."""
    missing: Floats | None = None
    """The weights of a missing value, one for each outcome."""

    def of(self, values: Any) -> Floats:
        """The weights of some values of the variable, as (outcome, ...).

        A missing value with no weights of its own takes the mean of the other values' weights, if there are any.
        """
        found: Floats
        if self.edges is None:
            found = np.multiply.outer(self.weights[:, 0], values - self.origin)
        else:
            found = self.weights.take(bucket_of(values, self.edges), axis=1)
        is_missing = np.isnan(values)
        if self.missing is not None:
            found[:, is_missing] = self.missing[:, None]
        elif is_missing.any():
            found[:, is_missing] = found[:, ~is_missing].mean(axis=1, keepdims=True) if not is_missing.all() else np.nan
        return found


Model = dict[str, Term]
"""A model of default and prepayment: each variable's `Term` by name, with one named `intercept`.

`probabilities` gives its equation. `fit_logit` estimates one, and `OFHEO_MODEL` is an example.
"""


def measured_from(model: Model, origins: Mapping[str, float]) -> Model:
    """The same model, with some linear variables measured from other origins. The intercept makes up the difference."""
    moved = dict(model)
    for name, origin in origins.items():
        term = model[name]
        shift = term.weights * (origin - term.origin)
        moved[name] = replace(term, origin=origin, missing=None if term.missing is None else term.missing - shift[:, 0])
        moved[INTERCEPT] = Term(None, moved[INTERCEPT].weights + shift)
    return moved


def probabilities(model: Model, variables: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """A loan's chances of default and of prepayment in one quarter (Frame, Gerardi and Willen 2015).

        P(default) = e^x_d / (1 + e^x_d + e^x_p),    P(prepay) = e^x_p / (1 + e^x_d + e^x_p)

    `x_d` and `x_p` are the sums of the loan's weights for each outcome. `variables` has the values of all the model's
    variables but the intercept, in the units of its edges, and they broadcast.
    """
    if lacking := [name for name in model if name != INTERCEPT and name not in variables]:
        raise InputError(f"The model has {', '.join(lacking)}, which the variables lack.")
    values = np.broadcast_arrays(*(1.0 if name == INTERCEPT else variables[name] for name in model))
    sums = np.sum([term.of(each.ravel()) for term, each in zip(model.values(), values, strict=True)], axis=0)
    top = sums.max(axis=0, initial=0)  # Measured from the likeliest outcome, so that nothing overflows.
    odds = np.exp(sums - top)
    default, prepay = (odds / (np.exp(-top) + odds.sum(axis=0))).reshape(2, *values[0].shape)
    return default, prepay
