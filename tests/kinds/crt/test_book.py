"""`drivers.model: book`: the pool against `kind: losses` and by hand, and the price of risk that `solve` reads."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsecli
from gsecli.kinds.crt import book, book_pool
from gsecli.kinds.losses import reduction
from gsecli.models.crt.quarterly import Defaults, by_month
from tests.kinds.economy.test_economy import STILL
from tests.support import ROOT, extending, run, table_bytes

pytestmark = pytest.mark.slow

BOOK = ROOT / "scenarios" / "crt-book.yaml"
MULTIPLE = "economy.price_of_risk.crisis_multiple"
SMALL = {"loans.synthetic.count": 200, "simulation.paths": 64, "simulation.lines": 40, "deal.maturity_months": 83}
"""With two months' collections on the first date, that is seven years of the pool."""
BUST = {"economy.house_prices.growth": -0.04}
LOANS = {
    "loans": {"synthetic": {"count": 200, "made": {"from": "2024Q1", "to": "2024Q3"}}},
    "as_of": "2024Q3",
    "model": "agency",
}
TWO_NOTES = {
    "kind": "crt",
    "deal": {"tranches": {"A": {"balance": 90}, "B": {"balance": 10, "spread": 0.03}}, "maturity_months": 84},
    "drivers": {"model": "book"},
    "simulation": {"paths": 64},
    **LOANS,
}


def small(changes=None, **options):
    return run(BOOK, SMALL | (changes or {}), **{"jobs": 1} | options)


def by_tranche(results, column, table="summary"):
    return dict(results.tables[table].select("tranche", column).rows())


def test_quarters_become_months_by_hand():
    """A pool of 100 has 6 default in its first quarter. Three months later 4.5 is liquidated, and 1.5 is cured."""
    defaults = Defaults(3, *np.array([[[6.0, 0, 0]], [[4.5, 0, 0]], [[3.0, 0, 0]]]))
    flows = by_month(100, np.array([[91.0, 91, 61]]), np.array([[0.0, 0, 30]]), [defaults])
    assert flows.defaults[0].tolist() == [2] * 3 + [0] * 6
    for amounts, each in ((flows.settlements, 1.5), (flows.losses, 1), (flows.cures, 0.5)):
        assert amounts[0].tolist() == [0] * 3 + [each] * 3 + [0] * 3
    assert flows.scheduled[0] == pytest.approx([1] * 3 + [0] * 6)
    assert flows.prepayments[0] == pytest.approx([0] * 6 + [10 * 92.5 / 91] * 3)


@given(st.integers(0, 2**32), st.integers(0, 4), st.floats(0, 0.3))
def test_a_pools_flows_add_up_to_it_on_every_path(seed, lag, waiting):
    random = np.random.default_rng(seed)
    shares = random.dirichlet([1, 1, 1, 5], (6, 12)).transpose(2, 0, 1)
    shares[2, :, 5] += shares[3, :, 5]
    shares[3, :, 5] = 0  # Every loan has ended by then.
    balance = (1 - waiting) * shares[3].cumprod(axis=1)
    defaulted, prepaid = shares[:2] * np.insert(balance[:, :-1], 0, 1 - waiting, axis=1)
    liquidated, late = defaulted * random.random(defaulted.shape), np.full((6, 4), waiting / 4)
    defaults = Defaults(3 * lag, defaulted, liquidated, 0.4 * liquidated)
    flows = by_month(1 - waiting, balance, prepaid, [defaults], Defaults(0, late, late / 2, late / 4))
    assert np.min(flows) > -1e-12
    assert (flows.prepayments + flows.scheduled + flows.settlements).sum(axis=1) == pytest.approx(1)
    assert (flows.settlements + flows.cures - flows.defaults).cumsum(axis=1).max() < waiting + 1e-12
    assert flows.losses.sum(axis=1) == pytest.approx(defaults.losses.sum(axis=1) + waiting / 4)


