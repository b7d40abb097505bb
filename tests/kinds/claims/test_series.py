import math
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import optimize, stats
from scipy.special import ndtr

from docs.generate.examples import saved_files
from gsecli import InputError
from gsecli.models.claims.path_estimators import assets_from_paths
from tests.support import ROOT, SHARED, needs_shared, run, table_bytes, write

pytestmark = pytest.mark.slow

DAYS = np.busday_offset("2020-01-01", np.arange(400))
EQUITY = SHARED / "data" / "equity"


def call(assets, volatility, debt):
    d1 = np.log(assets / debt) / volatility + volatility / 2
    return assets * ndtr(d1) - debt * ndtr(d1 - volatility)


def simulated_assets(seed, volatility, days, firms=1):
    steps = np.random.default_rng(seed).standard_normal((firms, days)) * volatility / math.sqrt(252)
    return 100 * np.exp(np.cumsum(steps, axis=1))


def estimate(equity, debt, likelihood):
    return assets_from_paths(
        equity[:, -1],
        np.diff(np.log(equity)),
        debt=np.full(len(equity), debt),
        years=1.0,
        periods_per_year=252.0,
        likelihood=likelihood,
    )


@pytest.mark.parametrize("likelihood", [False, True])
@pytest.mark.parametrize(("volatility", "debt"), [(0.02, 93.0), (0.3, 80.0), (0.05, 99.0)])
def test_known_parameters_are_recovered(likelihood, volatility, debt):
    assets = simulated_assets(1, volatility, days=501, firms=200)
    found = estimate(call(assets, volatility, debt), debt, likelihood)
    # One firm's estimate scatters by 3% or more, so the median of 200 is good to about 0.4%.
    assert np.median(found.volatility) == pytest.approx(volatility, rel=0.015)
    assert np.median(found.value / assets[:, -1]) == pytest.approx(1, abs=0.001)


def test_each_estimator_meets_its_definition():
    equity = call(simulated_assets(2, 0.06, days=60), 0.06, 98.0)

    def invert(volatility):
        return np.array(
            [optimize.brentq(lambda a, e=e: call(a, volatility, 98.0) - e, 1, 200, xtol=1e-13) for e in equity[0]]
        )

    def minus_log_likelihood(volatility):
        assets = invert(volatility)
        returns, d1 = np.diff(np.log(assets)), np.log(assets[1:] / 98) / volatility + volatility / 2
        density = stats.norm.logpdf(returns, returns.mean(), volatility / math.sqrt(252))
        return -np.sum(density - np.log(assets[1:] * ndtr(d1)))

    (fixed_point,) = estimate(equity, 98.0, likelihood=False).volatility
    assert np.diff(np.log(invert(fixed_point))).std() * math.sqrt(252) == pytest.approx(fixed_point, rel=1e-8)
    best = optimize.minimize_scalar(minus_log_likelihood, bounds=(0.01, 0.3), options={"xatol": 1e-9}).x
    assert estimate(equity, 98.0, likelihood=True).volatility[0] == pytest.approx(best, rel=1e-5)


@pytest.fixture
def market():
    assets = simulated_assets(3, 0.04, days=len(DAYS), firms=2)
    frame = pl.DataFrame(
        {
            "date": DAYS,
            "A": call(assets[0], 0.04, 90),
            "B": call(assets[1], 0.04, 90),
            "index": assets.sum(axis=0),
            "iv": np.linspace(40, 80, len(DAYS)),
        }
    )
    frame.write_csv("market.csv")
    return frame


SHEETS = [
    {"date": "2019Q3", "senior": 88, "preferred": 2},
    {"date": "2020Q2", "senior": {"short_term": 49, "long_term": 80}, "preferred": 2},
]


def scenario(**series):
    keys = {
        "equity": {"file": "market.csv", "column": "A"},
        "index": {"file": "market.csv", "column": "index"},
        "window": 50,
        "balance_sheets": SHEETS,
    }
    return {"kind": "claims", "market": {"risk_free_rate": 0.01, "sharpe_ratio": 0.5}, "series": keys | series}


IMPLIED = {"volatility": "implied", "implied_volatility": {"file": "market.csv", "column": "iv", "scale": 0.01}}
METHODS = [{}, {"volatility": "ewma"}, IMPLIED, {"method": "iterative"}, {"method": "likelihood"}]


