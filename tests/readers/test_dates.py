"""Dates stored as numbers, and timestamps in any zone."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import strategies as st

from gsecli.errors import InputError
from gsecli.readers.dates import parse_dates
from gsecli.readers.settings import TableFile
from gsecli.readers.table import read_table
from tests.readers.forms import read
from tests.support import fuzzed, write

# Across the start of summer time in America and in Europe.
TRADING_DAYS = np.busday_offset("2007-03-01", np.arange(25)).tolist()
ORIGINS = {"spreadsheet": date(1899, 12, 30), "sas": date(1960, 1, 1), "r": date(1970, 1, 1)}


def days_of(cells, **keys):
    table = read_table(TableFile(file=write("t.csv", "\n".join(["made", *map(str, cells)])), **keys), ["made"])
    return table.dates_in("made").tolist()


@pytest.mark.parametrize(
    ("cells", "date_format", "days"),
    [
        ("39082", None, "2006-12-31"),
        ("33238 34000", None, "1990-12-31 1993-01-31"),
        ("22648 45000", None, "1962-01-02 2023-03-15"),
        ("17166 -1", "Stata", "2006-12-31 1959-12-31"),
        ("13513.0", "r", "2006-12-31"),
        ("1167523200", "unix_seconds", "2006-12-31"),
        ("1167523200000", "unix_milliseconds", "2006-12-31"),
        ("567", "stata_months", "2007-04-30"),
        ("189", "stata_quarters", "2007-06-30"),
        ("2007m4 2007q3 01oct2007 02OCT2007:00:00:00", None, "2007-04-30 2007-09-30 2007-10-01 2007-10-02"),
        ("2007.09 2007.1 2007.11", None, "2007-09-30 2007-10-31 2007-11-30"),
        ("2007.1 2007.2 2007.3 2007.4 2008.1", None, "2007-03-31 2007-06-30 2007-09-30 2007-12-31 2008-03-31"),
        ("2007.042 2007.125 2007.208", None, "2007-01-31 2007-02-28 2007-03-31"),
        ("2007 2007.25", "year_fraction", "2007-03-31 2007-06-30"),
        ("2007 2007.083", "year_fraction", "2007-01-31 2007-02-28"),
        ("2007.75 2008.0", "year_fraction_end", "2007-09-30 2007-12-31"),
        ("200603.0 20060301.0 2007.0", None, "2006-03-31 2006-03-01 2007-12-31"),
        ("32006.0", "%m%Y", "2006-03-31"),
    ],
)
def test_numbers_that_have_one_reading(cells, date_format, days):
    assert list(map(str, days_of(cells.split(), date_format=date_format))) == days.split()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("17166 17256", '"spreadsheet", "sas", "stata" or "r", which make it 1946-12-30, 2006-12-31, 2006-12-31, 2016'),
        ("17166 99999", '"sas"'),
        ("1167523200", '"unix_seconds" or "sas_seconds"'),
        ("2007.0 2007.25", '"year_fraction" or "year_fraction_end"'),
        ("2007.1", '"year.month", "year.quarter" or "%Y.%m"'),
    ],
)
def test_numbers_that_have_several_ask_which(cells, message):
    with pytest.raises(InputError, match=message):
        days_of(cells.split())


def test_an_unknown_format_lists_the_names():
    with pytest.raises(InputError, match=r"is spss\. Write a pattern such as %d/%m/%Y, or one of spreadsheet"):
        days_of(["1"], date_format="spss")


@pytest.mark.parametrize("origin", ORIGINS)
def test_trading_days_show_their_origin(origin):
    assert days_of([(day - ORIGINS[origin]).days for day in TRADING_DAYS]) == TRADING_DAYS


def test_a_spreadsheets_early_months_show_their_origin():
    days = [date(1975, month, 1) for month in range(1, 13)]
    assert days_of([(day - ORIGINS["spreadsheet"]).days for day in days]) == days


@fuzzed(st.sampled_from(list(ORIGINS)), st.lists(st.dates(date(1998, 1, 1), date(2030, 1, 1)), min_size=1, max_size=9))
def test_a_count_of_days_is_read_rightly_or_questioned(origin, days):
    counts = [(day - ORIGINS[origin]).days for day in days]
    assert days_of(counts, date_format=origin) == days
    try:
        assert days_of(counts) == days
    except InputError as error:
        assert f'"{origin}"' in str(error)


def stamps(days, hour, zone, shown_in):
    moments = pl.Series("date", [datetime.combine(day, time(hour)) for day in days])
    return moments.dt.replace_time_zone(zone).dt.convert_time_zone(shown_in)


@pytest.mark.parametrize("shown_in", ["UTC", "America/New_York", "America/Los_Angeles", "Asia/Tokyo"])
@pytest.mark.parametrize(
    ("hour", "zone"), [(0, "UTC"), (0, "America/New_York"), (0, "Europe/Berlin"), (16, "America/New_York")]
)
def test_a_time_zone_never_moves_a_day(hour, zone, shown_in):
    for days in (TRADING_DAYS, [date(2007, 1, 1), date(2007, 7, 1)]):
        moments = stamps(days, hour, zone, shown_in)
        assert days_of(moments.dt.to_string("%Y-%m-%dT%H:%M:%S%:z")) == days
        assert days_of(moments.dt.to_string("%d/%m/%Y %H:%M %z"), date_format="%d/%m/%Y %H:%M %z") == days
        moments.to_frame().write_parquet("t.parquet")
        assert read_table(TableFile(file="t.parquet"), ["date"]).dates.tolist() == days


@pytest.mark.parametrize(
    ("hour", "zone", "shown_in"),
    [(0, "UTC", "America/New_York"), (0, "Asia/Tokyo", "UTC"), (20, "America/New_York", "UTC"), (16, "UTC", "UTC")],
)
def test_the_trading_week_shows_a_zone_that_was_dropped(hour, zone, shown_in):
    assert days_of(stamps(TRADING_DAYS, hour, zone, shown_in).dt.to_string("%Y-%m-%d %H:%M:%S")) == TRADING_DAYS


def test_an_evening_that_happens_to_be_midnight_in_utc():
    days = [day + timedelta(weeks=10) for day in TRADING_DAYS]
    assert days_of(f"{day} 20:00:00-04:00" for day in days) == days
    assert list(parse_dates(["2007-03-30 11:59 PM"]).values()) == [date(2007, 3, 30)]


@pytest.mark.parametrize("name", ["datadate", "CALDT", "Time Period", "Week", "Datetime", "timestamp"])
def test_other_names_of_a_column_of_dates(name):
    assert read(f"{name},x\n2007-10-01,1").dates.tolist() == [date(2007, 10, 1)]


def test_years_and_months_that_went_through_floating_point():
    assert read("year,month,x\n2007.0,3.0,1").dates.tolist() == [date(2007, 3, 31)]
