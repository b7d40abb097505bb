"""Maximum likelihood for the logit on cells, by Newton's method.

The weights are `coding @ parameters`, so effect coding, zero restrictions and merged buckets are all one matrix.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled

_MOST_STEPS = 60
_LAST_STEP = 1e-7
"""Newton's error squares at each step, so after one this small the parameters are good to rounding."""
_RUNAWAY = 20.0
"""Odds of e^20 may be a weight on its way to infinity. Only the data can say: see `separation`."""


class Design(NamedTuple):
    """The cells as a sparse matrix, in which each has one entry a variable, in order of column."""

    columns: NDArray[np.int32]
    values: Floats
    counts: Floats
    size: int


@compiled
def _sums(design: Design, weights: Floats) -> tuple[float, Floats, Floats]:
    likelihood, slope = 0.0, np.zeros((2, design.size))
    curvature = np.zeros((design.size, design.size, 3))
    cells, variables = design.columns.shape
    for cell in range(cells):
        columns, values = design.columns[cell], design.values[cell]
        x_default = x_prepay = 0.0
        for v in range(variables):
            x_default += weights[0, columns[v]] * values[v]
            x_prepay += weights[1, columns[v]] * values[v]
        defaults, prepayments = design.counts[cell, 0], design.counts[cell, 1]
        rows = defaults + prepayments + design.counts[cell, 2]
        # Measured from the likeliest outcome, so that an outlying cell cannot overflow.
        top = max(x_default, x_prepay, 0.0)
        x_default, x_prepay = x_default - top, x_prepay - top
        default, prepay = math.exp(x_default), math.exp(x_prepay)
        total = (math.exp(-top) if top else 1.0) + default + prepay
        likelihood += defaults * x_default + prepayments * x_prepay - rows * math.log(total)
        likelihood -= design.counts[cell, 2] * top
        default, prepay = default / total, prepay / total
        dd, dp, pp = rows * default * (1 - default), -rows * default * prepay, rows * prepay * (1 - prepay)
        for v in range(variables):
            i = np.uint32(columns[v])
            slope[0, i] += (defaults - rows * default) * values[v]
            slope[1, i] += (prepayments - rows * prepay) * values[v]
            for w in range(v, variables):
                j, product = np.uint32(columns[w]), values[v] * values[w]
                curvature[i, j, 0] += dd * product
                curvature[i, j, 1] += dp * product
                curvature[i, j, 2] += pp * product
    return likelihood, slope, curvature


class Point(NamedTuple):
    """Some parameters, with the likelihood and its first two derivatives there."""

    parameters: Floats
    likelihood: float
    """Its logarithm, without any penalty."""
    objective: float
    slope: Floats
    information: Floats


def point_at(design: Design, coding: Floats, penalty: Floats, parameters: Floats) -> Point:
    """Evaluate the likelihood at some parameters. `penalty` is each weight's prior precision."""
    weights = coding @ parameters
    likelihood, slope, upper = _sums(design, weights.reshape(2, -1))
    dd, dp, pp = (block + np.triu(block, 1).T for block in np.moveaxis(upper, 2, 0))
    information = np.block([[dd, dp], [dp, pp]]) + np.diag(penalty)
    return Point(
        parameters,
        likelihood,
        likelihood - float(penalty @ weights**2) / 2,
        coding.T @ (slope.ravel() - penalty * weights),
        coding.T @ information @ coding,
    )


def maximise(
    design: Design, coding: Floats, penalty: Floats, start: Point, *, has_maximum: bool = False
) -> tuple[Point, Floats | None]:
    """Search for the best point. If it is no maximum, also give the direction in which it was still moving.

    The search stops at large parameters, unless it is known that the likelihood `has_maximum`. Then no weight moves by
    more than 1, or half its size: a long step can throw a small bucket to where the likelihood is flat.
    """
    point = start
    step: Floats = np.zeros(len(start.parameters))
    for _ in range(_MOST_STEPS * (4 if has_maximum else 1)):
        try:
            step = np.linalg.solve(point.information, point.slope).astype(float)
        except np.linalg.LinAlgError:
            break
        if has_maximum:
            stride = abs(coding @ step / np.maximum(abs(coding @ point.parameters) / 2, 1)).max()
        else:
            stride = abs(step).max()
        length = min(1, (1 if has_maximum else 4) / max(stride, 1))
        shortest = 1e-6 * (length if has_maximum else 1)
        while length > shortest:
            trial = point_at(design, coding, penalty, point.parameters + length * step)
            if trial.objective >= point.objective - 1e-10 * abs(point.objective):
                point = trial
                break
            length /= 2
        if stride < _LAST_STEP:
            return point, None
        if not (has_maximum or penalty.any()) and abs(point.parameters).max() > _RUNAWAY:
            break
    return point, step
