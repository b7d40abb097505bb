"""Large sums in millions, billions or trillions, so that nobody has to count digits."""

import re
from typing import NamedTuple

_POWERS = {"thousand": 3, "million": 6, "billion": 9, "trillion": 12}
_SCALED = re.compile(rf"\b({'|'.join(_POWERS)})(s?)\b", re.IGNORECASE)
_CURRENCY = re.compile(r"USD|EUR|GBP|(US ?)?\$|(US |U\.S\. )?dollars", re.IGNORECASE)
_LEAST_SCALED = 1e6
_MOST_SHOWN = 1e5


class Scale(NamedTuple):
    """A unit of money, and how many of the scenario's own unit make one."""

    unit: str
    size: float = 1.0


def readable_scale(unit: str, largest: float) -> Scale:
    """The scale at which to show sums of up to `largest`, which is in the scenario's `unit`.

    A unit is free text. One that is not understood, such as `$m`, is kept whole: `millions of $m` is clumsy, but true.
    """
    named = list(_SCALED.finditer(unit))
    own = _POWERS[named[0][1].lower()] if len(named) == 1 else 0
    larger = [(word, 10.0 ** (power - own)) for word, power in _POWERS.items() if power > max(own, 3)]
    if largest < (_MOST_SHOWN if own else _LEAST_SCALED) or not larger:
        return Scale(unit)
    word, size = next(((word, size) for word, size in larger if largest / size < _MOST_SHOWN), larger[-1])
    if own:
        return Scale(_SCALED.sub(rf"{word}\2", unit), size)
    return Scale(f"{unit} {word}s".strip() if not unit or _CURRENCY.fullmatch(unit) else f"{word}s of {unit}", size)
