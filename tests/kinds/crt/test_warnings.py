"""Seasoned deals that run but are probably mistyped, and figures that are easily misread."""

import json
from datetime import date
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsecli.batch.check import check
from gsecli.kinds.crt.settings import Crt
from gsecli.kinds.crt.state_settings import State
from gsecli.kinds.crt.state_warnings import state_warnings
from gsecli.kinds.registry import open_study
from gsecli.scenario.layer import merge, nest
from tests.support import ROOT, SHARED, needs_shared, run, write

ISSUE, SEASONED = "stacr-2026-dna1.yaml", "stacr-2026-dna1-seasoned.yaml"
ONE_LINE = {"pool": {"file": None, "rate": 0.065, "remaining_months": 350}}
CURVE = {"market": {"index_rate": None, "index_curve": "curve.csv"}}
CLASS = {"deal.exchangeable.X.of": ["M-2A", "M-2B"]}


def warnings_of(parent, keys):
    tree = {"extends": str(ROOT / "scenarios" / parent)}
    for key, value in keys.items():
        tree = merge(tree, nest(tuple(key.split(".")), value)) if value is not None else tree | {key: None}
    return set(check(open_study(write("study.yaml", json.dumps(tree)))).warnings)


def today(months):
    return {"state.pool": {"rate": 0.067, "remaining_months": months}}


def solving(key, figure, target, between):
    return {"solve": {"key": key, "figure": figure, "target": target, "between": between, "where": {"tranche": "M-2B"}}}


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"state.balances.B-2H": 173e6}, "no principal while B-1H has a balance"),
        ({"state.balances.M-2B": 1e7}, "no principal while M-2A has a balance"),
        ({"state.balances.B-3H": 5e7}, "B-3H, which takes the first loss"),
        ({"state.balances.B-3H": 0, "state.cumulative_loss": 1e8}, "B-2H, which takes the last 43,046,122.00"),
        ({"state.balances.M-1": 0.578}, "M-1 comes to 0.578, but is money"),
        ({"state.balances.A-H": 1.84e9}, "pays them down to deal.supplemental_cap"),
        ({"state.balances.A-H": 1.84e9, "deal.supplemental_cap": 0.3}, "against 3.5% at issue"),
        ({"state.month": 0, "market.settlement_date": "2026-03-01"}, "state.month is 0, but"),
        ({"state.month": 45, "market.settlement_date": "2029-12-01"}, "paid off on date 39"),
        ({"state.balances.A-1": 290e6}, "far above its schedule"),
        ({"state.unsettled_defaults": 0.0015, "pool.loss_lag_months": 6}, "0.0015, but is money"),
        (today(28), "Is that in years?"),
        (today(400), "of any line at issue"),
        (today(400) | ONE_LINE, "longer than the 350 months at issue"),
        ({"deal.scheduled_senior.payoff_month": 10}, "cuts short a schedule"),
        ({"deal.closing_date": "2025-04-17"}, "a first period of 342 days"),
        (CLASS | {"deal.exchangeable.X.spread": 0.02}, "more than its parts' 1.3%"),
        (CLASS | {f"deal.tranches.M-2{x}.discount_margin": 0.03 for x in "AB"}, "does not take its parts'"),
        (solving("deal.tranches.M-2B.price", "discount_margin_bp", 0.015, [90, 110]), "0.015 of one basis point"),
    ],
)
def test_what_is_doubtful_gets_a_warning(keys, warning):
    assert warning in " ".join(warnings_of(SEASONED, keys))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        today(330),
        {"state.balances.A-1": 290e6, "state.schedule_stopped": True},
        CLASS | {"deal.exchangeable.X.spread": 0.013},
        solving("deal.tranches.M-2B.price", "discount_margin_bp", "0.5bp", [90, 110]),
    ],
)
def test_what_is_sound_gets_none(keys):
    assert not warnings_of(SEASONED, keys)


@needs_shared
@pytest.mark.parametrize("name", ["crt-seasoned.yaml", "crt-quoted.yaml"])
def test_the_examples_get_none(name):
    assert not warnings_of(SHARED / "examples" / name, {})


