"""The `book` block, and arrears."""

import numpy as np
import polars as pl
import pytest
from scipy.special import expit

from gsecli import InputError
from tests.mortgages import BACKTEST, FIT, STATED, TAPE_COLUMNS, stress_of, tape, told
from tests.support import run, write

LOANS = (
    (200403, 100_000, 6.5, 95, "CA"),
    (200503, 300_000, 7, 80, "OH"),
    (200606, 200_000, 6, 60, "CA"),
    (200703, 150_000, 6.5, 90, "NV"),
)
DEFAULT, PREPAY = np.exp([-4, -3]) / (1 + np.exp([-4, -3]).sum())


def flat_model(event="credit-event"):
    return str(write("flat.csv", f"variable,above,up_to,default,prepay,event\nintercept,,,-4,-3,{event}\n"))


def stress(book, loans=LOANS, **settings):
    return stress_of(tape(*loans), book=book, rates=["down"], **settings)


def balances(result):
    return dict(result["by_vintage"].select("vintage", "balance").rows())


@pytest.mark.parametrize(
    ("only", "kept"),
    [
        ({"original_ltv": {"above": 0.6, "up_to": "90%"}}, [1, 3]),
        ({"state": ["California", "nv"], "vintage": {"above": 2004}}, [2, 3]),
        ({"term": 360, "state": "OH"}, [1]),
    ],
)
def test_only_gives_what_a_file_of_those_loans_gives(only, kept):
    chosen = run(stress({"only": only}))
    assert chosen["left_out"].select("reason", "loans").rows() == [("outside book.only", 4 - len(kept))]
    assert chosen.summary.equals(run(stress({}, [LOANS[at] for at in kept])).summary)


@pytest.mark.parametrize(
    ("book", "said"),
    [
        ({"only": {"original_ltv": {"up_to": 80}}}, "Write fractions"),
        ({"only": {"original_ltv": {"above": 0.9, "up_to": 0.8}}}, "which no loan can be"),
        ({"only": {"state": {"above": 1}}}, "the field is text"),
        ({"only": {"state": ["Calfornia"]}}, "two letters or its name"),
        ({"only": {"term": ["long"]}}, "the field is a number"),
        ({"only": {"fico": {"above": 700}}}, "book.only has fico"),
        ({"only": {"credit_score": {"above": 700}}}, "book.only has credit_score"),
        ({"only": {"state": ["TX"]}}, "keeps none of the 4 loans"),
        ({"balance_by_vintage": {"early": 1}}, "is not a year"),
        ({"balance_by_vintage": {2005: 1, 2007: 1}}, "nothing for the loans of 2006"),
        ({"balance_by_vintage": {2007: 1, 2008: 1}}, "2008, after as_of 2007Q4"),
        ({"balance_by_vintage": dict.fromkeys(range(2003, 2008), 1)}, "for 2003, but no loan was made"),
    ],
)
def test_a_block_that_cannot_be_right_is_refused(book, said):
    with pytest.raises(InputError, match=said):
        run(stress(book))


@pytest.mark.parametrize("scenario", [FIT, BACKTEST])
def test_kinds_that_value_no_book_refuse_its_weights(scenario):
    with pytest.raises(InputError, match="means nothing in kind"):
        run(scenario, {"book.survival": "model"})


def test_a_weight_scales_money_and_no_variable():
    plain, scaled = (run(stress(book, new_business={})) for book in ({}, {"balance": 7}))
    for name in ("default_rate", "prepay_rate", "net_loss_bp", "new_net_loss_bp"):
        assert scaled.summary[name][0] == pytest.approx(plain.summary[name][0], rel=1e-10)
    assert scaled.summary["balance"][0] == pytest.approx(7)
    assert scaled["book"]["current_ltv_median"][0] == pytest.approx(plain["book"]["current_ltv_median"][0])
    ltv = np.average([0.95, 0.8, 0.6, 0.9], weights=plain["by_vintage"]["balance"])
    assert scaled["book"]["original_ltv_by_balance"][0] == pytest.approx(ltv)


