"""A book in partitions gives what it gives whole."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from gsecli.kinds.mortgages import ordering, partitions
from gsecli.kinds.mortgages.quantiles import binned, needed_bins, quantiles, within
from gsecli.numerics.pcg import uniform_columns
from gsecli.readers.loans.panel import nested, write_panel
from tests.mortgages import STATED, TAPE_COLUMNS, panel_of, stress_of
from tests.support import run, write

pytestmark = pytest.mark.slow

COLUMNS = TAPE_COLUMNS | {"credit_score": "score"}
WEIGHTS = """variable,above,up_to,default,prepay
intercept,,,-5,-3
credit_score,,700,1,0
credit_score,700,,0,0.2
relative_size,,1,0,0
relative_size,1,,0.3,0.4
current_ltv,,0.8,0,0
current_ltv,0.8,,1,-0.5
"""


@pytest.fixture
def cut(monkeypatch):
    def into(loans):
        monkeypatch.setattr(partitions, "LOANS_A_PARTITION", loans)
        monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 0)
        monkeypatch.setattr(ordering, "_ROWS_AT_ONCE", 50)

    return into


def synthetic_tape(count=240):
    random = np.random.default_rng(1)
    loans = {
        "id": [f"L{at}" for at in range(count)],
        "first_payment": 100 * random.choice([2003, 2004, 2006, 2008], count) + random.integers(3, 13, count),
        "term": 360,
        "original_balance": 1000 * random.integers(50, 60, count),
        "original_rate": random.integers(40, 64, count) / 8,
        "original_ltv": random.choice([60, 80, 90, 95], count),
        "state": random.choice(["CA", "OH", "TX"], count),
        "score": np.where(random.random(count) < 0.2, 9999, random.integers(600, 800, count)),
    }
    pl.DataFrame(loans).write_csv("tape.csv")
    return {"files": "tape.csv", "columns": COLUMNS}


def assert_same_tables(one, other):
    files = sorted(path.name for path in Path(one).glob("*.csv"))
    assert files == sorted(path.name for path in Path(other).glob("*.csv"))
    for name in files:
        assert_frame_equal(pl.read_csv(Path(one, name)), pl.read_csv(Path(other, name)), rel_tol=1e-10, abs_tol=1e-9)


@pytest.mark.parametrize(
    "settings",
    [
        {"as_of": {"from": "2007Q3", "to": "2007Q4"}, "new_business": {"sample": 7}},
        {
            "method": "simulate",
            "simulation": {"paths": 3},
            "dispersion": {"by_place": {"OH": {"linear": 0.002, "square": 0}}},
        },
        {
            "book": {
                "only": {"state": ["CA", "OH"]},
                "survival": "model",
                "balance_by_vintage": {2004: 5e6, 2005: 1e6, 2006: 0, 2007: 3e6},
            },
            "new_business": {"sample": 7},
            "method": "simulate",
            "simulation": {"paths": 2},
        },
    ],
)
@pytest.mark.parametrize("order", ["shuffled", "by date"])
def test_the_tables_do_not_depend_on_partitions_or_the_order_of_rows(cut, settings, order):
    scenario = stress_of(synthetic_tape(), model=str(write("weights.csv", WEIGHTS)), rates=["down"], **settings)
    run(scenario, out="whole")
    rows = nested(panel_of("tape.csv", columns=COLUMNS))
    # By date, the last partition has no loan in the book.
    rows = rows.sample(fraction=1, shuffle=True, seed=1) if order == "shuffled" else rows.sort("originated")
    write_panel(rows.lazy(), Path("moved.parquet"), [])
    cut(100)
    run(scenario | {"loans": {"files": "moved.parquet"}}, out="parts", jobs=1)
    assert_same_tables("whole", "parts")


def test_histories_and_rolling_models_work_in_partitions(cut):
    loans = {"synthetic": {"count": 1500, "made": {"from": "2000Q1", "to": "2005Q4"}, "histories_to": "2008Q4"}}
    estimation = {"variables": {"age": [8]}}
    scenario = stress_of(loans, model="rolling", covariates="own", estimation=estimation, rates=["up"])
    run(scenario, out="whole")
    cut(600)
    run(scenario, out="parts", jobs=1)
    assert Path("parts/past_defaults.csv").exists()
    assert_same_tables("whole", "parts")


def test_validate_finds_the_faults_of_a_large_book(cli, cut):
    cut(100)
    write("good.yaml", json.dumps(stress_of(synthetic_tape(), macro=STATED)))
    assert "have no history" in cli("validate", "good.yaml").stderr
    assert "book.only keeps none" in cli("validate", "good.yaml", "--set", "book.only.state=[NV]", status=2).stderr
    write("tape.csv", Path("tape.csv").read_text().replace("L200,200", "L200,x"))
    assert "first_payment" in cli("validate", "good.yaml", status=2).stderr


def test_the_manifest_of_a_large_book_keeps_the_mapped_columns(cut):
    scenario = stress_of(synthetic_tape(), rates=["up"])
    run(scenario, out="whole")
    cut(200)
    run(scenario, out="parts", jobs=1)
    run(scenario, out="parts", jobs=1, resume=True)
    whole, parts = (json.loads(Path(out, "manifest.json").read_text())["columns"] for out in ("whole", "parts"))
    assert whole == parts and len(parts) == len(COLUMNS)


@given(
    st.lists(st.floats(-1e3, 1e3) | st.sampled_from([0.8, 0.8001]), min_size=1), st.integers(0, 9), st.floats(0.1, 9)
)
def test_quantiles_in_two_passes_are_numpys(values, split, weight):
    levels, parts = [0, 0.1, 0.5, 0.9, 1], np.split(np.array(values) + 0.0, [split])
    first, second = (binned(part, np.full(len(part), weight)) for part in parts)
    near, far = (within(part, np.full(len(part), weight), needed_bins(first + second, levels)) for part in parts)
    assert quantiles(first + second, near + far, levels) == pytest.approx(np.quantile(values, levels), abs=1e-10)


@pytest.mark.parametrize("width", [1, 64, 100_003])
def test_scattered_draws_are_numpys_bit_for_bit(width):
    columns = np.append(np.random.default_rng(0).integers(width, size=50), [0, width - 1])
    whole = np.random.default_rng([1, 8031, 2]).random((5, width))
    assert (uniform_columns([1, 8031, 2], (5, width), columns) == whole[:, columns]).all()


@pytest.mark.parametrize("options", [{"jobs": 2}, {"jobs": 2, "backend": "dask"}])
def test_workers_give_the_same_bytes(cut, options):
    scenario = stress_of(synthetic_tape(), rates=["up"], method="simulate", simulation={"paths": 2}, new_business={})
    rows = nested(panel_of("tape.csv", columns=COLUMNS))
    for at, part in enumerate(rows.iter_slices(100)):  # Workers know nothing of the patch, but cut at each file's end.
        write_panel(part.lazy(), Path(f"part-{at}.parquet"), [])
    scenario |= {"loans": {"files": "part-*.parquet"}, "book": {"survival": "model", "balance": 1}}
    cut(100)
    run(scenario, out="here", jobs=1)
    run(scenario, out="there", **options)
    for path in Path("here").glob("*.csv"):
        assert path.read_bytes() == Path("there", path.name).read_bytes()
