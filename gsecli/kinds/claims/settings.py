"""The keys of `kind: claims`."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gsecli.kind import level_name
from gsecli.kinds.claims.rules import RULES
from gsecli.kinds.plausibility import leverage_warnings
from gsecli.readers.dates import AmbiguousDates, parse_dates
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import (
    EquityVolatility,
    Measured,
    Money,
    MoneyOrNone,
    RiskFreeRate,
    RiskLevels,
    Share,
    Years,
)
from gsecli.scenario.memory import Bytes, Need, summed
from gsecli.scenario.rules import Rules
from gsecli.scenario.section import Abbreviable, Remark, Scenario, Section, one_of
from gsecli.scenario.values import AS_NUMBER, AS_WHOLE, EACH_ONCE, Text, exact_number, shown, sign_of

_MANY_LEVELS = 20
_USUAL_SPLIT = (0.8, 1.2)
"""What the shares of a split add up to. Interest adds a little, and some liabilities may be left out."""
_OUTSIZED = "is larger than the senior debt. Are both in the same unit, and each under its own key?"
_CELL = Bytes(110, 110)
"""Of the summary, which has a column for each risk level."""

FIGURES = (
    "asset_value", "asset_volatility", "distance_to_default", "distance_to_minimum_capital",
    "default_prob_risk_neutral", "default_prob_physical", "breach_prob_risk_neutral", "breach_prob_physical",
    "guarantee_value", "senior_value", "subordinated_value", "preferred_value", "expected_capital_loss",
    "implied_cds_bp", "guarantee_delta", "guarantee_vega", "equity", "equity_volatility",
)  # fmt: skip
LAYERS = ("senior", "subordinated", "preferred")


def _date(value: Any) -> date:
    try:
        day = parse_dates([str(value)])[str(value)]
    except AmbiguousDates:
        day = None
    if day is None:
        raise ValueError(f"is {shown(value)}. Write a date as year, month and day: 2007-10-01.")
    return day


def _day(value: Any) -> date:
    """A month or quarter means its last day, which would be a surprise at the start of a range."""
    if not re.match(r"\d{4}-\d\d?-\d\d?", str(value)):
        raise ValueError(f"is {shown(value)}. Write a day in full: 2007-10-01.")
    return _date(value)


Number = Annotated[float, AS_NUMBER]
FundingShare = Annotated[float, Measured(q.FUNDING_SHARE)]


class Layer(Abbreviable):
    """One class of funding. An amount alone will do."""

    amount: MoneyOrNone = 0
    """Counts in full. For a layer that is not split by maturity."""
    short_term: MoneyOrNone = 0
    """Due within the horizon."""
    long_term: MoneyOrNone = 0
    """Due later. It counts at `long_term_weight`."""
    interest: MoneyOrNone = 0
    """Interest or dividends due within the horizon."""

    @model_validator(mode="after")
    def _counted_once(self) -> Self:
        if self.amount and (self.short_term or self.long_term):
            raise ValueError("has both an amount and its parts, which would count it twice. Keep one.")
        return self

    def due(self, long_term_weight: float) -> float:
        return self.amount + self.short_term + long_term_weight * self.long_term + self.interest


class Funding(Section):
    """What ranks ahead of the common stock."""

    senior: Layer
    """The guaranteed debt."""
    subordinated: Layer = Layer()
    """Debt that ranks after it."""
    preferred: Layer = Layer()
    """Preferred stock."""

    def due(self, long_term_weight: float) -> list[float]:
        return [layer.due(long_term_weight) for layer in (self.senior, self.subordinated, self.preferred)]

    def outsized_layers(self) -> list[str]:
        """The junior layers that are larger than the senior debt, as one in another unit would be."""
        senior, *junior = self.due(1)
        return [name for name, amount in zip(LAYERS[1:], junior, strict=True) if amount > senior]


class Firm(Funding):
    """The firm on one day. Give this or `series`."""

    equity: Money
    """Market value of the common stock."""
    equity_volatility: EquityVolatility
    """Yearly volatility of the share price."""


class BalanceSheet(Funding):
    """The funding at one date."""

    date: Annotated[date, BeforeValidator(_date)]
    """The day that it describes, or a quarter such as 2007Q4."""
    firm: Text | None = None
    """Whose it is, where there are several `firms`."""


class LayerShare(Layer):
    """One class of funding, as a share of all. An amount alone will do."""

    amount: FundingShare = 0
    """Counts in full. For a layer that is not split by maturity."""
    short_term: FundingShare = 0
    """Due within the horizon."""
    long_term: FundingShare = 0
    """Due later. It counts at `long_term_weight`."""
    interest: FundingShare = 0
    """Interest or dividends due within the horizon."""


class Split(Funding):
    """What ranks ahead of the common stock, in shares."""

    senior: LayerShare
    """The guaranteed debt."""
    subordinated: LayerShare = LayerShare()
    """Debt that ranks after it."""
    preferred: LayerShare = LayerShare()
    """Preferred stock."""


class BookValues(Section):
    """Total assets and equity alone, with an assumed split of their difference."""

    assets: SeriesFile
    """Book assets."""
    equity: SeriesFile
    """Book equity."""
    split: Split
    """Each layer as a share of book assets less book equity."""


class Threshold(Section):
    """A warning level. Give `above` or `below`."""

    figure: Text
    """A column of the summary."""
    above: Number | None = None
    """Report the first day over this."""
    below: Number | None = None
    """Report the first day under this."""

    @model_validator(mode="before")
    @classmethod
    def _in_the_figures_unit(cls, typed: Any) -> Any:
        """For a column in basis points, 200bp is 200 and not 0.02."""
        for side in ("above", "below") if isinstance(typed, dict) else ():
            figure = str(typed.get("figure"))
            if sign_of(typed.get(side)) and figure.endswith("_bp"):
                typed = typed | {side: exact_number(typed[side]) * 10_000}
            elif sign_of(typed.get(side)) and not re.search("prob|volatility|delta", figure):
                raise ValueError(f"has {typed[side]}, but {figure} is not a fraction. Write it without % or bp.")
        return typed


class History(Section):
    """The firm on each trading day. Give this or `firm`."""

    firms: Annotated[tuple[Text, ...], EACH_ONCE] = ()
    """Names, as they head columns or label rows in the files. Not needed for files of one firm."""
    start: Annotated[date, BeforeValidator(_day)] | None = Field(None, alias="from")
    """The first day to report. By default the first for which everything is known."""
    to: Annotated[date, BeforeValidator(_day)] | None = None
    """The last day to report. By default the last that has a market value."""
    equity: SeriesFile | None = None
    """Market capitalisation. Give this, or `price` with a count of shares."""
    price: SeriesFile | None = None
    """The share price, not adjusted for dividends."""
    shares: Annotated[float, Measured(q.COUNT)] | None = None
    """A constant count of shares, in the unit that makes price times shares the scenario's money."""
    share_counts: SeriesFile | None = None
    """Dated counts of shares, in place of `shares`. Each holds from its date."""
    adjusted_price: SeriesFile | None = None
    """Prices for returns alone, adjusted for splits and dividends. By default `price`, or else `equity`."""
    balance_sheets: tuple[BalanceSheet, ...] = ()
    """Dated funding, as a list. Give this, `balance_sheet_table` or `book_values`."""
    balance_sheet_table: TableFile | None = None
    """Dated funding, with columns such as `date`, `senior` or `senior_short_term`, and `preferred`."""
    book_values: BookValues | None = None
    reporting_lag: Annotated[int, Field(ge=0, le=3660), AS_WHOLE] = 45
    """Days from a balance sheet's date until it is public, and is first used."""
    method: Literal["two-equation", "iterative", "likelihood"] = "two-equation"
    """How asset value and volatility are found."""
    volatility: Literal["rolling", "ewma", "implied"] = "rolling"
    """Where the two-equation method takes equity volatility from."""
    implied_volatility: SeriesFile | None = None
    """Yearly volatility from option prices, for `volatility: implied`."""
    window: Annotated[int, Field(ge=10, le=5000), AS_WHOLE] = 250
    """How many past returns each estimate uses."""
    decay: Annotated[float, Measured(q.DECAY)] = 0.94
    """For `volatility: ewma`, each return's weight as a share of the next one's."""
    periods_per_year: Annotated[float, Measured(q.PERIODS_PER_YEAR)] = 252
    """Rows of prices in a year."""
    index: SeriesFile | None = None
    """A market index, to estimate the correlation from in place of `market.market_correlation`."""
    risk_free_rate: SeriesFile | None = None
    """Daily or weekly rates, in place of `market.risk_free_rate`."""
    thresholds: Annotated[tuple[Threshold, ...], EACH_ONCE] = ()
    """Levels whose first crossing is reported."""

    @property
    def uses_returns(self) -> bool:
        return self.volatility != "implied" or self.index is not None

    def problems(self) -> Iterator[Remark]:
        yield from one_of("series.", equity=self.equity, price=self.price)
        if self.price:
            yield from one_of("series.", shares=self.shares, share_counts=self.share_counts)
        elif self.shares or self.share_counts:
            yield Remark("series.price", "is missing. A count of shares is of no use without it.")
        yield from one_of(
            "series.",
            balance_sheets=self.balance_sheets,
            balance_sheet_table=self.balance_sheet_table,
            book_values=self.book_values,
        )
        if (self.volatility == "implied") != bool(self.implied_volatility):
            yield Remark("series.volatility", "must be implied if, and only if, series.implied_volatility is given.")
        if self.method != "two-equation" and self.volatility != "rolling":
            yield Remark(
                "series.volatility", f"must be rolling, since the {self.method} method makes its own estimate."
            )
        if self.start and self.to and self.start > self.to:
            yield Remark("series.from", "is after series.to.")
        if self.shares and self.firms[1:]:
            yield Remark("series.shares", "is one count for several firms. Give series.share_counts.")
        for sheet in self.balance_sheets:
            if sheet.firm not in self.firms and (sheet.firm or self.firms[1:]):
                yield Remark("series.balance_sheets", f"has one for {sheet.date} whose firm is not in series.firms.")
        if self.book_values and not 0 < sum(self.book_values.split.due(1)) < 2:
            yield Remark("series.book_values.split", "must hold shares that add up to about 1. For 30%, write 0.3.")

    def warnings(self) -> Iterator[Remark]:
        for sheet in self.balance_sheets:
            for layer in sheet.outsized_layers():
                yield Remark("series.balance_sheets", f"has one for {sheet.date} whose {layer} {_OUTSIZED}")
        if self.book_values:
            key, split = "series.book_values.split", self.book_values.split
            yield from (Remark(f"{key}.{layer}", _OUTSIZED) for layer in split.outsized_layers())
            if not _USUAL_SPLIT[0] <= (total := sum(split.due(1))) <= _USUAL_SPLIT[1]:
                yield Remark(
                    key,
                    f"adds up to {total:.3g}. Its shares are of all book assets less book equity, "
                    "so they should add up to about 1.",
                )


