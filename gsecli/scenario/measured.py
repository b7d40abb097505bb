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

    def read(self, typed: Any, info: core_schema.ValidationInfo) -> float:
        """The number that was typed, in the models' unit."""
        quantity, exact, sign = self.quantity, exact_number(typed), sign_of(typed)
        if sign == "%" and quantity.unit == "per 100":
            exact = exact.scaleb(2)
        elif sign and quantity.unit != "fraction":
            raise ValueError(f"is {shown(typed)}{ranges.sign_refusal(quantity)}")
        value, believed = float(exact), bool(sign) or isinstance(typed, Meant)
        if not ranges.within(value, quantity.limits if believed else quantity.possible):
            raise ValueError(f"is {shown(typed)}{ranges.refusal(quantity, value, has_sign=believed)}")
        is_open_to_doubt = quantity.meaning or not believed
        if is_open_to_doubt and not ranges.within(value, quantity.usual) and info.context == QUESTIONING:
            raise Unusual(f"is {value:g}{ranges.warning(quantity, value)}")
        return value

    def __get_pydantic_core_schema__(self, *_: Any) -> core_schema.CoreSchema:
        limits: dict[str, Any] = ranges.bounds(self.quantity.limits)  # For editors, by way of the JSON Schema.
        return core_schema.with_info_before_validator_function(self.read, core_schema.float_schema(**limits))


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
