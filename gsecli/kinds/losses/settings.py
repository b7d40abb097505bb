"""The keys of `kind: losses`, and those that every kind shares which runs loans on the economy's paths."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator

from gsecli.kinds.economy.settings import ECONOMY_RULES, InEconomy, RecentMacro
from gsecli.kinds.mortgages.lending_settings import Lending
from gsecli.kinds.mortgages.loss_settings import Booked
from gsecli.kinds.plausibility import thin_tail
from gsecli.scenario.measured import RiskLevels
from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.section import Remark
from gsecli.scenario.simulation import Simulation as AnySimulation
from gsecli.scenario.values import Paths, Text, number, shown

_FEWEST_LINES, _MOST_LINES = 30, 1_000_000


def _lines(value: Any) -> int | str:
    if str(value).lower() == "all":
        return "all"
    if str(value)[:1].isalpha() or number(value) % 1 or not _FEWEST_LINES <= number(value) <= _MOST_LINES:
        raise ValueError(f"is {shown(value)}, but must be all or a whole number from {_FEWEST_LINES} to a million.")
    return int(number(value))


Lines = Annotated[int | Literal["all"], BeforeValidator(_lines)]


class Simulation(AnySimulation):
    """How many paths are drawn, and how many lines stand for the book."""

    paths: Paths = 10_000
    """Number of paths, or the least number with `precision`. It is even, since they come in antithetic pairs."""
    precision_of: Text = "expected_loss"
    """The column of the summary that `precision` is about."""
    lines: Lines = 2500
    """A book of more loans is reduced to this many weighted lines. With `all`, every loan is run on every path."""


class NewBusiness(Lending):
    """Loans made along each path, like those of the book's newest four quarters, at the path's prices and rates."""

    sample: Lines = 100
    """The newest loans are reduced to this many weighted lines, which stand for each quarter's."""


class OnPaths(InEconomy, Booked):
    """A book of loans, run on the economy's paths."""

    macro: RecentMacro = RecentMacro()
    simulation: Simulation = Simulation()

    rules: ClassVar[Rules] = (*Booked.rules, *ECONOMY_RULES)

    @property
    def workload(self) -> str:
        return super().workload + ("" if self.economy.history else f" on {self.simulation.workload}")

    def problems(self) -> Iterator[Remark]:
        yield from super().problems()
        yield from self.simulation.problems()


class Losses(OnPaths):
    """The distribution of a book's credit losses, and the fee that pays for them."""

    kind: Literal["losses"]
    risk_levels: RiskLevels = (0.95, 0.99)
    """Levels of value at risk and expected shortfall."""
    new_business: NewBusiness | None = None

    rules: ClassVar[Rules] = (
        *OnPaths.rules,
        Unused(
            "risk_levels", "has no effect on the one path of history.", lambda s: s.economy.history, "economy.history"
        ),
    )

    @property
    def levels(self) -> tuple[float, ...]:
        """The risk levels that are reported."""
        return () if self.economy.history else self.risk_levels

    def problems(self) -> Iterator[Remark]:
        yield from super().problems()
        if self.new_business:
            yield from self.new_business.problems()

    def warnings(self) -> Iterator[Remark]:
        yield from super().warnings()
        yield from thin_tail(self.levels, self.simulation.paths)
