"""A book's loans by vintage, state, LTV and credit score."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.breakdown_settings import USUAL_EDGES
from gsecli.kinds.mortgages.breakdowns import UNKNOWN
from gsecli.models.mortgages.weights import bucket_of, span_names
from gsecli.numerics.arrays import Floats, Integers

BREAKDOWNS = {"by_vintage": "vintage", "by_state": "state", "by_ltv": "original_ltv", "by_credit_score": "credit_score"}
_EDGES = {key: USUAL_EDGES[key] for key in ("original_ltv", "credit_score")}


def groups_of(loans: pl.DataFrame, key: str) -> tuple[Sequence[Any], Integers]:
    """Labels that sort as the table's rows do, and each loan's position among them."""
    if key == "vintage":
        years = loans["originated"].to_numpy() // 12
        return range(years.min(), years.max() + 1), (years - years.min()).astype(int)
    if key == "state":
        states = loans["state"].fill_null(UNKNOWN)
        names = states.unique().sort()
        return names.to_list(), states.cast(pl.Enum(names)).to_physical().to_numpy().astype(int)
    values, edges = loans[key].to_numpy(), _EDGES[key]
    return range(len(edges) + 2), np.where(np.isnan(values), len(edges) + 1, bucket_of(values, edges))


class Groups:
    """Some loans, each in its group of every breakdown."""

    def __init__(self, loans: pl.DataFrame) -> None:
        self._labels, positions = zip(*(groups_of(loans, key) for key in BREAKDOWNS.values()), strict=True)
        self._shape = [len(labels) for labels in self._labels]
        self._cell = np.ravel_multi_index(positions, self._shape)
        self._opening = [self._totals(None), self._totals(loans["balance"].to_numpy())]

    def _totals(self, values: Floats | None) -> list[Floats]:
        """For each breakdown, from one pass over the loans."""
        cells = np.bincount(self._cell, values, math.prod(self._shape)).reshape(self._shape)
        return [np.moveaxis(cells, axis, 0).reshape(size, -1).sum(axis=1) for axis, size in enumerate(self._shape)]

    def sums(self, amounts: Sequence[Floats]) -> Sums:
        """Sum by breakdown and label: the number of loans, their balance, and the total of each of the `amounts`."""
        totals = zip(*self._opening, *map(self._totals, amounts), strict=True)
        return Sums(
            (name, Sums((label, row) for label, row in zip(labels, np.transpose(columns), strict=True) if row[0]))
            for name, labels, columns in zip(BREAKDOWNS, self._labels, totals, strict=True)
        )


def group_names(key: str, labels: list[Any]) -> list[Any]:
    """What a table calls the groups that have these labels in `Groups.sums`."""
    return [[*span_names(_EDGES[key]), UNKNOWN][label] for label in labels] if key in _EDGES else labels
