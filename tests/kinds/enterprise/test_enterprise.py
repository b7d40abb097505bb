"""`kind: enterprise`: one loan model with `kind: losses`, firms that add up, and work that is shared."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import gsecli
from gsecli.kinds.enterprise import exposures
from tests.support import ROOT, run, table_bytes

pytestmark = pytest.mark.slow

ENTERPRISE, LOSSES = (ROOT / "scenarios" / f"{name}.yaml" for name in ("enterprise", "losses"))
LOANS = {"loans.synthetic.count": 200, "simulation.paths": 32, "simulation.lines": "all", "horizon_years": 3}
SEVERE = {"economy.crises.rate": 0.2, "economy.crises.size": 0.15}
WEAK = {f"firms.{name}.{key}": 3000 for name in ("fannie", "freddie") for key in ("net_worth", "commitment")}
SMALL = LOANS | SEVERE | WEAK | {"simulation.new_lines": "all", "firms.freddie.capital.required": 0}
FEE = "firms.fannie.commitment_fee_bp"
FORECAST = {
    "net_worth": 20,
    "commitment": 60,
    "margin_bp": 40,
    "provision_quarters": 2,
    "forecast": {"balance": 3000, "rate": 0.04, "losses": [1, 2, 6, 12, 18, 18, 12, 6, 2, 1]},
    "capital": {"available": 10, "required": 75},
}


def small(changes=None, **options):
    return run(ENTERPRISE, SMALL | (changes or {}), **{"jobs": 1} | options)


@cache
def base():
    return small()


def of(results, table, firm):
    return results.tables[table].filter(firm=firm)


@pytest.fixture
def loan_runs(monkeypatch):
    """One item for each time that the loans are run on a block, apart from the variants of the assumptions."""
    calls, real = [], exposures._runs

    def counted(work, block):
        calls.extend([] if work.views else [block])
        return real(work, block)

    monkeypatch.setattr(exposures, "_runs", counted)
    return calls


def test_a_forecast_gives_the_figures_of_a_separate_implementation_alone_or_beside_a_book():
    alone = run({"kind": "enterprise", "horizon_years": 3, "firms": {"own": FORECAST}})
    assert not alone.manifest["warnings"] and not [name for name in alone.summary.columns if name.endswith("_se")]
    for results in (alone, small({"firms.own": FORECAST})):
        row = of(results, "summary", "own").row(0, named=True)
        figures = [row[name] for name in ("expected_draws", "commitment_value", "final_net_worth")]
        assert figures == pytest.approx([36.60458, 35.11892, 15.31342], abs=5e-6)
        assert row["fair_commitment_fee_bp"] == pytest.approx(3417.4, abs=0.05)


def test_all_waits_for_the_last_firm_and_a_wait_past_the_horizon_is_empty():
    # A firm keeps 1 a quarter.
    earner = FORECAST | {"tax_rate": 0, "forecast": {"balance": 1000, "rate": 0, "losses": []}}
    firms = {str(gap): earner | {"capital": {"available": 10, "required": 10 + gap}} for gap in (0, 2.5, 12)}
    scenario = {"kind": "enterprise", "firms": firms}
    assert run(scenario, {"horizon_years": 3}).summary["years_to_capital"].to_list() == [0, 0.75, 3, 3]
    assert run(scenario, {"horizon_years": 2.75}).summary["years_to_capital"].to_list() == [0, 0.75, None, None]


def test_means_of_money_add_up_to_all_and_its_chances_are_those_of_any_firm():
    not_sums = "prob var_ es_ _bp _se _p years_to error crisis paths".split()  # noqa: SIM905
    for table in ("summary", "by_quarter", "by_year", "assumptions"):
        fannie, freddie, both = (of(base(), table, firm) for firm in ("fannie", "freddie", "all"))
        floats = both.select(pl.col(pl.Float64)).columns
        money = [name for name in floats if "payouts" in name or not any(part in name for part in not_sums)]
        money = [name for name in money if not name.endswith("_se")]
        assert len(money) >= 2
        assert_frame_equal(fannie[money] + freddie[money], both[money], rel_tol=1e-9)
    for column in ("draw_prob", "exhaustion_prob"):
        *own, either = base().summary[column]
        assert 0 < max(own) <= either <= sum(own)


def test_the_tables_agree_with_one_another():
    for firm in ("fannie", "freddie", "all"):
        row, quarters = of(base(), "summary", firm).row(0, named=True), of(base(), "by_quarter", firm)
        flows = quarters.select(
            pl.sum_horizontal("income", "draws", "shortfalls") - pl.sum_horizontal("credit_cost", "tax", "payouts")
        )
        assert np.diff(quarters["net_worth"], prepend=row["net_worth"]) == pytest.approx(flows.to_series().to_numpy())
        years, given = of(base(), "by_year", firm), of(base(), "assumptions", firm).row(0, named=True)
        assert years["cumulative_draws"][-1] == pytest.approx(row["expected_draws"])
        assert years["cumulative_draw_prob"][-1] == row["draw_prob"] == given["draw_prob"]
        assert given["commitment_value"] == pytest.approx(row["commitment_value"], rel=1e-12)
    last = base().tables["economy_on_draws"].row(-1, named=True)
    assert last["house_prices_on_draws"] < last["house_prices"]


def test_a_variant_of_the_assumptions_is_the_run_with_those_assumptions():
    variant = of(base(), "assumptions", "all").filter(variant="crises half the size")
    direct = of(small({"economy.crises.size": 0.075}), "summary", "all")
    assert variant["draw_prob"][0] == direct["draw_prob"][0]
    # The variant's discount factors are scaled by a smaller pilot.
    assert variant["commitment_value"][0] == pytest.approx(direct["commitment_value"][0], rel=1e-3)


def test_the_variant_of_steady_growth_is_the_run_with_the_long_run_growth_of_house_prices():
    economy, steady = {"economy.house_prices.growth": 0.03}, {"variant": "books grow steadily"}
    own = {"firms.freddie.growth": 0}
    variants = small(economy | own).tables["assumptions"].filter(**steady)
    direct = small(economy | own | {"firms.fannie.growth": float(np.expm1(0.03))})
    assert variants["commitment_value"].to_list() == pytest.approx(direct.summary["commitment_value"].to_list())
    assert variants["change_in_value"][0] != 0 == variants["change_in_value"][1]
    assert direct.tables["assumptions"].filter(**steady).is_empty()


def test_the_books_flows_are_those_of_kind_losses_and_new_loans_fill_what_runs_off():
    own = {"growth": 0.02, "other_book": None, "provision_quarters": 0}
    changes = {f"firms.{firm}.{key}": value for firm in ("fannie", "freddie") for key, value in own.items()}
    results = small(changes | {"firms.freddie.other_book": {"balance": 310_000, "loss_multiple": 3}})
    new_business = {"new_business": {"growth": 0.02, "sample": "all"}}
    loans = run(LOSSES, LOANS | SEVERE | new_business, jobs=1).tables["by_quarter"]
    fannie, opening = of(results, "by_quarter", "fannie"), results.summary["balance"][0]

    def total(name):
        return (loans[name] + loans[f"new_{name}"]).to_numpy()

    assert fannie["losses"].to_numpy() == pytest.approx(total("losses"))
    assert fannie["balance"].to_numpy() == pytest.approx(opening * 1.02 ** (np.arange(1, 13) / 4))
    left = total("scheduled") + total("prepaid") + total("defaulted")
    assert np.diff(fannie["balance"], prepend=opening) == pytest.approx(fannie["lent"].to_numpy() - left)
    scale = (3_100_000 + 3 * 310_000) / opening
    assert of(results, "by_quarter", "freddie")["losses"].to_numpy() == pytest.approx(scale * total("losses"))


def test_a_book_that_is_scaled_from_anothers_is_the_one_that_is_run_apart():
    vintages = {2019: 812958, 2020: 820495, 2021: 1020997, 2022: 450253, 2023: 265785, 2024: 288639}
    apart = small({"firms.freddie.book.balance_by_vintage": {year: 2 * x for year, x in vintages.items()}})
    assert_frame_equal(apart.summary, base().summary, rel_tol=1e-5)


def test_whole_cover_recovers_every_loss_and_is_paid_for_on_the_whole_book():
    crt = {"covered": 1, "attachment": 0, "detachment": 1, "cost_bp": 41}
    own = {"crt": crt, "other_book": None, "allowance": 0, "net_worth": 0, "capital": None}
    quarters = of(small({f"firms.fannie.{key}": value for key, value in own.items()}), "by_quarter", "fannie")
    assert quarters["losses"].min() > 1 and quarters["capital"].null_count() == 12
    for column in ("credit_cost", "income"):  # The cost is the whole margin.
        assert quarters[column].to_numpy() == pytest.approx(0, abs=1e-4)


def test_solve_finds_the_fee_that_pays_and_its_trials_share_the_loans(loan_runs):
    solve = {"key": FEE, "figure": "net_commitment_value", "target": 0, "between": [0, 9000]}
    strong = {"firms.fannie.commitment": 1e6, "economy.price_of_risk": None}
    solved = of(small(strong | {"solve": solve | {"where": {"firm": "fannie"}}}), "summary", "fannie")
    assert len(loan_runs) == 2, "for all the trials, and for the tables at the solution"
    direct = of(small(strong | {FEE: solved["solved_value"][0]}), "summary", "fannie")
    assert direct["commitment_value"][0] == solved["commitment_value"][0]
    assert direct["commitment_fee_value"][0] == pytest.approx(direct["commitment_value"][0], rel=0.02)


def test_a_sweep_gives_each_point_its_own_loans_where_they_differ():
    sweep = {"firms.fannie.crt.cost_bp": [0, 12], "firms.fannie.crt.attachment": [0, 0.005]}
    swept = small({"sweep": sweep}).summary.filter(firm="fannie")
    assert swept["commitment_value"][-1] == base().summary["commitment_value"][0]
    assert swept["final_net_worth"].n_unique() == 4


def test_history_is_one_path_with_no_errors():
    past = {"as_of": "2019Q4", "economy": {"history": True}, "firms.freddie": None}
    book = {"firms.fannie.book": {"balance_by_vintage": None, "balance": 3e6}}
    results = run(ENTERPRISE, LOANS | past | book, jobs=1)
    assert set(results.tables) == {"summary", "by_quarter", "by_year"}
    assert not [column for table in results.tables.values() for column in table.columns if column.endswith("_se")]
    assert results.tables["by_quarter"]["balance"][-1] > 1.3 * results.summary["balance"][0], "house prices boomed"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"firms.own.forecast": None}, "firms.own.book is missing"),
        ({"firms.own.book": {"balance": 1}}, "are both given"),
        ({"firms.own.forecast": None, "firms.own.book": {"balance": 1}}, "loans is missing"),
        ({"firms.own.growth": 0.02}, "growth needs a book"),
        ({"firms.all": FORECAST}, "the row for all firms"),
        ({"firms.own.tax_rate": 21}, "tax_rate is 21"),
    ],
)
def test_a_slip_is_refused(changes, message):
    with pytest.raises(gsecli.InputError, match=message):
        run({"kind": "enterprise", "firms": {"own": FORECAST}}, changes)


def test_what_a_forecast_does_not_use_is_warned_of():
    scenario = {"kind": "enterprise", "horizon_years": 1, "simulation": {"paths": 8}, "firms": {"own": FORECAST}}
    warnings = " ".join(run(scenario).manifest["warnings"])
    assert "simulation.paths has no effect" in warnings and "has losses after quarter 6" in warnings


def test_the_tables_are_the_same_on_any_workers(cli):
    sets = [f"--set={key}={value}" for key, value in (SMALL | {"simulation.paths": 2400}).items()]
    cli("simulate", ENTERPRISE, *sets, "--jobs", "1", "--out", "one")
    cli("simulate", ENTERPRISE, *sets, "--jobs", "2", "--out", "two")
    assert table_bytes("one") == table_bytes("two")


@pytest.mark.parametrize("firms", [{}, {"firms.freddie": None}], ids=["two firms", "one firm"])
def test_breakdowns_leave_the_errors_of_a_difference_as_they_are(firms):
    cases = {"today": {}, "no growth": {"firms": {"fannie": {"growth": 0}}}}
    paired = firms | {"cases": cases, "baseline": "today", "simulation.paths": 512, "horizon_years": 1}
    plain, broken_down = (small(paired | more)["differences"] for more in ({}, {"breakdowns": ["state"]}))
    assert plain["expected_loss_se"][0] > 0
    assert_frame_equal(broken_down, plain, check_exact=True)
