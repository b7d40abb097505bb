"""Slips that leave a table well formed."""

import pytest

from gsecli.errors import InputError
from tests.mortgages import TAPE_COLUMNS, stress_of
from tests.support import run, write

DEALS = "deal,date,tranche,balance,sold,spread\nA,2019-01-30,senior,9600,0,0\n"
DRIVERS = "month,default_rate,prepay_rate,severity\n"
FIRMS = "firm,equity,equity_volatility,liabilities,debt_maturity"
CRT = {
    "kind": "crt",
    "deal": {
        "tranches": {"A": {"balance": 96}, "B": {"balance": 4, "sold": 4, "spread": 0.05}},
        "maturity_months": 120,
    },
    "pool": {"rate": 0.05, "remaining_months": 360},
    "market": {"index_rate": 0.03},
    "drivers": {"model": "static", "cpr": 0.1, "cdr": 0.01, "severity": 0.3},
}


def deals(rows):
    return {"kind": "crt-cost", "deals": write("t.csv", DEALS + rows)}


def drivers(rows):
    return CRT | {"drivers": {"model": "path", "file": write("t.csv", DRIVERS + rows)}}


def firms(text):
    return {"kind": "merton", "firms": write("t.csv", FIRMS + text), "market": {"risk_free_rate": 0.03}}


def loans(header="x", value=0, rate=6.5, **columns):
    rows = "".join(f"{n},200703,360,100000,{rate},80,OH,{value}\n" for n in range(3))
    file = write("t.csv", f"{','.join(TAPE_COLUMNS)},{header}\n{rows}")
    return stress_of({"files": file, "columns": TAPE_COLUMNS | columns}, rates="up")


SLIPS = {
    "must be an amount": lambda: deals("A,2019-01-30,M,400,0.75,0.02\n"),
    "no spread of deal A": lambda: deals("A,2019-01-30,M,400,300,0.0002\n"),
    "in month 2. Is that a change of unit": lambda: drivers("1,0.002,0.01,0.3\n2,0.00002,0.01,0.3\n"),
    "severity is never over": lambda: drivers("1,0.002,0.01,0.003\n"),
    "Years?": lambda: CRT | {"pool": {"file": write("t.csv", "balance,rate,remaining_months\n100,0.05,30\n")}},
    "debt_maturity is 60": lambda: firms("\nA,50,0.3,800,60\n"),
    "whatever its header says": lambda: firms(",dividend_yield (%)\nA,50,0.3,800,2,0.1\n"),
    "its owner lives in": lambda: loans("owner_occupied", "Y", investor="owner_occupied"),
    "holds the remaining term": lambda: loans("remaining_term", 360, term="remaining_term"),
    "not a flag": lambda: loans("mi", 1, insurance="mi"),
    "a month's rate": lambda: loans(rate=0.54),
}


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_questioned(message):
    assert message in " ".join(run(SLIPS[message]()).manifest["warnings"])


def test_a_row_of_totals_is_no_tranche():
    with pytest.raises(InputError, match="line 4: tranche is Total"):
        run(deals("A,2019-01-30,M,400,300,0.02\nA,2019-01-30,Total,10000,300,0\n"))


def test_a_format_that_turns_months_into_days_is_refused():
    rows = "".join(f"{month:02}/01/{year},5\n" for year in (2006, 2007) for month in range(1, 13))
    scenario = loans()
    scenario["macro"] = scenario["macro"] | {
        "treasury_1y": {"file": write("r.csv", "date,x\n" + rows), "date_format": "%d/%m/%Y"}
    }
    with pytest.raises(InputError, match="Swap its day and month"):
        run(scenario)
