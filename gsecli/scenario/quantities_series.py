"""The quantities that come as dated series."""

import math
from dataclasses import dataclass

from gsecli.scenario.quantities import POSITIVE
from gsecli.scenario.quantities import Quantity as _Quantity


@dataclass(frozen=True)
class Movement:
    """How a real series of some quantity moves from one row to the next. Each limit is a factor, up or down."""

    unit_change: float = 40
    """No market moves it this far. Fannie Mae's share price once fell by a factor of 10, and a bill's yield by 28."""
    spike: float = math.inf
    """A move this large that is undone at once is a slip, if the rows around it are calm."""
    jump: float = math.inf
    """A move this large that lasts is a split or a new base, if the rows around it are calm."""
    splits: bool = False
    """Whether it is a price that a split of shares would divide."""
    offset: float = 0
    """Added before a spike or a jump is measured, since a rate near 0 can double and mean little."""
    repeats: bool = False
    """Whether one value may hold for long."""
    yearly: float = math.inf
    """The most that its logarithm usually wanders from its trend in a year."""


@dataclass(frozen=True)
class Quantity(_Quantity):
    moves: Movement = Movement()


_TRADED = Movement(spike=1.3, jump=1.2, splits=True)
_INTEREST = Movement(spike=1.6, jump=2, offset=0.01)
_REPORTED = Movement(spike=4, jump=7, repeats=True)

SHARE_PRICE = Quantity(
    "share price", "money", POSITIVE,
    names=("close", "price", "prc", "dlyprc", "prccd", "close/last", "px_last", "closing price", "share price"),
    moves=_TRADED,
)  # fmt: skip
ADJUSTED_PRICE = Quantity(
    "adjusted share price", "money", POSITIVE,
    names=("adjusted", "adj_close", "adjusted_close", "adjusted_price"), moves=_TRADED,
)  # fmt: skip
MARKET_VALUE = Quantity(
    "market value of equity", "money", POSITIVE,
    names=("equity", "market_cap", "capitalisation", "capitalization", "market_value", "mktcap", "dlycap"),
    moves=_TRADED,
)  # fmt: skip
STOCK_INDEX = Quantity(
    "stock market index", "index", POSITIVE,
    names=("close", "price", "index", "Dow Jones Total Stock Market Index (Level)"),
    codes="SP500|GSPC|SPX|DJIA?|NASDAQCOM|WILL5000.*", moves=Movement(spike=1.2, jump=1.3),
)  # fmt: skip
SHARE_COUNT = Quantity(
    "count of shares", "count", POSITIVE,
    names=("shares", "shares_outstanding", "share_counts", "shrout", "cshoq", "cshoc"), moves=_REPORTED,
)  # fmt: skip
IMPLIED_VOLATILITY = Quantity(
    "implied volatility", "fraction", (POSITIVE[0], 8), (0.02, 8),
    names=("implied_volatility", "impl_volatility", "iv", "volatility", "vol"), moves=Movement(spike=4),
)  # fmt: skip
BOOK_ASSETS = Quantity(
    "book value of assets", "money", POSITIVE, names=("assets", "total_assets", "atq", "at"), moves=_REPORTED
)
BOOK_EQUITY = Quantity(
    "book value of equity", "money",
    names=("equity", "book_equity", "seqq", "seq"), moves=Movement(unit_change=300, repeats=True),
)  # fmt: skip
FUNDING = Quantity("funding", "money", names=("liabilities", "total_liabilities", "ltq", "debt"), moves=_REPORTED)
RISK_FREE_RATE = Quantity(
    "risk-free rate", "fraction", (-0.25, 0.25), (-0.2, 0.2), names=("risk_free_rate", "rf"),
    codes=r"D?GS\d+(MO?)?|D?TB\d.*|RIFL?[GS].*|SOFR.*|E?FFR|DFF|FEDFUNDS", moves=_INTEREST,
)  # fmt: skip

