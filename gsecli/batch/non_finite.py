"""Arithmetic that overflows or has no answer. The user hears which figures it spoilt, not NumPy's warning."""

import math
import warnings
from typing import Any

from gsecli.kind import SUMMARY, Kind, Result
from gsecli.wording import listed

_ADVICE = "Check for an input that is extreme or in the wrong unit."


def quiet_arithmetic() -> None:
    """Keep NumPy's warnings from the terminal. A filter that was set earlier, as by `python -W error`, still wins."""
    warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"(gsecli|numpy|scipy)\b", append=True)


def _may_be_spoilt(cells: list[Any]) -> bool:
    """A sum is much quicker than a search."""
    try:
        return not math.isfinite(sum(filter(None, cells)))
    except TypeError:  # Text.
        return False


def non_finite_warnings(result: Result, kind: Kind) -> list[str]:
    """Name the figures that are infinite, and the headline figures that are NaN if the kind has not said why.

    Result files leave both empty. Other figures may be NaN because they do not exist.
    """
    found = []
    for name, table in result.tables.items():
        if not (suspects := {column: cells for column, cells in table.items() if _may_be_spoilt(cells)}):
            continue
        if infinite := [column for column, cells in suspects.items() if math.inf in cells or -math.inf in cells]:
            found.append(f"{name}.csv is empty where {listed(infinite)} came out infinite. {_ADVICE}")
        if name == SUMMARY and not result.warnings:
            headlines = [column for column in suspects if (figure := kind.figure(column)) and figure.headline]
            if undefined := [column for column in headlines if any(cell != cell for cell in suspects[column])]:
                found.append(f"{name}.csv is empty where {listed(undefined)} could not be computed. {_ADVICE}")
    return found
