"""Data frames where a scenario names a table."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import gsecli
from tests.support import MERTON, ROOT, run

pytestmark = pytest.mark.slow

SCENARIOS, STORED = ROOT / "scenarios", ROOT / "tests" / "stored" / "1"
PRICES, MACRO, DRIVERS, POOL = (
    SCENARIOS / "data" / f"{name}.csv"
    for name in ("synthetic-prices", "synthetic-macro", "stress-drivers", "stacr-2026-dna2-pool")
)
FIRMS = pl.DataFrame(
    {
        "firm": ["007", "=b"],
        "equity": [48.75, 30.0],
        "equity_volatility": [0.3, 0.4],
        "liabilities": [744, 700],
        "debt_maturity": [2.65, 3.0],
        "dividend_yield": [0.028, 0.0],
    }
)
JUNE = {"series.from": "2022-06-01", "series.to": "2022-06-10"}


def firms(table, **options):
    return run(MERTON, {"firm": None, "firms": table}, **options)


def assert_same(results, expected, but=()):
    assert list(results) == list(expected)
    for name, table in expected.items():
        assert_frame_equal(results[name].drop(but, strict=False), table.drop(but, strict=False), check_exact=True)


@pytest.mark.parametrize(
    "form",
    [
        lambda: FIRMS,
        FIRMS.lazy,
        lambda: {"file": FIRMS.cast({"firm": pl.Categorical, "equity_volatility": pl.Float32})},
        lambda: pd.DataFrame(FIRMS.to_dict(as_series=False), index=[7, 3]),
        lambda: pd.DataFrame(FIRMS.to_dict(as_series=False)).convert_dtypes().set_index("firm"),
        lambda: pd.DataFrame(FIRMS.to_dict(as_series=False)).astype(object).set_index("firm", drop=False),
        lambda: pd.DataFrame(FIRMS.to_dict(as_series=False)).astype({"firm": "category", "equity": "Sparse[float]"}),
        lambda: pd.DataFrame(FIRMS.drop("firm").to_dict(as_series=False), index=FIRMS["firm"].to_list()),
    ],
)
def test_firms_in_any_form_equal_their_csv(form):
    FIRMS.write_csv("firms.csv")
    assert_same(firms(form()), firms("firms.csv"))
    assert [path.name for path in Path().iterdir()] == ["firms.csv"]


@pytest.mark.parametrize(
    "dated",
    [
        lambda days: days,
        lambda days: days.rename(None),
        lambda days: days.tz_localize("Asia/Tokyo"),
        lambda days: (days + pd.Timedelta(hours=23)).tz_localize("America/New_York"),
        lambda days: days.to_period("D"),
        lambda days: pd.Index(days.date),
    ],
)
def test_a_series_is_dated_by_its_index(dated):
    prices = pd.read_csv(PRICES, index_col=0, parse_dates=True)
    prices.index = dated(prices.index)
    given = {"series.equity": prices.drop(columns="index").squeeze().rename(None), "series.index.file": prices["index"]}
    assert_same(run(SCENARIOS / "claims-series.yaml", JUNE | given), run(SCENARIOS / "claims-series.yaml", JUNE))


@pytest.mark.parametrize("read", [pl.scan_csv, pd.read_csv])
def test_the_tables_of_a_stress_and_of_a_deal(read):
    Path("path.csv").write_text("quarter,house_prices\n0,100\n1,97\n2,90\n")
    Path("loans.csv").write_text("id,made,term,amount,rate,ltv\n01,2006-03,360,2e5,6.5,80\n02,2007-01,360,1e5,6.25,\n")
    columns = {"id": "id", "originated": "made", "term": "term", "original_balance": "amount"}
    columns |= {"original_rate": "rate", "original_ltv": "ltv"}

    def stress(table):
        settings = {"loans": {"synthetic": None, "files": [table("loans.csv")], "columns": columns}}
        settings |= {"macro.house_prices": table(MACRO), "macro.treasury_10y.file": [table(MACRO)]}
        settings |= {"model": table(STORED / "weights.csv"), "house_prices": table("path.csv")}
        return run(SCENARIOS / "stress.yaml", settings)

    def deal(name, key, table):
        return run(SCENARIOS / name, {key: table} | ({"simulation.paths": 20} if key == "pool.file" else {}))

    assert_same(results := stress(read), stress(str), but=["model", "house_prices"])
    assert results.summary["model"].str.contains(r"^model-frame-\w+\.parquet$").all()
    for name, key, file in (
        ("stress-notes.yaml", "drivers.file", DRIVERS),
        ("stacr-2026-dna2.yaml", "pool.file", POOL),
    ):
        assert_same(deal(name, key, read(file)), deal(name, key, file))


def test_a_panel_that_was_read_into_a_frame():
    panel = pl.read_parquet(STORED / "panel.parquet")
    assert_same(run(STORED / "stress.yaml", {"loans.files": panel}), run(STORED / "stress.yaml"))


def test_frames_that_print_alike_are_told_apart_in_sweeps_cases_and_resumed_runs():
    one = pl.concat([FIRMS] * 20).with_columns(firm=pl.int_range(40).cast(pl.String))
    other = one.with_columns(one["equity"].scatter(20, 60.0))
    assert str(one) == str(other)
    values = [firms(frame).summary["asset_value"].to_list() for frame in (one, other)]
    assert values[0] != values[1]
    swept = run(MERTON, {"firm": None, "sweep.firms": [one, other]})
    assert swept.summary["asset_value"].to_list() == values[0] + values[1]
    assert set(swept.summary["firms"]) == set(swept.manifest["data_files"])
    assert ".gsecli-" not in json.dumps(swept.manifest)
    cases = run({"extends": MERTON, "firm": None, "cases": {"a": {"firms": one}, "b": {"firms": {"file": other}}}})
    assert cases.summary["asset_value"].to_list() == values[0] + values[1]

    first = firms(one, out="out").manifest["points"][0]
    assert run(first["scenario"]).summary["asset_value"].to_list() == values[0]
    firms(pl.concat([one[:7], one[7:]], rechunk=False).lazy(), out="out", resume=True)
    assert Path("out/points.jsonl").read_text().count('"fingerprint"') == 1
    assert firms(other, out="out", resume=True).summary["asset_value"].to_list() == values[1]
    assert len(list(Path("out/frames").iterdir())) == 1


def test_a_report_names_a_frame_without_its_folder():
    run(SCENARIOS / "claims-series.yaml", JUNE | {"series.equity": pl.read_csv(PRICES)}, out="out", report=True)
    page = Path("out/report.html").read_text()
    assert "series.equity-frame-" in page
    assert "out/frames" not in page


def test_a_series_is_still_a_list_where_no_table_is_taken():
    equity = pd.Series([40.0, 50.0], index=["low", "high"])
    assert run(MERTON, {"sweep.firm.equity": equity}).summary["firm.equity"].to_list() == [40, 50]


@pytest.mark.parametrize(
    ("frame", "told"),
    [
        (FIRMS.with_columns(equity=np.array([48.75, np.nan])), r"^firms-frame-\w+\.parquet, row 2: equity is empty"),
        (FIRMS.clear(), "firms: the frame is empty"),
        (FIRMS.lazy().select("nothing"), "firms: the frame cannot be read"),
        (pd.DataFrame([[1, 2]], columns=["equity", "equity"]), "has equity twice"),
    ],
)
def test_a_bad_frame_is_named_and_leaves_nothing(frame, told):
    with pytest.raises(gsecli.InputError, match=told):
        firms(frame, out="out")
    assert not list(Path().iterdir())


def test_workers_read_frames():
    pytest.importorskip("distributed")
    settings = {"firm": None, "sweep.firms": [FIRMS, FIRMS.reverse()]}
    assert_same(run(MERTON, settings, backend="dask", jobs=1), run(MERTON, settings))
    assert not list(Path().iterdir())


def test_importing_is_light_and_the_models_come_on_demand():
    heavy = "{'numpy', 'polars', 'pandas', 'pydantic', 'numba', 'gsecli.models'}"
    code = f"import sys, gsecli; assert not {heavy} & sys.modules.keys(); gsecli.models"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "dated",
    [
        lambda quarters: quarters.to_timestamp().tz_localize("UTC").tz_convert("America/New_York"),
        lambda quarters: quarters.to_timestamp().tz_localize("Europe/Berlin").tz_convert("UTC"),
        lambda quarters: quarters.to_timestamp().to_period("Q-SEP"),
    ],
)
def test_neither_a_zone_nor_a_fiscal_year_moves_a_quarter(dated):
    quarters = pd.period_range("1996Q1", "2012Q4", freq="Q")
    index = pd.Series(100 * 1.01 ** np.minimum(np.arange(len(quarters)), 44), quarters, name="hpi")
    moved, plain = (
        run("stress.yaml", {"loans.synthetic.count": 50, "macro.house_prices": each})
        for each in (index.set_axis(dated(quarters)), index)
    )
    assert_frame_equal(moved.summary, plain.summary)


def test_a_path_keeps_the_quarters_of_its_index():
    path = pd.Series([0.9, 0.95, 1], pd.Index([2, 1, 0], name="quarter"), name="index")
    indexed, listed = (
        run("stress.yaml", {"loans.synthetic.count": 50, "house_prices": p}) for p in (path, [0.95, 0.9])
    )
    assert indexed.summary["net_loss_bp"].to_list() == pytest.approx(listed.summary["net_loss_bp"].to_list())
