"""Rows reduced to counts by cell: a cell is all the rows that a model cannot tell apart."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.models.mortgages.weights import Edges, bucket_of
from gsecli.numerics.arrays import Floats, Integers

DEFAULTED, PREPAID, SURVIVED = range(3)
"""What became of a loan in a quarter. The first two are in the order of a model's outcomes."""
_STATUSES = 3
TOO_MANY_VALUES = "estimation.variables has too many distinct values to count. Give the linear ones buckets."


class Coded(NamedTuple):
    """One variable's values as small whole numbers."""

    codes: NDArray[Any]
    levels: Floats
    """What each code stands for: a bucket's number, or a value that multiplies a weight. NaN is a missing value."""

    @classmethod
    def of(cls, values: Any, edges: Edges) -> "Coded":
        """Code values by their buckets, or by their distinct values if there are no edges."""
        if edges is None:
            levels, codes = np.unique(np.asarray(values, float), return_inverse=True)
        else:
            levels = np.append(np.arange(len(edges) + 1), np.nan)
            codes = np.where(np.isnan(values), len(edges) + 1, bucket_of(values, edges))
        return cls(codes.astype(np.min_scalar_type(len(levels))), levels)

    @classmethod
    def joined(cls, parts: list["Coded"]) -> "Coded":
        """Parts that were coded apart, end to end in one coding."""
        levels = np.unique(np.concatenate([part.levels for part in parts]))
        kind = np.min_scalar_type(len(levels))
        return cls(np.concatenate([np.searchsorted(levels, p.levels).astype(kind)[p.codes] for p in parts]), levels)


def packed(columns: Iterable[Coded], key: Integers) -> Integers:
    """Appends each column's code to `key`, in place, as one more digit."""
    for column in columns:
        key *= len(column.levels)
        key += column.codes
    return key


@dataclass(frozen=True)
class Cells:
    """The distinct combinations of the variables, and how the rows of each ended."""

    values: dict[str, Floats]
    """Each variable's level in each cell."""
    counts: Floats
    """As (cell, status): defaults, prepayments and survivals."""

    def only(self, chosen: NDArray[np.bool_]) -> "Cells":
        """Some of the cells."""
        return Cells({name: values[chosen] for name, values in self.values.items()}, self.counts[chosen])


def count_cells(key: Integers, status: NDArray[np.int8], levels: Mapping[str, Floats]) -> Cells:
    """Count the rows of each cell by their status.

    `key` packs the variables in the order of `levels`, and is overwritten.
    """
    if math.prod(map(len, levels.values())) * _STATUSES >= 2**63:
        raise InputError(TOO_MANY_VALUES)
    key *= _STATUSES
    key += status
    key.sort()
    firsts = np.flatnonzero(np.append(True, key[1:] != key[:-1])[: len(key)])
    of_cell, of_status = np.divmod(key[firsts], _STATUSES)
    left, cell = np.unique(of_cell, return_inverse=True)
    counts = np.zeros((len(left), _STATUSES))
    counts[cell, of_status] = np.diff(firsts, append=len(key))
    values = {}
    for name in reversed(list(levels)):
        left, code = np.divmod(left, len(levels[name]))
        values[name] = levels[name][code]
    return Cells(values, counts)
