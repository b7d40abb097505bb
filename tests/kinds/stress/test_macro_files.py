"""History as its publishers lay it out, and the wrong series in the right shape."""

import re

import numpy as np
import pytest

from gsecli.errors import InputError
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.settings import Macro
from gsecli.readers.months import quarter_number
from tests.mortgages import MACRO, REAL_MACRO, STATED, stress_of, tape
from tests.support import needs_shared, run, write

OHIO = ("200703", 1e5, 6.5, 90, "OH")
MONTHS = np.arange("2003-01", "2008-01", dtype="datetime64[M]")
WOBBLE = 1 + 0.01 * np.sin(np.arange(len(MONTHS)))
PUBLISHED = MACRO / "as_published"
MASTER = "hpi_flavor,frequency,place_id,yr,period,index_nsa,index_sa\n" + "".join(
    f"{flavor},{frequency},OH,2007,{period},{level},{adjusted}\n"
    for flavor, frequency, level, adjusted in (("purchase-only", "monthly", 200, 201), ("all", "quarterly", 300, ""))
    for period in ((3, 6) if frequency == "monthly" else (1, 2))
)


def economy(**macro):
    return read_economy(Macro.model_validate(STATED | macro))


def value(indicator, place, quarter):
    return float(indicator.at(quarter_number(quarter), indicator.places.index(place)))


def monthly(header, values, name="given.csv"):
    return write(name, f"date,{header}\n" + "".join(f"{month},{x}\n" for month, x in zip(MONTHS, values, strict=True)))


def warnings(**macro):
    found = run(stress_of(tape(OHIO), macro=STATED | macro, rates="up")).manifest["warnings"]
    return [text for text in found if not re.search("no history|who lives|unverified|has no effect", text)]


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    ("key", "source", "place", "quarter", "expected"),
    [
        ("local_house_prices", PUBLISHED / "HPI_AT_metro.csv.gz", "10180", "1999Q4", 115.43),
        ("local_house_prices", PUBLISHED / "HPI_AT_3zip.xlsx", "10", "1995Q2", 101.38),
        ("house_prices", PUBLISHED / "HPI_PO_monthly_hist.xls", "DV_PAC", "1991Q1", (100 + 100.51 + 100.13) / 3),
        (
            "house_prices",
            {"file": MACRO / "recent" / "hpi_po_monthly_hist.xlsx", "column": "NSA"},
            "USA",
            "2025Q2",
            (442.72 + 444.6 + 444.53) / 3,
        ),
        (
            "unemployment",
            PUBLISHED / "State_level_unemployment_rate_Monthly.txt",
            "AK",
            "1976Q1",
            (0.072 + 0.071 + 0.071) / 3,
        ),
        ("unemployment", MACRO / "recent" / "UNRATE.csv", "USA", "1990Q1", 0.053),
    ],
)
def test_publishers_files(key, source, place, quarter, expected):
    read = economy(**{key: source})
    assert value(getattr(read, key), place, quarter) == pytest.approx(expected)
    assert not [notice for notice in read.notices if isinstance(notice, str)]


@needs_shared
def test_freddie_macs_workbook_agrees_with_freds_copy():
    quarters = np.arange(quarter_number("1972Q1"), quarter_number("2024Q1"))
    own, fred = (
        economy(mortgage_rate=file).mortgage_rate.at(quarters)
        for file in (PUBLISHED / "historicalweeklydata.xlsx", MACRO / "MORTGAGE30US.csv")
    )
    # A few weeks are dated a day apart, and so fall in different months.
    assert np.median(np.abs(own - fred)) < 1e-12 and np.abs(own - fred).max() < 5e-4


def test_the_master_file_needs_a_choice_of_index():
    file = write("master.csv", MASTER)
    with pytest.raises(InputError, match="column hpi_flavor tells apart: purchase-only, all"):
        economy(house_prices=file)
    for flavor, level in (("purchase-only", 201), ("all", 300)):
        read = economy(house_prices={"file": file, "where": {"hpi_flavor": flavor}})
        assert value(read.house_prices, "OH", "2007Q2") == level


