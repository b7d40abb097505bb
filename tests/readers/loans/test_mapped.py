import pytest

from gsecli.errors import InputError
from tests.mortgages import TAPE_COLUMNS, contents, panel_of, saved

HEADER = "Loan;Made;Due;Amount;Rate;LTV;Date;Balance;Status;Use"
COLUMNS = dict(
    zip(
        [
            "id",
            "originated",
            "maturity",
            "original_balance",
            "rate",
            "original_ltv",
            "period",
            "balance",
            "status",
            "investor",
        ],
        HEADER.split(";"),
        strict=True,
    )
)
ROWS = [
    "a;2006-01-15;2036-02-01;100.000,00;6,5;80;2006Q3;99.000,50;0;P",
    "a;2006-01-15;2036-02-01;100.000,00;6,5;80;2006Q2;99.500,00;0;P",
    "a;2006-01-15;2036-02-01;100.000,00;7,5;80;2006Q4;;Default;P",
    "b;2006-05-15;2021-06-01;50.000,00;6,0;999;2006Q4;49.000,00;;I",
]


def read(rows=ROWS, **settings):
    return panel_of(saved("panel.csv", [HEADER, *rows]), **{"columns": COLUMNS, **settings})


def test_a_quarterly_panel_with_decimal_commas():
    panel = read()
    a, b = panel.loans.to_dicts()
    assert (a["term"], a["original_rate"], a["outcome"], a["first_seen"]) == (360, 0.065, "default", 2006 * 12 + 3)
    assert (b["term"], b["original_ltv"], b["outcome"], b["investor"]) == (180, None, "active", 1)
    assert panel.history["balance"].to_list() == [99_500, 99_000.5, 99_000.5, 49_000]


def test_quarters_dated_by_their_first_day():
    days = {"2006Q2": "2006-04-01", "2006Q3": "2006-07-01", "2006Q4": "2006-10-01"}
    rows = [line.replace(quarter, day) for line in ROWS for quarter, day in days.items() if quarter in line]
    assert contents(read(rows)) == contents(read())


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ([ROWS[0].replace(";0;", ";2;")], {}, "line 2: Status is 2. List it under one of loans.codes.alive"),
        ([*ROWS, ROWS[0].replace("6,5", "65")], {}, "line 6: Rate is 65. It must be from 0% to 50%"),
        ([ROWS[1], ROWS[0].replace("6,5", "0,065")], {}, "line 3: Rate is 0,065. Is it a fraction among"),
        ([ROWS[0].replace("100.000,00", "100")], {}, "mostly 990 times the original ones"),
        ([ROWS[0], ROWS[0].replace("2006Q3", "2007Q3")], {}, "12 months apart"),
        ([ROWS[0].replace("2006Q3", "")], {}, "line 2: Date is empty"),
        (ROWS, {"columns": COLUMNS | {"state": "St"}}, "has no column St"),
        (ROWS, {"columns": COLUMNS | {"extra": {"loss": "LTV"}}}, "extra has loss, which is a field already"),
    ],
)
def test_slips_in_a_map(rows, settings, message):
    with pytest.raises(InputError, match=message):
        read(rows, **settings)


def test_a_tape_of_current_balances_is_a_history_of_one_date():
    file = saved("tape.csv", [",".join([*TAPE_COLUMNS, "now"]), "1,200703,360,1e5,0.065,0.8,oh,90000"])
    panel = panel_of(file, columns=TAPE_COLUMNS | {"balance": "now"}, reported="2009Q4", percent=False)
    assert panel.history.select("month", "balance", "rate").row(0) == (2009 * 12 + 11, 90_000, 0.065)
    assert panel.loans["state"][0] == "OH"


def test_a_balance_that_falls_to_zero_for_good_ends_the_loan():
    rows = [ROWS[1], ROWS[0].replace("99.000,50", "0"), ROWS[3].replace("49.000,00", "0")]
    assert read(rows).loans.select("outcome", "last_seen").rows() == [
        ("censored", 2006 * 12 + 8),
        ("censored", 2006 * 12 + 11),
    ]


def test_bad_rows_can_be_skipped():
    bad = [ROWS[0][:30], ROWS[0].replace("6,5", "six"), ROWS[0].replace(";0;", ";2;")]
    assert contents(read([*bad, *ROWS], skip_bad_rows=True)) == contents(read())