def test_survival_is_the_chance_of_neither_ending_in_any_quarter():
    whole, alive = (balances(run(stress({"survival": way}, model=flat_model()))) for way in ("all", "model"))
    quarters = {2004: 15, 2005: 11, 2006: 6, 2007: 3}
    assert alive == pytest.approx({year: whole[year] * (1 - DEFAULT - PREPAY) ** quarters[year] for year in whole})


def test_years_are_scaled_merged_left_out_and_then_scaled_together():
    result = run(stress({"balance_by_vintage": {2005: 30, 2006: 0, 2007: 10}, "balance": 4}))
    found, plain = balances(result), balances(run(stress({})))
    assert (found[2004] + found[2005], found[2007]) == pytest.approx((3, 1)) and 2006 not in found
    assert found[2004] / found[2005] == pytest.approx(plain[2004] / plain[2005])
    assert result["left_out"]["loans"].to_list() == [1]


def test_a_year_with_no_loans_gets_copies_at_its_own_rates():
    months = [
        f"{year}-{month:02}-01,{6 if year < 2007 else 7.5}" for year in range(2000, 2008) for month in range(1, 13)
    ]
    macro = STATED | {"mortgage_rate": str(write("rates.csv", "\n".join(["date,mortgage_rate", *months])))}
    scenario = stress({"balance_by_vintage": {2006: 0, 2007: 9}}, [LOANS[2]] * 600, macro=macro, as_of="2007Q3")
    whole, new = run(scenario)["book"].rows(named=True)
    assert (whole["loans"], whole["balance"], whole["mean_rate"]) == pytest.approx((600, 9, 0.075))
    assert abs(new["loans"] - 200) < 35  # A third of the months, within three binomial deviations.
    assert "no loans of 2007, so book.balance_by_vintage takes copies of those of 2006" in told(scenario)


def late_loan(months, **settings):
    loans = tape(LOANS[0])
    pl.read_csv(loans["files"]).with_columns(balance=90_000, late=months).write_csv(loans["files"])
    loans |= {"columns": TAPE_COLUMNS | {"balance": "balance", "months_late": "late"}, "reported": "2007-12"}
    return stress_of(loans, rates=["down"], **{"model": flat_model("180-days-late")} | settings)


def test_a_late_loan_defaults_next_quarter_with_its_keys_chance():
    first = run(late_loan(2, arrears={"two_months": 0.4}))["by_quarter"].row(0, named=True)
    assert first["defaulted"] / (first["defaulted"] + first["prepaid"] + first["balance"]) == pytest.approx(0.4)


@pytest.mark.parametrize(("months", "quarter"), [(6, 7), (7, 6), (9, 6), (10, 5), (40, 1)])
def test_a_loan_that_has_defaulted_is_sold_a_lag_after_its_first_missed_payment(months, quarter):
    path = [1 - 0.01 * at for at in range(1, 41)]
    row = run(late_loan(months, house_prices={"path": path})).summary.row(0, named=True)
    ltv = 90_000 / (100_000 / 0.95 * path[quarter - 1])
    assert (row["default_rate"], row["pv_fees"]) == (1, 0)
    assert row["liquidation_rate"] == pytest.approx(expit(0.84 + 3.83 * (ltv - 1)))


def test_arrears_change_nothing_for_a_model_of_credit_events():
    current, late = (run(late_loan(months, model="ofheo-reconstructed")).summary for months in (0, 9))
    assert late.equals(current) and "liquidation_rate" not in late.columns
    assert "arrears" in told(late_loan(1, model="ofheo-reconstructed", arrears={"one_month": 0.5}))


def test_growth_after_the_path_is_used_by_the_lag():
    assert "growth_after" not in told(late_loan(0, house_prices={"path": "ofheo", "growth_after": 0.02}))


def test_the_agency_model_does_not_take_an_extra_for_its_field():
    loans = tape(*LOANS)
    loans["columns"] = TAPE_COLUMNS | {"extra": {"purpose": "term"}}
    with pytest.raises(InputError, match="these loans have an extra of that name"):
        run(stress_of(loans, model="agency"))