@pytest.mark.parametrize(
    "text",
    [
        "state,date,unemployment\nNew  york,2007Q1,4\nCalifornia,2007Q1,5\nUnited States,2007Q1,6\n",
        "date,New York,California,US\n2007Q1,4,5,6\n",
        "DATE,NYUR,CAUR,UNRATE\n2007Q1,4,5%,6\n",
    ],
)
def test_places_by_any_name_in_rows_or_columns(text):
    read = economy(unemployment=write("u.csv", text)).unemployment
    assert [value(read, place, "2007Q1") for place in ("NY", "CA", "USA")] == pytest.approx([0.04, 0.05, 0.06])


def test_idaho_is_not_an_identifier():
    read = economy(unemployment=write("u.csv", "date,ID,WY,USA\n2007Q1,4,5,6\n")).unemployment
    assert value(read, "ID", "2007Q1") == pytest.approx(0.04)


def test_a_percent_sign_on_some_rows_changes_no_other_row():
    read = economy(unemployment=write("u.csv", "date,x\n2007Q1,0.5\n2007Q2,5%\n")).unemployment
    assert value(read, "USA", "2007Q1") == pytest.approx(0.005)


def test_a_city_is_not_taken_for_the_state_of_its_name():
    text = "place,date,index\n" + "".join(f"{city},2007Q1,100\n" for city in ("Washington", "Boston", "Miami"))
    assert "WA" not in economy(local_house_prices=write("h.csv", text)).local_house_prices.places


LATE = np.arange(len(MONTHS)) >= 54
SLIPS = {
    "change of unit": (lambda: {"treasury_10y": monthly("x", 5 * WOBBLE / np.where(LATE, 100, 1))}, "2007-07.*unit"),
    "new base": (lambda: {"house_prices": monthly("x", np.where(LATE, 100, 170) * WOBBLE)}, "2007-07.*new base"),
    "filled forward": (lambda: {"mortgage_rate": monthly("x", np.r_[6 * WOBBLE[:40], [6] * 20])}, "filled forward"),
    "consumer prices": (lambda: {"house_prices": monthly("CUUR0000SA0L2", 100 * WOBBLE)}, "consumer price index"),
    "a rate as an index": (lambda: {"house_prices": monthly("x", 5 * WOBBLE**5)}, "moves up and down too much"),
    "swapped rates": (
        lambda: {"treasury_10y": monthly("x", 6 * WOBBLE), "mortgage_rate": monthly("x", 4 * WOBBLE, "m.csv")},
        "wrong way round",
    ),
    "states by number": (
        lambda: {"unemployment": write("u.csv", "state,date,x\n39,2007Q4,9\nUSA,2007Q4,5\n")},
        "No loan is in any of the places",
    ),
    "one city for all": (lambda: {"house_prices": monthly("LVXRNSA", 100 * WOBBLE)}, "serves every loan"),
    "a logarithm": (lambda: {"house_prices": monthly("log_hpi", np.log(100 * WOBBLE))}, "logarithm"),
    "one place for all": (lambda: {"house_prices": monthly("Pacific (SA)", 100 * WOBBLE)}, "serves every loan"),
}


@pytest.mark.parametrize(("macro", "message"), SLIPS.values(), ids=SLIPS)
def test_a_slip_gets_one_warning(macro, message):
    (warning,) = warnings(**macro())
    assert re.search(message, warning)


def test_a_fault_before_the_loans_were_made_is_not_told():
    assert warnings(house_prices=monthly("x", np.where(np.arange(len(MONTHS)) > 5, 100, 170) * WOBBLE)) == []


@needs_shared
def test_real_history_gets_no_warning():
    assert warnings(**REAL_MACRO | {"house_prices": MACRO / "HPI_AT_state.csv"}) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("quarter,index\n0,100\n1,0.98\n2,0.95\n", "multiplied by 0.0098 in quarter 1"),
        ("quarter,index\n0,100\n1,98\n2,0.95\n", "in quarter 2"),
        ("index,quarter,hpi\n1,1,0.9\n2,2,0.8\n3,3,0.8\n4,4,0.8\n", "only numbers its rows"),
    ],
)
def test_a_path_that_is_not_one(text, message):
    with pytest.raises(InputError, match=message):
        run(stress_of(tape(OHIO), house_prices=write("path.csv", text)))
