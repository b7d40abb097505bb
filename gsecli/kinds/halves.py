"""How a point's figures differ between halves of its paths, from which the error of a paired difference follows.

The paths are dealt into groups, and the groups are split in two in each of the ways that the rows of a Hadamard
matrix give: balanced half-samples. A figure's *swing* in one split is half the gap between its values on the two
halves. The mean square of the swings estimates its variance, be it a mean, a ratio or a quantile. Two points that deal
their paths alike can subtract their swings, so each keeps its own and neither need wait for the other.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

import numpy as np

from gsecli.kind import DEALT, HALVES, Plan, Result, Round, Table
from gsecli.kinds.precision import Drawing
from gsecli.numerics.draws import BLOCK_PAIRS, TILE, Block, Seeds
from gsecli.numerics.sums import GROUPS, Sums

_GROUP_COUNTS = (32, 16, 8)
"""An error from 32 groups is itself good to 13%, and one from 8 to 27%."""


def group_count(units: int) -> int:
    """How many groups so many units are dealt into. 0 if they are too few to give an error."""
    return next((groups for groups in _GROUP_COUNTS if groups <= units), 0)


def _splits(groups: Sequence[Any]) -> tuple[Any, list[tuple[Any, Any]]]:
    """The sum of all the groups, and of each half in each split, by Sylvester's doubling."""
    if len(groups) == 1:
        return groups[0], []
    (low, of_low), (high, of_high) = _splits(groups[: len(groups) // 2]), _splits(groups[len(groups) // 2 :])
    both = list(zip(of_low, of_high, strict=True))
    alike = [(a + c, b + d) for (a, b), (c, d) in both]
    crossed = [(a + d, b + c) for (a, b), (c, d) in both]
    return low + high, [*alike, (low, high), *crossed]


def swings(groups: Sequence[Any], sizes: Sequence[int], summarise: Callable[[Any], Table], dealt: str) -> Table:
    """The table `HALVES`, from each group's sums and number of paths. `dealt` names the way that they were dealt."""
    found: dict[str, list[Any]] = {}
    for halves, (size, other_size) in zip(_splits(groups)[1], _splits(sizes)[1], strict=True):
        one, other = map(summarise, halves)
        half = math.sqrt(size * other_size) / (size + other_size)  # Exactly a half, if they are of one size.
        for column in (name for name in one if f"{name}_se" in one):
            found.setdefault(column, []).append(half * (np.array(one[column], float) - np.array(other[column], float)))
    table: Table = {column: np.transpose(by_split).tolist() for column, by_split in found.items()}
    return table | {DEALT: [dealt] * len(next(iter(one.values())))}


@dataclass(frozen=True)
class _PairRange(Block):
    """The `pairs` of a block that start at `first`, with the draws that they have in the whole block."""

    first: int

    def seeds(self, stream: int) -> Seeds:
        tiles = math.ceil(self.pairs / TILE)
        by_pair = Block(self.seed, self.index, self.first + tiles * TILE).seeds(stream).transpose(0, 2, 1)
        own = by_pair.reshape(-1, by_pair.shape[2])[self.first : self.first + tiles * TILE]
        return np.ascontiguousarray(own.reshape(tiles, TILE, -1).transpose(0, 2, 1))


def _strips(pairs: int, groups: int) -> Iterator[tuple[int, int, int]]:
    """Endless runs of pairs, as (group, start, stop). Each group has one among the first `pairs`.

    Later runs grow, so that they stay few. All start on a multiple of `GROUPS`, which leaves each pair in its group
    of the jackknife, and so the summary's own errors as they were.
    """
    start, length = 0, pairs
    while True:
        unit = TILE if length >= 4 * TILE * groups else GROUPS
        edges = [start + unit * (length * group // groups // unit) for group in range(groups)] + [start + length]
        yield from ((group, *ends) for group, ends in enumerate(pairwise(edges)))
        start = edges[-1]
        length = max(pairs, start // 2 // TILE * TILE)


class _Groups:
    """The sums of each group of a point's paths, gathered as its rounds are run."""

    def __init__(self, first: Drawing) -> None:
        # A precision may stop anywhere, so its groups must not depend on where.
        self._pairs = BLOCK_PAIRS if first.is_open_ended else sum(block.pairs for block in first.blocks)
        self.summarise = first.summarise
        self._sizes = [0] * group_count(self._pairs // GROUPS)
        self._sums: list[Any] = [None] * len(self._sizes)

    def _pieces(self, blocks: Sequence[Block]) -> Iterator[tuple[int, Block]]:
        """The blocks, cut wherever a strip ends."""
        strips, group, stop = _strips(self._pairs, len(self._sizes)), 0, 0
        for block in blocks:
            origin = block.index * BLOCK_PAIRS
            at = origin + TILE * getattr(block, "first_tile", 0)
            end = at + block.pairs
            while at < end:
                while stop <= at:
                    group, _, stop = next(strips)
                yield group, _PairRange(block.seed, block.index, min(stop, end) - at, at - origin)
                at = min(stop, end)

    def dealt(self, work: Drawing) -> Round:
        """A round with the same total, whose tasks each belong to one group."""
        if not self._sizes:
            return work
        pieces, arrivals = list(self._pieces(work.blocks)), count()

        def combine(totals: list[Any], part: Any) -> list[Any]:
            group, block = pieces[next(arrivals)]
            brief = part.for_summary() if isinstance(part, Sums) else part
            self._sums[group] = work.add(self._sums[group], brief)
            self._sizes[group] += block.pairs
            return [work.add(totals[0], part)]

        # In a list, since a round with no start would not pass its first part to `combine`.
        return Round([work.task(block) for _, block in pieces], combine, [work.start])

    def tables(self) -> dict[str, Table]:
        if not (self._sizes and all(self._sizes)):
            return {}
        return {HALVES: swings(self._sums, self._sizes, self.summarise, f"{self._pairs} pairs")}


def in_halves(plan: Plan) -> Plan:
    """The same plan, whose result also has the table `HALVES` if it draws enough paths with `precision.sample`.

    The plan's first sample is taken to be its summary's. A later one, such as that of `breakdowns`, runs as it is.
    """
    groups, total = None, None
    while True:
        try:
            work = plan.send(total)
        except StopIteration as stop:
            result: Result = stop.value
            return replace(result, tables=result.tables | groups.tables()) if groups else result
        if isinstance(work, Drawing) and groups is None:
            groups = _Groups(work)
        if isinstance(work, Drawing) and groups and work.summarise is groups.summarise:
            dealt = groups.dealt(work)
            total = (yield work) if dealt is work else (yield dealt)[0]
        else:
            total = yield work
