"""Cells as a result's CSV holds them, and back. An apostrophe keeps a spreadsheet from running text as a formula."""

import json
import re

from gsecli.kind import Cell

_NEEDS_GUARD = re.compile(r"\s*[-=+@]")


def csv_text(cell: Cell) -> str:
    """A cell as the CSV holds it."""
    if isinstance(cell, str):
        return f"'{cell}" if _NEEDS_GUARD.match(cell) else cell
    return "" if cell is None else json.dumps(cell)


def as_typed(text: str | None) -> str:
    """A cell of the CSV without the apostrophe that guards it, if it has one."""
    return text[1:] if text and text[0] == "'" and _NEEDS_GUARD.match(text, 1) else text or ""
