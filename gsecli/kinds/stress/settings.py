"""The keys of `kind: stress`."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError

from gsecli.kinds.fit.settings import Projected
from gsecli.kinds.mortgages.lending_settings import Lending
from gsecli.kinds.mortgages.loss_settings import Booked
from gsecli.kinds.mortgages.settings import AGENCY, AS_IT_IS, OFHEO, name_or_file, read_name_or_file
from gsecli.kinds.stress.rules import RULES
from gsecli.readers.months import Quarter, quarter_name
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import Measured, Share
from gsecli.scenario.memory import Need
from gsecli.scenario.rules import Rules
from gsecli.scenario.section import Abbreviable, DataFile, Remark, Section, as_list
from gsecli.scenario.values import AS_WHOLE, ONE_OR_MORE_EACH_ONCE, Count, Seed, number

QUARTERS = 40
HIGHEST_LEVEL = 10
"""A path over this is taken for an index that has not been divided by its start."""
_QUESTIONED_STEP, _REFUSED_STEP = 2, 8
"""Factors by which a path of house prices moves in one quarter, up or down."""

RatePath = Literal["down", "up", "given"]


class Step(NamedTuple):
    """A quarter's move in a path of house prices."""

    quarter: int
    factor: float

    @property
    def size(self) -> float:
        return max(self.factor, 1 / self.factor)

    @property
    def is_refused(self) -> bool:
        return self.size > _REFUSED_STEP

    def told(self, where: str = "") -> str:
        """The rest of a sentence that starts with the path's name."""
        return (
            f"is multiplied by {self.factor:.3g} in quarter {self.quarter}{where}. "
            "Is every quarter in the unit of the start?"
        )


def sudden_step(levels: Iterable[float]) -> Step | None:
    """The largest move of a path that starts from 1, if it looks like a change of unit or a slipped decimal."""
    steps = (Step(quarter, after / before) for quarter, (before, after) in enumerate(pairwise([1, *levels]), 1))
    largest = max(steps, key=lambda step: step.size)
    return largest if largest.size > _QUESTIONED_STEP else None


def _path(value: Any) -> str | Path | tuple[float, ...]:
    if not isinstance(value, list | tuple):
        return read_name_or_file(str(value) if isinstance(value, int) else value, ("ofheo", "2007"))
    levels = tuple(map(number, value))
    if not 0 < len(levels) <= QUARTERS or not all(0.1 < level < HIGHEST_LEVEL for level in levels):
        raise ValueError(f"must list 1 to {QUARTERS} levels over the start's, such as [0.98, 0.95] for a 5% fall.")
    if (step := sudden_step(levels)) and step.is_refused:
        raise ValueError(step.told())
    return levels


class HousePrices(Abbreviable):
    """House prices after `as_of`. The value of `path` alone will do."""

    model_config = Section.model_config | {
        "json_schema_extra": {"type": ["object", "array", "string", "number", "null"]}
    }

    path: Annotated[str | Path | tuple[float, ...], PlainValidator(_path, json_schema_input_type=Any), AS_IT_IS]
    """ofheo, 2007, a list of each quarter's level over the start's, or a file: your own or the Federal Reserve's."""
    fall: Annotated[float, Measured(q.PRICE_FALL)] | None = None
    """Stretch the path, in logarithms, until the nation's lowest point is this far under its start."""
    growth_after: Annotated[float, Measured(q.QUARTERLY_GROWTH)] = 0.01
    """Growth a quarter after a list or a file ends, and past the ten years for the homes that are sold then."""
    history: DataFile | None = None
    """The Federal Reserve's historic file, which has the index level from which its scenario starts."""

    @property
    def may_end_early(self) -> bool:
        return isinstance(self.path, Path) or (isinstance(self.path, tuple) and len(self.path) < QUARTERS)


class RateRule(Section):
    """The statutory paths' other rates. The numbers are multiples of the ten-year yield's new level."""

    one_year_down: Annotated[float, Measured(q.YIELD_MULTIPLE)] = 0.79995
    """Unverified."""
    one_year_up: Annotated[float, Measured(q.YIELD_MULTIPLE)] = 1
    """The one-year yield on the path up."""
    discount_down: Annotated[float, Measured(q.YIELD_MULTIPLE)] = 0.76697
    """The six-month yield on the path down."""
    discount_up: Annotated[float, Measured(q.YIELD_MULTIPLE)] = 1
    """The six-month yield on the path up."""
    mortgage: Literal["ratio", "spread"] = "ratio"
    """Which the mortgage rate keeps to the ten-year yield, at its mean of the last 24 months. The paper has ratio."""


