"""The keys that every simulated kind has under `simulation`."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from gsecli.scenario.section import Remark, Section
from gsecli.scenario.values import Paths, Seed, Text, fraction_below


class Simulation(Section):
    """How many paths are drawn, and from what seed. A kind gives `precision_of` its default, and calls `problems`."""

    paths: Paths = 50_000
    """Number of paths, or the least number with `precision`. It is even, since they come in antithetic pairs."""
    seed: Seed = 1
    """Fixes the random draws."""
    precision: Annotated[float, Field(gt=0, lt=1), fraction_below(0.1)] | None = None
    """Add paths until the standard error of `precision_of` is at most this share of it."""
    precision_of: Text
    """The column of the summary that `precision` is about."""
    max_paths: Paths = 20_000_000
    """`precision` gives up here, with a warning."""

    def problems(self) -> Iterator[Remark]:
        if self.precision and self.paths > self.max_paths:
            yield Remark("simulation.max_paths", f"is {self.max_paths:,}, which is under simulation.paths.")
