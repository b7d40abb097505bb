"""Checks on what a caller passes to a model's public functions, so that a slip is an error and not a figure."""

import math
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True)
class Range:
    """The values that an argument can have. `ends` says which ends are included, as in "[)"."""

    low: float = -math.inf
    high: float = math.inf
    ends: str = "()"
    is_fraction: bool = False

    def holds(self, values: Any) -> Any:
        """Which values are in the range. NaN is not."""
        above = values >= self.low if self.ends[0] == "[" else values > self.low
        return above & (values <= self.high if self.ends[1] == "]" else values < self.high)

    def advice(self, value: float) -> str:
        """What would do in place of a value that is out of range."""
        low = f"{'at least' if self.ends[0] == '[' else 'over'} {self.low:g}"
        high = f"{'at most' if self.ends[1] == ']' else 'under'} {self.high:g}"
        limits = [text for text, end in ((low, self.low), (high, self.high)) if math.isfinite(end)]
        rule = f"It must be {' and '.join(limits) if limits and math.isfinite(value) else 'a finite number'}."
        if self.is_fraction and self.holds(value / 100):
            return f"{rule} It is a fraction: for {value:g}% write {value / 100:g}."
        return rule


FINITE = Range()
POSITIVE = Range(0)
NOT_NEGATIVE = Range(0, ends="[)")
YEARS = Range(0, 200, "(]")
RATE = Range(-0.25, 0.25, "[]", is_fraction=True)
"""A yearly rate of interest or return. Anything beyond this is far likelier to be a percentage."""
HISTORICAL_RATE = Range(-1, 1, is_fraction=True)
"""A rate from history or from a simulation, which may stray further than `RATE`."""
YIELD = Range(0, 0.5, "[)", is_fraction=True)
SHARE = Range(0, 1, "[]", is_fraction=True)
LEVEL = Range(0, 1, is_fraction=True)
ASSET_VOLATILITY = Range(0, 1, is_fraction=True)
EQUITY_VOLATILITY = Range(0, 5, is_fraction=True)


def _as_floats(name: str, given: Any) -> Floats:
    wanted = f"{name} must be a number, or a list, array or column of numbers"
    if isinstance(given, np.ma.MaskedArray):
        given = np.where(np.ma.getmaskarray(given), math.nan, given.data)
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"{wanted}, but its rows differ in length.") from None
    if values.dtype.kind not in "iuf":
        for value in values.flat:
            if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal | None):
                raise InputError(f"{wanted}, but has {str(value)[:40]!r}, of type {type(value).__name__}.")
    # A frame of one column would otherwise broadcast against a column into a square.
    is_one_column = hasattr(given, "columns") and values.shape[1:] == (1,)
    return (values[:, 0] if is_one_column else values).astype(float)


def position(is_faulty: Any) -> str:
    """The index of the first fault, as "[3]", or nothing for a single value."""
    return str(np.argwhere(is_faulty)[0].tolist()) if np.ndim(is_faulty) else ""


def array(name: str, given: Any, allowed: Range, *, may_be_missing: bool = False) -> Floats:
    """An argument as an array of floats, from a number, a list, an array, or a pandas or Polars column."""
    values = _as_floats(name, given)
    if (is_faulty := ~(allowed.holds(values) | (may_be_missing and np.isnan(values)))).any():
        value = float(values[is_faulty][0])
        found = "missing" if math.isnan(value) else f"{value:g}"
        raise InputError(f"{name}{position(is_faulty)} is {found}. {allowed.advice(value)}")
    return values


def arrays(**arguments: tuple[Any, Range]) -> tuple[Floats, ...]:
    """Several arguments, each given with its range, as arrays of one shape."""
    values = {name: array(name, *argument) for name, argument in arguments.items()}
    labelled = [(name, x.index) for name, (x, _) in arguments.items() if hasattr(getattr(x, "index", 0), "equals")]
    for name, index in labelled[1:]:
        if not index.equals(labelled[0][1]):
            raise InputError(f"{labelled[0][0]} and {name} have different indexes. Align them: rows match by position.")
    try:
        return tuple(np.broadcast_arrays(*values.values()))
    except ValueError:
        sizes = ", ".join(f"{name} has {' by '.join(map(str, x.shape))}" for name, x in values.items() if x.ndim)
        raise InputError(f"the arguments differ in length: {sizes}. Give each one value, or equally many.") from None


def number(name: str, given: Any, allowed: Range) -> float:
    """An argument that is one number."""
    values = array(name, given, allowed)
    if values.ndim:
        raise InputError(f"{name} must be one number, not a list or array.")
    return float(values)


def whole_number(name: str, given: Any, low: int, high: float = math.inf) -> int:
    """An argument that is one whole number from `low` to `high`."""
    value = number(name, given, Range(low, high, "[]" if math.isfinite(high) else "[)"))
    if not value.is_integer():
        raise InputError(f"{name} is {value:g}. It must be a whole number.")
    return int(given)


def choice(name: str, given: Any, *allowed: object) -> None:
    """Refuse an argument that is none of those allowed."""
    if given not in allowed:
        raise InputError(f"{name} is {given!r}. It must be {' or '.join(map(repr, allowed))}.")