HOUSE_PRICES = Quantity(
    "house price index", "index", POSITIVE,
    names=("house_prices", "local_house_prices", "index", "index_sa", "index_nsa", "hpi",
           "House Price Index (Level)", "price"),
    codes=r"[A-Z]{2,4}STHPI|ATNHPIUS\d{5}[QA]|CSUSHPIN?SA|SPCS[12]0RN?SA|HPIPONM226[SN]",
    moves=Movement(spike=1.3, jump=1.15, yearly=0.065),
)  # fmt: skip
TREASURY_10Y = Quantity(
    "ten-year Treasury yield", "fraction", (-0.05, 0.6), (0.003, 0.2),
    names=("treasury_10y", "10-year Treasury yield", "10 Yr"), codes="[DW]?GS10|RIFLGFCY10N.*", moves=_INTEREST,
)  # fmt: skip
TREASURY_1Y = Quantity(
    "one-year Treasury yield", "fraction", (-0.05, 0.6), (-0.01, 0.2),
    names=("treasury_1y", "1-year Treasury yield", "1 Yr"), codes="[DW]?GS1(YR)?|RIFLGFCY01N.*", moves=_INTEREST,
)  # fmt: skip
MORTGAGE_RATE = Quantity(
    "30-year mortgage rate", "fraction", (-0.05, 0.6), (0.003, 0.2),
    names=("mortgage_rate", "U.S. 30 yr FRM", "pmms30"), codes="MORTGAGE30US|W?MORTG", moves=_INTEREST,
)  # fmt: skip
UNEMPLOYMENT = Quantity(
    "unemployment rate", "fraction", (-0.05, 0.6), (0.005, 0.35),
    names=("unemployment", "unemployment rate"), codes=r"UNRATE(NSA)?|[A-Z]{2}URN?|[A-Z]{4}\d{3}URN?|LNS14000000",
    moves=Movement(spike=3, offset=0.01),
)  # fmt: skip

# No key takes these. They are here to be recognised when one is given in place of another.
_MISTAKEN_FOR = (
    Quantity("consumer price index", "index", names=("cpi",), codes="CPI[A-Z]*|C[UW][US]R.*|PCEPI.*"),
    Quantity("3-month Treasury rate", "fraction", names=("3-month Treasury rate", "3 Mo"),
             codes="D?GS3MO?|D?TB3(MS)?|RIFLGFCM03N.*"),
    Quantity("Treasury rate of another maturity", "fraction", names=("5-year Treasury yield",),
             codes=r"[DW]?GS(\d+MO?|[2357]|[23]0)|D?TB\d.*|RIFLGFC(M\d\d|Y(0[2357]|[23]0))N.*"),
    Quantity("yield on inflation-indexed Treasuries", "fraction", codes=r"D?FII\d+|T\d+YIE"),
    Quantity("spread between two rates", "fraction", names=("spread",), codes=r"T\d+Y(\d+[YM]|FF)M?"),
    Quantity("overnight or prime rate", "fraction", names=("prime rate",), codes="SOFR.*|E?FFR|DFF|FEDFUNDS|[DM]PRIME"),
    Quantity("rate on another kind of mortgage", "fraction", names=("U.S. 15 yr FRM", "pmms15"),
             codes="MORTGAGE(15|5|1)US"),
    Quantity("measure of the labour force other than unemployment", "number",
             codes="U[1-6]RATE|UNEMPLOY|CIVPART|EMRATIO|PAYEMS"),
    Quantity("volatility of the stock market", "number", names=("Market Volatility Index (Level)",), codes="VIX(CLS)?"),
    Quantity("volume of trading", "count", names=("volume", "vol")),
    Quantity("day's opening, highest or lowest price", "money", names=("open", "high", "low")),
    Quantity("return or change", "fraction", names=("ret", "retx", "return", "returns", "change", "growth"),
             codes=".*(PC1|PCH|PCA|CH1|CHG|YOY)"),
)  # fmt: skip

SERIES = (
    SHARE_PRICE, ADJUSTED_PRICE, MARKET_VALUE, STOCK_INDEX, SHARE_COUNT, IMPLIED_VOLATILITY, BOOK_ASSETS, BOOK_EQUITY,
    FUNDING, HOUSE_PRICES, TREASURY_10Y, TREASURY_1Y, MORTGAGE_RATE, UNEMPLOYMENT, *_MISTAKEN_FOR, RISK_FREE_RATE,
)  # fmt: skip
"""What the header of a dated column may show it to be."""
