import csv
import io
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsecli.batch import writer
from gsecli.batch.long_tables import LongTable
from gsecli.batch.non_finite import non_finite_warnings
from gsecli.kind import Result, rows
from gsecli.kinds.registry import load_kind
from gsecli.storage.csv_cells import as_typed, csv_text, write_csv
from tests.support import MERTON, extending, run, table_bytes, write

NUMBERS = st.floats(allow_nan=False, allow_infinity=False)
TEXTS = st.text() | st.text("'=-+@ a,\"\\\n\r")


def assert_as_python_writes(table):
    expected = io.StringIO()
    write_csv(expected.write, (map(csv_text, row.values()) for row in rows(table)))
    files = [io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) for _ in range(2)]
    long = LongTable(table)
    long.write_csv(files[0])
    long.write_json(files[1], ",\n  ")
    assert files[0].buffer.getvalue().decode() == expected.getvalue()
    assert files[1].buffer.getvalue().decode() == ",\n  ".join(map(json.dumps, rows(table)))


@given(st.lists(st.tuples(TEXTS, st.none() | TEXTS, st.none() | NUMBERS, st.from_type(int | bool | None)), min_size=2))
def test_a_long_table_has_the_bytes_that_python_writes(lines):
    assert_as_python_writes(dict(zip(["a", "^b.*$", '"', "d"], map(list, zip(*lines, strict=True)), strict=True)))


def test_numbers_of_every_size_are_spelt_as_python_spells_them():
    powers = np.concatenate([10.0 ** np.arange(-320, 308), 2.0 ** np.arange(-1074, 1023)])
    scattered = 10 ** np.random.default_rng(1).uniform(-20, 20, 5000)
    numbers = np.concatenate([powers, np.nextafter(powers, 0), -np.nextafter(powers, np.inf), scattered])
    assert_as_python_writes({"x": numbers.tolist(), "y": [0.0] * len(numbers)})


def test_both_routes_write_the_same_files(monkeypatch):
    write("firms.csv", 'firm,equity,equity_volatility,liabilities,debt_maturity\n=a,5,0.3,90,1\n"b, é",9,0.2,90,2\n')
    scenario = {"kind": "merton", "firms": "firms.csv", "sweep": {"market.risk_free_rate": [1e-5, 0.03]}}
    run(scenario, out="short")
    monkeypatch.setattr(writer, "_LONG", 2)
    run(scenario, out="long")
    assert table_bytes("long") == table_bytes("short")


@pytest.mark.slow
def test_a_sweep_of_small_points_does_not_load_polars():
    path = extending(MERTON, "sweep: {firm.equity: [30, 40]}")
    command = [sys.executable, "-X", "importtime", "-m", "gsecli", "run", path]
    assert "polars" not in subprocess.run(command, capture_output=True, text=True, check=True).stderr


@given(TEXTS)
def test_text_is_read_back_as_typed(text):
    # Text that looks guarded already is stored as it is, and so loses that apostrophe when it is shown.
    assert as_typed(csv_text(text)) == as_typed(text)
    assert not csv_text(text).lstrip().startswith(("=", "+", "-", "@"))


def test_names_are_compared_and_reported_as_typed(cli):
    path = extending(MERTON, """cases: {"-10%": {}, "'tis": {}}""")
    cli("run", path, "--out", "old", "--report")
    cli("run", path, "--out", "new", "--set", "firm.equity=40")
    lines = cli("compare", "old", "new", status=1).stdout.splitlines()
    assert [line.removeprefix("summary: ") for line in lines if line.startswith("summary: ")] == ["-10%", "'tis"]
    page = Path("old/report.html").read_text().replace("&#39;", "'")
    assert all(f">{name}<" in page for name in ("-10%", "'tis"))
    assert "'-10%" not in page.partition("</style>")[2]


@pytest.mark.parametrize(
    ("summary", "said"),
    [
        ({"credit_spread_bp": [1.0, -math.inf]}, "credit_spread_bp came out infinite"),
        ({"asset_value": [None, math.nan]}, "asset_value could not be computed"),
    ],
)
def test_a_figure_that_arithmetic_spoilt_is_named(summary, said):
    (warning,) = non_finite_warnings(Result({"summary": summary}), load_kind("merton"))
    assert said in warning


def test_numpy_is_silent_in_whatever_process_runs_a_job():
    code = """
import numpy as np
from gsecli.batch.jobs import Call, run_job
from gsecli.models.merton.options import Option
print(run_job((Call(lambda _, each: [float(Option(np.ones(()), 0.3, 0.0, 1).distance)], None, [0], [0]),)))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("[(0, inf)]\n", "")


@given(TEXTS | st.text(st.characters(categories=["Cc", "Zl", "Zp"])), st.sampled_from([1, 3]), st.booleans())
def test_any_text_stays_in_its_cell_on_every_route(text, count, named_rows):
    table = {"case": [text] * count, "firm": [text if named_rows else 1.5] * count, "figure": [2.5] * count}
    short, long = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) for _ in range(2))
    writer._write_rows(short, table, 1)
    LongTable(table).write_csv(long)
    for file in (short, long):
        file.seek(0)
        assert list(csv.reader(file)) == [list(map(csv_text, row.values())) for row in rows(table)]
