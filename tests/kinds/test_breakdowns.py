"""`breakdowns`, in every kind that takes loans."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import gsecli
from gsecli import InputError
from gsecli.kinds.mortgages import partitions
from gsecli.kinds.registry import load_page
from gsecli.report.run import Run
from tests.mortgages import STATED, TAPE_COLUMNS
from tests.support import run, write

pytestmark = pytest.mark.slow

col = pl.col

ASKED = {"breakdowns": ["original_ltv", ["credit_score", "vintage"]], "bands": {"original_ltv": ["70%", 0.8]}}
MIDDLE = {"book.only": {"original_ltv": {"above": 0.7, "up_to": 0.8}}}
FEW = {"loans.synthetic.count": 400}
ON_PATHS = FEW | {"simulation.paths": 64, "simulation.lines": "all", "horizon_years": 3, "risk_levels": [0.5]}
# Under `agency` a loan's chances owe nothing to the other loans, as they do through `relative_size`.
SMALL = {
    "stress": FEW | {"model": "agency", "rates": ["down"], "book.survival": "model"},
    "replay": FEW | {"model": "agency"},
    "capital": FEW | {"firm": None},
    "losses": ON_PATHS | {"book.balance_by_vintage": None},
}
AMOUNTS = {
    "stress": ["pv_losses", "pv_fees"],
    "replay": [col("loss_rate") * col("balance"), col("actual_default_share") * col("loans")],
    "capital": ["rwa"],
    "losses": ["expected_loss", "market_value_of_losses"],
}


def small(kind, settings=None, **options):
    return run(f"{kind}.yaml", SMALL[kind] | ASKED | (settings or {}), jobs=1, **options)


def assert_adds_up(table, whole, amounts):
    for _, rows in table.group_by("field", "second_field"):
        assert rows.select(amounts).sum().row(0) == pytest.approx(whole.select(amounts).row(0), rel=1e-5)


def assert_same_row(row, alone):
    shared = [name for name in row.columns if name in alone.columns]
    assert len(shared) > 5
    assert_frame_equal(row.select(shared), alone.select(shared), rel_tol=1e-5)


def middle_of(results):
    return results.tables["breakdowns"].filter(band="0.7 to 0.8")


@pytest.mark.parametrize("kind", SMALL)
def test_rows_add_up_and_equal_their_loans_alone_in_any_partitions(kind, monkeypatch):
    found = small(kind)
    table = found.tables["breakdowns"]
    assert table.filter(field="original_ltv")["band"].to_list() == ["up to 0.7", "0.7 to 0.8", "above 0.8"]
    assert_adds_up(table, found.summary, ["loans", "balance", *AMOUNTS[kind]])
    alone = small(kind, MIDDLE | {"breakdowns": None, "bands": None})
    assert "breakdowns" not in alone.tables
    assert_same_row(middle_of(found), alone.summary)
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 0)
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 150)
    assert_frame_equal(small(kind).tables["breakdowns"], table, rel_tol=1e-5)


def test_drawn_outcomes_have_the_errors_of_their_own_row():
    drawn = {"method": "simulate", "simulation.paths": 4, "breakdowns": ["term", "state"], "bands": None}
    found = small("stress", drawn)
    assert found.summary["net_loss_bp_se"].item() > 0
    assert_same_row(found.tables["breakdowns"].filter(field="term"), found.summary)
    assert_adds_up(found.tables["breakdowns"], found.summary, AMOUNTS["stress"])


def test_lines_add_up_and_each_row_tells_its_error():
    asked = {"breakdowns": [["current_ltv", "dti"], "credit_score"], "bands": None, "book.balance": 1000}
    found = small("losses", asked | {"simulation.lines": 150})
    table = found.tables["breakdowns"]
    assert_adds_up(table, found.summary, ["loans", "balance", "expected_loss"])
    assert table["compression_error"].max() > 0
    assert_same_row(table.filter(field="credit_score"), found.tables["by_credit_score"])


def test_a_backtest_judges_each_row_as_it_would_alone():
    settings = {"loans.synthetic.count": 1500, "as_of": "2006Q4", "models": ["frozen"], "estimation": None}
    settings |= {"frozen": "agency", "horizons": [8]}
    found = run("backtest.yaml", settings | ASKED, jobs=1)
    counts = [col(name) * col("loans") for name in ("predicted_default", "actual_default", "actual_prepay")]
    assert_adds_up(found.tables["breakdowns"], found.tables["forecasts"], ["loans", *counts])
    assert_same_row(middle_of(found), run("backtest.yaml", settings | MIDDLE, jobs=1).tables["forecasts"])


def test_a_fit_predicts_the_events_of_each_bucket_that_it_has_a_weight_for(monkeypatch):
    """These are the likelihood's first-order conditions."""
    variables = {"original_ltv": [0.7, 0.8], "age": [8]}
    settings = ASKED | {"loans.synthetic.count": 2000, "covariates": "own", "estimation.variables": variables}
    found = run("fit.yaml", settings, jobs=1)
    table = found.tables["breakdowns"]
    assert_adds_up(table, found.summary, ["rows", "defaults", "prepayments"])
    for name in ("defaults", "prepayments"):
        is_met = (col(name) - col(f"predicted_{name}")).abs() < 1e-3
        assert dict(table.group_by("field").agg(is_met.all()).rows()) == {"original_ltv": True, "credit_score": False}
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 0)
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 1100)
    assert_frame_equal(run("fit.yaml", settings, jobs=1).tables["breakdowns"], table)


