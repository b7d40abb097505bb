"""What a kind declares of its keys, in a class variable `rules`, so that none is accepted and then ignored."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Unused(NamedTuple):
    """Keys that have no effect under some settings. Keys are dotted and set apart by spaces, and * is any name."""

    keys: str
    """A block stands for every key in it."""
    text: str
    """The rest of the warning, which starts with the key."""
    when: Callable[[Any], object] = lambda scenario: True
    causes: str = ""
    """The keys that `when` looks at. Whoever sets one over an inherited scenario means to override the others."""
    needed: bool = False
    """The keys belong in the scenario even so. Only a sweep, `solve` or `sensitivities` of one gets the warning."""


class Ordered(NamedTuple):
    """A map whose order matters, though merging puts a new name last."""

    key: str
    order: str
    """The key that states the order outright."""
    last: str
    """What it means to be last, after "where the last"."""


class Together(NamedTuple):
    """A key that a sweep, `solve` or `sensitivities` should not vary while another one stays fixed."""

    key: str
    other: str
    """Dotted from the block that holds the first. The rule holds only where it is given."""
    text: str
    """Why, and what to do, in whole sentences."""


Rules = tuple[Unused | Ordered | Together, ...]


def undated(*tables: str) -> Unused:
    """The rule that `date_column` and `date_format` have no effect on these tables, which have no dates."""
    keys = " ".join(f"{table}.date_column {table}.date_format" for table in tables)
    return Unused(keys, "has no effect, since no dates are read from that table.")
