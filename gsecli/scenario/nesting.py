"""The limit on nesting. Each part of a dotted key is a level, as it would be in a file."""

from collections.abc import Iterable
from typing import Any

from gsecli.scenario.values import shown

MAX_DEPTH = 50


def _height(value: Any) -> int:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return max((1 + _height(item) for item in items), default=0)


def depth_problem(key: str, values: Iterable[Any] = ()) -> str | None:
    """The end of a sentence about a dotted key that is nested too deeply, alone or with any of its values."""
    depth = key.count(".") + 1 + max(map(_height, values), default=0)
    if depth <= MAX_DEPTH:
        return None
    return f"{shown(key)}, which is nested {depth:,} levels deep, past the limit of {MAX_DEPTH} levels."
