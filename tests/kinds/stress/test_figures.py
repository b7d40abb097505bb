"""The stress test against the paper's examples, a separate implementation's figures, and a loan worked by hand."""

import math
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsecli.kinds.mortgages.weights_file import read_model, weights_table
from gsecli.models.mortgages import kernel, twin
from gsecli.models.mortgages.losses import Costs, insurance_payment
from gsecli.models.mortgages.named_paths import NAMED_PATHS
from gsecli.models.mortgages.ofheo import OFHEO_MODEL
from tests.mortgages import STRESS, stress_of, tape
from tests.support import ROOT, SHARED, needs_shared, read_csv, run, write

SMALL = {"loans.synthetic.count": 1500}
EXAMPLE = SHARED / "examples" / "stress.yaml"


@needs_shared
def test_real_loans_against_a_separate_implementation():
    down, up = run(EXAMPLE).summary.to_dicts()
    assert (down["loans"], round(down["default_rate"], 3), down["binding"], up["binding"]) == (8442, 0.049, True, False)
    crash = run(EXAMPLE, {"house_prices": 2007}).summary["net_loss_bp"][0]
    assert [down["net_loss_bp"], up["net_loss_bp"], crash] == pytest.approx([119.0, 39.1, 272.0], abs=0.05)


@needs_shared
def test_the_bundled_weights_and_paths_are_their_sources():
    assert weights_table(read_model(SHARED / "published" / "ofheo-weights.csv")) == weights_table(OFHEO_MODEL)
    lines = [line.split(",") for line in (SHARED / "data/macro/HPI_AT_us_and_census.csv").read_text().split()]
    index = {(place, int(year) * 4 + int(quarter)): float(value) for place, year, quarter, value in lines}
    for name, place, start, known in (("ofheo", "DV_WSC", 1983 * 4 + 4, 40), ("2007", "USA", 2006 * 4 + 4, 26)):
        path = [
            index[place, start + min(q, known)] / index[place, start] * 1.01 ** max(q - known, 0) for q in range(1, 41)
        ]
        assert NAMED_PATHS[name] == pytest.approx(path, abs=1e-8)


def test_the_papers_insurance_example():
    assert round(insurance_payment(0.25, 0.06, Costs()), 4) == 0.2755


def test_the_papers_present_value_example_is_how_the_tables_add_up():
    def present_value(net_losses, a_quarter):
        return sum(net / (1 + a_quarter) ** (at + 1) for at, net in enumerate(net_losses))

    assert round(present_value([-179, 17_547, 61_916], 0.02)) in (75_034, 75_035)
    assert round(75_034 / 510_000, 3) == 0.147
    results = run(STRESS, SMALL | {"rates": "down"})
    row, quarters = results.summary.row(0, named=True), results["by_quarter"]
    net = present_value(quarters["losses"] - quarters["fees"], math.sqrt(1 + row["discount_rate"] / 2) - 1)
    assert row["net_loss_bp"] == pytest.approx(1e4 * net / row["balance"])
    assert row["required_capital"] == pytest.approx(1.3 * net)


def weight(name, value):
    term = OFHEO_MODEL[name]
    return term.weights[:, sum(round(value, 9) > edge for edge in term.edges)]


