import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml
from polars.testing import assert_frame_equal

import gsecli
from tests.support import BASE, MERTON, ROOT, run, write


def test_python_gets_the_tables_that_the_command_writes(cli):
    results = gsecli.run("base.yaml")
    assert not list(Path().iterdir())
    cli("simulate", "base.yaml", "--out", "out")
    assert list(results) == ["summary", "by_year", "loss_given_default"]
    for name, frame in results.items():
        assert_frame_equal(frame, pl.read_csv(f"out/{name}.csv"), check_exact=True)
    assert results.summary.to_dicts() == json.loads(Path("out/summary.json").read_text())


def test_a_mapping_with_numpy_values_equals_its_file_and_is_not_changed():
    scenario = {"extends": MERTON, "sweep": {"firm.equity": np.array([40, 48.75])}}
    rows = gsecli.run(scenario).summary
    assert rows.drop("firm.equity").row(1) == gsecli.run(yaml.safe_load(MERTON.read_text())).summary.row(0)
    assert "extends" in scenario


def test_a_swept_column_of_numbers_and_words():
    summary = run(BASE, {"cases": None, "simulation.paths": 2000, "sweep.closure.trigger": [1.1, "optimal"]}).summary
    assert summary["closure.trigger"].to_list() == ["1.1", "optimal"]


def test_bad_input_and_doubts():
    with pytest.raises(gsecli.InputError, match="Did you mean equity"):
        gsecli.run(MERTON, set={"firm.equty": 1})
    with pytest.raises(gsecli.InputError, match="not a switch"):
        gsecli.run(MERTON, set={"firm.equity": True})
    with pytest.warns(gsecli.GsecliWarning, match="implausible"):
        gsecli.run(MERTON, set={"firm.equity": 48750})


def test_failed_points_raise_and_keep_the_rest():
    with pytest.raises(gsecli.PointsFailed, match="equity=1e-30") as raised:
        run(MERTON, {"sweep.firm.equity": [1e-30, 40]})
    assert raised.value.results.summary["asset_value"].is_null().to_list() == [True, False]


def awkward_study():
    """Names that look like numbers, formulas and nothing, and a sweep of text that does too."""
    rows = "".join(f"{name},40,0.3,744,2.65,0.028\n" for name in ("007", "1e3", "-1"))
    write("firms.csv", f"firm,equity,equity_volatility,liabilities,debt_maturity,dividend_yield\n{rows}")
    cases = {"2008": {}, "=a,\n1": {"market": {"debt_rate": 0.05}}}
    return {
        "extends": MERTON,
        "firm": None,
        "firms": "firms.csv",
        "cases": cases,
        "sweep": {"units": ["1", "+2", None]},
    }


@pytest.mark.parametrize("removed", [[], ["points.jsonl", "summary.json"]])
@pytest.mark.parametrize(
    "study",
    [
        awkward_study,
        lambda: {"extends": BASE, "simulation": {"paths": 200}, "sweep": {"closure.trigger": [1.1, "optimal"]}},
        lambda: {
            "extends": BASE.with_name("stress.yaml"),
            "loans": {"synthetic": {"count": 50}},
            "house_prices": {"path": 2007},
            "sweep": {"loans.thirty_year_fixed": [True, False], "loans.synthetic.seed": [1, 2**63]},
        },
    ],
)
def test_load_gives_what_run_gave(study, removed):
    results = run(study(), out="out", jobs=1)
    for name in removed:
        Path("out", name).unlink()
    loaded = gsecli.load("out")
    assert (list(loaded), loaded.manifest) == (list(results), results.manifest)
    for name, table in results.items():
        assert_frame_equal(loaded[name], table, check_exact=True)


def test_run_and_load_agree_on_the_home_folder(monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").resolve()))
    assert run(MERTON, out="~/out").summary.equals(gsecli.load("~/out").summary)
    assert [path.name for path in Path().iterdir()] == ["home"]


def test_load_opens_a_shard_with_no_points():
    assert run(MERTON, shard="2/2", out="out").summary.equals(gsecli.load("out").summary)


def test_load_warns_of_failed_points():
    with pytest.raises(gsecli.PointsFailed) as raised:
        run(MERTON, {"sweep.firm.equity": [1e-30, 40]}, out="out")
    with pytest.warns(gsecli.GsecliWarning, match="equity=1e-30 has no result"):
        assert_frame_equal(gsecli.load("out").summary, raised.value.results.summary)


@pytest.mark.parametrize("of_release", [False, True])
@pytest.mark.parametrize(
    ("name", "change", "told"),
    [
        ("summary.csv", lambda text: text.replace("797.4", "798.4"), "summary.csv is not as gsecli wrote it"),
        ("summary.csv", lambda text: text[:-3], "summary.csv is not as gsecli wrote it"),
        ("summary.csv", lambda text: text.splitlines()[0] + "\n", "summary.csv is not as gsecli wrote it"),
        ("points.jsonl", lambda text: text.replace("797.4", "798.4"), "differs from that in points.jsonl"),
        ("points.jsonl", lambda text: text.replace('{"finished":true}\n', ""), "did not finish"),
        ("manifest.json", lambda text: text.replace('"tables"', '"other"'), "it lacks tables"),
    ],
)
def test_load_refuses_an_altered_or_unfinished_folder(name, change, told, of_release):
    if of_release:
        shutil.copytree(ROOT / "tests" / "stored" / "1" / "results", "out")
    else:
        run(MERTON, out="out")
    write(f"out/{name}", change(Path("out", name).read_text()))
    with pytest.raises(gsecli.InputError, match=told):
        gsecli.load("out")