@pytest.mark.parametrize(("model", "years"), [("agency", 5), ("ofheo-reconstructed", 7)])
def test_the_pool_loses_what_kind_losses_does_on_the_same_paths(model, years):
    """Under the agency model a loss is paid two years after its default."""
    notes = run(TWO_NOTES, {"model": model}, jobs=1)
    settings = {"model": model, "book.balance": 100, "horizon_years": years, "simulation.paths": 64}
    row = run({"kind": "losses", **LOANS}, settings, jobs=1).summary.row(0, named=True)
    assert notes["pool"]["loss"].sum() == pytest.approx(row["expected_loss"], rel=1e-9)
    assert notes["by_month"]["loss"].sum() == pytest.approx(row["expected_loss"], rel=1e-9)
    assert notes["pool"]["defaults"][: 12 * years].sum() == pytest.approx(100 * row["default_rate"], rel=1e-9)
    assert notes["by_month"].select(pl.col("principal") + pl.col("loss")).sum().item() == pytest.approx(100)


def test_a_loan_that_is_in_default_already_loses_a_lag_after_its_first_missed_payment():
    """It first missed one in 2023Q4, so it is sold in 2025Q4, which is the fifth quarter."""
    loans = {
        "id": ["late", "current"],
        "first_payment": ["2022-06"] * 2,
        "term": [360] * 2,
        "original_balance": [100_000] * 2,
        "original_rate": [6.0] * 2,
        "original_ltv": [80] * 2,
        "state": ["CA"] * 2,
        "balance": [98_000] * 2,
        "credit_score": [720] * 2,
        "dti": [35] * 2,
        "purpose": ["P"] * 2,
        "borrowers": [1] * 2,
        "months_late": [10, 0],
    }
    pl.DataFrame(loans).write_csv("loans.csv")
    tape = {"loans": {"files": "loans.csv", "columns": {name: name for name in loans}, "reported": "2024-09"}}
    settings = BUST | STILL | {"book.balance": 100, "simulation.paths": 4}
    pool = run(TWO_NOTES | tape, settings, jobs=1)["pool"]
    assert pool.filter(pl.col("loss") > 0)["month"][:4].to_list() == [13, 14, 15, 25]
    whole = run({"kind": "losses", **LOANS, **tape}, settings | {"horizon_years": 5}, jobs=1).summary
    assert pool["loss"].sum() == pytest.approx(whole["expected_loss"].item(), rel=1e-9)


def test_with_nothing_random_it_is_the_path_driver_on_the_books_rates():
    """The path driver amortises a line of its own, so the book's scheduled principal is given to it as prepayment."""
    settings = BUST | STILL | {"model": "ofheo-reconstructed", "simulation.paths": 4}
    notes = run(TWO_NOTES, settings | {"market.liquidity_premium": 0.01}, jobs=1)
    book_of = {"kind": "losses", **LOANS, "book": {"balance": 100}, "horizon_years": 7}
    quarters = run(book_of, settings, jobs=1)["by_quarter"]
    defaulted, repaid, lost = (
        np.repeat(quarters.select(amount).to_numpy().ravel() / 3, 3)
        for amount in ("defaulted", pl.col("prepaid") + pl.col("scheduled"), "losses")
    )
    opening = 100 - np.append(0, (defaulted + repaid).cumsum()[:-1])
    own = 1 / (600 - np.arange(84))
    prepaid = (repaid - own * (opening - defaulted)) / (1 - own)
    rates = {"default_rate": defaulted / opening, "prepay_rate": prepaid / opening, "severity": lost / defaulted}
    pl.DataFrame({"month": range(1, 85), **rates}).write_csv("rates.csv")
    economy = {"kind": "economy", "as_of": "2024Q3", "horizon_years": 7, "write_paths": True}
    run(economy, BUST | STILL | {"simulation.paths": 4}, out="economy")
    yields = pl.read_parquet("economy/paths.parquet").filter(path=1).sort("quarter")["treasury_1y"].to_numpy()
    pl.DataFrame({"month": range(1, 85), "index_rate": np.repeat(yields[:28], 3)}).write_csv("index.csv")
    given_rates = {
        "kind": "crt",
        "deal": TWO_NOTES["deal"],
        "pool": {"rate": 0, "remaining_months": 600},
        "market": {"index_path": "index.csv", "discount_margin": 0.01},
        "drivers": {"model": "path", "file": "rates.csv"},
    }
    theirs = run(given_rates).summary
    assert theirs["expected_loss"][1] > 0.01
    assert notes.summary["model_price"].to_list() == pytest.approx(theirs["price_at_discount"].to_list(), rel=1e-7)
    for column in ("expected_loss", "wal_years", "mean_return", "price_at_index"):
        assert notes.summary[column].to_list() == pytest.approx(theirs[column].to_list(), rel=1e-6, abs=1e-12)


