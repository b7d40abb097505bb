"""A firm's inputs lined up by trading day. Each day holds only what was known at its close."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsecli.errors import InputError
from gsecli.models.claims.funding import read_funding
from gsecli.models.claims.settings import Firm, History
from gsecli.models.plausibility import doubt_leverage
from gsecli.numerics.arrays import Dates, Floats
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.series import Series, read_series, spans
from gsecli.readers.settings import SeriesFile

_LONGEST_BREAK = 7
"""Days. Markets do not close for longer, so an older price or rate is missing, not current."""
_STALE_BALANCE_SHEET = 400
_PRICE_COLUMNS = ("close", "price")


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
    warnings: tuple[str, ...] = ()

    def part(self, first: int, stop: int) -> "Days":
        arrays: dict[str, Any] = {
            name: np.array(x[first:stop]) for name, x in vars(self).items() if isinstance(x, np.ndarray)
        }
        return replace(self, **arrays)


def one_day(firm: Firm, long_term_weight: float) -> Days:
    undated, due = np.array(["NaT"], "datetime64[D]"), np.array([firm.due(long_term_weight)])
    return Days(undated, np.array([firm.equity]), due, given_volatility=np.array([firm.equity_volatility]))


def _prices(source: SeriesFile, firm: str | None, usual: tuple[str, ...], warnings: list[str]) -> Series:
    read = read_series(source, firm, usual)
    if (read.values < 0).any() or not read.values.any():
        raise InputError(f"{read.name} is not above 0 on {spans(read.dates, read.values <= 0)}.")
    if read.blank:
        warnings.append(f"{read.name} has no value in {read.blank:,} of its rows. Those days are left out.")
    if not (traded := read.values > 0).all():
        warnings.append(f"{read.name} is 0 on {spans(read.dates, ~traded)}. Those days are taken as missing.")
    return Series(read.name, read.dates[traded], read.values[traded])


def _fractions(source: SeriesFile, firm: str | None, usual: str, limits: tuple[float, float]) -> Series:
    read = read_series(source, firm, [usual])
    if (odd := (read.values <= limits[0]) | (read.values >= limits[1])).any():
        raise InputError(
            f"{read.name} is {read.values[odd][0]:g} on {read.dates[odd][0]}, which means {read.values[odd][0]:.0%}. "
            "If the file is in percent, set `scale: 0.01`."
        )
    return read


def _reported(series: History, market: Series, known_from: list[np.datetime64]) -> slice:
    """Which of the market's dates to report."""
    dates, past = market.dates, series.window if series.uses_returns else 0
    slack = np.timedelta64(max(_LONGEST_BREAK, round(365 / series.periods_per_year)), "D")
    start, end = (np.datetime64(day) if day else None for day in (series.start, series.to))
    if end is not None and end > dates[-1] + slack:
        raise InputError(f"{market.name} has no values from {dates[-1] + 1} to {end}. Set an earlier series.to.")
    if start is not None and start < dates[0] - slack:
        raise InputError(f"{market.name} has no values from {start} to {dates[0] - 1}. Set a later series.from.")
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


def _check_spacing(name: str, dates: Dates, periods_per_year: float, warnings: list[str]) -> None:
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


def _windows(prices: Series, dates: Dates, window: int, within_days: int) -> Floats:
    returns = np.diff(np.log(prices.on(dates, within_days=within_days)))
    return sliding_window_view(returns, window)


@kept_until_files_change(256)
def read_days(series: History, firm: str | None, long_term_weight: float) -> Days:
    warnings: list[str] = []
    market_source = series.equity or series.price
    assert market_source
    usual = _PRICE_COLUMNS if series.price else ("equity", "market_cap", "capitalisation", "capitalization")
    market = _prices(market_source, firm, usual, warnings)
    funding = read_funding(series, firm, long_term_weight, warnings)
    counts = series.share_counts and _prices(series.share_counts, firm, ("shares",), warnings)
    implied = series.implied_volatility and _fractions(series.implied_volatility, firm, "implied_volatility", (0, 8))
    rates = series.risk_free_rate and _fractions(series.risk_free_rate, None, "risk_free_rate", (-0.25, 0.25))
    reported = _reported(series, market, [read.dates[0] for read in (funding, counts, implied, rates) if read])
    dates = market.dates[reported]

    returns = index_returns = None
    if series.uses_returns:
        history = market.dates[reported.start - series.window : reported.stop]
        _check_spacing(market.name, history, series.periods_per_year, warnings)
        adjusted = series.adjusted_price and _prices(
            series.adjusted_price, firm, ("adjusted", "adj_close", *_PRICE_COLUMNS), warnings
        )
        returns = _windows(adjusted or market, history, series.window, 0)
        if series.index:
            index = _prices(series.index, None, _PRICE_COLUMNS, warnings)
            index_returns = _windows(index, history, series.window, _LONGEST_BREAK)

    equity = market.values[reported] * (counts.on(dates) if counts else series.shares or 1)
    due = funding.on(dates)
    if (unfunded := due[:, 0] <= 0).any():
        raise InputError(f"{funding.name} gives no senior debt for {spans(dates, unfunded)}.")
    if (stale := funding.older_than(_STALE_BALANCE_SHEET, dates)).any():
        warnings.append(f"{funding.name} is over {_STALE_BALANCE_SHEET} days old on {spans(dates, stale)}.")
    for doubt in doubt_leverage(market.name, float(np.median(equity / due.sum(axis=1))), 1):
        warnings.append(f"{doubt.key}: equity {doubt.text}")
    return Days(
        dates,
        equity,
        due,
        returns,
        index_returns,
        implied.on(dates, within_days=_LONGEST_BREAK) if implied else None,
        rates.on(dates, within_days=_LONGEST_BREAK) if rates else None,
        tuple(warnings),
    )
