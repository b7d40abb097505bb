"""The keys of `kind: fit`, and of the fits that a backtest or a stress makes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, model_validator

from gsecli.kinds.mortgages.settings import AS_IT_IS, Mortgages, Quarters
from gsecli.readers.months import Quarter
from gsecli.scenario.measured import Years
from gsecli.scenario.section import Abbreviable, Remark, Section
from gsecli.scenario.values import AS_WHOLE, number, shown

_MOST_EDGES = 100
Covariates = Literal["paper", "additional", "own"]


def _edges(value: Any) -> tuple[float, ...] | str:
    if isinstance(value, str) and value in ("linear", "usual", "omit"):
        return str(value)
    if not isinstance(value, list | tuple) or not 0 < len(value) <= _MOST_EDGES:
        raise ValueError(f"is {shown(value)}, but must be a list of 1 to {_MOST_EDGES} edges, linear, usual or omit.")
    edges = tuple(map(number, value))
    if any(low >= high for low, high in pairwise(edges)):
        raise ValueError("must rise from each edge to the next.")
    return edges


class Variable(Abbreviable):
    """How one variable enters. The value of `edges` alone will do."""

    model_config = Section.model_config | {"json_schema_extra": {"type": ["object", "array", "string", "null"]}}

    edges: Annotated[tuple[float, ...] | str, PlainValidator(_edges, json_schema_input_type=Any), AS_IT_IS] = "usual"
    """Its buckets' upper edges, in rising order; `linear` to multiply one weight; `usual`; or `omit`."""
    affects: Literal["both", "default", "prepay"] | None = None
    """By default both, but for the paper's zero restrictions."""


class Estimation(Section):
    """What a fit estimates, and from which quarters."""

    variables: dict[str, Variable] = Field(default={})
    """Variables to add, change or omit, by name."""
    zero_restrictions: bool = True
    """Keep relative size, relative spread and curve slope out of default, as the paper does."""
    window_years: Annotated[Years, Field(multiple_of=0.25)] | None = None
    """How far back a fit looks. By default seven years for a rolling fit, and all the way for `kind: fit`."""
    reporting_lag: Annotated[int, Field(ge=0, le=80), AS_WHOLE] = 6
    """Quarters by which a window ends before its date, since a foreclosure under way still looks like a survivor."""

    @model_validator(mode="after")
    def _keeps_intercept(self) -> "Estimation":
        if "intercept" in self.variables:
            raise ValueError("has the intercept among its variables. Every model has one, so leave it out.")
        return self


class Estimated(Mortgages):
    covariates: Covariates = "paper"
    """Of a fit or a rolling model: the paper's; those and its additional ones; or only `estimation.variables`."""
    estimation: Estimation = Estimation()


class Projected(Estimated):
    """A book projected from each of some dates, by a model that may be estimated at each."""

    as_of: Quarters
    """The quarter at whose end the book is taken, or a run of them."""

    @property
    def row_keys(self) -> tuple[str, ...]:
        return ("as_of",) if self.as_of.numbers[1:] else ()

    def problems(self) -> Iterator[Remark]:
        yield from super().problems()
        if not self.macro.house_prices:
            yield Remark("macro.house_prices", "is missing.")


class Fit(Estimated):
    """Estimates the weights of default and prepayment from a panel."""

    kind: Literal["fit"]
    as_of: Quarter | None = None
    """Use only what was known at the end of this quarter. By default the panel's last."""
