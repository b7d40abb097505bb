"""The keys that every simulated kind has under `simulation`."""

from collections.abc import Iterator
from typing import Annotated

from gsecli.kind import DrawKeys
from gsecli.scenario.measured import Measured
from gsecli.scenario.quantities import PRECISION
from gsecli.scenario.rules import Unused
from gsecli.scenario.section import Remark, Section
from gsecli.scenario.values import Paths, Seed, Text

DRAW_KEYS = DrawKeys(
    "simulation.seed", "simulation.paths", "simulation.precision", ("simulation.precision_of", "simulation.max_paths")
)
"""What a kind declares as its `draws` if it has a `Simulation` under the key `simulation`."""

WITHOUT_PRECISION = Unused(
    "simulation.precision_of simulation.max_paths",
    "has no effect without simulation.precision.",
    when=lambda s: not s.simulation.precision,
    causes="simulation.precision",
)


class Simulation(Section):
    """How many paths are drawn, and from what seed. A kind gives `precision_of` its default, and calls `problems`."""

    paths: Paths = 50_000
    """Number of paths, or the least number with `precision`. It is even, since they come in antithetic pairs."""
    seed: Seed = 1
    """Fixes the random draws."""
    precision: Annotated[float, Measured(PRECISION)] | None = None
    """Add paths until the standard error of `precision_of` is at most this share of it."""
    precision_of: Text
    """The column of the summary that `precision` is about."""
    max_paths: Paths = 20_000_000
    """`precision` gives up here, with a warning."""

    @property
    def workload(self) -> str:
        """The paths in words, such as "50,000 paths"."""
        return f"{self.paths:,} paths{' or more' if self.precision else ''}"

    def problems(self) -> Iterator[Remark]:
        """Keys that cannot go together."""
        if self.precision and self.paths > self.max_paths:
            yield Remark("simulation.max_paths", f"is {self.max_paths:,}, which is under simulation.paths.")
