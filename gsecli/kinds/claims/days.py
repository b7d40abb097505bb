"""A firm's inputs lined up by trading day. Each day holds only what was known at its close."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.claims.firms import mixed_firms
from gsecli.kinds.claims.funding import read_funding
from gsecli.kinds.claims.settings import Firm, History
from gsecli.kinds.plausibility import leverage_warnings
from gsecli.numerics.arrays import Dates, Floats
from gsecli.readers.anomalies import find_anomalies, warnings_of
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.series import Series, read_series, spans
from gsecli.readers.series_units import fraction_warnings
from gsecli.scenario.quantities import (
    ADJUSTED_PRICE,
    IMPLIED_VOLATILITY,
    MARKET_VALUE,
    RISK_FREE_RATE,
    SHARE_COUNT,
    SHARE_PRICE,
    STOCK_INDEX,
    Movement,
    Quantity,
)

_DAY = np.timedelta64(1, "D")
_LONGEST_BREAK = 7
"""Days. Markets do not close for longer, so an older price or rate is missing, not current."""
_STALE_BALANCE_SHEET = 400


@dataclass(frozen=True)
class Days:
    """Arrays with one value or row a day. None is an input that the scenario does not take from a file."""

    dates: Dates
    equity: Floats
    due: Floats
    """As (day, layer)."""
    returns: Floats | None = None
    """The window of log returns that ends with each day's."""
    index_returns: Floats | None = None
    given_volatility: Floats | None = None
    risk_free_rate: Floats | None = None
    notices: tuple[Notice, ...] = ()

    def part(self, first: int, stop: int) -> "Days":
        arrays: dict[str, Any] = {
            name: np.array(x[first:stop]) for name, x in vars(self).items() if isinstance(x, np.ndarray)
        }
        return replace(self, **arrays)


def one_day(firm: Firm, long_term_weight: float) -> Days:
    """A firm that the scenario gives directly, as a series of one day."""
    undated, due = np.array(["NaT"], "datetime64[D]"), np.array([firm.due(long_term_weight)])
    return Days(undated, np.array([firm.equity]), due, given_volatility=np.array([firm.equity_volatility]))


class _Reader:
    """Reads one firm's series, and keeps what there is to tell of them."""

    def __init__(self, series: History, firm: str | None) -> None:
        self._series, self._firm = series, firm
        self.has_price = series.price is not None
        self.notices: list[Notice] = []
        self.own: list[Series] = []

    def _read(self, key: str, quantity: Quantity, accepted: Sequence[Quantity] = ()) -> Series | None:
        if not (source := getattr(self._series, key)):
            return None
        is_own = key not in ("index", "risk_free_rate")
        read = read_series(source, self._firm if is_own else None, quantity, f"series.{key}", accepted)
        self.notices += read.notices
        self.own += [read] if is_own else []
        return read

    def positive(self, key: str, quantity: Quantity, *accepted: Quantity) -> Series | None:
        """Prices or counts, on the days that have one."""
        if not (read := self._read(key, quantity, accepted)):
            return None
        if (read.values < 0).any() or not read.values.any():
            raise InputError(f"{read.name} is not above 0 on {spans(read.dates, read.values <= 0)}.")
        if read.blank:
            self.notices.append(f"{read.name} has no value in {read.blank:,} of its rows. Those days are left out.")
        if not (traded := read.values > 0).all():
            self.notices.append(f"{read.name} is 0 on {spans(read.dates, ~traded)}. Those days are taken as missing.")
        self.notices += _shifted_days(read)
        return replace(read, dates=read.dates[traded], values=read.values[traded])

    def fractions(self, key: str, quantity: Quantity) -> Series | None:
        if read := self._read(key, quantity):
            self.notices += fraction_warnings(read, quantity, getattr(self._series, key).scale)
        return read

    def check_moves(self, read: Series | None, moves: Movement, dates: Dates) -> None:
        """Warn of what no market did, from the value in force on the first of the dates to the last."""
        if read:
            first = read.dates[max(int(np.searchsorted(read.dates, dates[0], side="right")) - 1, 0)]
            self.notices += warnings_of(read.name, find_anomalies(read.dates, read.values, moves), first, dates[-1])


def _reported(series: History, market: Series, known_from: list[np.datetime64]) -> slice:
    """Which of the market's dates to report."""
    dates, past = market.dates, series.window if series.uses_returns else 0
    slack = np.timedelta64(max(_LONGEST_BREAK, round(365 / series.periods_per_year)), "D")
    start, end = (np.datetime64(day) if day else None for day in (series.start, series.to))
    if end is not None and end > dates[-1] + slack:
        raise InputError(f"{market.name} has no values from {dates[-1] + _DAY} to {end}. Set an earlier series.to.")
    if start is not None and start < dates[0] - slack:
        raise InputError(f"{market.name} has no values from {start} to {dates[0] - _DAY}. Set a later series.from.")
    first = int(np.searchsorted(dates, max(known_from) if start is None else start))
    stop = len(dates) if end is None else int(np.searchsorted(dates, end, side="right"))
    if start is not None and first < past:
        advice = f"Start from {dates[past]}, or shorten" if past < len(dates) else "Shorten"
        raise InputError(
            f"{market.name} has {first} returns up to series.from, and {past} are needed. {advice} series.window."
        )
    if max(first, past) >= stop:
        raise InputError(
            f"{market.name} has no day to report. It runs from {dates[0]} to {dates[-1]}, a day needs {past} earlier "
            f"ones, and the other inputs are known from {max(known_from)}."
        )
    return slice(max(first, past), stop)


