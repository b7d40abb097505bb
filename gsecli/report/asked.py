"""What a point's `solve` and `sensitivities` ask, and so which of its rows answer them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gsecli.kind import DIFFERENCES, SUMMARY, Cell, is_picked

Where = tuple[tuple[str, str], ...]
"""The columns and values by which a `where` picks a row."""


class Asked(NamedTuple):
    """Each field is empty if the point does not ask it."""

    solved_key: str
    solved_figure: str
    solved_row: Where
    moved_row: Where
    """The row whose sensitivities are given."""

    @classmethod
    def of(cls, scenario: Mapping[str, Any] | None) -> "Asked":
        """From a point's settings, as the journal and the manifest keep them."""
        solve, moved = ((scenario or {}).get(block) or {} for block in ("solve", "sensitivities"))
        solved_row, moved_row = (tuple((block.get("where") or {}).items()) for block in (solve, moved))
        return cls(solve.get("key", ""), solve.get("figure", ""), solved_row, moved_row)

    def solves_another_row(self, baseline: "Asked") -> bool:
        """Whether the baseline's `solve.where` picks a row that this point's does not."""
        return bool(baseline.solved_row) and dict(baseline.solved_row) != dict(self.solved_row)

    def answering(self, table: str, rows: Sequence[Mapping[str, Cell]], baseline: "Asked | None") -> Sequence[int]:
        """The places of the point's rows to show among other points'.

        Every row holds the solution, but beside another tranche or firm it would look like that one's own. And a
        difference from a row that the baseline did not solve for answers nothing.
        """
        if table == DIFFERENCES and baseline and self.solves_another_row(baseline):
            return []
        where = dict(self.solved_row) if table in (SUMMARY, DIFFERENCES) else {}
        return [at for at, row in enumerate(rows) if is_picked(row, where)] or range(len(rows))
