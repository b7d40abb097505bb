"""The loans' flows kept in files, so that the trials of `solve` and `sensitivities` run only the accounts."""

from collections.abc import Collection, Generator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gsecli.kind import Round, Task
from gsecli.kinds.enterprise.exposures import SERIES, Exposure, Run, Work, runs_of
from gsecli.kinds.keys import task_key
from gsecli.kinds.tiles import tile_ranges
from gsecli.numerics.draws import Block, blocks
from gsecli.storage.prepared import write_prepared

_OF_LOANS = ("growth", "provision_quarters", "survival", "covered", "attachment", "detachment")
"""The keys of a firm that change its loans' flows, besides those under `only` and `balance_by_vintage`."""
_MOST_BYTES_KEPT = 2e9


def read_runs(file: Path) -> list[Run]:
    """Read a block's runs from a file that `kept_for_trials` wrote."""
    with np.load(file) as stored:
        arrays, each = list(stored.values()), len(Run._fields)
    return [Run(*arrays[at : at + each]) for at in range(0, len(arrays), each)]


def _keep(block: Block, works: Sequence[Work]) -> list[list[Path]]:
    def written(runs: list[Run]) -> Path:
        return write_prepared(lambda path: np.savez(path, *(x for run in runs for x in run)), ".npz")

    return [[written(runs)] for runs in runs_of(block, works)]


def _is_of_accounts(key: str) -> bool:
    names = key.split(".")
    return names[0] == "firms" and names[-1] not in _OF_LOANS and not {"only", "balance_by_vintage"} & set(names)


def kept_for_trials(work: Work, varied: Collection[str], tiles: int) -> Generator[Round, Any, dict[Block, Path]]:
    """A file of each block's runs, for all trials to share, if the `varied` keys are just of the accounts."""
    scenario, asked = work.scenario, work.scenario.simulation
    rows = len(SERIES) + 1 + len(Exposure._fields) * len(scenario.firms)
    is_small = 8 * rows * scenario.quarters_run * len(work.scales) * asked.paths < _MOST_BYTES_KEPT
    if not (varied and all(map(_is_of_accounts, varied)) and scenario.is_simulated and is_small):
        return {}
    parts: list[Block] = list(tile_ranges(blocks(asked.seed, asked.paths), tiles))
    per_pair = 2 * len(work.scales) * work.books.seconds_a_path
    files = yield Round([Task(_keep, each, work, each.pairs * per_pair, task_key(work.key, each)) for each in parts])
    return dict(zip(parts, files, strict=True))
