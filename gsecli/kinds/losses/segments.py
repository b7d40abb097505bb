"""The segments of a book whose figures are reported, and whose totals a compression keeps."""

from itertools import product
from typing import Any

import numpy as np
import polars as pl

from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.breakdowns import memberships
from gsecli.kinds.mortgages.groups import BREAKDOWNS, groups_of
from gsecli.numerics.arrays import Integers

TABLES = {name: (key,) for name, key in BREAKDOWNS.items()} | {"by_ltv_and_score": ("original_ltv", "credit_score")}
"""Each breakdown, with its keys."""

Segment = tuple[str, tuple[Any, ...]]
"""A table's name, and a label for each of its keys."""
WHOLE_BOOK: Segment = "", ()


def _memberships(loans: pl.DataFrame) -> list[tuple[list[Segment], Integers]]:
    """For the whole book, each of `TABLES` and any `labels_of`: the segments, and each loan's position among them."""
    groups = {key: groups_of(loans, key) for key in BREAKDOWNS.values()}
    found = [([WHOLE_BOOK], np.zeros(len(loans), int))]
    for name, keys in TABLES.items():
        labels, positions = zip(*(groups[key] for key in keys), strict=True)
        position = np.asarray(np.ravel_multi_index(positions, [len(each) for each in labels]))
        found.append(([(name, each) for each in product(*labels)], position))
    return [*found, *memberships(loans)]


def sizes_of(loans: pl.DataFrame) -> Sums:
    """Sum the loans of each segment that has any: their number, their balance, and that times their current LTV."""
    balance, sizes = loans["balance"].to_numpy(), Sums()
    for segments, position in _memberships(loans):
        amounts = None, balance, balance * balance / loans["home_value"].to_numpy()
        rows = np.transpose([np.bincount(position, each, len(segments)) for each in amounts])
        sizes.update((segment, row) for segment, row in zip(segments, rows, strict=True) if row[0])
    return sizes


def positions_in(segments: tuple[Segment, ...], loans: pl.DataFrame) -> Integers:
    """Which of some segments each loan is in, as (loan, breakdown). They may be `WHOLE_BOOK` alone."""
    if not segments[1:]:
        return np.zeros((len(loans), 1), int)
    number = {segment: at for at, segment in enumerate(segments)}
    return np.column_stack([np.array([number.get(x, 0) for x in own])[at] for own, at in _memberships(loans)])