def test_a_price_of_risk_moves_the_model_price_alone():
    results = small({f"sweep.{MULTIPLE}": [1, 6]})
    plain, priced = results.summary.partition_by(MULTIPLE)
    assert plain["model_price"].to_list() == pytest.approx(plain["price_at_index"].to_list(), rel=1e-9)
    assert plain["mean_return"].equals(priced["mean_return"])
    assert (priced["model_price"] < plain["model_price"])[-3:].all()
    assert 0 < plain["compression_error"][0] < 0.2
    kept = results["retained"].filter(pl.col(MULTIPLE) == 6)
    assert kept["price"].to_list() == pytest.approx(priced["model_price"][: len(kept)].to_list())


def test_a_liquidity_premium_of_a_safe_notes_spread_prices_it_at_par():
    safe = {"economy.crises.rate": 0, "economy.house_prices.volatility": 0, "market.liquidity_premium": 0.012}
    results = small(safe)
    assert by_tranche(results, "model_price")["M-1"] == pytest.approx(100, abs=1e-9)
    assert by_tranche(results, "price", "retained")["A-H"] == pytest.approx(100, abs=1e-9)


def test_a_seasoned_deal_with_every_term_keeps_its_accounts():
    sizes = {"A": 90, "A-1": 2, "M-A": 3, "M-B": 3, "B": 2}
    balances = {"A": 78, "A-1": 1.5, "M-A": 2.5, "M-B": 3, "B": 2}
    deal = {
        "tranches": {name: {"balance": x, "sold": x * (name != "A"), "spread": 0.01} for name, x in sizes.items()},
        "scheduled_senior": {"tranche": "A-1", "schedule": [{"through_month": 24, "share": 0.04}]},
        "exchangeable": {"M": {"of": ["M-A", "M-B"]}},
        "closing_date": "2026-02-17",
        "first_payment_date": "2026-03-25",
        "day_count": "actual/360",
        "maturity_months": 67,
    }
    state = {"month": 7, "balances": balances, "unsettled_defaults": 1.2}
    scenario = TWO_NOTES | {"deal": deal, "state": state, "market": {"settlement_date": "2026-10-05"}}
    results = run(scenario, {"sweep.drivers.rate_modification": [0, 0.005]}, jobs=1)
    for (cut,), months in results["by_month"].group_by("drivers.rate_modification"):
        pool = results["pool"].filter(pl.col("drivers.rate_modification") == cut)
        tranches = months.filter(pl.col("tranche") != "M")
        assert tranches["principal"].sum() + tranches["loss"].sum() == pytest.approx(87)
        left = tranches.group_by("month", maintain_order=True).agg(pl.sum("balance"))["balance"]
        assert left[:-1].to_list() == pytest.approx(pool["balance"][:-1].to_list())
        assert months.filter(tranche="A-1")["principal"][0] == pytest.approx(0.08)
        assert pool["loss"][:24].sum() > 0, "the unsettled defaults lose before any of the book's own do"
        assert (months["interest_loss"].sum() > 0) == (cut > 0)
    prices = by_tranche(results, "model_price")
    assert prices["M"] == pytest.approx((2.5 * prices["M-A"] + 3 * prices["M-B"]) / 5.5)
    assert results.summary["model_price"].to_list() == pytest.approx(results.summary["price_at_index"].to_list())