@pytest.mark.parametrize("method", METHODS, ids=["rolling", "ewma", "implied", "iterative", "likelihood"])
def test_nothing_looks_ahead(market, method):
    before = run(scenario(**method)).summary
    cut = np.datetime64("2020-08-13")  # The second balance sheet is a day from being public.
    later = pl.col("date") > cut
    market.with_columns(pl.when(later).then(pl.col(c) * 1.5).otherwise(c) for c in ("A", "index", "iv")).write_csv(
        "market.csv"
    )
    after = run(scenario(**method, balance_sheets=[SHEETS[0], SHEETS[1] | {"preferred": 5}])).summary
    known = pl.col("date") <= str(cut)
    assert_frame_equal(after.filter(known), before.filter(known), check_exact=True)
    assert after.filter(~known)["capital_barrier"][0] == 94


def test_estimates_from_returns_against_polars(market):
    returns, index = (market[name].log().diff() for name in ("A", "index"))
    rolling = run(scenario()).summary
    assert rolling["date"][0] == str(DAYS[50])
    np.testing.assert_allclose(rolling["equity_volatility"], returns.rolling_std(50)[50:] * math.sqrt(252))
    np.testing.assert_allclose(
        rolling["market_correlation"],
        pl.select(pl.rolling_corr(pl.lit(returns), pl.lit(index), window_size=50)).to_series()[50:],
    )
    ewma = run(scenario(volatility="ewma", window=300, decay=0.9)).summary
    np.testing.assert_allclose(ewma["equity_volatility"], ((returns**2).ewm_mean(alpha=0.1)[300:] * 252).sqrt())


def test_a_day_equals_the_firm_on_that_day(market):
    day = run(scenario(**IMPLIED)).summary.row(-1, named=True)
    firm = {"equity": market["A"][-1], "equity_volatility": day["equity_volatility"], "senior": 89, "preferred": 2}
    rates = {"risk_free_rate": 0.01, "sharpe_ratio": 0.5, "market_correlation": day["market_correlation"]}
    assert day.pop("date") == str(DAYS[-1]) and day["equity_volatility"] == pytest.approx(0.8)
    assert day == pytest.approx(run({"kind": "claims", "firm": firm, "market": rates}).summary.row(0, named=True))


def test_each_form_of_input_gives_the_same_figures(market):
    write("sheets.csv", "Date,Senior short term,Senior long term,Preferred\n2020Q2,49,80,2\n2019Q3,88,0,2\n")
    market.select("date", close=pl.col("A") / 4).write_csv("prices.csv")
    market.select("date", DGS1=1.0).write_csv("rates.csv")
    other = scenario(
        balance_sheets=None,
        balance_sheet_table="sheets.csv",
        equity=None,
        price="prices.csv",
        shares=4,
        risk_free_rate={"file": "rates.csv", "scale": 0.01},
    )
    assert_frame_equal(run(other, {"market.risk_free_rate": None}).summary, run(scenario()).summary)


def test_many_firms_equal_each_alone_on_any_number_of_cores(market):
    write("sheets.csv", "firm,date,senior\nA,2019Q3,90\nB,2019Q3,90\n")
    keys = {"equity": "market.csv", "balance_sheets": None, "balance_sheet_table": "sheets.csv", "method": "iterative"}
    both = run(scenario(firms=["A", "B"], **keys), out="one", jobs=1).summary
    assert_frame_equal(both.filter(firm="B"), run(scenario(firms=["B"], **keys)).summary, check_exact=True)
    run(scenario(firms=["A", "B"], **keys), out="two", jobs=2)
    assert table_bytes("one") == table_bytes("two")


