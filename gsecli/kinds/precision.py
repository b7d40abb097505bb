"""Drawing a simulation's paths: as many as were asked for, or as many as `simulation.precision` takes."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from gsecli.errors import ModelError
from gsecli.kind import PATHS, Round, Table, Task
from gsecli.kinds.tiles import tile_ranges
from gsecli.numerics.draws import BLOCK_PAIRS, Block, blocks
from gsecli.scenario.simulation import Simulation

_BLOCK_PATHS = 2 * BLOCK_PAIRS
_MARGIN = 1.02
_MOST_GROWTH = 16
"""In one round. An error from few paths may overstate the need by far."""


class Sample(NamedTuple):
    """The sums of all the paths that were drawn for a point, and their summary."""

    total: Any
    paths: int
    summary: Table
    """With a column of the paths used, if a precision chose them."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Drawing(Round):
    """A round of the paths behind the summary. It says how it was made, so that `halves` can cut it finer."""

    blocks: Sequence[Block]
    task: Callable[[Block], Task]
    summarise: Callable[[Any], Table]
    is_open_ended: bool


def _relative_error(summary: Table, column: str) -> float:
    """The worst of the rows. A figure of 0 is an event that no path met: it counts only if all rows are so."""
    if f"{column}_se" not in summary:
        simulated = ", ".join(name for name in summary if f"{name}_se" in summary)
        raise ModelError(f"simulation.precision_of is {column}, but must be one of {simulated}.")
    rows = zip(summary[column], summary[f"{column}_se"], strict=True)
    return max((error / abs(value) for value, error in rows if value and math.isfinite(error)), default=math.inf)


def sample(
    asked: Simulation, task: Callable[[Block], Task], summarise: Callable[[Any], Table], *, tiles: int | None = None
) -> Generator[Round, Any, Sample]:
    """Simulate the paths asked for, with a task for each block, or for each range of so many `tiles` of a block.

    Each round depends only on the totals so far, so the answer is that of a plain run with as many paths.
    """
    total, paths, wanted = None, 0, float(asked.paths)
    while True:
        done = paths // _BLOCK_PATHS
        paths = (
            min(math.ceil(wanted / _BLOCK_PATHS) * _BLOCK_PATHS, asked.max_paths) if asked.precision else asked.paths
        )
        new = islice(blocks(asked.seed, paths), done, None)
        parts: list[Block] = list(tile_ranges(new, tiles) if tiles else new)
        total = yield Drawing(
            list(map(task, parts)),
            start=total,
            blocks=parts,
            task=task,
            summarise=summarise,
            is_open_ended=bool(asked.precision),
        )
        summary = summarise(total)
        if not asked.precision:
            return Sample(total, paths, summary)
        error = _relative_error(summary, asked.precision_of)
        summary[PATHS] = [paths] * len(summary[asked.precision_of])
        if error <= asked.precision:
            return Sample(total, paths, summary)
        if paths == asked.max_paths:
            reached = "is 0 or empty" if math.isinf(error) else f"has a relative standard error of {error:.3g}"
            warning = (
                f"simulation.precision is not met: {asked.precision_of} {reached} at simulation.max_paths, {paths:,}."
            )
            return Sample(total, paths, summary, (warning,))
        wanted = paths * min(_MARGIN * (error / asked.precision) ** 2, _MOST_GROWTH)