def test_a_cut_in_the_rate_amortises_the_pool_as_loans_at_the_lower_rate():
    loans = {"balance": [1.0], "rate": [0.06], "term": [360], "originated": [12 * 2024 + 8]}
    pl.DataFrame(loans).write_ipc("lines.arrow")
    left = book_pool._left_after_cut([Path("lines.arrow")], 4 * 2024 + 2, 40, 0.01)
    assert left[-1] == pytest.approx(81_342.06 / 83_685.72, rel=1e-6)  # Of 100,000, after 120 payments.


def test_history_is_one_path():
    past = {"as_of": "2014Q4", "loans.synthetic.made": "2014Q4", "economy.history": True}
    summary = small(past).summary
    assert summary["model_price"].to_list() == pytest.approx(summary["price_at_index"].to_list())
    assert summary["model_price_se"].max() < 1e-9
    with pytest.raises(gsecli.InputError, match=r"needs every series for all the 20\.25 years"):
        small(past | {"deal.maturity_months": 240})


def test_solve_reads_back_the_multiple_that_made_a_price(monkeypatch):
    settings = SMALL | {"simulation.paths": 256, "value_retained": None}
    price = by_tranche(run(BOOK, settings | {MULTIPLE: 5}, jobs=1), "model_price")["B-1B"]
    calls = []
    for module, name in ((reduction, "_lines"), (book, "tally_flows")):
        own = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, own=own, name=name: calls.append(name) or own(*given))
    cases = {f"cases.{name}": None for name in ("M-2A", "M-2B", "B-1A")}
    prices = {"deal.tranches.B-1B.price": price, "deal.tranches.M-1.price": 110}
    summary = run(ROOT / "scenarios" / "price-of-risk.yaml", settings | cases | prices, jobs=1).summary
    row = summary.filter(case="B-1B", tranche="B-1B").row(0, named=True)
    assert abs(row["solved_value"] - 5) < 0.6 * row["solved_value_se"]
    assert not row["solved_at_jump"]
    assert abs(row["model_price"] - price) <= 0.2 * row["model_price_se"]
    assert summary.filter(case="M-1").select("solved", "nearer_end").rows() == [(False, 0)]
    assert calls == ["_lines", "tally_flows"], "one compression, and the physical paths only at the solution"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loans": None}, "loans is missing, and drivers.model book needs it"),
        ({"drivers.cpr": 0.1}, "drivers.cpr is for model static"),
        ({"drivers.default_multiple": 2}, "default_multiple is not for drivers.model book"),
        ({"implied.tranche": "M-1"}, "Use solve"),
        ({"deal.maturity_months": 600}, "needs more than the economy's 50 years"),
        ({"economy.history": True, "as_of": None}, "as_of is missing"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(gsecli.InputError, match=message):
        small(changes)


@pytest.mark.parametrize(
    ("parent", "text", "warning"),
    [
        (BOOK, "pool: {loss_lag_months: 6}", "pool.loss_lag_months has no effect, since with drivers.model book"),
        (BOOK, "market: {index_rate: 4%}", "market.index_rate has no effect"),
        (BOOK, "severity: {months_to_sell: 3}", "severity.months_to_sell has no effect"),
        (BOOK.with_name("stacr-2026-dna2.yaml"), "economy: {crises: {rate: 0.05}}", "unless drivers.model is book"),
        (BOOK.with_name("stacr-2026-dna2.yaml"), "market: {liquidity_premium: 1%}", "unless drivers.model is book"),
    ],
)
def test_idle_keys_are_warned_of(cli, parent, text, warning):
    assert warning in " ".join(cli("validate", extending(parent, text)).stderr.split())


def test_workers_and_a_resumed_run_change_nothing_and_the_page_says_what_the_price_rests_on(cli):
    settings = {"simulation.paths": 1024, "simulation.precision": 0.05, "simulation.precision_of": "model_price"}
    settings |= {"simulation.max_paths": 1024}
    small(settings, out="one")
    small(settings, out="two", jobs=2)
    small(settings, out="two", resume=True)
    assert table_bytes("one") == table_bytes("two")
    cli("report", "one")
    assert "4 times as often" in Path("one/report.html").read_text()
