"""A simulated figure with its standard error. `sums.py` makes them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

Z_95 = 1.96


class Estimate(NamedTuple):
    """A figure and its standard error: floats, or arrays of one shape."""

    value: Any
    error: Any

    def scaled(self, factor: float, *, plus: float = 0.0) -> "Estimate":
        """The estimate of `plus` + `factor` times this figure."""
        return Estimate(plus + factor * self.value, abs(factor) * self.error)


def with_errors(estimates: Mapping[str, Estimate]) -> dict[str, list[Any]]:
    """Table columns: each figure, with its standard error beside it as `<name>_se`."""
    columns = {}
    for name, (value, error) in estimates.items():
        columns[name], columns[f"{name}_se"] = np.ravel(value).tolist(), np.ravel(error).tolist()
    return columns
