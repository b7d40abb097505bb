"""Rows in the publishers' layouts, typed from their documentation, and small scenarios of loans."""

import warnings
from pathlib import Path

import gsecli
from gsecli.readers.loans.build import load
from gsecli.readers.loans.settings import LoanFiles
from tests.support import ROOT, SHARED, write

LOANS, MACRO = SHARED / "data" / "loans", SHARED / "data" / "macro"
STRESS, FIT, BACKTEST = (ROOT / "scenarios" / f"{name}.yaml" for name in ("stress", "fit", "backtest"))
STATED = {"house_prices": 0, "treasury_10y": "5%", "treasury_1y": "4%", "mortgage_rate": "6%"}
REAL_MACRO = {
    "house_prices": MACRO / "HPI_AT_us_and_census.csv",
    "treasury_10y": MACRO / "GS10.csv",
    "treasury_1y": MACRO / "GS1.csv",
    "mortgage_rate": MACRO / "MORTGAGE30US.csv",
}
TAPE_COLUMNS = {
    name: name for name in ("id", "first_payment", "term", "original_balance", "original_rate", "original_ltv", "state")
}


def row(width, fields):
    return "|".join(str(fields.get(position, "")) for position in range(1, width + 1))


def saved(name, rows):
    return write(name, "".join(f"{line}\n" for line in rows))


def months(first, count):
    """(year, month) from YYYYMM on."""
    start = first // 100 * 12 + first % 100 - 1
    return [(month // 12, month % 12 + 1) for month in range(start, start + count)]


def freddie_origination(width=32, loan="F07Q10000023", changes=None):
    fields = {1: 720, 2: 200703, 4: 203702, 6: "000", 7: 1, 8: "P", 9: 80, 10: 35, 11: 100000, 12: 80, 13: 6.5}
    return row(width, fields | {16: "FRM", 17: "OH", 20: loan, 22: 360, 24: "A Bank, N.A."} | (changes or {}))


def freddie_history(width=32, loan="F07Q10000023", count=12, last=None, first=200702):
    rows = [
        {1: loan, 2: f"{year}{month:02}", 3: 100000 - 100 * at, 4: 0, 5: at, 11: 6.5}
        for at, (year, month) in enumerate(months(first, count))
    ]
    rows[-1] |= last or {}
    return [row(width, fields) for fields in rows]


def fannie_acquisition(width=25, loan=100000000001, changes=None):
    fields = {1: loan, 2: "R", 3: "A BANK, N.A.", 4: 6.5, 5: 100000, 6: 360, 7: "01/2007", 8: "03/2007", 9: 80, 10: 80}
    return row(width, fields | {12: 35, 13: 720, 17: 1, 18: "P", 19: "OH", 22: "FRM"} | (changes or {}))


def fannie_performance(width=31, loan=100000000001, count=12, last=None):
    rows = [
        {1: loan, 2: f"{month:02}/01/{year}", 4: 6.5, 5: 100000 - 100 * at, 11: 0, 12: "N"}
        for at, (year, month) in enumerate(months(200702, count))
    ]
    rows[-1] |= last or {}
    return [row(width, fields) for fields in rows]


def fannie_one_file(width=108, loan=100000000001, count=12, last=None):
    fixed = {2: loan, 5: "A Bank, N.A.", 8: 6.5, 10: 100000, 13: 360, 15: "032007", 20: 80, 21: 80, 23: 35, 24: 720}
    fixed |= {29: 1, 30: "P", 31: "OH", 35: "FRM", 40: "00", 42: "N", 9: 6.5}
    rows = [
        fixed | {3: f"{month:02}{year}", 12: 100000 - 100 * at}
        for at, (year, month) in enumerate(months(200702, count))
    ]
    rows[-1] |= last or {}
    return [row(width, fields) for fields in rows]


def panel_of(*files, **settings):
    return load(LoanFiles(files=[Path(file) for file in files], **settings))[0]


def contents(panel):
    """Without the identifiers, which differ between the publishers."""
    return panel.loans.drop("id").to_dicts(), panel.history.to_dicts()


def tape(*loans, name="tape.csv"):
    """The `loans` block for some (first payment, balance, rate, LTV, state)."""
    lines = [
        f"L{at},{first},360,{balance},{rate},{ltv},{state}"
        for at, (first, balance, rate, ltv, state) in enumerate(loans)
    ]
    return {"files": str(saved(name, [",".join(TAPE_COLUMNS), *lines])), "columns": TAPE_COLUMNS}


def told(scenario, settings=None):
    """The warnings of a run, one a line."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        gsecli.run(scenario, set=settings)
    return "\n".join(str(warning.message) for warning in caught)


def stress_of(loans, **settings):
    return {"kind": "stress", "loans": loans, "macro": STATED, "as_of": "2007Q4", **settings}
