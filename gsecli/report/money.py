"""Large sums in millions, billions or trillions, so that nobody has to count digits."""

import re
from typing import NamedTuple

from gsecli.report.columns import ANY_MONEY

_POWERS = {"thousand": 3, "million": 6, "billion": 9, "trillion": 12}
_CURRENCY = r"USD|EUR|GBP|(?:US ?)?\$|(?:\d{4} |US |U\.S\. )?dollars"
_SCALED = re.compile(rf"(?:(?:{_CURRENCY}) ?)?({'|'.join(_POWERS)})s?(?: (?:of )?(?:{_CURRENCY}))?", re.IGNORECASE)
_LEAST_SCALED = 1e6
_MOST_SHOWN = 1e5


class Scale(NamedTuple):
    """A unit of money, and how many of the scenario's own unit make one."""

    unit: str
    size: float = 1.0


def readable_scale(unit: str, largest: float) -> Scale:
    """The scale at which to show sums of up to `largest`, which is in the scenario's `unit`.

    A unit is free text. One that is not understood, such as `$m`, is left alone, since it may be scaled already.
    """
    named = _SCALED.fullmatch(unit)
    if not (named or unit in ("", ANY_MONEY) or re.fullmatch(_CURRENCY, unit, re.IGNORECASE)):
        return Scale(unit)
    own = _POWERS[named[1].lower()] if named else 0
    larger = [(word, 10.0 ** (power - own)) for word, power in _POWERS.items() if power > max(own, 3)]
    if largest < (_MOST_SHOWN if own else _LEAST_SCALED) or not larger:
        return Scale(unit)
    word, size = next(((word, size) for word, size in larger if largest / size < _MOST_SHOWN), larger[-1])
    if named:
        return Scale(f"{unit[: named.start(1)]}{word}{unit[named.end(1) :]}", size)
    return Scale(f"{word}s of {unit}" if unit == ANY_MONEY else f"{unit} {word}s".strip(), size)
