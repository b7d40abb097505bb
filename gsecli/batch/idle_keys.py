"""Swept keys that change no figure, judged from the results."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, takewhile
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gsecli.batch.results import Entry, ResultSet


def sweep_sizes(entries: Sequence["Entry"]) -> list[int]:
    """How many values each swept key takes, given all of a study's points in order."""
    first = entries[0]

    def points_sharing(keys: int) -> int:
        alike = takewhile(lambda entry: (entry.case, entry.swept[:keys]) == (first.case, first.swept[:keys]), entries)
        return sum(1 for _ in alike)

    return [outer // inner for outer, inner in pairwise(map(points_sharing, range(len(first.swept) + 1)))]


def _neighbours(results: "ResultSet", axis: int) -> Iterator[tuple["Entry", "Entry"]]:
    """Each point that has a result, with the next one that differs from it in this key alone.

    The last key varies fastest, and a shard holds evenly spaced points, so they are found by counting.
    """
    entries, is_done = results.entries, results.journal.is_done
    stride, block = math.prod(results.sweep_sizes[axis + 1 :]), math.prod(results.sweep_sizes[axis:])
    jump = stride // math.gcd(stride, entries[1].number - entries[0].number)
    for at, entry in enumerate(entries):
        if is_done(entry.fingerprint):
            for later in map(entries.__getitem__, range(at + jump, len(entries), jump)):
                if later.number // block != entry.number // block:
                    break
                if is_done(later.fingerprint):
                    yield entry, later
                    break


def idle_keys(results: "ResultSet") -> list[str]:
    """The swept keys that change no figure: points that differ in that key alone all have the same results.

    Two points are in memory at a time, and the first pair that differs clears a key.
    """

    @lru_cache(2)
    def figures(fingerprint: str) -> dict[str, dict[str, Any]]:
        """Without the columns that only name a row, which may repeat the key's value."""
        found = {}
        for name, table in results.journal.record(fingerprint)["tables"].items():
            labels = (*results.swept_keys, *results.table_keys[name])
            found[name] = {column: cells for column, cells in table.items() if column not in labels}
        return found

    def is_idle(axis: int) -> bool:
        same = (figures(one.fingerprint) == figures(other.fingerprint) for one, other in _neighbours(results, axis))
        return next(same, False) and all(same)

    return [key for axis, key in enumerate(results.swept_keys) if len(results.entries) > 1 and is_idle(axis)]
