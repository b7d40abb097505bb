"""How publishers and tools lay their tables out. Each layout is known by the first rows of a file."""

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from gsecli.scenario.quantities import plain_name

if TYPE_CHECKING:
    from gsecli.readers.table import Table

MOST_TITLE_ROWS = 100


class Header(NamedTuple):
    """The names of a table's columns, and the row at which its data start."""

    names: list[str]
    first_row: int
    tidy: "Callable[[Table], Table]" = lambda table: table
    """Puts the publisher's own conventions into the common ones."""


def find_header(top: Sequence[Sequence[str]], expected: Sequence[str]) -> Header:
    """The header among a file's first rows: a known layout's, or else the first row with most `expected` names."""
    if re.fullmatch(r"[^|]+\|(19|20)\d\d\|[1-4]\|[\d.,]*", "|".join(top[0])):
        return Header(["place", "year", "quarter", "index"], 0)
    wanted = set(map(plain_name, expected))
    fit = [(len(wanted.intersection(map(plain_name, row))), sum(map(bool, row))) for row in top]
    at = fit.index(max(fit))
    return Header(list(top[at]), at + 1)
