"""Dates as people and publishers write them. A month, quarter or year stands for its last day."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime

from gsecli.readers.clocks import Clock, days_meant, split_clock
from gsecli.readers.date_numbers import NAMED_FORMATS, count_formats, fractional_years
from gsecli.readers.days import AmbiguousDates, Precision, Reading, Readings, only_reading, period

__all__ = ["AmbiguousDates", "Precision", "parse_dates", "read_dates"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR, _ANY_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)", r"(?P<year>\d{4}|\d\d)"
_MONTH, _DAY, _NAME = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)", rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_GAP = r"[-/. ]"
_POINT_ZERO = re.compile(r"^(\d+)\.0+$")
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
        return period(year, month, precision)
    except ValueError:
        return None


def _read_all(pattern: re.Pattern[str], texts: Collection[str]) -> Readings:
    return {text: reading for text in texts if (reading := _read(pattern, text))}


def _moment(text: str, pattern: str) -> datetime | None:
    for spelling in (text, _POINT_ZERO.sub(r"\1", text)):
        with suppress(ValueError, re.error):
            return datetime.strptime(spelling, pattern)
    return None


def _formatted(texts: Collection[str], pattern: str) -> Readings:
    if named := NAMED_FORMATS.get(pattern.lower()):
        return named(texts)
    moments = {text: moment for text in texts if (moment := _moment(text, pattern))}
    if re.search("%[djxc]", pattern):
        clocks = {text: Clock.of(moment) for text, moment in moments.items()}
        return days_meant({text: Reading(moment.date()) for text, moment in moments.items()}, clocks)
    if re.search("%[mbB]", pattern):
        return {text: period(moment.year, moment.month) for text, moment in moments.items()}
    return {text: period(moment.year, 12, "year") for text, moment in moments.items()}


def _recognised(texts: Collection[str]) -> Readings:
    """Of texts in lower case, with no time of day."""
    dates = {text: read for text in texts if (read := next(filter(None, (_read(form, text) for form in _PLAIN)), None))}
    unread = [text for text in texts if text not in dates]
    mark = next((found[0] for text in unread if (found := re.search(_GAP, text))), "/")
    orders = {f"%d{mark}%m{mark}%Y": _DAY_FIRST, f"%m{mark}%d{mark}%Y": _MONTH_FIRST}
    dates |= only_reading({name: _read_all(form, unread) for name, form in orders.items()})
    # 42007 is April 2007 with its zero lost, or a spreadsheet's 3 January 2015.
    return dates | only_reading({"%m%Y": _read_all(_MONTH_WITHOUT_ZERO, texts), **count_formats(unread)})


def read_dates(texts: Collection[str], date_format: str | None = None) -> dict[str, Reading | None]:
    """Each text's date, or None. The texts are one column, so each is evidence of how the others are written."""
    if date_format:
        dates = _formatted(texts, date_format)
    else:
        split = {text: split_clock(" ".join(text.lower().split())) for text in texts}
        # A column of whole numbers with a gap in it is often saved as 200603.0.
        tidied = {text: _POINT_ZERO.sub(r"\1", day) for text, (day, _) in split.items()}
        read = _recognised(dict.fromkeys(tidied.values()))
        written = {text: read[day] for text, day in tidied.items() if day in read} | fractional_years(texts)
        dates = days_meant(written, {text: clock for text, (_, clock) in split.items() if clock})
    return {text: dates.get(text) for text in texts}


def parse_dates(texts: Collection[str], date_format: str | None = None) -> dict[str, date | None]:
    """Each text's day, or None, for a caller that need not know how finely it was written."""
    return {text: reading.day if reading else None for text, reading in read_dates(texts, date_format).items()}
