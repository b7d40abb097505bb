"""Text and figures as people read them, in the terminal and in a report."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from gsecli.kind import Figure


def printable(text: object) -> str:
    """Text with its control codes spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def plural(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and a count of the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def _decimals(value: float, digits: int) -> int:
    """How many decimals show so many digits of a number, once it is rounded: 99.999 becomes 100.0."""
    return max(digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]), 0) if value else 0


def rounded(value: float, error: float = 0.0, digits: int = 4) -> str:
    """A figure to so many digits, or to two of its standard error if that is coarser.

    The error stands beside it, unless it rounds to 0.
    """
    if not math.isfinite(value + error):
        return str(value)
    if (not value and not error) or (error and max(abs(value), error) < 1e-9):  # Rounding, not sampling.
        return "0"
    if 0 < max(abs(value), error) < 1e-4:
        return f"{value:.2e}" + (f" ± {error:.1e}" if error else "")
    decimals = min(_decimals(x, shown) for x, shown in ((value, digits), (error, 2)) if x)
    return f"{value:z,.{decimals}f}" + (f" ± {error:,.{decimals}f}" if round(error, decimals) else "")


def plain(value: Any) -> str:
    """Any cell as text."""
    if isinstance(value, bool):
        return str(value).lower()
    return "-" if value is None else printable(f"{value:.10g}" if isinstance(value, float) else value)


def unit_of(figure: Figure, money: str) -> str:
    """The label of a figure's unit."""
    return {"money": money, "percent": "%", "bp": "bp", "number": ""}[figure.unit]


def figure_in(row: Mapping[str, Any], column: str, figure: Figure) -> str:
    """A row's figure in its unit, with its standard error if it has one."""
    value, scale = row[column], 100 if figure.unit == "percent" else 1
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) and abs(value) >= 10_000 else plain(value)
    return rounded(value * scale, (row.get(f"{column}_se") or 0) * scale, figure.digits)
