import gzip
from datetime import date

import numpy as np
import pytest

from gsecli.errors import InputError
from gsecli.readers.dates import parse_dates
from gsecli.readers.series import read_series
from gsecli.readers.settings import SeriesFile
from gsecli.readers.table import read_table
from tests.readers.forms import CLEAN, DATES, FORMS, VALUES, parquet, read, workbook, zipped
from tests.support import SHARED, needs_shared, write


@pytest.mark.parametrize("form", FORMS)
def test_every_ordinary_form_reads_as_the_clean_file(form):
    series = read(FORMS[form], column="market_cap")
    assert (series.dates.tolist(), series.values.tolist()) == (DATES, VALUES)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        *(
            (text, date(2007, 10, 1))
            for text in ("2007-10-01", "2007/10/1", "20071001", "2007-10-01T00:00:00Z", "1-Oct-07", "October 1, 2007")
        ),
        *((text, date(2007, 10, 31)) for text in ("10/2007", "102007", "200710", "2007-10", "Oct 2007")),
        *((text, date(2007, 12, 31)) for text in ("2007Q4", "2007 Q4", "Q4 2007", "2007")),
        *((text, None) for text in ("2007-02-30", "2007Q5", "soon", "")),
    ],
)
def test_dates(text, day):
    assert parse_dates([text]) == {text: day}


def test_a_month_that_lost_its_zero():
    assert parse_dates(["92007", "102007"])["92007"] == date(2007, 9, 30)


@pytest.mark.parametrize(
    ("content", "keys", "value"),
    [
        ("date;x\n2007;1.234", {"decimal": ","}, 1234),
        ("date;x;y\n2007;1.234;0,5", {}, 1234),
        ("date;x;y\n2007;1,234;0,5", {}, 1.234),
        ("date,x\n2007,1.234", {}, 1.234),
        ('date,x\n2007,"1,234"', {}, 1234),
        ("date,x\n2007,4.5%", {}, 0.045),
        ("date,x\n2007,(12.5)", {}, -12.5),
        ("date,x\n01/02/2007,1", {"date_format": "%d/%m/%Y"}, 1),
    ],
)
def test_what_settles_a_doubt(content, keys, value):
    assert read(content, column="x", **keys).values.tolist() == [value]


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("date,x\n01/02/2007,1\n02/02/2007,1", {}, 'Set `date_format` to "%d/%m/%Y" or "%m/%d/%Y"'),
        ("date,x\n42007,1", {}, "can be read two ways"),
        ("date,x\n13/01/2007,1\n14/01/2007,1\n01/15/2007,1", {}, "line 4: date is 01/15/2007"),
        ("date;x\n2007;1.234", {}, "line 2: x is 1.234. Its mark may be for decimals or for thousands."),
        ("date\tx\n2007\t1,234", {}, "Set `decimal`"),
        ("date;x\n2006;1,5\n2007;2,5\n2008;2.5", {}, "line 4: x is 2.5."),
        ("date,x\n\n2007,abc", {}, "line 3: x is abc. Write a number"),
        ("date,x\n2007,inf", {}, "line 2: x is inf."),
        ("date,x\n2007,1,234", {}, "line 2: the header has 2 fields, and this row has 3."),
        ("date,x,y\n2007,1,2\n2008,1", {"column": "x"}, "line 3: the header has 3 fields, and this row has 2."),
        ('date,x\n2007,"1\n2008,2', {}, "line 2: the quotes in this row are not balanced"),
        ("date,x\n2007,1\n2007,2", {}, "line 3: 2007-12-31 has other values at table, line 2"),
        ("date,x,X\n2007,1,2", {"column": "x"}, "2 columns named x"),
        ("date,close\n2007,1", {"column": "clse"}, "no column clse. Is it close?"),
        ("date,x,y\n2007,1,2", {}, "say with `column` which to read: x, y."),
        ("date,firm,x\n2007,a,1\n2008,b,2", {}, "mixes several"),
        ("date,firm,x\n2007,a,1\n2008,,2\n2007,b,3", {"name": "a"}, "line 3: firm is empty. Say on every row"),
        ("date,x\n2007,4.5%", {"scale": 0.01}, "line 2: x is 4.5%. The % sign already divides it by 100."),
        ("date\n2007", {}, "has no column of values"),
        ("date,x\n" + "2007\n" * 12, {}, "and 2 more rows like these"),
        ("date,x\n2007,1\0", {}, "line 2: this is not text"),
        pytest.param("date,цена\n2007,1".encode("cp1251"), {}, "line 1: this is not text", id="Cyrillic"),
        pytest.param(zipped("a.csv")[:4] + zipped("a.csv")[5:], {}, "cannot be read", id="zip short of a byte"),
        pytest.param('date,x\n2007,"' + "1" * 200_000, {}, "line 2: the quotes", id="one endless cell"),
        ("date,x\n", {}, "a header and no rows"),
        ("", {}, "is empty"),
        pytest.param(gzip.compress(CLEAN.encode())[:-12], {}, "may be cut short", id="cut gzip"),
        pytest.param(parquet()[:-12], {}, "not a Parquet table", id="cut parquet"),
        pytest.param(zipped("a.csv", "b.csv"), {}, "holds 2 files", id="two in a zip"),
        pytest.param(workbook("A", "B"), {}, "Say which with `sheet`", id="two sheets"),
        pytest.param(workbook("A"), {"sheet": "C"}, "None is named C", id="no such sheet"),
    ],
)
def test_what_cannot_be_read_says_why(content, keys, message):
    with pytest.raises(InputError) as raised:
        read(content, **keys)
    assert message in str(raised.value)


