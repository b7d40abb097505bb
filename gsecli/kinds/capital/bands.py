"""The cells that say which loans a row of a table is for, such as `620-639`, `25<x<=40` or `FRM15 or FRM20`."""

import math
import re

from gsecli.errors import InputError
from gsecli.models.capital.lookup import STEPS_A_UNIT, Band, Variable
from gsecli.scenario.quantities import folded, plain_name

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_STEPS_A_PERCENT = STEPS_A_UNIT // 100
_SPELLINGS = str.maketrans({"≤": "<=", "≥": ">=", "\N{EN DASH}": "-", "\N{MINUS SIGN}": "-", "%": None, " ": None})


def _categories(text: str, variable: Variable) -> list[Band]:
    codes = {plain_name(word): code for code, word in enumerate(variable.words)}
    named = folded(text).split(" or ")
    if any(plain_name(word) not in codes for word in named):
        raise InputError(f"Write {', '.join(variable.words)}, or several joined by `or`.")
    return [Band(code, code) for code in (codes[plain_name(word)] for word in named)]


def _band(text: str, is_ratio: bool) -> Band | None:
    def edge(sign: str | None, number: str | None) -> float:
        """The last step that a comparison lets in."""
        if sign is None or number is None:
            return math.inf
        steps = round(float(number) * _STEPS_A_PERCENT) if is_ratio else float(number)
        return {">": math.floor(steps) + 1, ">=": math.ceil(steps), "<": math.ceil(steps) - 1}.get(sign, steps // 1)

    if found := re.fullmatch(rf"{_NUMBER}-{_NUMBER}", text):
        return Band(edge(">" if is_ratio else ">=", found[1]), edge("<=", found[2]))
    if found := re.fullmatch(rf"{_NUMBER}(\+?)", text):
        return Band(edge(">=", found[1]), math.inf if found[2] else edge("<=", found[1]))
    if found := re.fullmatch(rf"{_NUMBER}<(=?)[a-z_]+(?:(<=?){_NUMBER})?", text):
        return Band(edge(f">{found[2]}", found[1]), edge(found[3], found[4]))
    if found := re.fullmatch(rf"[a-z_]*([<>]=?){_NUMBER}", text):
        return Band(low=edge(found[1], found[2])) if ">" in found[1] else Band(high=edge(found[1], found[2]))
    return None


def read_bands(text: str, variable: Variable) -> list[Band]:
    """What a cell lets in. Ratios are in percent, and their `30-40` leaves 30 out; a whole number's takes it in."""
    if folded(text) == "any":
        return [Band()]
    if variable.words:
        return _categories(text, variable)
    # Spaces are dropped, which would make 60 80 the one number 6080.
    if re.search(r"\d\s+\d", text) or not (band := _band(folded(text).translate(_SPELLINGS), variable.is_ratio)):
        raise InputError("Write a band such as <=30, 30-40, 30<x<=40 or >120, or `any`.")
    if band.low > band.high:
        raise InputError("No value is in that band. Write its lower end first.")
    if variable.is_ratio and any(1 < abs(end) <= 1.5 * _STEPS_A_PERCENT for end in band):
        raise InputError("Write the band in percent: 80 for 80%.")
    return [band]


def told(steps: float, variable: Variable) -> str:
    """A value of a variable, as a message gives it."""
    if variable.words:
        return variable.words[int(steps)]
    if not variable.is_ratio:
        return f"{steps:g}"
    return f"{'just over ' if steps % 1000 == 1 else ''}{round(steps / _STEPS_A_PERCENT, 4):g}%"