class Capital(Section):
    """Required and minimum capital."""

    multiple: Annotated[float, Measured(q.CAPITAL_MULTIPLE)] = 1.3
    """Required capital is the net loss times this, for management and operations risk."""
    guarantee_minimum: Annotated[float, Measured(q.MINIMUM_CAPITAL)] = 0.0045
    """On loans that are guaranteed."""
    held_minimum: Annotated[float, Measured(q.MINIMUM_CAPITAL)] = 0.025
    """On loans that are held on the balance sheet."""
    held_share: Share = 0
    """The share of the book that is held."""

    @property
    def minimum(self) -> float:
        return self.guarantee_minimum * (1 - self.held_share) + self.held_minimum * self.held_share


class NewBusiness(Lending):
    """Loans made during the stress, like those of the book's newest four quarters."""

    sample: Count = 2000
    """At most this many of the newest loans, evenly spread by LTV and size, stand for each quarter's."""


class Simulation(Section):
    """For `method: simulate`."""

    paths: Annotated[int, Field(ge=2, le=100_000), AS_WHOLE] = 32
    """How many times every loan's outcomes are drawn. The paper takes 8."""
    seed: Seed = 1
    """Fixes the random draws."""


def _quarter_meant(date: str) -> str | None:
    try:
        return str(TypeAdapter(Quarter).validate_python(date))
    except ValidationError:
        return None


class Stress(Booked, Projected):
    """Ten years of losses and fees on a book of mortgages, against its capital."""

    kind: Literal["stress"]
    model: Annotated[str | Path, name_or_file(OFHEO, AGENCY, "rolling", "additional")] = OFHEO
    """agency, ofheo-reconstructed, a file of weights, or `rolling` or `additional` to estimate one at each date."""
    house_prices: HousePrices = HousePrices(path="ofheo")
    rates: Annotated[tuple[RatePath, ...], BeforeValidator(as_list), ONE_OR_MORE_EACH_ONCE] | None = None
    """Any of down, up and given. By default `given` if the file of house prices has rates, else down and up."""
    rate_rule: RateRule = RateRule()
    funding_spread: Annotated[float, Measured(q.FUNDING_SPREAD)] = 0
    """The discount rate is the six-month yield times 1 plus this."""
    guarantee_fee: Annotated[float, Measured(q.FEE)] = 0.002
    """A year, on the balance of loans alive at each quarter's end."""
    capital: Capital = Capital()
    actual_capital: dict[str, Annotated[float, Measured(q.ACTUAL_CAPITAL)]] = Field(default={})
    """The capital behind this book at each quarter's end, in the unit of its balances: `{2007Q4: 25_000_000}`."""
    new_business: NewBusiness | None = None
    method: Literal["expected", "simulate"] = "expected"
    """Carry each loan's chances exactly, or draw its outcomes as the paper does."""
    simulation: Simulation = Simulation()

    rules: ClassVar[Rules] = (*Booked.rules, *RULES)

    @property
    def may_use_unemployment(self) -> bool:
        """Whether any model may have a variable of unemployment. A file of weights is assumed to have one."""
        if self.loans.synthetic and self.loans.synthetic.model not in (OFHEO, AGENCY):
            return True
        if self.model == "rolling":
            return self.covariates == "additional" or any("unemployment" in name for name in self.estimation.variables)
        return self.model not in (OFHEO, AGENCY)

    @property
    def capital_by_quarter(self) -> dict[str | None, float]:
        """`actual_capital`, with each date written as 2007Q4."""
        return {_quarter_meant(date): amount for date, amount in self.actual_capital.items()}

    @property
    def quarterly_fee(self) -> float:
        return self.guarantee_fee / 4

    @property
    def row_keys(self) -> tuple[str, ...]:
        return super().row_keys + (("rates",) if len(self.rates or ()) != 1 else ())

    def memory_needs(self) -> list[Need]:
        # Here, so that settings load no numerical library.
        from gsecli.kinds.mortgages.footprint import needs

        new_loans = self.new_business.sample if self.new_business else 0
        return needs(self, as_of=self.as_of.numbers, draws=self.method == "simulate", new_loans=new_loans)

    def problems(self) -> Iterator[Remark]:
        yield from super().problems()
        if self.new_business:
            yield from self.new_business.problems()
        if self.house_prices.history and not isinstance(self.house_prices.path, Path):
            yield Remark("house_prices.history", "goes with a Federal Reserve scenario file as house_prices.path.")
        dates: dict[str, str] = {}
        for date in self.actual_capital:
            if not (quarter := _quarter_meant(date)):
                yield Remark(f"actual_capital.{date}", "is not a quarter. Write one such as 2007Q4.")
            elif dates.setdefault(quarter, date) != date:
                yield Remark(f"actual_capital.{date}", f"is the same quarter as {dates[quarter]}. Keep one.")

    def warnings(self) -> Iterator[Remark]:
        yield from super().warnings()
        if isinstance(path := self.house_prices.path, tuple) and (step := sudden_step(path)):
            yield Remark("house_prices.path", step.told())
        known = self.capital_by_quarter
        if known and (lacking := [name for name in map(quarter_name, self.as_of.numbers) if name not in known]):
            yield Remark("actual_capital", f"has nothing for {', '.join(lacking)}, so no surplus is found there.")
