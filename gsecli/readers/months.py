"""Months and quarters as whole numbers, counted from January of year 0. A month's quarter is `month // 3`."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from gsecli.readers.dates import AmbiguousDates, parse_dates
from gsecli.scenario.values import shown


def months_of(dates: Any) -> Any:
    """The number of the month of each of some NumPy dates."""
    return dates.astype("datetime64[M]").astype(int) + 1970 * 12


def month_number(year: Any, month: Any) -> Any:
    """The number of a month of a year."""
    return year * 12 + month - 1


def as_yyyymm(month: Any) -> Any:
    """A month as a panel's file has it: 200712."""
    return month // 12 * 100 + month % 12 + 1


def from_yyyymm(date: Any) -> Any:
    """The number of a month such as 200712."""
    return month_number(date // 100, date % 100)


def month_name(month: int) -> str:
    """A month as it is written: 2007-12."""
    return f"{month // 12}-{month % 12 + 1:02}"


def quarter_name(quarter: int) -> str:
    """A quarter as it is written: 2007Q4."""
    return f"{quarter // 4}Q{quarter % 4 + 1}"


def last_month(quarter: Any) -> Any:
    """The month with which a quarter ends."""
    return 3 * quarter + 2


def months_in(period: str) -> int:
    """The length of a period such as 2007Q4 or 2007-12."""
    return 3 if "Q" in period else 1


def period_end(name: str) -> int:
    """The last month of 2007Q4 or of 2007-12."""
    return int(month_number(int(name[:4]), int(name[5:]) * months_in(name)))


def quarter_number(name: str) -> int:
    """The number of the quarter in which a period ends."""
    return period_end(name) // 3


def _month_meant(value: Any) -> int | None:
    text = str(value)
    try:
        day = None if re.fullmatch(r"\d{4,5}", text) else parse_dates([text])[text]
    except AmbiguousDates:
        return None
    return month_number(day.year, day.month) if day else None


def _quarter(value: Any) -> str:
    month = _month_meant(value)
    if month is None or month % 3 != 2:
        raise ValueError(f"is {shown(value)}, but must be a quarter, such as 2007Q4.")
    return quarter_name(month // 3)


def _period(value: Any) -> str:
    if (month := _month_meant(value)) is None:
        raise ValueError(f"is {shown(value)}, but must be a quarter or a month, such as 2000Q2 or 2000-04.")
    return quarter_name(month // 3) if "q" in str(value).lower() else month_name(month)


Quarter = Annotated[str, BeforeValidator(_quarter)]
Period = Annotated[str, BeforeValidator(_period)]
