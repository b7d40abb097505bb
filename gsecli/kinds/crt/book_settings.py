"""The keys that `drivers.model: book` adds to `kind: crt`: those by which `kind: losses` runs loans on paths."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, create_model, model_validator
from pydantic.fields import FieldInfo

from gsecli.kinds.crt import settings
from gsecli.kinds.losses import settings as losses
from gsecli.readers.months import Quarter
from gsecli.scenario.memory import Need
from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.section import Remark, Section
from gsecli.scenario.simulation import WITHOUT_PRECISION
from gsecli.scenario.variants import recast

_KEYS = [key for key in losses.OnPaths.model_fields if key not in {*settings.Crt.model_fields, "horizon_years"}]
_MOST_QUARTERS = 200


def _optional(field: FieldInfo) -> Any:
    """A field's type and default as `create_model` takes them, with None as its default."""
    return Annotated[field.rebuild_annotation() | None, Field(description=field.description)], None


_BookKeys: Any = create_model(
    "_BookKeys", __base__=Section, **{key: _optional(losses.OnPaths.model_fields[key]) for key in _KEYS}
)
"""The keys of `OnPaths`. They are all optional, since the other drivers have no use for them."""


def _with_a_book(rule: Unused) -> Unused:
    return rule._replace(when=lambda s: s.has_book and rule.when(s.on_paths))


_RULES: Rules = (
    Unused(
        " ".join([*_KEYS, "simulation.lines", "market.liquidity_premium"]),
        "has no effect unless drivers.model is book.",
        when=lambda s: not s.has_book,
        causes="drivers.model",
    ),
    # These two name no cause, so that they hold for inherited keys too: a real pool or curve is not dropped unsaid.
    Unused(
        "pool state.pool",
        "has no effect, since with drivers.model book the pool is `loans`, and severity.liquidation sets its lag.",
        when=lambda s: s.has_book,
    ),
    Unused(
        "market.index_rate market.index_path market.index_curve",
        "has no effect, since with drivers.model book the index is each path's one-year yield, for accrued interest "
        "too. Set it to null.",
        when=lambda s: s.has_book,
    ),
    Unused(
        "tail_level",
        "has no effect on the one path of history.",
        when=lambda s: s.has_book and s.economy.history,
        causes="economy.history",
    ),
    Unused(
        "deal.tests.delinquency_limit",
        "has no effect unless severity.liquidation has a lag, since every default settles at once.",
        when=lambda s: s.has_book and s.deal.tests.delinquency_limit and not s.on_paths.lag_quarters,
        causes="severity.liquidation model",
    ),
    *(_with_a_book(rule) for rule in losses.OnPaths.rules if isinstance(rule, Unused) and rule != WITHOUT_PRECISION),
)


class Simulation(settings.Simulation, losses.Simulation):
    """For the models stochastic and book."""


class CrtOrBook(_BookKeys, settings.Crt):  # type: ignore[misc]
    """Cash flows, returns and prices of credit risk transfer notes.

    The keys from `loans` on are for `drivers.model: book`, and have the meanings and defaults of `kind: losses`.
    """

    simulation: Simulation = Simulation()
    as_of: Quarter | None = None
    """The quarter that the first projected month follows, whatever the deal's dates."""

    rules: ClassVar[Rules] = (*_RULES, *settings.Crt.rules)

    @property
    def has_book(self) -> bool:
        return self.drivers.model == "book" and self.loans is not None

    @property
    def quarters(self) -> int:
        """How many quarters of the book's flows the notes receive."""
        return math.ceil((self.deal.months + self.deal.first_period_months - 1 - self.months_collected) / 3)

    @property
    def on_paths(self) -> losses.OnPaths:
        """The loans and their economy, for as long as the deal lasts. Only for a scenario that `has_book`."""
        return recast(self, losses.OnPaths, horizon_years=min(max(self.quarters, 1), _MOST_QUARTERS) / 4)

    @model_validator(mode="after")
    def _with_the_books_defaults(self) -> Self:
        """Filled in here, so that `sensitivities` and the results see the values that are used."""
        if self.has_book:
            given = {key: x for key in _KEYS if key in self.model_fields_set and (x := getattr(self, key)) is not None}
            filled = losses.OnPaths(kind=self.kind, **given)
            self.__dict__.update({key: getattr(filled, key) for key in _KEYS})
        return self

    @property
    def is_simulated(self) -> bool:
        return not self.on_paths.economy.history if self.has_book else super().is_simulated

    @property
    def loss_lag_months(self) -> int:
        return 3 * self.on_paths.lag_quarters if self.has_book else super().loss_lag_months

    @property
    def workload(self) -> str:
        return self.on_paths.workload if self.has_book else super().workload

    @property
    def reads_data(self) -> bool:
        return self.has_book or super().reads_data

    def memory_needs(self) -> list[Need]:
        return self.on_paths.memory_needs() if self.has_book else super().memory_needs()

    def problems(self) -> Iterator[Remark]:
        yield from dict.fromkeys([*super().problems(), *(self._of_book() if self.drivers.model == "book" else ())])

    def _of_book(self) -> Iterator[Remark]:
        if not self.has_book:
            yield Remark("loans", "is missing, and drivers.model book needs it.")
            return
        yield from self.on_paths.problems()
        if self.quarters > _MOST_QUARTERS:
            yield Remark("deal.maturity_months", f"needs more than the economy's {_MOST_QUARTERS // 4} years.")
        instead = "is not for drivers.model book, whose defaults follow from the economy."
        if self.drivers.default_multiple != 1:
            yield Remark("drivers.default_multiple", f"{instead} Change economy.crises, or the model's weights.")
        if self.implied:
            yield Remark("implied", f"{instead} Use solve on economy.price_of_risk.crisis_multiple.")

    def warnings(self) -> Iterator[Remark]:
        yield from super().warnings()
        if self.has_book:
            yield from self.on_paths.warnings()