@pytest.mark.parametrize("name", ["crt-book", "enterprise"])
def test_a_deal_or_a_firm_has_the_table_of_its_losses_and_no_other_change(name):
    settings = FEW | {"simulation.paths": 64, "simulation.lines": 100}
    book = {"book": {"survival": "model", "balance": 3e6}}
    if name == "enterprise":
        settings |= {"horizon_years": 3, "firms.freddie": None, "firms.fannie.book.balance_by_vintage": None}
        settings |= {"firms.fannie.book.balance": 3e6}
    else:
        book = {"book": {"only": {"original_ltv": {"above": 0.6, "up_to": 0.8}}}, "horizon_years": 2}
        settings |= {"deal.maturity_months": 24, "deal.first_period_months": 1, "deal.call_month": None}
        book |= {"loans.synthetic.made.from": "2024Q1"}
    found = run(f"{name}.yaml", settings | ASKED, jobs=1)
    assert_frame_equal(found.summary, run(f"{name}.yaml", settings, jobs=1).summary, check_exact=True)
    whole = {"book.balance_by_vintage": None, "book.survival": "model" if name == "enterprise" else "all"}
    losses = run("losses.yaml", ON_PATHS | {"simulation.lines": 100} | book | whole | ASKED, jobs=1)
    assert_same_row(found.tables["breakdowns"], losses.tables["breakdowns"])


def tape(settings, **options):
    """120 loans made at once, in flat prices. Every third lacks `channel`."""
    rows = [
        f"L{n},2007-12,360,100000,6,{50 + 35 * (n % 2)},{'OH' if n < 30 else 'CA'},{n % 3 or ''},{n},{'PC'[n % 2]}"
        for n in range(120)
    ]
    write("tape.csv", "\n".join([",".join([*TAPE_COLUMNS, "channel", "income", "purpose"]), *rows, ""]))
    columns = TAPE_COLUMNS | {"purpose": "purpose", "extra": {"channel": "channel", "income": "income"}}
    scenario = {"kind": "stress", "loans": {"files": ["tape.csv"], "columns": columns}, "macro": STATED}
    scenario |= {"as_of": "2007Q4", "rates": ["down"]} | settings
    return run({key: value for key, value in scenario.items() if value is not None}, jobs=1, **options)


def test_loans_fall_in_the_rows_that_their_fields_give():
    asked = {"breakdowns": [["state", "current_ltv"], "channel", "income", "purpose"], "bands": {"income": [0, 99.5]}}
    assert tape(asked).tables["breakdowns"].select("band", "second_band", "loans").rows() == [
        *[("CA", "0.4 to 0.6", 45), ("CA", "0.8 to 0.9", 45), ("OH", "0.4 to 0.6", 15), ("OH", "0.8 to 0.9", 15)],
        *[("1", None, 40), ("2", None, 40), ("unknown", None, 40)],
        *[("up to 0", None, 1), ("0 to 99.5", None, 99), ("above 99.5", None, 20)],
        *[("cash_out", None, 60), ("purchase", None, 60)],
    ]


def test_the_capital_rule_bands_a_weighted_loan_by_its_own_ltv():
    asked = {"breakdowns": ["current_ltv"], "book": {"balance": 1}, "kind": "capital", "rates": None}
    asked |= {"countercyclical_adjustment": -0.2, "macro": {"house_prices": 0, "mortgage_rate": "6%"}}
    assert tape(asked).tables["breakdowns"].select("band", "loans").rows() == [("0.4 to 0.6", 60), ("0.8 to 0.9", 60)]


def test_a_sweep_is_stored_compared_and_charted(tmp_path):
    asked = {"breakdowns": [["state", "current_ltv"], "channel"], "sweep": {"guarantee_fee": [0.002, 0.003]}}
    table = tape(asked, out=tmp_path / "a").tables["breakdowns"]
    assert_frame_equal(gsecli.load(tmp_path / "a").tables["breakdowns"], table)
    point = Run(tmp_path / "a", load_page).featured[0]
    grid, bars = (chart for chart in load_page("stress").charts(point) if chart.name == "breakdown")
    losses = table.filter(guarantee_fee=0.002)["net_loss_bp"].to_list()
    assert (grid.y, grid.x) == (["CA", "OH"], ["40% to 60%", "80% to 90%"])
    assert [*grid.cells.ravel(), *bars.series[0].y] == losses


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"breakdowns": ["income"]}, "income, which takes over 100 values"),
        ({"breakdowns": ["dti"]}, "has dti, but the fields that these loans have are vintage"),
        ({"breakdowns": ["id"]}, "a row for every loan"),
        ({"breakdowns": [["state", "dti", "term"]]}, "one field or two"),
        ({"breakdowns": ["state", ["state"]]}, "twice"),
        ({"bands": {"current_ltv": [60, 80]}}, "Write fractions"),
        ({"bands": {"term": [15, 30]}}, "Write months"),
        ({"bands": {"credit_score": [700, 660]}}, "from the lowest to the highest"),
        ({"bands": {"state": [1]}}, "the field is text"),
    ],
)
def test_bad_fields_and_edges_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        tape(settings)


def test_bands_that_miss_or_do_nothing_are_warned_of():
    found = tape({"breakdowns": ["income"], "bands": {"income": [50_000], "dti": [0.4]}})
    assert all(
        text in str(found.manifest["warnings"]) for text in ("bands.income in the unit", "bands.dti has no effect")
    )


@pytest.mark.parametrize(("kind", "message"), [("fit", "needs a fit to one set"), ("replay", "Use original_ltv")])
def test_what_a_kind_cannot_give_is_refused(kind, message):
    with pytest.raises(InputError, match=message):
        run(f"{kind}.yaml", {"breakdowns": ["current_ltv"]} | ({"covariates": "agency"} if kind == "fit" else {}))