def test_no_state_that_the_waterfall_reaches_gets_a_warning():
    def reach(cpr, cdr, cut, cap, unsold):
        tranches = {"A": 950, "A-1": 12, "M-1": 12, "M-2": 14, "B-1": 9, "B-2": 3}
        senior = {"tranche": "A-1", "schedule": [{"through_month": 20, "share": 0.04}], "payoff_month": 30}
        keys = {
            "kind": "crt",
            "deal": {
                "tranches": {
                    k: {"balance": 1e6 * x, "sold": 1e6 * (k not in ("A", unsold))} for k, x in tranches.items()
                },
                "maturity_months": 72,
                "scheduled_senior": senior | {"loss_limit": 0.01},
                "tests": {"minimum_enhancement": 0.04, "cumulative_loss": [0.002, 0.004]},
                **({"supplemental_cap": cap} if cap else {}),
            },
            "pool": {"rate": 0.06, "remaining_months": 350},
            "market": {"index_rate": 0.03},
            "drivers": {"model": "static", "cpr": cpr, "cdr": cdr, "severity": 0.3, "rate_modification": cut},
        }
        results, deal = run(keys), Crt.model_validate(keys).deal
        balances, losses = results["by_month"]["balance"].to_numpy().reshape(6, -1), results["pool"]["loss"].cum_sum()
        for at in range(71):
            left = dict(zip(tranches, balances[:, at].tolist(), strict=True))
            assert not list(state_warnings(State(month=at + 1, balances=left, cumulative_loss=losses[at]), deal))

    options = [0, 0.1, 0.45], [0, 0.004, 0.05], [0, 0.004], [None, 0.03, 0.055], ["M-1", "B-2"]
    settings(max_examples=20, deadline=None)(given(*map(st.sampled_from, options))(reach))()


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("2020-01-02 2021-01-04", "takes the rate of 2021-01-04, over a year before"),
        ("2026-08-23 2072-11-23 2028-02-23", "2028-02-23 follows 2072-11-23, out of order"),
        ("2028-02-23 2027-11-23 2026-08-23", ""),
    ],
)
def test_a_curves_dates(rows, warning):
    write("curve.csv", "date,index_rate\n" + "".join(f"{day},0.03\n" for day in rows.split()))
    found = " ".join(warnings_of(SEASONED, CURVE))
    assert warning in found if warning else not found


def test_a_book_warns_of_an_inherited_index_and_pool():
    drivers = {"model": "book", "cpr": None, "cdr": None, "severity": None}
    loans = {"synthetic": {"count": 200, "made": {"from": "2024Q1", "to": "2024Q3"}}}
    found = " ".join(warnings_of(SEASONED, {"drivers": drivers, "loans": loans, "as_of": "2024Q3", "model": "agency"}))
    assert "market.index_rate has no effect" in found and "pool.file has no effect" in found


def test_todays_lines_replace_those_at_issue():
    write("now.csv", "balance,rate,remaining_months\n3,0.067,330\n4,0.067,330\n")
    one, lines = (run(SEASONED, keys)["pool"]["balance"] for keys in (today(330), {"state.pool.file": "now.csv"}))
    opening, growth = 19_254_307_538.76, 1 + 0.067 / 12
    assert one[0] == pytest.approx(opening * 0.9 ** (1 / 12) * (growth**330 - growth) / (growth**330 - 1))
    assert lines.to_list() == pytest.approx(one.to_list())


@pytest.mark.parametrize(("first", "month"), [("2026-03-25", 8), ("2026-03-01", 8)])
def test_the_31st_is_counted_once(first, month):
    keys = {"deal.day_count": "30/360", "deal.first_payment_date": first, "state.month": month}
    row = run(SEASONED, keys | {"market.settlement_date": "2026-10-31", "deal.tranches.M-1.price": 100}).summary[2]
    assert row["discount_margin_bp"].item() == pytest.approx(100, abs=0.05)


def test_loss_and_lost_interest_add_up_and_the_page_says_so(cli):
    pool = run(SEASONED, {"drivers.rate_modification": 0.001})["pool"]
    assert pool["interest_loss"].sum() > 0 and pool["loss"].sum() > 0
    assert (pool["loss"] + pool["interest_loss"]).to_list() == pytest.approx(pool["modification_loss"].to_list())
    cli("crt", SEASONED, "--set", "drivers.rate_modification=0.1%", "--out", "out")
    cli("report", "out")
    assert "These are write-downs alone" in next(Path("out").glob("*.html")).read_text(encoding="utf-8")


@pytest.mark.parametrize("cut", [0.004, 0.005, 0.006])
def test_rounding_does_not_set_the_margin_of_a_tranche_that_is_wiped_out(cut):
    results = run(SEASONED, {"drivers.rate_modification": cut, "drivers.cdr": 0.003})
    row, months = results.summary.row(6, named=True), results["by_month"].filter(tranche="B-2H")
    value, growth = 0, 1
    periods = pairwise([date(2026, 10, 5), *map(date.fromisoformat, months["date"])])
    for (start, end), cash in zip(periods, months["interest"] + months["principal"], strict=True):
        growth *= 1 + (0.039 + row["discount_margin_bp"] / 1e4) * (end - start).days / 360
        value += 100 * round(cash, 2) / 273_373_818 / growth
    assert value == pytest.approx(row["dirty_price"], rel=1e-5)


def test_a_target_is_in_the_figures_unit():
    row = run(SEASONED, solving("market.discount_margin", "price_at_discount", "99.5%", [0, 0.05])).summary[4]
    assert row["price_at_discount"].item() == pytest.approx(99.5)


@pytest.mark.parametrize(("target", "margin"), [("150bp", 150), ("1.5%", 150), ("0.015bp", 0.015)])
def test_a_smooth_figure_meets_even_a_small_target_without_a_jump(target, margin):
    row = run(SEASONED, solving("deal.tranches.M-2B.price", "discount_margin_bp", target, [90, 110])).summary[4]
    assert row["discount_margin_bp"].item() == pytest.approx(margin, abs=1e-3) and not row["solved_at_jump"].item()
