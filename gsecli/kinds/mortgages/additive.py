"""Sums over a partition, in forms that add up to the whole book's."""

from dataclasses import fields, replace
from typing import Any, Self


class Sums(dict[Any, Any]):
    """Numbers, arrays or other sums, by key. A key that one side lacks counts as nothing there."""

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self | {key: self[key] + value if key in self else value for key, value in other.items()})


class Additive:
    """A base that lets a dataclass be added field by field."""

    def __add__(self, other: Self) -> Self:
        own: Any = self
        sums = {each.name: getattr(self, each.name) + getattr(other, each.name) for each in fields(own)}
        added: Self = replace(own, **sums)
        return added