def test_first_crossings(cli):
    assert "When each threshold was first crossed" in cli("calibrate", "claims-series.yaml").stdout
    levels = [{"figure": "distance_to_default", "below": 3}, {"figure": "guarantee_value", "above": 1e6}]
    results = run("claims-series.yaml", {"series.thresholds": levels})
    first = results.summary.filter(pl.col("distance_to_default") < 3).row(0, named=True)
    assert results["thresholds"].select("first_date", "value").rows() == [
        (first["date"], first["distance_to_default"]),
        (None, None),
    ]


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ({"from": "2020-01-15"}, "has 10 returns up to series.from, and 50 are needed. Start from 2020-03-11"),
        ({"to": "2022-01-01"}, "has no values from 2021-07-14 to 2022-01-01"),
        ({"from": "2020-06-01", "balance_sheets": SHEETS[1:]}, "has no value for 2020-06-01 to 2020-08-13"),
        ({"from": "2020Q3"}, "Write a day in full"),
        ({"periods_per_year": 52}, "has about 261 rows a year"),
        ({**IMPLIED, "implied_volatility": {"file": "market.csv", "column": "iv"}}, "set `scale: 0.01`"),
        ({"equity": "absent.csv"}, "names absent.csv, which cannot be read"),
        (
            {"firms": ["A", "B"], "balance_sheets": [SHEETS[0] | {"firm": f} for f in "AB"]},
            "series.equity does not tell A, B apart",
        ),
        (
            {
                "firms": ["A", "B"],
                "balance_sheets": [SHEETS[0] | {"firm": f} for f in "AB"],
                "equity": "market.csv",
                "adjusted_price": {"file": "market.csv", "column": "A"},
            },
            "series.adjusted_price does not tell A, B apart",
        ),
        ({"equity": "~$market.xlsx"}, "market.xlsx, which cannot be read"),
        ({"balance_sheets": [{"date": 2019, "senior": {"amount": 9, "long_term": 9}}]}, "would count it twice"),
        ({"method": "iterative", "volatility": "ewma"}, "makes its own estimate"),
        ({"thresholds": [{"figure": "distance", "below": 1}]}, "names distance."),
        ({"thresholds": [{"figure": "default_prob_physical", "above": 10}]}, "For 10%, write 0.1"),
        (
            {"balance_sheets": [{"date": 2019, "senor": 1}]},
            "balance_sheets[1].senor is not a setting. Did you mean senior?",
        ),
    ],
)
def test_what_is_refused(market, series, message):
    with pytest.raises(InputError, match=re.escape(message)):
        run(scenario(**series))


def test_a_decay_that_is_not_used_gets_a_warning(market):
    assert "series.decay has no effect" in run(scenario(decay=0.9)).manifest["warnings"][0]


def test_a_day_with_no_price_is_left_out_with_a_warning(market):
    market.with_columns(market["A"].clone().scatter(100, None)).write_csv("market.csv")
    results = run(scenario())
    assert str(DAYS[100]) not in results.summary["date"]
    assert "no value in 1 of its rows" in results.manifest["warnings"][0]


def test_a_price_that_never_moves_gives_no_number(market):
    market.with_columns(A=10.0).write_csv("market.csv")
    for method in ("two-equation", "likelihood"):
        results = run(scenario(method=method))
        assert results.summary["guarantee_value"].is_null().all()
        assert "has no solution on 2020-03-11 to" in results.manifest["points"][0]["warnings"][0]


@needs_shared
@pytest.mark.parametrize("file", ["FNMA.csv", "FNMA_1996_2008.csv"])
def test_real_share_prices_agree_with_the_workbooks_capitalisation(file):
    keys = {"equity": None, "price": EQUITY / file, "shares": 1076.594797, "index": EQUITY / "GSPC.csv"}
    sheets = [{"date": "2008Q1", "senior": 550_000}]
    last = run(scenario(**keys, balance_sheets=sheets, to="2008-09-05")).summary.row(-1, named=True)
    assert (last["date"], round(last["equity"])) == ("2008-09-05", 7579)


@needs_shared
def test_the_manuals_worked_example():
    page = (ROOT / "docs" / "crisis.md").read_text()
    Path("Example_Large.xlsx").symlink_to(EQUITY / "Example_Large.xlsx")
    results = run(write("2008.yaml", saved_files(page)["crisis.yaml"]))
    cases = results.summary["case"].unique(maintain_order=True)

    def line(firm, column, first, last, decimals):
        days = results.summary.filter(pl.col("date").is_between(pl.lit(first), pl.lit(last)), firm=firm)
        return " | ".join(f"{days.filter(case=case)[column].mean():.{decimals}f}" for case in cases)

    expected = [line("FNMA", "distance_to_minimum_capital", day, day, 1) for day in ("2007-06-29", "2007-11-21")]
    for firm in ("FNMA", "FMCC"):
        expected += [
            line(firm, "guarantee_value", "2008-08-29", "2008-09-05", 0),
            line(firm, "var_95", "2008-09-05", "2008-09-05", 0),
        ]
    crossings = results["thresholds"].filter(firm="FNMA", figure="distance_to_minimum_capital")
    expected.append(" | ".join(crossings["first_date"]))
    assert not [cells for cells in expected if f"| {cells} |" not in page], expected
