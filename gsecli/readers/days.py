"""What a date in a table stands for, and the marks of a calendar by which two readings of a column are told apart."""

import calendar
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal, NamedTuple, get_args

Precision = Literal["day", "month", "quarter", "year"]
_LEAST_TRADING_DAYS = 10
_LEAST_MONTHS = 12


class Reading(NamedTuple):
    """The day that a text stands for, and how finely it was written."""

    day: date
    precision: Precision = "day"


Readings = dict[str, Reading]


class AmbiguousDates(Exception):
    """Its arguments are a date that has several readings, and the day that each `date_format` makes of it."""


def period(year: int, month: int, precision: Precision = "month") -> Reading:
    """A month, or the quarter or year that ends with it, which stands for its last day."""
    return Reading(date(year, month, calendar.monthrange(year, month)[1]), precision)


def coarsest(readings: Iterable[Reading | None]) -> Precision:
    """The precision of the least precise of some dates."""
    return max((reading.precision for reading in readings if reading), key=get_args(Precision).index, default="day")


def are_trading_days(readings: Readings) -> bool:
    """Whether the days fall on each of Monday to Friday and never on a weekend, as they do not when a day out."""
    days = {reading.day for reading in readings.values()}
    return len(days) >= _LEAST_TRADING_DAYS and {day.weekday() for day in days} == set(range(5))


def are_month_edges(readings: Readings) -> bool:
    """Whether the days are all the first, or all the last, of their months."""
    days = {reading.day for reading in readings.values()}
    are_last = all(day == period(day.year, day.month).day for day in days)
    return len(days) >= _LEAST_MONTHS and (are_last or all(day.day == 1 for day in days))


def only_reading(formats: Mapping[str, Readings]) -> Readings:
    """Of some ways to read a column, the one that reads most of it. It is an error if several do, and disagree."""
    most = max(map(len, formats.values()), default=0)
    best = {name: read for name, read in formats.items() if len(read) == most}
    first = next(iter(best.values()), {})
    for text, reading in first.items():
        if any(read.get(text) != reading for read in best.values()):
            raise AmbiguousDates(text, {name: read[text].day if text in read else None for name, read in best.items()})
    return first
