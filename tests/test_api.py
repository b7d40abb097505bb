import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import yaml
from polars.testing import assert_frame_equal

import gsecli
from tests.support import BASE, MERTON, run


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
