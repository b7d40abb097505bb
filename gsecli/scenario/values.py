"""The types of settings, and how each reads what people type.

A ValueError raised here becomes the rest of a sentence that starts with the setting's key.
"""

import math
import numbers
import re
from collections import Counter
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

MAX_PATHS = 10**9

_DIGITS = r"\d+(?:_\d+)*"
_NUMBER = re.compile(
    rf"([-+]?(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:e[-+]?\d{{1,3}})?)\s*(%|bps?)?",
    re.ASCII | re.IGNORECASE,
)
_SHIFTS = {"": 0, "%": -2, "bp": -4, "bps": -4}


class Meant(float):
    """A number that the program chose, and so is not a percentage typed without its sign."""


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, dict | list):
        return "a map" if isinstance(value, dict) else "a list"
    text = in_line(value)
    return text[:57] + "..." if len(text) > 60 else text or "empty"


def in_line(value: Any) -> str:
    """A map or a list in full, as one line of YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {in_line(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(in_line, value)) + "]"
    return "null" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _not_a_number(text: str) -> str:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}([, '\u202f]\d{3})+(\.\d+)?", text):
        plain = re.sub(r"[, '\u202f]", "", text)
        other = f", or {text.replace(',', '.')} if that is a decimal comma" if re.fullmatch(r"[^,.]+,\d+", text) else ""
        return f"Write it without separators: {plain}{other}."
    if re.fullmatch(r"[-+]?[\d.]*,\d+\s*(%|bp)?", text):
        return f"Write it with a decimal point: {text.replace('.', '').replace(',', '.')}."
    if text.lower() in ("true", "false", "yes", "no", "on", "off"):
        return "It is an amount, not a switch: write a number, such as 0 for none."
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return "Write a finite number, or leave the key out if it does not apply."
    return "Write a number, such as 0.045, 4.5%, 25bp or 1e6."


@lru_cache(maxsize=4096)
def _parse(text: str) -> Decimal:
    match = _NUMBER.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
    # In decimal, so that 4.5% is the very float that 0.045 is.
    exact = Decimal(match[1]).scaleb(_SHIFTS[(match[2] or "").lower()]) if match else Decimal("NaN")
    if not math.isfinite(exact):
        raise ValueError(f"is {shown(text)}. {_not_a_number(text)}")
    return exact


def exact_number(value: Any) -> Decimal:
    """A number as it was typed, with any % or bp applied and no rounding."""
    if not isinstance(value, str | numbers.Real | Decimal):
        raise ValueError(f"is {shown(value)}, but must be one number.{_sweep_advice(value)}")
    return _parse(str(value).strip())


def _sweep_advice(value: Any) -> str:
    return " To try several, list them under `sweep`." if isinstance(value, list) else ""


def number(value: Any) -> float:
    """A typed number, such as 0.045, 4.5% or 450bp, as a float."""
    return float(exact_number(value))


def sign_of(value: Any) -> str:
    """The % or bp that ends a number as it was typed, or nothing."""
    text = value.rstrip().lower() if isinstance(value, str) else ""
    return "%" if text.endswith("%") else "bp" if text.endswith(("bp", "bps")) else ""


def _whole(value: Any) -> int:
    exact = exact_number(value)
    if sign_of(value):
        raise ValueError(f"is {shown(value)}, but a whole number is not a fraction. Write it without % or bp.")
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value):
        raise ValueError(f"is {value}. Write a whole number without separators, such as {value.replace('.', '')}.")
    if exact != exact.to_integral_value():
        raise ValueError(f"is {shown(value)}, but must be a whole number.")
    return int(exact)


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        raise ValueError(f"is {shown(value)}, but must be text.")
    return str(value)


def _paths(paths: int) -> int:
    if paths > MAX_PATHS:
        raise ValueError(f"is {paths:.3g}, over the limit of {MAX_PATHS:,} paths.")
    if paths < 4 or paths % 2:
        raise ValueError(f"is {paths}, but paths come in pairs: it must be even, and at least 4.")
    return paths


def _each_once(items: tuple[Any, ...]) -> tuple[Any, ...]:
    for item, times in Counter(items).items():
        if times > 1:
            raise ValueError(
                f"has {shown(item) if isinstance(item, str | int | float) else 'one'} twice. List each once."
            )
    return items


def _one_or_more(items: tuple[Any, ...]) -> tuple[Any, ...]:
    if not items:
        raise ValueError("is empty. List one or more, each once.")
    return _each_once(items)


EACH_ONCE = AfterValidator(_each_once)
"""For a list in which nothing may be repeated."""
ONE_OR_MORE_EACH_ONCE = AfterValidator(_one_or_more)
AS_NUMBER = BeforeValidator(number)
AS_WHOLE = BeforeValidator(_whole)

Text = Annotated[str, BeforeValidator(_text)]
Positive = Annotated[float, Field(gt=0), AS_NUMBER]
Count = Annotated[int, Field(ge=1), AS_WHOLE]
Paths = Annotated[int, AS_WHOLE, AfterValidator(_paths)]
Seed = Annotated[int, Field(ge=0, lt=2**64), AS_WHOLE]