def by_hand(made, rate, ltv, window):
    """One loan of 100,000, made in month `made` of 2007, on the path down from the stated rates. Net loss in bp."""
    level, monthly = 0.025, rate / 12
    ten, one = (
        [a + (b - a) * min(m, 12) / 12 for m in range(1, 121)] for a, b in ((0.05, level), (0.04, level * 0.79995))
    )
    ten, one = (np.reshape(path, (40, 3)).mean(axis=1) for path in (ten, one))
    half_year = 1 + level * 0.76697 / 2

    def balance(month):
        paid = max(month - made - 1, 0)
        return 1e5 * ((1 + monthly) ** 360 - (1 + monthly) ** paid) / ((1 + monthly) ** 360 - 1)

    lived, alive, net = [0.06] * (3 - (made - 1) // 3), 1.0, 0.0
    for q in range(40):
        age, owed, market = len(lived) + 1, balance(15 + 3 * q), 1.2 * ten[q]
        now = owed / (1e5 / ltv * NAMED_PATHS["ofheo"][q])
        pneq = NormalDist().cdf(math.log(now) / math.sqrt(0.002977 * age - 0.000024322 * age**2))
        chances = sum(round(rate - m, 9) >= 0.02 for m in (lived[:8] if window == "first" else lived[-8:]))
        burnout = (chances >= 2) * [0, 0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1][min(age, 9) - 1]
        values = {"age": age, "original_ltv": ltv, "pneq": pneq, "relative_size": 1}
        values |= {"relative_spread": (rate - market) / rate, "curve_slope": ten[q] / one[q]}
        x = sum(weight(*item) for item in values.items()) + [-6.516, -4.033] + burnout * np.array([1.303, -0.3331])
        default, prepay = np.exp(x) / (1 + np.exp(x).sum())
        cover = 0.3 if ltv >= 0.95 else 0.25 if ltv >= 0.9 else 0.12 if ltv > 0.8 else 0
        pmi = cover * (1 + 13 / 12 * rate + 0.037) * (ltv * owed / 1e5 >= 0.78)
        severity = half_year ** (-4 / 6) + (4 / 12 * (rate - 0.0045) + 0.037 - pmi) * half_year ** (-13 / 6)
        severity += (0.163 - 0.61 / now) * half_year ** (-20 / 6)
        loss, alive = alive * default * owed * max(severity, 0), alive * (1 - default - prepay)
        net += (loss - alive * owed * 0.0005) / half_year ** ((q + 1) / 2)
        lived.append(market)
    return 1e4 * net / balance(12)


@settings(max_examples=20)
@given(
    made=st.integers(1, 12),
    rate=st.sampled_from([3.5, 5, 6.5, 8, 9.25]),
    ltv=st.sampled_from([40, 60, 70, 80, 81, 90, 95, 103]),
    window=st.sampled_from(["previous", "first"]),
)
def test_one_loan_worked_by_hand(made, rate, ltv, window):
    first_payment = f"{2007 + (made + 1) // 12}{(made + 1) % 12 + 1:02}"
    scenario = stress_of(tape((first_payment, 1e5, rate, ltv, "OH")), rates="down", burnout_window=window)
    assert run(scenario).summary["net_loss_bp"][0] == pytest.approx(
        by_hand(made, rate / 100, ltv / 100, window), rel=1e-9
    )


@pytest.mark.parametrize("changes", [{"new_business": {}}, {"method": "simulate", "simulation.paths": 2}])
def test_the_kernel_is_its_twin(monkeypatch, changes):
    ours = run(STRESS, SMALL | changes)
    monkeypatch.setattr(kernel, "project", twin.project)
    theirs = run(STRESS, SMALL | changes, jobs=1)
    for name in ("summary", "by_quarter", "by_state"):
        figures = pl.selectors.float()
        assert ours[name].select(figures).to_numpy() == pytest.approx(theirs[name].select(figures).to_numpy(), rel=1e-9)


def test_drawn_outcomes_agree_with_expected_ones():
    exact = run(STRESS, SMALL).summary
    drawn = run(STRESS, SMALL | {"method": "simulate", "simulation.paths": 100}).summary
    for figure in ("default_rate", "prepay_rate", "pv_losses", "pv_fees", "net_loss_bp"):
        assert ((drawn[figure] - exact[figure]).abs() < 4 * drawn[f"{figure}_se"]).all()
    assert (drawn["net_loss_bp_se"] < 2).all()


def test_every_breakdown_adds_up_to_the_book():
    results = run(STRESS, SMALL | {"rates": "down"})
    whole = results.summary.row(0, named=True)
    for name in ("by_vintage", "by_state", "by_ltv", "by_credit_score"):
        for column in ("loans", "balance", "pv_losses", "pv_fees"):
            assert results[name][column].sum() == pytest.approx(whole[column])
    for name in ("by_quarter", "by_year"):
        assert results[name]["defaulted"].sum() == pytest.approx(whole["default_rate"] * whole["balance"])
    assert results["book"]["balance"][0] == pytest.approx(whole["balance"])


def test_the_unit_of_money_changes_no_rate():
    loans = [("200603", 1e5, 6.5, 90, "OH"), ("200609", 3e5, 7, 80, "OH")]
    dollars = run(stress_of(tape(*loans))).summary
    thousands = run(stress_of(tape(*((a, b / 1000, *c) for a, b, *c in loans), name="k.csv"))).summary
    assert thousands["net_loss_bp"].to_list() == pytest.approx(dollars["net_loss_bp"].to_list())


def test_losses_rise_with_the_fall_and_fall_with_insurance():
    by_fall = run(STRESS, SMALL | {"rates": "down", "sweep": {"house_prices.fall": [0, 0.1, 0.2, 0.4]}})
    assert by_fall.summary["net_loss_bp"].is_sorted()
    lowest = by_fall["by_quarter"].group_by("house_prices.fall", maintain_order=True).min()["house_price_index"]
    assert lowest.to_list() == pytest.approx([1, 0.9, 0.8, 0.6])
    none, usual, reported = run(
        STRESS, SMALL | {"rates": "down", "sweep": {"insurance": ["none", "convention", "reported"]}}
    ).summary["pv_losses"]
    assert none > usual > reported


def test_the_bundled_break_even():
    down = run(ROOT / "scenarios" / "stress-break-even.yaml", SMALL).summary.row(0, named=True)
    again = run(STRESS, SMALL | {"house_prices.fall": down["solved_value"]}).summary["net_loss_bp"][0]
    assert again == pytest.approx(45, abs=0.02)


@pytest.mark.parametrize("growth", [0, 0.05])
def test_new_business_holds_or_grows_the_book_and_leaves_the_old_loans_alone(growth):
    old, both = run(STRESS, SMALL), run(STRESS, SMALL | {"new_business": {"growth": growth, "sample": 50}})
    assert both.summary["net_loss_bp"].to_list() == old.summary["net_loss_bp"].to_list()
    quarters = both["by_quarter"]
    wanted = old.summary["balance"][0] * (1 + growth) ** (quarters["quarter"] / 4)
    assert (quarters["balance"] + quarters["new_balance"]).to_list() == pytest.approx(wanted.to_list())


def test_a_quarters_new_loan_loses_what_it_would_as_a_book_of_its_own():
    flat = {"house_prices": {"path": "path.csv", "growth_after": 0}}
    write("path.csv", "quarter,index,treasury_10y,treasury_1y,mortgage_rate\n1,1,5,4,6\n")
    book = tape(("200802", 1e5, 6, 90, "OH"))
    old = run(stress_of(book, **flat))["by_quarter"]["losses"].to_numpy()
    new = run(stress_of(book, **flat, new_business={"volume": 1e5}))["by_quarter"]["new_losses"].to_numpy()
    assert new == pytest.approx(np.append(0, old.cumsum()[:-1]))


def test_the_stress_feeds_the_notes(cli):
    cli("stress", "stress-book.yaml")
    fresh, copy = read_csv("outputs/stress-book/drivers.csv"), read_csv(ROOT / "scenarios/data/stress-drivers.csv")
    for column in copy[0]:
        assert [float(row[column]) for row in copy] == pytest.approx([float(row[column]) for row in fresh], rel=1e-5)
    cli("crt", "stress-notes.yaml", "--set", "drivers.file=outputs/stress-book/drivers.csv")
    book = read_csv("outputs/stress-book/summary.csv")[0]
    lost = sum(float(row["losses"]) for row in read_csv("outputs/stress-book/by_quarter.csv")[:40])
    kept = read_csv("outputs/stress-notes/retention.csv")[0]
    # The pool amortises as one line, and its defaults come out of each month's opening balance.
    assert float(kept["pool_loss"]) / 1e9 == pytest.approx(lost / float(book["balance"]), rel=0.01)
    assert 0 < float(kept["retained_share"]) < 1
