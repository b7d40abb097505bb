"""The interest rates and discounting of the statutory stress test, and the shaping of its house price paths."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.numerics.arrays import Floats

Direction = Literal["down", "up"]

MONTHS_OF_YIELDS, MONTHS_OF_MORTGAGE_RATES = 36, 24
"""How far back the rule looks."""
_SHOCK = 0.06
_MONTHS_TO_MOVE = 12
_TEN_YEAR_YIELD = check.Range(0, 1, is_fraction=True)
"""The rule takes ratios to it, so it must be above 0."""


@dataclass(frozen=True)
class RateRule:
    """How the statutory test's other rates follow the ten-year yield. The numbers are multiples of its new level."""

    one_year_down: float = 0.79995
    """Where the one-year yield settles on the path down. The default is unverified."""
    one_year_up: float = 1
    """Where the one-year yield settles on the path up."""
    discount_down: float = 0.76697
    """Where the six-month yield, which is the discount rate, settles on the path down."""
    discount_up: float = 1
    """Where the six-month yield settles on the path up."""
    mortgage: Literal["ratio", "spread"] = "ratio"
    """Whether the mortgage rate keeps its mean ratio to the ten-year yield, or its mean spread over it."""


@dataclass(frozen=True, eq=False)
class RatePaths:
    """The interest rates of one statutory path, as `statutory_rates` gives them.

    Each series has one yearly fraction a quarter: the mean of that quarter's months.
    """

    treasury_10y: Floats
    """The ten-year Treasury yield."""
    treasury_1y: Floats
    """The one-year Treasury yield."""
    mortgage_rate: Floats
    """The rate on new 30-year mortgages."""
    discount_rate: float
    """The six-month yield once it has settled, at which the test discounts."""


_USUAL_RULE = RateRule()


def statutory_level(ten_year: Floats, direction: str) -> float:
    """Where the ten-year yield settles, given its last 36 months."""
    recent, longer = ten_year[-9:].mean(), ten_year[-MONTHS_OF_YIELDS:].mean()
    if direction == "down":
        return float(max(min(recent - _SHOCK, 0.6 * longer), 0.5 * recent))
    return float(min(max(recent + _SHOCK, 1.6 * longer), 1.75 * recent))


def _last_months(name: str, given: Any, months: int, allowed: check.Range) -> Floats:
    """The months of a caller's history that the rule reads. Earlier ones may be missing."""
    values = check.array(name, given, check.FINITE, may_be_missing=True)
    if values.ndim != 1 or len(values) < months:
        raise InputError(f"The statutory paths need {name} by month, with a value for each of the last {months}.")
    return check.array(f"{name}[-{months}:]", values[-months:], allowed)


def statutory_rates(
    direction: Direction,
    *,
    treasury_10y: Floats,
    treasury_1y: Floats,
    mortgage_rate: Floats,
    rule: RateRule = _USUAL_RULE,
    quarters: int = 40,
) -> RatePaths:
    """The interest rates of the statutory test, on its path down or up (Frame, Gerardi and Willen 2015).

    With a9 and a36 its means over the last 9 and 36 months, the ten-year yield moves in 12 equal monthly steps to

        down: max(min(a9 - 0.06, 0.6 a36), 0.5 a9)
        up:   min(max(a9 + 0.06, 1.6 a36), 1.75 a9)

    The one-year yield moves likewise to a multiple of that level, and the mortgage rate keeps its mean ratio to the
    ten-year yield over the last 24 months, or by the `rule` its mean spread. The three series are monthly histories
    of yearly fractions, up to the start: at least 36, 1 and 24 months of them.
    """
    check.choice("direction", direction, "down", "up")
    check.choice("rule.mortgage", rule.mortgage, "ratio", "spread")
    treasury_10y = _last_months("treasury_10y", treasury_10y, MONTHS_OF_YIELDS, _TEN_YEAR_YIELD)
    treasury_1y = _last_months("treasury_1y", treasury_1y, 1, check.HISTORICAL_RATE)
    mortgage_rate = _last_months("mortgage_rate", mortgage_rate, MONTHS_OF_MORTGAGE_RATES, check.HISTORICAL_RATE)

    def towards(start: float, level: float) -> Floats:
        moved = np.minimum(np.arange(1, 3 * quarters + 1) / _MONTHS_TO_MOVE, 1)
        by_quarter: Floats = (start + moved * (level - start)).reshape(quarters, 3).mean(axis=1)
        return by_quarter

    level, is_down = statutory_level(treasury_10y, direction), direction == "down"
    long, recent = towards(treasury_10y[-1], level), slice(-MONTHS_OF_MORTGAGE_RATES, None)
    if rule.mortgage == "spread":
        mortgage = long + (mortgage_rate[recent] - treasury_10y[recent]).mean()
    else:
        mortgage = long * (mortgage_rate[recent] / treasury_10y[recent]).mean()
    return RatePaths(
        treasury_10y=long,
        treasury_1y=towards(treasury_1y[-1], level * (rule.one_year_down if is_down else rule.one_year_up)),
        mortgage_rate=mortgage,
        discount_rate=level * (rule.discount_down if is_down else rule.discount_up),
    )


def discount_factors(discount_rate: Any, quarters: int = 40) -> Floats:
    """The statutory test's discount factors to the end of each quarter (Frame, Gerardi and Willen 2015).

        d(q) = (1 + DR/2)^(-q/2)

    DR is the `discount_rate`, a yearly fraction compounded half-yearly: one number, or one for each path. The result is
    (quarter) or (path, quarter), from quarter 1.
    """
    rate = check.array("discount_rate", discount_rate, check.HISTORICAL_RATE)
    factors: Floats = (1 + rate[..., None] / 2) ** (-np.arange(1, quarters + 1) / 2)
    return factors
