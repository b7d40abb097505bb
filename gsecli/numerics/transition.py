"""A normal random step from given points to the nodes of a quadrature rule, as a sparse matrix of chances."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gsecli.numerics.arrays import Floats, Integers
from gsecli.numerics.compiler import compiled
from gsecli.numerics.elementary import exp_both_signs

REACH = 6.5
"""Standard deviations beyond which a normal is taken never to fall. The chance is under one in ten billion."""
_PANEL_NODES = 16
_NEGLIGIBLE = 1e-250
"""Arithmetic near the smallest floats is slow."""

_gauss_rule = cache(np.polynomial.legendre.leggauss)


class Nodes(NamedTuple):
    """The points of a quadrature rule, and their weights."""

    at: Floats
    weights: Floats

    @classmethod
    def between(cls, breaks: Sequence[float], spacing: float) -> "Nodes":
        """Gauss-Legendre panels, none of which straddles a break. So a function may jump at one at no cost."""
        at, weights = [], []
        for low, high in pairwise(sorted(set(breaks))):
            panels = math.ceil((high - low) / spacing / _PANEL_NODES)
            half = (high - low) / panels / 2
            # A short panel needs more nodes for its length than a long one.
            unit_at, unit_weights = _gauss_rule(min(math.ceil(2 * half / spacing) + 2, _PANEL_NODES))
            at.append((low + half * (2 * np.arange(panels)[:, None] + 1 + unit_at)).ravel())
            weights.append(np.tile(half * unit_weights, panels))
        return cls(np.concatenate(at), np.concatenate(weights))


class Moves(NamedTuple):
    """Each way to leave a point: with that chance, to a normal of that mean and standard deviation."""

    points: Integers
    chances: Floats
    means: Floats
    deviations: Floats


class Transition(NamedTuple):
    """Move k goes from `points[k]` to the nodes from `firsts[k]` on, with `chances[starts[k] : starts[k + 1]]`."""

    points: Integers
    firsts: Integers
    starts: Integers
    chances: Floats

    @classmethod
    def of(cls, moves: Moves, nodes: Nodes) -> "Transition":
        """A move that would pass the last node stops there."""
        means = np.clip(moves.means, nodes.at[0], nodes.at[-1])
        # Weighting by e^y, as the value of a lognormal asset does, shifts a normal up by its variance.
        reach = moves.deviations * (REACH + moves.deviations)
        firsts, ends = np.searchsorted(nodes.at, [means - reach, means + reach])
        starts = np.concatenate([[0], np.cumsum(ends - firsts)])
        return cls(moves.points, firsts, starts, _chances(moves._replace(means=means), nodes, firsts, starts))


@compiled
def _chances(moves: Moves, nodes: Nodes, firsts: Integers, starts: Integers) -> Floats:
    chances = np.empty(starts[-1])
    for k in range(len(firsts)):
        row, at, weights = chances[starts[k] : starts[k + 1]], nodes.at[firsts[k] :], nodes.weights[firsts[k] :]
        mean, precision = moves.means[k], 0.5 / moves.deviations[k] ** 2
        for i in range(len(row)):
            row[i] = weights[i] * exp_both_signs(precision * (at[i] - mean) ** 2)[1]
        row *= moves.chances[k] / row.sum()
    return chances


@compiled
def forward(t: Transition, masses: Floats, nodes: int) -> Floats:
    """Where masses at the points land."""
    landed = np.zeros(nodes)
    for k in range(len(t.points)):
        mass = masses[t.points[k]]
        if mass > _NEGLIGIBLE:
            # Unsigned, or the test for a negative index would stop the loop from vectorising.
            start, first = np.uint64(t.starts[k]), np.uint64(t.firsts[k])
            for i in range(np.uint64(t.starts[k + 1] - t.starts[k])):
                landed[first + i] += mass * t.chances[start + i]
    return landed


@compiled
def backward(t: Transition, first: Floats, second: Floats, points: int) -> Floats:
    """The expectations, from each point, of two functions given at the nodes. Two take no longer than one."""
    expected = np.zeros((2, points))
    for k in range(len(t.points)):
        start, node = np.uint64(t.starts[k]), np.uint64(t.firsts[k])
        one = other = 0.0
        for i in range(np.uint64(t.starts[k + 1] - t.starts[k])):
            one += t.chances[start + i] * first[node + i]
            other += t.chances[start + i] * second[node + i]
        expected[0, t.points[k]] += one
        expected[1, t.points[k]] += other
    return expected
