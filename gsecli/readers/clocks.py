"""The day that a timestamp stands for, which a time zone must not move."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from gsecli.readers.days import Reading, Readings, are_trading_days

_HOUR, _DAY = 3600, 86_400
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "pst": -8, "pdt": -7}
_TIME = re.compile(
    r"[t :](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)? ?"
    rf"(?P<zone>{'|'.join(_ZONES)})?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$"
)
# Hours in UTC. Alone, 22:00 is as likely to be 17:00 in New York as a summer's midnight in Europe.
_MIDNIGHTS = {22, 23, 0, 4, 5, 6, 7, 8}
_NEW_YORK_CLOSES = {17, 18, 20, 21}


class Clock(NamedTuple):
    """A time of day in a timestamp."""

    seconds: int
    """Since midnight, as written."""
    offset: int | None
    """Seconds ahead of UTC, if the zone is given."""

    @classmethod
    def of(cls, moment: datetime) -> "Clock":
        offset = moment.utcoffset()
        seconds = moment.hour * _HOUR + moment.minute * 60 + moment.second
        return cls(seconds, None if offset is None else int(offset.total_seconds()))


def split_clock(text: str) -> tuple[str, Clock | None]:
    """A text in lower case without its time of day, and that time."""
    if not (time := _TIME.search(text)):
        return text, None
    hour = int(time["hour"]) % 12 + 12 * (time["half"] == "pm") if time["half"] else int(time["hour"])
    offset = _ZONES[time["zone"]] * _HOUR if time["zone"] else None
    if time["sign"]:
        offset = int(time["sign"] + "1") * (int(time["hours"]) * _HOUR + int(time["minutes"] or 0) * 60)
    return text[: time.start()], Clock(hour * _HOUR + int(time["minute"]) * 60 + int(time["second"] or 0), offset)


def _moved(written: Readings, seconds: Mapping[str, int]) -> Readings:
    """Each day, after so many seconds from its start."""
    try:
        return written | {
            text: Reading(written[text].day + timedelta(count // _DAY)) for text, count in seconds.items()
        }
    except OverflowError:
        return written


def days_meant(written: Readings, clocks: Mapping[str, Clock]) -> Readings:
    """The days of a column of timestamps.

    A day is often stored as its midnight in one zone and shown in another. So times that are all a midnight in UTC,
    Europe or America, or New York's close, stand for the day there. Any other stands for the day written. But where
    that gives Sunday to Thursday or Tuesday to Saturday, the days are the trading days next to them.
    """
    clocks = {text: clock for text, clock in clocks.items() if text in written and written[text].precision == "day"}
    if not any(clock.seconds for clock in clocks.values()):
        return written
    likeliest = written
    in_utc = {text: clock.seconds - clock.offset for text, clock in clocks.items() if clock.offset is not None}
    hours = {seconds % _DAY / _HOUR for seconds in in_utc.values()}
    if hours <= _MIDNIGHTS and hours != {22}:
        likeliest = _moved(written, {text: seconds + _DAY // 2 for text, seconds in in_utc.items()})
    elif hours <= _NEW_YORK_CLOSES:
        likeliest = _moved(written, in_utc)
    later = _moved(written, {text: clock.seconds + _DAY // 2 for text, clock in clocks.items()})
    earlier = _moved(written, {text: clock.seconds - _DAY // 2 for text, clock in clocks.items()})
    return next(filter(are_trading_days, (likeliest, written, later, earlier)), likeliest)