class Market(Section):
    """Rates, and the price of risk. Without the last two keys, the physical probabilities are left empty."""

    risk_free_rate: RiskFreeRate | None = None
    """Yearly and continuously compounded. Give this or `series.risk_free_rate`."""
    sharpe_ratio: Annotated[float, Measured(q.SHARPE_RATIO)] | None = None
    """The market's yearly excess return over its volatility."""
    market_correlation: Annotated[float, Measured(q.CORRELATION)] | None = None
    """Correlation of the assets with the market."""


class Claims(Scenario):
    """The value and risk of senior debt, subordinated debt, preferred and common stock."""

    kind: Literal["claims"]
    firm: Firm | None = None
    series: History | None = None
    market: Market = Market()
    horizon_years: Years = 1
    """Years until the layers fall due."""
    long_term_weight: Share = 0.5
    """The share of long-term debt that counts as due."""
    risk_horizon: Years | None = None
    """Years ahead at which value at risk is taken. By default the whole horizon."""
    risk_levels: RiskLevels = (0.95, 0.99)
    """Levels of value at risk."""

    rules: ClassVar[Rules] = RULES

    @property
    def has_long_term_debt(self) -> bool:
        """A table of balance sheets is taken to have some."""
        if not (series := self.series):
            return bool(self.firm and self.firm.due(0) != self.firm.due(1))
        listed = (series.book_values and series.book_values.split, *series.balance_sheets)
        return bool(series.balance_sheet_table) or any(each.due(0) != each.due(1) for each in listed if each)

    @property
    def reads_data(self) -> bool:
        return self.series is not None

    def memory_needs(self) -> list[Need]:
        if not self.series or len(self.risk_levels) < _MANY_LEVELS:
            return []
        # Here, so that settings load no numerical library.
        from gsecli.kinds.claims.days import read_days

        firms = self.series.firms or (None,)
        days = sum(len(read_days(self.series, firm, self.long_term_weight).dates) for firm in firms)
        return [Need("risk_levels", len(self.risk_levels), f"levels for {days:,} days", summed((days, _CELL)))]

    def problems(self) -> Iterator[Remark]:
        series, market = self.series, self.market
        yield from one_of("", firm=self.firm, series=series)
        rates = {
            "market.risk_free_rate": market.risk_free_rate is not None,
            "series.risk_free_rate": series and series.risk_free_rate,
        }
        yield from one_of("", **rates)
        correlations = {
            "market.market_correlation": market.market_correlation is not None,
            "series.index": series and series.index,
        }
        if market.sharpe_ratio is not None:
            yield from one_of("", **correlations)
        elif any(correlations.values()):
            yield Remark("market.sharpe_ratio", "is missing. The correlation with the market is of no use without it.")
        if (self.risk_horizon or 0) > self.horizon_years:
            yield Remark("risk_horizon", "is past horizon_years, when the guarantee ends.")
        if self.firm and not self.firm.senior.due(self.long_term_weight):
            yield Remark("firm.senior", "comes to nothing. It must be above 0.")
        if series:
            yield from series.problems()
            yield from self._threshold_problems(series)

    def _threshold_problems(self, series: History) -> Iterator[Remark]:
        figures = [name for name in FIGURES if self.market.sharpe_ratio is not None or "physical" not in name]
        figures += [f"var_{level_name(level)}" for level in self.risk_levels]
        for threshold in series.thresholds:
            if threshold.figure not in figures:
                yield Remark("series.thresholds", f"names {threshold.figure}. This run gives: {', '.join(figures)}.")
            if (threshold.above is None) == (threshold.below is None):
                yield Remark("series.thresholds", f"needs one of above and below for {threshold.figure}.")
            elif "_prob_" in threshold.figure and (threshold.above or threshold.below or 0) >= 1:
                yield Remark("series.thresholds", f"puts {threshold.figure} at 100% or more. For 10%, write 0.1.")

    def warnings(self) -> Iterator[Remark]:
        if self.firm:
            yield from leverage_warnings("firm.equity", self.firm.equity, sum(self.firm.due(1)))
            yield from (Remark(f"firm.{layer}", _OUTSIZED) for layer in self.firm.outsized_layers())
        if self.series:
            yield from self.series.warnings()
