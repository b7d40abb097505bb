"""Dates as people and publishers write them. A month, quarter or year stands for its last day."""

import calendar
import re
from collections.abc import Collection, Iterable
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, get_args

SPREADSHEET = "spreadsheet"
"""The `date_format` of a count of days, as a spreadsheet stores a date."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _ANY_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)", r"(?P<year>\d{4}|\d\d)"
_MONTH, _DAY, _NAME = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)", rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_GAP = r"[-/. ]"
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[-+]\d\d:?\d\d)?$")
_PLAIN = [
    re.compile(pattern)
    for pattern in (
        f"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?",
        f"{_YEAR}(?:[-/m]{_MONTH})?",
        f"{_MONTH}[-/.]{_YEAR}",
        rf"(?P<month>\d\d){_YEAR}",
        f"{_YEAR}[-: ]?q(?P<quarter>[1-4])",
        f"q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
        rf"{_DAY}\.?{_GAP}?{_NAME},?{_GAP}?{_ANY_YEAR}",
        f"{_NAME} {_DAY},? {_YEAR}",
        f"{_NAME}{_GAP}{_ANY_YEAR}",
        f"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
    )
]
_DAY_FIRST = re.compile(f"{_DAY}{_GAP}{_MONTH}{_GAP}{_ANY_YEAR}")
_MONTH_FIRST = re.compile(f"{_MONTH}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}")
_MONTH_WITHOUT_ZERO = re.compile(f"{_MONTH}{_YEAR}")


Precision = Literal["day", "month", "quarter", "year"]


class Reading(NamedTuple):
    day: date
    precision: Precision = "day"


def coarsest(readings: Iterable[Reading | None]) -> Precision:
    return max((reading.precision for reading in readings if reading), key=get_args(Precision).index, default="day")


class AmbiguousDates(Exception):
    """Its arguments are a date that has two readings, and the two formats."""


def _period_end(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def _read(pattern: re.Pattern[str], text: str) -> Reading | None:
    if not (match := pattern.fullmatch(text)):
        return None
    parts = {name: value for name, value in match.groupdict().items() if value}
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    month = (
        _MONTHS.index(parts["name"]) + 1
        if "name" in parts
        else int(parts.get("month", 3 * int(parts.get("quarter", 4))))
    )
    try:
        if "day" in parts:
            return Reading(date(year, month, int(parts["day"])))
        precision: Precision = "quarter" if "quarter" in parts else "month" if len(parts) > 1 else "year"
        return Reading(_period_end(year, month), precision)
    except ValueError:
        return None


def _day_count(text: str) -> Reading | None:
    return Reading(date(1899, 12, 30) + timedelta(int(text[:5]))) if re.fullmatch(r"\d{5}(\.\d*)?", text) else None


def _formatted(text: str, pattern: str) -> Reading | None:
    if pattern == SPREADSHEET:
        return _day_count(text)
    try:
        read = datetime.strptime(text, pattern).date()
    except (ValueError, re.error):
        return None
    if re.search("%[djxc]", pattern):
        return Reading(read)
    if re.search("%[mbB]", pattern):
        return Reading(_period_end(read.year, read.month), "month")
    return Reading(_period_end(read.year, 12), "year")


def _better(readings: dict[str, dict[str, Reading | None]]) -> dict[str, Reading]:
    """Of two ways to read some dates, the one that can read more of them."""
    first, second = ({text: day for text, day in read.items() if day} for read in readings.values())
    if len(first) == len(second) and first != second:
        example = next(text for text in first if first[text] != second.get(text))
        raise AmbiguousDates(example, *readings)
    return max(first, second, key=len)


def read_dates(texts: Collection[str], date_format: str | None = None) -> dict[str, Reading | None]:
    """Each text's date, or None. The texts are one column, so each is evidence of how the others are written."""
    if date_format:
        return {text: _formatted(text, date_format) for text in texts}
    tidied = {text: _TIME.sub("", " ".join(text.lower().split())) for text in texts}
    dates = {text: next(filter(None, (_read(form, text) for form in _PLAIN)), None) for text in tidied.values()}
    unread = [text for text, day in dates.items() if not day]
    by_day = {text: _read(_DAY_FIRST, text) for text in unread}
    by_month = {text: _read(_MONTH_FIRST, text) for text in unread}
    mark = next((found[0] for text in unread if (found := re.search(_GAP, text))), "/")
    dates |= _better({f"%d{mark}%m{mark}%Y": by_day, f"%m{mark}%d{mark}%Y": by_month})
    # 42007 is April 2007 with its zero lost, or a spreadsheet's 3 January 2015.
    numbers = [text for text in dates if re.fullmatch(r"\d{6}|\d{5}(\.\d*)?", text)]
    as_months = {text: _read(_MONTH_WITHOUT_ZERO, text) for text in numbers}
    dates |= _better({"%m%Y": as_months, SPREADSHEET: {text: _day_count(text) for text in numbers}})
    return {text: dates[tidy] for text, tidy in tidied.items()}


def parse_dates(texts: Collection[str], date_format: str | None = None) -> dict[str, date | None]:
    """The days alone of `read_dates`."""
    return {text: reading.day if reading else None for text, reading in read_dates(texts, date_format).items()}
