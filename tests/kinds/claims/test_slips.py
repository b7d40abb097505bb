"""The wrong thing in the right shape, among a firm's files."""

import re

import numpy as np
import polars as pl
import pytest

from tests.support import SHARED, needs_shared, run, write

DAYS = np.busday_offset("2007-03-01", np.arange(80))
PRICES = 50 * np.exp(np.cumsum(np.random.default_rng(5).normal(0, 0.015, len(DAYS))))
SPLIT = PRICES * np.where(np.arange(len(DAYS)) < 50, 2, 1)


def saved(name, **columns):
    pl.DataFrame({"date": DAYS, **columns}).write_csv(name)
    return name


def warnings(**series):
    keys = {
        "price": saved("prices.csv", close=PRICES, symbol="FNMA"),
        "shares": 1,
        "window": 20,
        "balance_sheets": [{"date": "2006-12-31", "senior": 790}],
    }
    rate = {} if "risk_free_rate" in series else {"risk_free_rate": 0.03}
    return run({"kind": "claims", "market": rate, "series": keys | series}).manifest["warnings"]


def counts(*rows):
    return {"shares": None, "share_counts": write("shares.csv", "date,shares\n" + "\n".join(rows))}


def sheets(text):
    return {"balance_sheets": None, "balance_sheet_table": write("sheets.csv", text)}


def book(text):
    file = write("book.csv", "date,assets,equity\n" + text)
    return {"balance_sheets": None, "book_values": {"assets": file, "equity": file, "split": {"senior": 1}}}


def implied(values, scale):
    file = {"file": saved("iv.csv", iv=values), "scale": scale}
    return {"volatility": "implied", "implied_volatility": file, "window": None}


SLIPS = {
    "split": (lambda: {"price": saved("p.csv", close=SPLIT)}, f"on {DAYS[50]}. Is that a split"),
    "split, with a constant count": (
        lambda: {"price": saved("p.csv", close=SPLIT), "adjusted_price": "prices.csv"},
        "p.csv, column close goes from .* a split",
    ),
    "split in the index": (lambda: {"adjusted_price": saved("p.csv", close=SPLIT)}, "p.csv.* a split"),
    "count in another unit": (lambda: counts("2006-12-31,0.97", "2007-05-15,974"), "974 on 2007-05-15.*change of unit"),
    "balance sheet in another unit": (
        lambda: sheets("date,senior\n2006-09-30,790\n2006-12-31,795000\n"),
        "sheets.csv: senior goes from 790",
    ),
    "a part of the debt in another unit": (
        lambda: sheets("date,senior_short_term,senior_long_term\n2006-09-30,260,550\n2006-12-31,265,0.55\n"),
        "senior_long_term goes from 550",
    ),
    "a junior layer in another unit": (lambda: sheets("date,senior,preferred\n2006-12-31,790,17000\n"), "junior layer"),
    "dates a day early": (
        lambda: {"price": saved("p.csv", date=DAYS - np.timedelta64(1, "D"), close=PRICES)},
        "Sundays and no Fridays",
    ),
    "the market's prices": (lambda: {"price": saved("p.csv", close=PRICES, symbol="^GSPC")}, "not a firm"),
    "book equity in another unit": (lambda: book("2006-12-31,840,0.041\n"), "Are both in the same unit"),
    "another firm's debt": (lambda: sheets("firm,date,senior\nFreddie Mac,2006-12-31,700\n"), "FNMA.* Freddie Mac"),
    "another firm's file": (lambda: {"adjusted_price": saved("FMCC.csv", close=PRICES)}, "FNMA.* FMCC"),
    "volatility scaled twice": (lambda: implied(PRICES / 100, 0.01), "holds fractions already"),
    "low rates in percent": (
        lambda: {"risk_free_rate": saved("r.csv", DGS1=np.arange(len(DAYS)) % 8 / 100 + 0.1)},
        "If the file is in percent",
    ),
    "rates scaled twice": (
        lambda: {"risk_free_rate": {"file": saved("r.csv", r=(PRICES / 1000).round(4)), "scale": 0.01}},
        "holds fractions already",
    ),
}
SOUND = {
    "clean": dict,
    "a split that the counts undo": lambda: {
        "price": saved("p.csv", close=SPLIT),
        "adjusted_price": "prices.csv",
        **counts("2006-12-31,0.5", f"{DAYS[50]},1"),
    },
    "a split before the days used": lambda: {"price": saved("p.csv", close=SPLIT), "from": str(DAYS[75])},
    "a firm under two names": lambda: sheets("firm,date,senior\nFannie Mae,2006-12-31,790\n"),
    "volatility in percent": lambda: implied(PRICES, 0.01),
    "low rates, scaled": lambda: {
        "risk_free_rate": {"file": saved("r.csv", DGS1=np.arange(len(DAYS)) % 8 / 100 + 0.1), "scale": 0.01}
    },
}


@pytest.mark.parametrize(("series", "message"), SLIPS.values(), ids=SLIPS)
def test_a_slip_gets_a_warning(series, message):
    assert re.search(message, " ".join(warnings(**series())))


@pytest.mark.parametrize("series", SOUND.values(), ids=SOUND)
def test_sound_files_get_none(series):
    assert warnings(**series()) == []


def test_the_run_and_the_manifest_say_which_column_was_taken(cli):
    assert "Read synthetic-prices.csv: equity for series.equity" in cli("calibrate", "claims-series.yaml").stderr
    columns = run("claims-series.yaml").manifest["columns"]
    assert {"file": "synthetic-prices.csv", "column": "index", "key": "series.index"} in columns


@needs_shared
@pytest.mark.parametrize("firm", ["FNMA", "FMCC"])
def test_the_fall_of_september_2008_is_not_questioned(firm):
    quarters = [{"date": f"{year}-06-30", "senior": 300} for year in range(1999, 2023)]
    price = SHARED / "data" / "equity" / f"{firm}.csv"
    assert warnings(price=price, balance_sheets=quarters) == []
