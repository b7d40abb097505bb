"""Deals and files that are well formed, and would be misread."""

import numpy as np
import pytest

from gsecli import InputError
from gsecli.batch.check import check
from gsecli.kind import ColumnTaken
from gsecli.kinds.registry import open_study
from tests.support import extending, run, write

DEAL = """\
kind: crt
deal:
  tranches:
    A: {balance: 960}
    M: {balance: 39, sold: 30, spread: 2%}
    B: {balance: 1, spread: 10%}
  maturity_months: 60
pool: {rate: 5%, remaining_months: 360}
market: {index_rate: 3%}
drivers: {model: static, cpr: 10%, cdr: 2%, severity: 35%}
"""
FROM_FILE = "pool: {rate: null, remaining_months: null, file: pool.csv}\n"
ON_CURVES = "drivers: {cpr: null, cdr: null, psa: 300, sda: 400}\n"
ON_PATH = "drivers: {model: path, file: rates.csv, cpr: null, cdr: null, severity: null}\n"


def deal(text=""):
    return extending(write("deal.yaml", DEAL), text)


def warnings(text):
    return check(open_study(deal(text))).warnings


def test_lines_of_different_ages_run_off_as_the_sum_of_their_parts():
    write("pool.csv", "balance,rate,remaining_months,Loan Age\n600,0.05,358,2\n400,0.07,320,40\n")
    mixed = run(deal(FROM_FILE + ON_CURVES))["pool"]
    young, old = (
        run(deal(f"pool: {{rate: {rate}, remaining_months: {360 - age}, age_months: {age}}}\n{ON_CURVES}"))["pool"]
        for rate, age in ((0.05, 2), (0.07, 40))
    )
    for column in ("balance", "defaults", "prepayments"):
        np.testing.assert_allclose(mixed[column], 0.6 * young[column] + 0.4 * old[column])


def test_a_pool_file_says_what_was_taken_and_what_was_not():
    write("pool.csv", "balance,rate,remaining_months,fico\n1000,0.25,360,700\n")
    notices = check(open_study(deal(FROM_FILE)))
    assert ColumnTaken("pool.csv", "rate", "pool.file") in notices.columns
    assert "line 2: rate is 0.25, which means 25%" in notices.warnings[0] and "not used: fico" in notices.warnings[1]


def test_a_lagged_severity_needs_a_choice():
    write("rates.csv", "month,default_rate,prepay_rate,severity\n" + "".join(f"{m},0,0,{m}%\n" for m in range(1, 61)))
    (warning,) = warnings(ON_PATH + "pool: {loss_lag_months: 24}")
    assert "severity of 24 months later" in warning
    assert not warnings(ON_PATH + "pool: {loss_lag_months: 24, recovery_at: settlement}")


def test_a_new_tranche_is_not_put_last_in_silence():
    split = "deal:\n  tranches: {M: null, M-1: {balance: 20}, M-2: {balance: 19}}\n"
    (warning,) = warnings(split)
    assert "line 3: deal.tranches gains M-1, M-2 after B" in warning
    ordered = split + "  order: [A, M-1, M-2, B]"
    assert not warnings(ordered) and run(deal(ordered)).summary["tranche"].to_list() == ["A", "M-1", "M-2", "B"]
    assert not warnings("deal:\n  tranches: {B: {balance: 0.5}, C: {balance: 0.5}}")
    assert "keeps its earlier order" in warnings("deal:\n  tranches: {A: {}, B: {}, M: {}}")[0]
    with pytest.raises(InputError, match="must list each tranche once"):
        warnings(split + "  order: [A, M-1, B]")


def test_a_senior_spread_without_its_sign():
    (warning,) = warnings("deal: {tranches: {A: {spread: 0.1}}}")
    assert "A.spread is 10%, far above the 2% of M" in warning


def test_a_deal_may_be_given_in_percent_of_its_pool():
    shares = "deal: {tranches: {A: {balance: 96%}, M: {balance: 3.9%, sold: 3%}, B: {balance: 0.1%}}}"
    np.testing.assert_allclose(run(deal(shares)).summary["wal_years"], run(deal()).summary["wal_years"])


def test_a_wiped_out_tranche_has_a_yield_and_a_margin():
    results = run(deal())
    row, flows = results.summary.row(-1, named=True), results["by_month"].filter(tranche="B")["interest"].to_numpy()[:2]
    assert row["yield_of_mean_flows"] == pytest.approx(-1, abs=1e-9)
    growth = 1 + (0.03 + row["discount_margin_bp"] / 1e4) / 12
    assert flows[0] / growth + flows[1] / growth**2 == pytest.approx(1)


@pytest.mark.parametrize("name", ["ALPHA 2019-1", "Alpha\N{NO-BREAK SPACE}2019-1", "Alpha  2019\N{EN DASH}1"])
def test_a_deal_is_one_however_its_name_is_spelt(name):
    rows = f"Alpha 2019-1,2019-01-30,A,96,0,0,x\n{name},2019-01-30,M,4,3,0.05,y\n"
    write("deals.csv", f"deal,date,tranche,balance,sold,spread,price\n{rows}")
    results = run({"kind": "crt-cost", "deals": "deals.csv"})
    assert results.summary.select("deal", "default_cost_bp").rows() == [("Alpha 2019-1", pytest.approx(20))]
    assert results.manifest["warnings"] == ["deals.csv: these columns are not used: price."]
