"""A block of paths shared among several tasks, for a model whose every path is costly."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from gsecli.numerics.draws import TILE, Block, Seeds


@dataclass(frozen=True)
class TileRange(Block):
    """The `pairs` of a block that start at `first_tile`. It goes wherever a block does, with the same draws."""

    first_tile: int

    def seeds(self, stream: int) -> Seeds:
        """The block's generator states for these tiles alone."""
        return Block(self.seed, self.index, self.first_tile * TILE + self.pairs).seeds(stream)[self.first_tile :]


def tile_ranges(blocks: Iterable[Block], tiles: int) -> Iterator[TileRange]:
    """Cut blocks into ranges of at most so many tiles, one for each task.

    Sums are rounded range by range, so `tiles` must be fixed by the kind, and never by the number of workers.
    """
    for block in blocks:
        for start in range(0, block.pairs, tiles * TILE):
            yield TileRange(block.seed, block.index, min(tiles * TILE, block.pairs - start), start // TILE)
