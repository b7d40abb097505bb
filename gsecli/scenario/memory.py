"""What a point needs of memory, against what its processes may have.

A library that runs out of memory may abort, and the system may kill a process without a word. So a kind estimates its
needs from bytes that were measured, and what cannot fit is refused before anything is loaded.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gsecli.scenario.memory_limits import Limit

_NEGLIGIBLE = 100e6
"""Needs under this are never questioned, since the estimate of the libraries alone can be out by as much."""
_NEARLY_FULL = 0.8


class Bytes(NamedTuple):
    """An amount of memory, in the two ways that a limit may count it."""

    resident: float
    reserved: float
    """Of address space, which is more, since allocators keep what they have freed."""

    def under(self, limit: Limit) -> float:
        """The amount as a limit counts it."""
        return self.reserved if limit.is_address_space else self.resident


def summed(*parts: tuple[float, Bytes]) -> Bytes:
    """The memory of several things together, given the count of each and the bytes of one."""
    return Bytes(sum(n * each.resident for n, each in parts), sum(n * each.reserved for n, each in parts))


class Need(NamedTuple):
    """Memory that each process of a run holds, for a `number` of things that a key asks for."""

    key: str
    number: float
    things: str
    """In the plural, such as "loans"."""
    each: Bytes
    fixed: Bytes = Bytes(0, 0)
    """Besides, whatever the number."""
    advice: str = ""
    """What else would do, as a sentence."""


class Verdict(NamedTuple):
    """What to tell the user of a need that does not fit, or only just does."""

    key: str
    text: str
    """The rest of a sentence that starts with the key."""
    fits: bool


_LIBRARIES = Bytes(160e6, 650e6)
"""What a process holds once it has loaded NumPy, SciPy and Numba."""


def amount(size: float) -> str:
    """A number of bytes, in words."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.{0 if size >= 1e7 else 1}f} MB"


def _total(needs: Sequence[Need], limit: Limit) -> float:
    return _LIBRARIES.under(limit) + sum(
        need.fixed.under(limit) + need.number * need.each.under(limit) for need in needs
    )


def size_of(needs: Sequence[Need]) -> float:
    """The bytes that grow with the counts."""
    return sum(need.number * need.each.resident for need in needs)


def is_negligible(needs: Sequence[Need]) -> bool:
    """Whether some needs are too small to be worth judging."""
    return size_of(needs) < _NEGLIGIBLE


def _rounded_down(count: float) -> int:
    unit = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return int(count // unit * unit)


def judge(needs: Sequence[Need], limits: Sequence[Limit]) -> Verdict | None:
    """Why one process cannot meet the needs, or can only just. None if there is room."""
    if is_negligible(needs) or not limits:
        return None
    limit = max(limits, key=lambda limit: _total(needs, limit) / max(limit.bytes, 1))
    if (total := _total(needs, limit)) <= _NEARLY_FULL * limit.bytes:
        return None
    largest = max(needs, key=lambda need: need.number * need.each.under(limit))
    fits = total <= limit.bytes
    text = (
        f"gives {largest.number:,.0f} {largest.things}, so the run needs about {amount(total)} of memory, "
        f"{'close to' if fits else 'over'} the {amount(limit.bytes)} {limit.source}."
    )
    if fits:
        return Verdict(largest.key, f"{text} It may run out.", fits)
    others = [need._replace(number=0) if need is largest else need for need in needs]
    most = min((_NEARLY_FULL * each.bytes - _total(others, each)) / largest.each.under(each) for each in limits)
    fewer = (
        f"About {_rounded_down(most):,} would fit; for more, allow more memory." if most >= 1 else "Allow more memory."
    )
    return Verdict(largest.key, f"{text} {fewer} {largest.advice}".rstrip(), fits)


def most_processes(needs: Sequence[Need], limits: Sequence[Limit]) -> tuple[int, str] | None:
    """How many processes can each meet the needs at once, and why. None if memory sets no bound worth minding."""
    shared = [limit for limit in limits if not limit.is_address_space]
    if is_negligible(needs) or not shared:
        return None
    limit = min(shared)
    each = _total(needs, limit)
    why = f"each needs about {amount(each)} of the {amount(limit.bytes)} of memory {limit.source}"
    return max(int(_NEARLY_FULL * limit.bytes / each), 1), why
