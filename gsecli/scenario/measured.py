"""The annotation that gives a key its quantity, as in `rate: Annotated[float, Measured(RISK_FREE_RATE)]`."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic_core import core_schema

from gsecli.scenario import quantities, ranges
from gsecli.scenario.quantities import Quantity
from gsecli.scenario.values import EACH_ONCE, Meant, exact_number, shown, sign_of

QUESTIONING = "questioning"
"""The context of a validation that raises `Unusual`. That is how a warning learns the place of its key."""


class Unusual(ValueError):
    """A value that can be run, and is probably a slip."""


@dataclass(frozen=True)
class Measured:
    """Reads a key in its quantity's unit, refuses the impossible and questions the unusual."""

    quantity: Quantity

    def shift(self, sign: str) -> int | None:
        """The power of ten from a fraction, typed with % or bp, to the key's unit. None if that sign makes no sense."""
        if self.quantity.unit == "fraction":
            return 0
        return 2 if sign == "%" and self.quantity.unit == "per 100" else None

    def read(self, typed: Any, info: core_schema.ValidationInfo) -> float:
        """The number that was typed, in the models' unit."""
        quantity, exact, sign = self.quantity, exact_number(typed), sign_of(typed)
        if sign:
            if (shift := self.shift(sign)) is None:
                raise ValueError(f"is {shown(typed)}{ranges.sign_refusal(quantity)}")
            exact = exact.scaleb(shift)
        value, believed = float(exact), bool(sign) or isinstance(typed, Meant)
        if not ranges.within(value, quantity.limits if believed else quantity.possible):
            raise ValueError(f"is {shown(typed)}{ranges.refusal(quantity, value, has_sign=believed)}")
        is_open_to_doubt = quantity.meaning or not believed
        if is_open_to_doubt and not ranges.within(value, quantity.usual) and info.context == QUESTIONING:
            raise Unusual(f"is {value:g}{ranges.warning(quantity, value)}")
        return value

    def __get_pydantic_core_schema__(self, annotated: Any, _: Any) -> core_schema.CoreSchema:
        if annotated is int:
            raise TypeError("Measured reads a float, so it would let 12.5 through. For a whole number, use AS_WHOLE.")
        limits: dict[str, Any] = ranges.bounds(self.quantity.limits)  # For editors, by way of the JSON Schema.
        return core_schema.with_info_before_validator_function(self.read, core_schema.float_schema(**limits))


def question_basis_points(value: float, typed: Any, context: Any) -> None:
    """A bare number of basis points that is under 1 was probably meant as a fraction or a percentage."""
    if 0 < abs(value) < 1 and not (sign_of(typed) or isinstance(typed, Meant)) and context == QUESTIONING:
        raise Unusual(f"is {value:g}{ranges.under_one_basis_point(value)}")


class InBasisPoints(Measured):
    """For a key that counts basis points, as its quantity's ranges do: 40, 40bp and 0.4% are one number."""

    def shift(self, sign: str) -> int:
        return 4

    def read(self, typed: Any, info: core_schema.ValidationInfo) -> float:
        value = super().read(typed, info)
        question_basis_points(value, typed, info.context)
        return value


_BASIS_POINTS = Quantity("number of basis points", "number", (0, quantities.under(10_000)), (0, 1000))

BasisPoints = Annotated[float, InBasisPoints(_BASIS_POINTS)]
"""A fee, cost or margin whose key ends in _bp. For other ranges, give `InBasisPoints` another quantity."""
Share = Annotated[float, Measured(quantities.SHARE)]
Money = Annotated[float, Measured(quantities.MONEY)]
MoneyOrNone = Annotated[float, Measured(quantities.MONEY_OR_NONE)]
Years = Annotated[float, Measured(quantities.YEARS)]
RiskFreeRate = Annotated[float, Measured(quantities.RISK_FREE_RATE)]
DebtRate = Annotated[float, Measured(quantities.DEBT_RATE)]
DividendYield = Annotated[float, Measured(quantities.DIVIDEND_YIELD)]
AssetVolatility = Annotated[float, Measured(quantities.ASSET_VOLATILITY)]
EquityVolatility = Annotated[float, Measured(quantities.EQUITY_VOLATILITY)]
RiskLevel = Annotated[float, Measured(quantities.RISK_LEVEL)]
RiskLevels = Annotated[tuple[RiskLevel, ...], EACH_ONCE]
