"""`kind: losses`: one loan model with the stress, its invariants, and the lines that stand for a book."""

import numpy as np
import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gsecli.kinds.losses import accuracy
from gsecli.kinds.losses.accuracy import Accuracy
from gsecli.kinds.mortgages import partitions, recipe
from gsecli.models.losses import compression
from tests.kinds.economy.test_economy import STILL
from tests.support import ROOT, fuzzed, run, table_bytes

LOSSES = ROOT / "scenarios" / "losses.yaml"
SMALL = {"loans.synthetic.count": 600, "simulation.paths": 64, "simulation.lines": 200, "horizon_years": 5}


def small(changes=None, **options):
    return run(LOSSES, SMALL | (changes or {}), **{"jobs": 1} | options)


@pytest.mark.parametrize("model", ["agency", "ofheo-reconstructed"])
def test_with_nothing_random_it_is_a_stress_on_the_same_path(model):
    """The stress is given the economy's own path, state by state, and a history that it can read."""
    places = {state: 1 + 0.5 * at for at, state in enumerate(["USA", "CA", "TX", "FL"])}
    quarters = [f"{year}Q{quarter}" for year in range(2010, 2025) for quarter in range(1, 5)]
    index = [
        (place, date, 100 * 1.01 ** (beta * at)) for place, beta in places.items() for at, date in enumerate(quarters)
    ]
    pl.DataFrame(index, ["place", "date", "index"], orient="row").write_csv("index.csv")
    macro = {"house_prices": "index.csv", "treasury_10y": "4%", "treasury_1y": "3%", "mortgage_rate": "6%"}
    economy = STILL | {"economy.house_prices.growth": -0.04, "economy.treasury_10y.mean": 0.01, "simulation.paths": 4}
    start = {"as_of": "2024Q4", "macro": macro | {"unemployment": "4%"}}
    run({"kind": "economy", **start}, economy | {"horizon_years": 12, "write_paths": "by-place"}, out="economy")
    path = pl.read_parquet("economy/paths.parquet").filter(pl.col("quarter") > 0, path=1)
    rates = "treasury_10y", "treasury_1y", "mortgage_rate"
    by_place = (
        path[:40].select(
            "quarter",
            pl.col(rates) * 100,
            place=pl.lit(place),
            house_prices=f"house_prices_{place}".removesuffix("_USA"),
        )
        for place in places
    )
    pl.concat(by_place).write_csv("path.csv")
    book = {
        "loans": {"synthetic": {"count": 300, "made": {"from": "2019Q1", "to": "2024Q4"}}},
        "book": {"only": {"state": ["CA", "TX", "FL"]}, "survival": "model", "balance": 1000},
        "model": model,
        "new_business": {"growth": 0.03, "sample": 100},
    }
    losses = run({"kind": "losses", **start, **book}, economy | {"simulation.lines": "all"}).tables["by_quarter"]
    # Under ofheo-reconstructed a stress discounts within each loss, unless its discount rate is 0.
    settings = {"funding_spread": "-100%"} if model != "agency" else {}
    stress = run({"kind": "stress", **start, "macro": macro, **book, "house_prices": "path.csv"}, settings)
    theirs = stress.tables["by_quarter"]
    for column in ("balance", "defaulted", "prepaid", "losses", "new_lent", "new_defaulted", "new_losses"):
        # A stress's path ends at quarter 40, and the later losses need prices beyond it.
        rows = 32 if "losses" in column else 40
        np.testing.assert_allclose(losses[column][:rows], theirs[column][:rows], rtol=1e-8, atol=1e-12, err_msg=column)


@settings(max_examples=2, phases=[Phase.generate])
@given(st.integers(0, 100), st.floats(-0.1, 0.1))
def test_balances_are_conserved_and_with_no_price_of_risk_market_values_are_actuarial(seed, growth):
    changes = {"simulation.seed": seed, "new_business": {"growth": growth, "sample": 30}, "economy.price_of_risk": None}
    results = small(changes)
    row, flows = results.summary.row(0, named=True), results.tables["by_quarter"]
    leaving = flows.select(pl.sum_horizontal(pl.col("^(new_)?(scheduled|prepaid|defaulted)$"))).to_series()
    closing = flows["balance"] + flows["new_balance"]
    np.testing.assert_allclose(row["balance"] + flows["new_lent"].cum_sum(), closing + leaving.cum_sum(), rtol=1e-10)
    assert (flows["scheduled"] > 0).all()
    assert (closing >= row["balance"] * (1 + growth) ** (flows["quarter"] / 4) * (1 - 1e-10)).all()
    assert (row["market_value_of_losses"], row["fair_fee_bp"]) == (row["pv_losses"], row["break_even_fee_bp"])
    assert any("market values equal actuarial" in warning for warning in results.manifest["warnings"])


