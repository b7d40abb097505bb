"""Whole runs of the capital rule on loans: the figures, the tables, the terminal and the page."""

from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import gsecli
from gsecli.kinds.mortgages import partitions
from tests.support import SHARED, needs_shared, read_csv, run, table_bytes

SMALL = {"loans.synthetic.count": 600}
RANGE = {"as_of": {"from": "2024Q3", "to": "2024Q4"}}
TRANCHES = {
    "B": {"attachment": 0, "detachment": 0.005},
    "M": {"attachment": 0.005, "detachment": 0.045, "sold_share": 0.95},
    "A": {"attachment": 0.045, "detachment": 1},
}
CRT = {"crt": {"expected_loss": 0.0025, "effectiveness": 0.9, "tranches": TRANCHES}}


def figures(scenario, settings):
    return run(scenario, settings).summary.row(-1, named=True)


@needs_shared
def test_fannie_maes_loans_of_2007_against_a_separate_implementation():
    example = SHARED / "examples" / "capital.yaml"
    found = figures(example, {})
    assert (found["loans"], round(found["balance"]), found["unverified_share"]) == (10_000, 1_895_247_129, 1)
    assert (round(found["risk_weight"], 4), round(found["capital_bp"], 1)) == (0.9979, 798.3)
    assert round(found["fallback_share"], 3) == 0.125
    assert round(figures(example, {"counterparty_haircut": None})["risk_weight"], 4) == 1.0630
    assert round(figures(example, {"missing_values": "strict"})["risk_weight"], 4) == 2.1653


def test_every_table_adds_up_to_the_summary_at_every_date():
    results = run("capital.yaml", SMALL | RANGE | CRT | {"loan_detail": True}, out="out")
    summary, loans = results.summary, pl.read_csv("out/loans.csv")
    assert summary["as_of"].to_list() == ["2024Q3", "2024Q4"]

    def by_date(table, column):
        return pytest.approx(table.group_by("as_of").agg(pl.col(column).sum()).sort("as_of")[column].to_list())

    for table in (loans, *(results.tables[f"by_{key}"] for key in ("ltv", "credit_score", "vintage", "segment"))):
        assert summary["rwa"].to_list() == by_date(table, "rwa")
        assert summary["balance"].to_list() == by_date(table, "balance")
    assert (summary["fallback_share"] * summary["rwa"]).to_list() == by_date(loans.filter(source="fallback"), "rwa")
    assert summary["rwa_after_crt"].to_list() == by_date(results.tables["tranches"], "rwa")
    in_the_firm = summary["rwa_total"] - summary["rwa_operational"] - 100_000_000
    assert in_the_firm.to_list() == pytest.approx(summary["rwa_after_crt"].to_list())
    assert summary.row(-1, named=True) == figures("capital.yaml", SMALL | CRT)


def test_partitions_change_no_figure(monkeypatch):
    settings = SMALL | RANGE | {"loan_detail": True, "book.balance": 1e9, "loans.synthetic.histories_to": "2024Q4"}
    settings |= {"macro.treasury_10y": 0.04, "macro.treasury_1y": 0.03}
    whole = run("capital.yaml", settings, out="whole", jobs=1)
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 170)
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 100)
    cut = run("capital.yaml", settings, out="cut", jobs=1)
    for name, table in whole.tables.items():
        assert_frame_equal(cut.tables[name], table, rel_tol=1e-12)
    assert_frame_equal(pl.read_csv("cut/loans.csv"), pl.read_csv("whole/loans.csv"), rel_tol=1e-12)


@pytest.mark.slow
def test_the_tables_are_the_same_for_any_number_of_jobs():
    for jobs in (1, 2):
        run("capital.yaml", {"loans.synthetic.count": 260_000}, out=str(jobs), jobs=jobs)
    assert table_bytes("1") == table_bytes("2")


@pytest.mark.slow
def test_the_terminal_the_tables_and_the_page_say_what_is_unverified(cli):
    shown = cli("stress", "capital.yaml", "--set", "loans.synthetic.count=600", "--out", "out", "--report")
    for words in (
        "not FHFA's own figures",
        "On unverified or fallback tables",
        "What was put in place of missing data",
    ):
        assert words in " ".join(shown.output.split())
    sources = {(row["table"], row["source"]): int(row["loans"]) for row in read_csv("out/sources.csv")}
    assert sources["Table 2 (performing)", "unverified"] == sources["Table 6 (multipliers)", "official"] == 600
    fallbacks = {row["field"]: int(row["loans"]) for row in read_csv("out/substitutions.csv")}
    assert fallbacks["Table 8 (cancelable)"] == sources["Table 8 (cancelable)", "fallback"]
    page = Path("out/report.html").read_text()
    for words in (
        "Resting on unverified tables",
        "What was put in place of missing data",
        "Required against available",
        "by credit score",
    ):
        assert words in page


def test_a_loans_id_stays_text():
    tape = {"id": ["=1+1"], "made": ["2024-01"], "upb": [1e5], "ltv": [0.8], "rate": [0.06], "term": [360]}
    columns = {"id": "id", "originated": "made", "original_balance": "upb", "original_ltv": "ltv"}
    pl.DataFrame(tape).write_csv("tape.csv")
    loans = {"files": ["tape.csv"], "columns": columns | {"original_rate": "rate", "term": "term"}, "synthetic": None}
    run("capital.yaml", {"loans": loans, "loan_detail": True}, out="out")
    assert read_csv("out/loans.csv")[0]["id"] == "'=1+1"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"crt.tranches.M.attachment": 0.01}, "leaves a gap"),
        ({"crt.tranches.M.attachment": 0.001}, "leaves an overlap"),
        ({"crt.tranches.A.detachment": 0.9}, "cover the book up to 1"),
        ({"counterparty_haircut": 20}, "20%"),
        ({"as_of": None}, "as_of is missing"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(gsecli.InputError, match=message):
        run("capital.yaml", CRT | settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (CRT, "relief for crt is unverified"),
        ({"book.balance": 1e12}, "over firm.adjusted_total_assets"),
        ({"book.balance": 3.6}, "under 1% of firm"),
    ],
)
def test_warnings(settings, message):
    with pytest.warns(gsecli.GsecliWarning) as caught:
        gsecli.run("capital.yaml", set=SMALL | settings)
    assert any(message in str(each.message) for each in caught)