def test_all_of_a_tables_problems_come_at_once():
    with pytest.raises(InputError) as raised:
        read("date,x\nsoon,1\n2007,one\n2008,two")
    assert [problem.split(":")[0] for problem in raised.value.problems] == [f"table, line {n}" for n in (2, 3, 4)]


def test_a_workbooks_error_names_the_row_of_the_sheet():
    with pytest.raises(InputError, match="sheet A, row 5: Date is 2007-10-01"):
        read(workbook("A"), column="Date")


def test_one_firms_column_does_not_pass_for_anothers():
    with pytest.raises(InputError, match="which to read for FMCC"):
        read("date,FNMA\n2007,1", "FMCC")


def test_a_scenario_can_name_the_rows_to_read():
    write("places.csv", "date,place,x\n2007,Bogotá,1\n2007,Lima,2\n2008,BOGOTA\N{COMBINING ACUTE ACCENT},3")
    assert read_series(SeriesFile(file="places.csv", name="bogotá")).values.tolist() == [1, 3]
    with pytest.raises(InputError, match="no column of firms or places in which to find Lima"):
        read_series(SeriesFile(file=write("one.csv", CLEAN), column="market cap", name="Lima"))


def test_a_file_is_read_again_only_once_it_changes():
    source = SeriesFile(file=write("a.csv", "date,x\n2007,1"))
    assert read_table(source, ["x"]) is read_table(source, ["x"])
    write("a.csv", "date,x\n2007,20")
    assert read_table(source, ["x"]).numbers("x").tolist() == [20]


def test_a_series_says_which_dates_it_lacks():
    days = np.arange("2007-09-29", "2007-10-17", dtype="datetime64[D]")
    with pytest.raises(InputError, match="no value for 2007-09-29 to 2007-09-30, 2007-10-09 to 2007-10-14"):
        read(CLEAN).on(days, within_days=7)
    assert read(CLEAN).on(days[2:]).tolist() == [VALUES[0]] * 14 + [VALUES[1]] * 2


@pytest.mark.parametrize("header", ["DATE,DGS10", "observation_date,DGS10"])
@pytest.mark.parametrize("holiday", [".", ""])
def test_freds_layouts(header, holiday):
    series = read(f"{header}\n2007-10-05,4.65\n2007-10-08,{holiday}\n2007-10-09,4.67\n")
    assert (series.values.tolist(), series.blank) == ([4.65, 4.67], 1)


@pytest.mark.parametrize("header", ["", "state,yr,qtr,index\n"])
def test_fhfas_layouts(header):
    series = read(f"{header}AK,2007,3,101.5\nAK,2007,4,102.5\nAL,2007,3,99\n", "AK")
    assert (series.dates.tolist(), series.values.tolist()) == ([date(2007, 9, 30), date(2007, 12, 31)], [101.5, 102.5])


@needs_shared
@pytest.mark.parametrize(
    ("file", "name", "column", "first_date", "first_value"),
    [
        ("macro/DGS10.csv", None, None, "1962-01-02", 4.06),
        ("macro/DGS3MO.csv", None, None, "2005-01-03", 2.32),
        ("macro/CUUR0000SA0L2.csv", None, None, "1935-03-01", 14),
        ("macro/HPI_AT_state.csv", "AK", None, "1975-03-31", 61.66),
        ("macro/HPI_AT_us_and_census.csv", "DV_ENC", None, "1975-03-31", 63.74),
        ("macro/HPI_EXP_state.txt", "AK", "index_nsa", "1991-03-31", 100),
        ("macro/HPI_PO_state.txt", "AK", "index_sa", "1991-03-31", 100),
        ("macro/longer_HPI_EXP_us_nsa.xls", None, None, "1975-03-31", 36.01),
        ("macro/2022-table_2a_supervisory_baseline_domestic.csv", None, "unemployment rate", "2022-03-31", 4),
        ("macro/2026_Proposed_Supervisory_Baseline_Domestic.csv", None, "10-year Treasury yield", "2026-03-31", 4.2),
        ("equity/FNMA_1996_2008.csv", "FNMA", "adjusted", "1996-01-02", 23.744287),
        ("equity/GSPC.csv", None, "close", "2000-01-03", 1455.219970703125),
    ],
)
def test_publishers_files(file, name, column, first_date, first_value):
    series = read_series(SeriesFile(file=SHARED / "data" / file, column=column), name)
    assert (str(series.dates[0]), series.values[0]) == (first_date, first_value)
    assert len(series.dates) >= 13


def test_a_date_in_parts_is_refused_with_all_of_its_parts():
    with pytest.raises(InputError, match="line 3: yr is 2,007 and qtr is 2, which make no date"):
        read('yr,qtr,x\n2007,1,5\n"2,007",2,6\n')
