"""The column and rows that are taken from a table, in each publisher's and tool's layout. The figures are synthetic."""

import re

import pytest

from gsecli.errors import InputError
from gsecli.kind import ColumnTaken
from gsecli.readers.series import read_series
from gsecli.readers.settings import SeriesFile
from gsecli.scenario import quantities
from tests.support import write

DAYS = ["2007-03-01", "2007-03-02", "2007-03-05", "2007-03-06"]
VALUES = [56.0, 57.5, 59.25, 58.0]


def lines(pattern, values=VALUES):
    rows = enumerate(zip(DAYS, values, strict=True))
    return "".join(pattern.format(n=n, day=day, packed=day.replace("-", ""), x=x) + "\n" for n, (day, x) in rows)


def read(text, quantity=quantities.SHARE_PRICE, firm=None, file="table.csv", **keys):
    return read_series(SeriesFile(file=write(file, text), **keys), firm, quantity, "key")


H15 = '"Unique Identifier: ","H15/a","H15/b"\n"Time Period","RIFLGFCY01_N.B","RIFLGFCY10_N.B"\n'
COMPUSTAT = "gvkey,datadate,indfmt,datafmt,tic,atq\n"
LAYOUTS = {
    "pandas series": (",FNMA\n" + lines("{day},{x}"), {}),
    "pandas series with no name": (",0\n" + lines("{day},{x}"), {}),
    "no header": (lines("{day},{x}"), {}),
    "pandas row numbers": ("Unnamed: 0,date,x\n" + lines("{n},{day},{x}"), {}),
    "old row numbers": ("index,DATE,USSTHPI\n" + lines("11{n},{day},{x}"), {"quantity": quantities.HOUSE_PRICES}),
    "every tenth row": ("index,DATE,x\n" + lines("1{n}0,{day},{x}"), {"quantity": quantities.HOUSE_PRICES}),
    "R row names": ('"","date","x"\n' + lines('"1{n}",{day},{x}'), {}),
    "a column of notes": ("date,x,note\n" + lines("{day},{x},final"), {}),
    "yfinance": ("Price,Close,Open\nTicker,FNMA,FNMA\nDate,,\n" + lines("{day},{x},1"), {"firm": "FNMA"}),
    "yfinance, two": ("Price,Close,Close\nTicker,FMCC,FNMA\nDate,,\n" + lines("{day},1,{x}"), {"firm": "FNMA"}),
    "yfinance by ticker": ("Ticker,FMCC,FNMA\nPrice,Close,Close\nDate,,\n" + lines("{day},1,{x}"), {"name": "FNMA"}),
    "CRSP": ("PERMNO,date,TICKER,PRC,VOL\n" + lines("1,{packed},FNM,-{x},9"), {"firm": "FNMA"}),
    "H.15": (H15 + lines("{day},1,{x}") + "2007-03-07,ND,ND\n", {"quantity": quantities.TREASURY_10Y}),
    "Compustat": (
        COMPUSTAT
        + lines("1,{day},INDL,STD,FNMA,{x}")
        + lines("1,{day},FS,STD,FNMA,1")
        + lines("2,{day},FS,STD,FMCC,2"),
        {"quantity": quantities.BOOK_ASSETS, "firm": "Fannie Mae"},
    ),
    "firms by company": ("date,company,close\n" + lines("{day},A,{x}") + lines("{day},B,1"), {"name": "a"}),
    "series by any column": (
        "date,basis,close\n" + lines("{day},bid,1") + lines("{day},ask,{x}"),
        {"where": {"basis": "Ask"}},
    ),
}


@pytest.mark.parametrize(("text", "keys"), LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_gives_the_series_and_no_warning(text, keys):
    series = read(text, **keys)
    assert (series.dates.astype(str).tolist(), series.values.tolist()) == (DAYS, VALUES)
    assert [type(notice) for notice in series.notices] == [ColumnTaken]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("date,index\n" + lines("{day},{n}"), {}, "index only numbers its rows"),
        ("date,company,close\n" + lines("{day},A,{x}") + lines("{day},B,1"), {}, "column company tells apart: A, B"),
        ("date,x,kind\n" + lines("{day},{x},1") + lines("{day},1,2"), {"column": "x"}, "`where: {kind: 1}`"),
        ("date,close,volume\n" + lines("{day},{x},{n}7") + f"{DAYS[0]},1,99\n", {}, "has other values at"),
        (
            "date,tic,close\n" + lines("{day},A,{x}") + lines("{day},B,1"),
            {"firm": "C"},
            "no rows for C. Its column tic",
        ),
        ("date,basis,close\n" + lines("{day},bid,1"), {"where": {"basis": "ask"}}, "no rows where basis is ask"),
        (H15 + lines("{day},1,{x}"), {"quantity": quantities.RISK_FREE_RATE}, "say with `column`"),
    ],
)
def test_what_needs_a_choice(text, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, **keys)


@pytest.mark.parametrize(
    ("header", "quantity", "keys", "taken_for"),
    [
        ("close", quantities.MARKET_VALUE, {}, "share price"),
        ("Market Cap", quantities.SHARE_PRICE, {}, "market value of equity"),
        ("Adj Close", quantities.SHARE_PRICE, {}, "adjusted share price"),
        ("Volume", quantities.SHARE_COUNT, {}, "volume of trading"),
        ("CPIAUCSL", quantities.HOUSE_PRICES, {}, "consumer price index"),
        ("USSTHPI_PC1", quantities.HOUSE_PRICES, {}, "return or change"),
        ("DGS3MO", quantities.TREASURY_10Y, {"column": "DGS3MO"}, "3-month Treasury rate"),
        ("GS30", quantities.TREASURY_10Y, {}, "Treasury rate of another maturity"),
        ("MORTGAGE15US", quantities.MORTGAGE_RATE, {}, "rate on another kind of mortgage"),
        ("value", quantities.TREASURY_10Y, {"file": "MORTGAGE30US.csv"}, "30-year mortgage rate"),
        ("close", quantities.MARKET_VALUE, {"column": "close"}, None),
        ("DGS3MO", quantities.RISK_FREE_RATE, {}, None),
        ("value", quantities.MARKET_VALUE, {"file": "price.csv"}, None),
    ],
)
def test_a_header_that_names_another_quantity_is_questioned(header, quantity, keys, taken_for):
    taken, *warnings = read(f"date,{header}\n" + lines("{day},{x}"), quantity, **keys).notices
    assert taken == (keys.get("file", "table.csv"), header, "key")
    assert [re.search(" is the (.*?), but it is read", text)[1] for text in warnings] == [taken_for][: bool(taken_for)]
