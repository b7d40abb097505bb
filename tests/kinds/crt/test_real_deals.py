"""Dates, seasoned deals, modifications, exchangeable classes and the issuer's cost."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsecli import InputError
from tests.kinds.crt.test_warnings import warnings_of
from tests.support import SHARED, needs_shared, run, write

ISSUE, SEASONED = "stacr-2026-dna1.yaml", "stacr-2026-dna1-seasoned.yaml"
STRESSED = {"cases": None, "drivers.cdr": 0.01, "drivers.rate_modification": 0.003}
FLOWS = ["balance", "interest", "principal", "loss", "interest_loss"]


@needs_shared
def test_a_seasoned_deal_against_a_separate_implementation():
    row = run(SHARED / "examples" / "crt-seasoned.yaml").summary.filter(case="maturity").row(2, named=True)
    assert (
        f"{row['accrued_interest']:.4f} {row['wal_years']:.4f} {row['discount_margin_bp']:.2f}" == "0.1956 1.4791 82.58"
    )


@pytest.mark.parametrize("day_count", ["actual/360", "30/360"])
def test_accrued_interest_margin_and_yield_against_quantlib(day_count):
    ql = pytest.importorskip("QuantLib")
    results = run(SEASONED, {"deal.day_count": day_count})
    row, months = results.summary.row(4, named=True), results["by_month"].filter(tranche="M-2B")
    bond_basis, today = ql.Thirty360(ql.Thirty360.BondBasis), ql.Date(5, 10, 2026)
    basis = ql.Actual360() if day_count == "actual/360" else bond_basis
    days = [ql.Date(25, 9, 2026), *map(ql.DateParser.parseISO, months["date"])]
    faces = [100, *(100 * months["balance"] / 39_867_015)]
    leg = []
    for start, end, opening, closing in zip(days, days[1:], faces, faces[1:], strict=False):
        leg += [ql.FixedRateCoupon(end, opening, 0.052, basis, start, end), ql.SimpleCashFlow(opening - closing, end)]
    assert row["accrued_interest"] == pytest.approx(ql.CashFlows.accruedAmount(leg, False, today))
    # QuantLib compounds a simple rate from each flow to the next.
    rate = ql.InterestRate(0.039 + row["discount_margin_bp"] / 1e4, basis, ql.Simple, ql.Annual)
    assert ql.CashFlows.npv(leg, rate, False, today, today) == pytest.approx(row["dirty_price"], abs=1e-7)
    rate = ql.InterestRate(row["mean_return"], bond_basis, ql.Compounded, ql.Annual)
    value = sum(flow.amount() * rate.discountFactor(today, flow.date()) for flow in leg)
    assert value == pytest.approx(99.148 + row["accrued_interest"], abs=1e-7)


@pytest.mark.slow
def test_a_run_restarted_from_its_own_state_gives_the_same_flows():
    def restart(month, sda, cut, lag):
        drivers = {"cpr": None, "psa": 170, "cdr": None, "sda": sda, "rate_modification": cut}
        keys = {"cases": None, "drivers": drivers, "pool.loss_lag_months": lag, "deal.tests.delinquency_limit": 0.1}
        keys |= {"deal.maturity_months": 90, "deal.first_period_months": 1}
        whole = run(ISSUE, keys)
        defaults = np.pad(whole["pool"]["defaults"].to_numpy(), (lag, 0))
        state = {
            "month": month,
            "balances": dict(whole["by_month"].filter(month=month).select("tranche", "balance").rows()[:8]),
            "cumulative_loss": whole["pool"]["loss"][:month].sum(),
            "unsettled_defaults": defaults[month : month + lag].tolist(),
            "past_unsettled": [float(defaults[m : m + lag].sum()) for m in range(max(month - 4, 1), month + 1)],
        }
        assert not warnings_of(ISSUE, keys | {"state": state}) - warnings_of(ISSUE, keys)
        later, expected = run(ISSUE, keys | {"state": state})["by_month"], whole["by_month"]
        expected = expected.filter(expected["month"] > month)
        assert later["date"].equals(expected["date"])
        np.testing.assert_allclose(later[FLOWS].to_numpy(), expected[FLOWS].to_numpy(), atol=1e-9 * 2.3e10)

    draws = st.integers(1, 80), st.sampled_from([100, 1500]), st.sampled_from([0, 0.004]), st.sampled_from([0, 7])
    settings(max_examples=12)(given(*draws)(restart))()


def test_classes_share_out_their_parts():
    months = run(ISSUE, STRESSED)["by_month"]
    a, b, whole, stripped, only = (
        months.filter(tranche=name)[FLOWS].to_numpy() for name in ("M-2A", "M-2B", "M-2", "M-2R", "M-2I")
    )
    assert whole[:, 4].sum() > 0 and not only[:, 2].any()
    np.testing.assert_allclose(whole, (a + b) * 37_850_000 / 39_867_015, atol=1e-4)
    np.testing.assert_allclose((stripped + only)[:, [1, 2, 4]], whole[:, [1, 2, 4]], atol=1e-4)


def test_classes_change_nothing_else_on_random_paths():
    keys = {"simulation.paths": 300, "drivers.rate_modification": 0.001, "deal.maturity_months": 60}
    plain, more = (run("stacr-2019-dna1.yaml", keys | x) for x in ({}, {"deal.exchangeable": {"X": {"of": ["B-2"]}}}))
    columns = ["mean_return", "expected_loss", "wal_years", "discount_margin_bp", "discount_margin_bp_se"]
    rows = plain.summary[columns].to_numpy()
    np.testing.assert_allclose(more.summary[columns].to_numpy(), [*rows, rows[4]], atol=1e-7)
    np.testing.assert_allclose(more["issuer"]["net_cost"], plain["issuer"]["net_cost"])


def test_the_issuers_net_cost_is_what_investors_gain_over_the_index():
    results = run(ISSUE, STRESSED | {"deal.tranches.A-1.discount_margin": 0.0085, "market.discount_margin": 0})
    gains = (results.summary["price_at_index"][1:5].to_numpy() / 100 - 1) * [275.9e6, 275.9e6, 37.85e6, 37.85e6]
    assert results["issuer"]["losses_transferred"].item() > 0
    assert results["issuer"]["net_cost"].item() == pytest.approx(gains.sum())
    margins = results.summary["price_at_discount"] - results.summary["price_at_index"]
    assert (margins != 0).arg_true().to_list() == [1]


def test_a_period_takes_the_last_rate_dated_by_its_start():
    write("curve.csv", "date,index_rate\n2026-09-25,0.03\n2026-10-26,0.05\n")
    pool = run(SEASONED, {"market": {"index_rate": None, "index_curve": "curve.csv"}})["pool"]
    assert pool["average_coupon"][:3].to_list() == pytest.approx([0.04, 0.04, 0.06], abs=2e-4)
    assert (pool["month"][0], pool["date"][0]) == (8, "2026-10-25")
    write("late.csv", "date,index_rate\n2026-09-26,0.03\n")
    with pytest.raises(InputError, match="no value for 2026-09-25"):
        run(SEASONED, {"market": {"index_rate": None, "index_curve": "late.csv"}})


def test_a_tranche_that_is_gone_has_empty_figures_and_a_page(cli):
    cli("crt", SEASONED, "--set", "state.balances.A-1=0", "--set", "value_retained=market", "--out", "out")
    cli("report", "out")
    results = run(SEASONED, {"state.balances.A-1": 0, "value_retained": "market"})
    row = results.summary.row(1, named=True)
    assert row["factor"] == 0 and {row[x] for x in ("mean_return", "wal_years", "dirty_price", "min_return")} == {None}
    assert np.isfinite(results["holders"]["risk_cost"].to_numpy()).all()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("state.month", 60, "the deal ends on payment date 60"),
        ("state.balances.M-1", 3e8, "Only the top tranche grows"),
        ("state.balances.M-1", None, "lacks M-1"),
        ("state.balances.M-9", 1, "is not a tranche"),
        ("state.balances.A-H", 3e10, "more than the pool's"),
        ("state.unsettled_defaults", 1e6, "needs pool.loss_lag_months"),
        ("state.unsettled_defaults", [1, -2], r"unsettled_defaults\[2\] is -2"),
        ("state.past_unsettled", [1, 2], "Give the last 5"),
        ("market.settlement_date", date(2026, 10, 25), "before 2026-10-25"),
        ("market.settlement_date", "10/5/2026", "year, month and day"),
        ("deal.closing_date", None, "needs deal.closing_date"),
        ("deal.first_payment_date", "2026-03-31", "some months lack"),
        ("deal.scheduled_senior.tranche", "M-1", "must be the second tranche"),
        ("deal.modification_groups", [["M-1", "M-2B"]], "not next to each other"),
        ("deal.exchangeable", {"X": {"of": ["B-1H"]}}, "nothing is `sold`"),
        ("deal.exchangeable", {"M-1": {"of": ["M-2A"]}}, "has the name of a tranche"),
        ("drivers.rate_modification", "10%", "more than a line's rate"),
    ],
)
def test_what_is_inconsistent_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        run(SEASONED, {key: value})