def test_the_tables_add_up_to_the_summary():
    results = small({"simulation.paths": 600})
    row = results.summary.row(0, named=True)
    assert row["fair_fee_bp"] > row["break_even_fee_bp"] > 0
    assert row["es_99"] >= row["var_99"] > row["var_95"] > 0
    for name in ("by_vintage", "by_state", "by_ltv", "by_credit_score", "by_ltv_and_score"):
        totals = results.tables[name].fill_nan(None).sum().row(0, named=True)
        for column in ("loans", "balance", "expected_loss", "pv_losses", "market_value_of_losses"):
            assert totals[column] == pytest.approx(row[column], rel=1e-9)
        assert totals["tail_share_95"] == pytest.approx(1)
    assert results.tables["by_quarter"]["cumulative_losses"][-1] == pytest.approx(row["expected_loss"])
    assert results.tables["distribution"]["share_of_paths"].sum() == pytest.approx(1)


def test_points_that_differ_in_the_economy_share_one_compression_and_lose_more_as_growth_falls(monkeypatch):
    calls, raked = [], compression.raked
    monkeypatch.setattr(compression, "raked", lambda *given: calls.append(1) or raked(*given))
    summary = small({"sweep": {"economy.house_prices.growth": [0.05, 0.03, 0.01]}}).summary
    assert (summary["expected_loss"].diff()[1:] > 0).all()
    assert len(calls) == 1


def test_survival_is_projected_once_for_each_partition_and_the_checked_paths_are_drawn_once(monkeypatch):
    whole, calls = small({"simulation.seed": 71}), []
    for module, name in ((recipe, "survival"), (accuracy, "drawn")):
        own = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, own=own, name=name: calls.append(name) or own(*given))
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 0)
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 200)
    first, second = (
        small({"sweep": {"simulation.seed": [71, 72]}}).tables["compression"].partition_by("simulation.seed")
    )
    assert calls == ["survival"] * 3 + ["drawn"]  # The first seed's paths are kept from the run on the whole book.
    np.testing.assert_allclose(first["losses"], whole.tables["compression"]["losses"], rtol=1e-6)
    assert (first["losses"] != second["losses"]).all()


@pytest.mark.slow
def test_the_lines_give_the_books_figures_and_do_not_depend_on_its_partitions(monkeypatch):
    book = {"loans.synthetic.count": 4000, "simulation.lines": 600}
    lines, whole = small(book).summary, small(book | {"simulation.lines": "all"}).summary
    assert whole["compression_error"][0] == 0 < lines["compression_error"][0] < 0.03
    for column in ("expected_loss", "default_rate", "prepay_rate", "fair_fee_bp"):
        assert lines[column][0] == pytest.approx(whole[column][0], rel=0.03)
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 100)
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 1500)
    for changes, expected in ((book, lines), (book | {"simulation.lines": "all"}, whole)):
        assert small(changes).summary["expected_loss"][0] == pytest.approx(expected["expected_loss"][0], rel=1e-6)


def test_few_lines_have_each_segments_surviving_balance_and_the_books_scheduled_principal():
    lines, loans = (small({"simulation.lines": count}).tables for count in (60, "all"))
    for name in ("by_state", "by_credit_score", "by_ltv_and_score"):
        ours, true = (each[name]["pv_losses"] / each[name]["break_even_fee_bp"] for each in (lines, loans))
        assert (ours / true - 1).fill_nan(None).abs().max() < 0.15
    assert lines["by_quarter"]["scheduled"][0] == pytest.approx(loans["by_quarter"]["scheduled"][0], rel=5e-3)


def test_the_error_of_compression_covers_the_fee():
    """The second segment's lines have its losses, on half of its balance."""
    by_line = np.ones((3, 2, 8))
    by_line[2, 1] = 0.5
    assert Accuracy(np.ones((3, 2, 8)), by_line).errors().tolist() == [0, 1]


