"""The quantities that users give: each one's unit, its range, and the names that it goes by.

Scenario keys, table columns and loan fields are all judged by this table, so a slip is met alike wherever it is made.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

Range = tuple[float, float]
"""Both ends are included."""

ANY: Range = (-math.inf, math.inf)
POSITIVE: Range = (math.ulp(0), math.inf)


def folded(text: str) -> str:
    """Text as it is compared: alike for any letter case, any kind of space, and either way of storing an accent."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def plain_name(name: str) -> str:
    """A header as it is compared: `Equity Volatility` is `equity_volatility`."""
    return re.sub(r"[\W_]+", "", folded(name))


@dataclass(frozen=True)
class Quantity:
    """Something that is measured. Its ranges are in the models' unit, in which a rate is a fraction."""

    label: str
    """What a message calls it, after "the"."""
    unit: Literal["fraction", "money", "index", "count", "months", "years", "number"]
    possible: Range = ANY
    """A bare number outside this is refused."""
    usual: Range = ANY
    """A bare number outside this is questioned. A number with % or bp says its own unit, and is believed."""
    names: tuple[str, ...] = ()
    """The headers of its column, the best first."""
    codes: str = ""
    """A pattern for publishers' codes of its series, such as FRED's, in capitals."""

    def is_impossible(self, values: Any) -> Any:
        """Whether a number, or each of an array or a Polars column, is outside `possible`."""
        return (values < self.possible[0]) | (values > self.possible[1])

    def is_unusual(self, values: Any) -> Any:
        """Whether a number, or each of an array or a Polars column, is outside `usual`."""
        return (values < self.usual[0]) | (values > self.usual[1])

    def goes_by(self, header: str) -> bool:
        """Whether a column's header is one of its names or codes."""
        name = plain_name(header)
        return name in map(plain_name, self.names) or bool(self.codes and re.fullmatch(self.codes, name.upper()))


RISK_FREE_RATE = Quantity("risk-free rate", "fraction", (-1, 1), (-0.2, 0.2), ("risk_free_rate",))
DEBT_RATE = Quantity("rate on debt", "fraction", (-1, 1), (-0.2, 0.2), ("debt_rate",))
DIVIDEND_YIELD = Quantity("dividend yield", "fraction", (0, 1), (0, 0.25), ("dividend_yield",))
EQUITY_VOLATILITY = Quantity("equity volatility", "fraction", (POSITIVE[0], 5), (0.02, 5), ("equity_volatility",))
MARKET_VALUE = Quantity("market value of equity", "money", POSITIVE, names=("equity",))
LIABILITIES = Quantity("liabilities", "money", POSITIVE, names=("liabilities",))
DEBT_MATURITY = Quantity("years until the debt is due", "years", (POSITIVE[0], 200), names=("debt_maturity",))