def _check_spacing(name: str, dates: Dates, periods_per_year: float, warnings: list[Notice]) -> None:
    """Volatility is scaled to a year by the count of rows, so rows must come as often as the scenario says."""
    gaps = np.diff(dates).astype(int)
    long = gaps > max(_LONGEST_BREAK, 1.5 * 365 / periods_per_year)
    usual = gaps[gaps <= max(_LONGEST_BREAK, 2 * np.median(gaps))]
    if not 0.8 < (rows := 365.25 / usual.mean()) / periods_per_year < 1.25:
        raise InputError(
            f"{name} has about {rows:.0f} rows a year, but series.periods_per_year is {periods_per_year:g}. "
            "Set it to match."
        )
    if long.any():
        warnings.append(
            f"{name} has a gap before {spans(dates[1:], long)}. The return over a gap counts as one period's."
        )


def _shifted_days(prices: Series) -> list[str]:
    """A warning if a daily series runs from Sunday to Thursday, or from Tuesday to Saturday."""
    by_weekday = np.bincount((prices.dates.astype(int) + 3) % 7, minlength=7)
    for weekend, weekday, name in ((6, 4, "Sundays and no Fridays"), (5, 0, "Saturdays and no Mondays")):
        if by_weekday[weekend] >= 3 and by_weekday[2] >= 3 and not by_weekday[weekday]:
            return [f"{prices.name} has {name}. Has a time zone moved its dates by a day?"]
    return []


def _windows(prices: Series, dates: Dates, window: int, within_days: int) -> Floats:
    returns = np.diff(np.log(prices.on(dates, within_days=within_days)))
    return sliding_window_view(returns, window)


def _check_market(reader: _Reader, market: Series, counts: Series | None, dates: Dates, *, gives_returns: bool) -> None:
    """Any jump spoils returns. But a market value may jump with an issue of shares, and counts may undo a split."""
    moves = SHARE_PRICE.moves
    if counts and not gives_returns:
        since = market.dates >= counts.dates[0]
        value = market.values[since] * counts.on(market.dates[since])
        market = Series(f"{market.name} times {counts.name}", market.dates[since], value)
    reader.check_moves(market, moves if gives_returns or reader.has_price else replace(moves, jump=math.inf), dates)


@kept_until_files_change(256)
def read_days(series: History, firm: str | None, long_term_weight: float) -> Days:
    """Read and check one firm's files, and line them up by the days to report."""
    reader = _Reader(series, firm)
    market = reader.positive("equity", MARKET_VALUE) or reader.positive("price", SHARE_PRICE)
    assert market
    funding = read_funding(series, firm, long_term_weight)
    counts = reader.positive("share_counts", SHARE_COUNT)
    implied = reader.fractions("implied_volatility", IMPLIED_VOLATILITY)
    rates = reader.fractions("risk_free_rate", RISK_FREE_RATE)
    reported = _reported(series, market, [read.dates[0] for read in (funding, counts, implied, rates) if read])
    dates, notices = market.dates[reported], reader.notices
    for read, quantity in ((counts, SHARE_COUNT), (implied, IMPLIED_VOLATILITY), (rates, RISK_FREE_RATE)):
        reader.check_moves(read, quantity.moves, dates)

    returns = index_returns = adjusted = None
    history = dates
    if series.uses_returns:
        history = market.dates[reported.start - series.window : reported.stop]
        _check_spacing(market.name, history, series.periods_per_year, notices)
        adjusted = reader.positive("adjusted_price", ADJUSTED_PRICE, SHARE_PRICE)
        reader.check_moves(adjusted, ADJUSTED_PRICE.moves, history)
        returns = _windows(adjusted or market, history, series.window, 0)
        if index := reader.positive("index", STOCK_INDEX, ADJUSTED_PRICE):
            reader.check_moves(index, STOCK_INDEX.moves, history)
            index_returns = _windows(index, history, series.window, _LONGEST_BREAK)
            if np.array_equal(index_returns, returns):
                notices.append(f"{index.name}, read for series.index, has the firm's own returns. Is it the market's?")
    gives_returns = series.uses_returns and not adjusted
    _check_market(reader, market, counts, history if gives_returns else dates, gives_returns=gives_returns)

    equity = market.values[reported] * (counts.on(dates) if counts else series.shares or 1)
    due = funding.on(dates)
    if (unfunded := due[:, 0] <= 0).any():
        raise InputError(f"{funding.name} gives no senior debt for {spans(dates, unfunded)}.")
    notices += [*funding.notices, *mixed_firms(firm, [*reader.own, replace(funding, name="the funding")])]
    if (stale := funding.older_than(_STALE_BALANCE_SHEET, dates)).any():
        notices.append(f"{funding.name} is over {_STALE_BALANCE_SHEET} days old on {spans(dates, stale)}.")
    for remark in leverage_warnings(market.name, float(np.median(equity / due.sum(axis=1))), 1):
        notices.append(f"{remark.key}: equity {remark.text}")
    return Days(
        dates,
        equity,
        due,
        returns,
        index_returns,
        implied.on(dates, within_days=_LONGEST_BREAK) if implied else None,
        rates.on(dates, within_days=_LONGEST_BREAK) if rates else None,
        tuple(notices),
    )