def test_a_segment_that_is_the_whole_book_has_the_summarys_figures_and_errors():
    results = small({"book.only": {"state": ["CA"]}, "simulation.lines": 40})
    for name in ("expected_loss", "pv_losses", "market_value_of_losses", "break_even_fee_bp", "fair_fee_bp"):
        for column in (name, f"{name}_se"):
            assert results.tables["by_state"][column].item() == pytest.approx(results.summary[column].item())


@pytest.mark.parametrize(
    ("given", "key", "value"),
    [
        ({}, "severity.months_to_sell", 24),
        ({"model": "ofheo-reconstructed"}, "severity.months_to_sell", 24),
        ({"insurance.cover": "none"}, "severity.months_to_foreclose", 30),
        ({}, "dispersion.linear", 0.006),
        ({}, "insurance.from_90", 0.5),
    ],
)
def test_a_key_that_changes_nothing_is_warned_of(given, key, value):
    without, with_it = (small(given | {"simulation.lines": "all"} | each) for each in ({}, {key: value}))
    assert with_it.summary.equals(without.summary)
    assert any(key in each and "has no effect" in each for each in with_it.manifest["warnings"])


@pytest.mark.parametrize(("key", "value"), [("severity.months_to_sell", 24), ("dispersion.linear", 0.006)])
@pytest.mark.parametrize("model", ["agency", "ofheo-reconstructed"])
def test_a_stress_warns_of_those_keys_just_where_they_change_nothing(model, key, value):
    loans = {"synthetic": {"count": 100, "made": {"from": "2019Q1", "to": "2024Q3"}}}
    macro = {"house_prices": "3%", "treasury_10y": "4%", "treasury_1y": "3%", "mortgage_rate": "6%"}
    stress = {"kind": "stress", "loans": loans, "macro": macro, "as_of": "2024Q3", "model": model}
    without, with_it = (run(stress, changes, jobs=1) for changes in ({}, {key: value}))
    is_warned = any(f"{key} has no effect" in each for each in with_it.manifest["warnings"])
    assert is_warned == with_it.summary.equals(without.summary) == (model == "agency")


def test_a_multiple_of_no_crises_is_not_called_a_missing_price_of_risk():
    warnings = " ".join(small({"economy.crises.rate": 0}).manifest["warnings"])
    assert "no crises for economy.price_of_risk.crisis_multiple" in warnings
    assert "is not given" not in warnings


def test_money_may_be_in_any_unit():
    first, second = (small({"book.balance": balance}).summary for balance in (1, 1e12))
    for column in ("expected_loss_bp", "fair_fee_bp", "compression_error"):
        assert first[column][0] == pytest.approx(second[column][0], rel=1e-5)


def test_history_is_one_path_with_no_errors():
    past = {"as_of": "2019Q4", "horizon_years": 4, "economy": {"history": True}, "book.balance_by_vintage": None}
    results = small(past)
    defaults = results.tables["by_quarter"]["defaulted"]
    assert not [column for column in results.summary.columns if column.endswith("_se") or "var_" in column]
    assert defaults[3] > 3 * defaults[4], "the pandemic happened"


@fuzzed(st.integers(0, 1000), st.integers(1, 60))
def test_a_systematic_sample_has_its_size_and_stands_for_every_item(seed, count):
    sizes = np.random.default_rng(seed).lognormal(0, 2, 50)
    taken, weights = compression.systematic(sizes, count)
    assert len(taken) == min(count, 50)
    assert weights @ sizes[taken] == pytest.approx(sizes.sum())


@pytest.mark.slow
def test_the_tables_are_the_same_on_any_workers_and_the_page_is_drawn(cli):
    sets = [f"--set={key}={value}" for key, value in (SMALL | {"simulation.paths": 1200}).items()]
    cli("simulate", LOSSES, *sets, "--jobs", "1", "--out", "one", "--report")
    cli("simulate", LOSSES, *sets, "--jobs", "2", "--out", "two")
    assert table_bytes("one") == table_bytes("two")


@pytest.mark.slow
def test_standard_errors_match_the_scatter_over_seeds():
    summary = small(
        {"simulation.paths": 512, "simulation.lines": 40, "sweep": {"simulation.seed": list(range(24))}}
    ).summary
    for column in ("expected_loss", "fair_fee_bp", "var_95", "default_rate"):
        # The scatter of 24 values is itself known only to about 15%.
        assert summary[column].std() == pytest.approx((summary[f"{column}_se"] ** 2).mean() ** 0.5, rel=0.45)
