"""Dates stored as numbers: counts of days or seconds from an origin, and years with a fraction."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, timedelta
from functools import partial

from gsecli.readers.clocks import Clock, days_meant
from gsecli.readers.days import Reading, Readings, are_month_edges, are_trading_days, only_reading, period

_SPREADSHEET, _SAS, _UNIX = date(1899, 12, 30), date(1960, 1, 1), date(1970, 1, 1)
_DAY = 86_400
_LATEST = date(2040, 12, 31)
"""No column of observations or originations runs past this, so an origin that would take it there is ruled out."""
_PLACEHOLDERS = 73_000
"""A count above this, such as 99999, says nothing of its column's origin."""
_COUNT = re.compile(r"-?\d{1,15}(\.\d*)?")
_YEAR = re.compile(r"((?:18|19|20|21)\d\d)(?:\.(\d{0,20}))?")
_ROUNDING = 0.125
"""In half months, of a fraction of a year with two decimals."""


def _counts(texts: Collection[str]) -> dict[str, int]:
    return {text: int(float(text) // 1) for text in texts if _COUNT.fullmatch(text)}


def _since(origin: date, per_day: int, texts: Collection[str]) -> Readings:
    read, clocks = {}, {}
    for text, count in _counts(texts).items():
        with suppress(OverflowError):
            read[text] = Reading(origin + timedelta(count // per_day))
            clocks[text] = Clock(count % per_day * _DAY // per_day, 0)
    # A count in another unit or from another origin is most often centuries out.
    return days_meant({text: reading for text, reading in read.items() if 1800 <= reading.day.year < 2300}, clocks)


def _ending_with(month: int, months: int) -> Reading:
    return period(month // 12, month % 12 + 1, "month" if months == 1 else "quarter")


def _periods_since_1960(months: int, texts: Collection[str]) -> Readings:
    last = {text: (count + 1) * months - 1 for text, count in _counts(texts).items() if abs(count * months) < 2000}
    return {text: _ending_with(1960 * 12 + month, months) for text, month in last.items()}


def _years(texts: Collection[str]) -> dict[str, tuple[int, str]]:
    return {text: (int(match[1]), match[2] or "") for text in texts if (match := _YEAR.fullmatch(text))}


def _year_month(texts: Collection[str], fill: Callable[[str, int, str], str] = str.ljust) -> Readings:
    """2007.01 is January. October, once it has been a number, is 2007.1."""
    months = {text: (year, fill(digits, 2, "0")) for text, (year, digits) in _years(texts).items()}
    return {text: period(year, int(mm)) for text, (year, mm) in months.items() if len(mm) == 2 and 1 <= int(mm) <= 12}


def _year_quarter(texts: Collection[str]) -> Readings:
    years = _years(texts).items()
    return {text: period(year, 3 * int(q), "quarter") for text, (year, q) in years if q in ("1", "2", "3", "4")}


def _year_fraction(texts: Collection[str], *, at_end: bool) -> Readings:
    """The month or quarter that starts, or ends, so far through the year. Either may be dated at its middle."""
    exact = {text: 24 * float(text) for text in _years(texts)}
    halves = {text: round(value) for text, value in exact.items() if abs(value - round(value)) < _ROUNDING}
    months = 3 if {half % 6 for half in halves.values()} in ({0}, {3}) else 1
    last = {text: ((half - at_end) // (2 * months) + 1) * months - 1 for text, half in halves.items()}
    return {text: _ending_with(month, months) for text, month in last.items()}


NAMED_FORMATS: dict[str, Callable[[Collection[str]], Readings]] = {
    "spreadsheet": partial(_since, _SPREADSHEET, 1),
    "excel": partial(_since, _SPREADSHEET, 1),
    "sas": partial(_since, _SAS, 1),
    "stata": partial(_since, _SAS, 1),
    "r": partial(_since, _UNIX, 1),
    "unix_seconds": partial(_since, _UNIX, _DAY),
    "unix_milliseconds": partial(_since, _UNIX, 1000 * _DAY),
    "sas_seconds": partial(_since, _SAS, _DAY),
    "stata_milliseconds": partial(_since, _SAS, 1000 * _DAY),
    "stata_months": partial(_periods_since_1960, 1),
    "stata_quarters": partial(_periods_since_1960, 3),
    "year.month": _year_month,
    "year.quarter": _year_quarter,
    "year_fraction": partial(_year_fraction, at_end=False),
    "year_fraction_end": partial(_year_fraction, at_end=True),
}
"""Each `date_format` that is a name and not a pattern, and how it reads a column."""

_ORIGINS = {
    r"\d{5}(\.\d*)?": ("spreadsheet", "sas", "stata", "r"),
    r"\d{9,10}(\.\d*)?": ("unix_seconds", "sas_seconds"),
    r"\d{12,13}": ("unix_milliseconds", "stata_milliseconds"),
}


def _is_recent(read: Readings) -> bool:
    return all(day <= _LATEST for text, (day, _) in read.items() if not _PLACEHOLDERS < float(text) < 100_000)


def count_formats(texts: Collection[str]) -> dict[str, Readings]:
    """The readings of the counts among some texts, from each origin that is possible."""
    formats: dict[str, Readings] = {}
    for shape, names in _ORIGINS.items():
        if counts := list(filter(re.compile(shape).fullmatch, texts)):
            readings = {name: NAMED_FORMATS[name](counts) for name in names}
            # Maturities, which run later, are taken for a spreadsheet's. A tape's other dates raise the question.
            formats |= {name: read for name, read in readings.items() if name == "spreadsheet" or _is_recent(read)}
    on_calendar = {name: read for name, read in formats.items() if are_trading_days(read) or are_month_edges(read)}
    return on_calendar or formats


def fractional_years(texts: Collection[str]) -> Readings:
    """The years among some texts, if any has a fraction. Then 2007.0 is not the whole of 2007."""
    years = _years(texts)
    digits = {fraction for _, fraction in years.values()}
    if not any(fraction.strip("0") for fraction in digits):
        return {}
    formats = {name: read(years) for name, read in NAMED_FORMATS.items() if name.startswith("year")}
    are_quarters = digits == set("1234") and len({year for year, _ in years.values()}) > 1
    if not are_quarters and not any(fraction.startswith("0") for fraction in digits):
        formats["%Y.%m"] = _year_month(years, str.rjust)
    return only_reading({name: read for name, read in formats.items() if len(read) == len(years)})
