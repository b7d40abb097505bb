"""What users stored with a release must open, whole, in every later one.

Each numbered folder under stored/ was made by one release, and nothing there is ever made again.
"""

import inspect
import json
import shutil
from pathlib import Path

import polars as pl
import pytest
import typer
from polars.testing import assert_frame_equal

import gsecli
from gsecli.cli.app import app
from gsecli.kinds.registry import KINDS, scenario_class
from gsecli.scenario.cluster import Cluster
from gsecli.scenario.lookup import bundled_names
from gsecli.scenario.validation import known_keys
from tests.mortgages import panel_of
from tests.support import ROOT, read_csv, run

VERSION_1 = ROOT / "tests" / "stored" / "1"
SCENARIOS, FOLDERS, NAMES = (
    json.loads((VERSION_1 / f"{name}.json").read_text()) for name in ("scenarios", "folders", "names")
)
VERSION_2 = ROOT / "tests" / "stored" / "2"
STORED_FOLDERS = sorted((ROOT / "tests" / "stored").glob("*/folders/*"))
QUICK = ("base.yaml", "claims.yaml", "crt-cost.yaml", "merton.yaml", "repeated-guarantee.yaml", "stress-notes.yaml")


def assert_same_figures(now, then):
    """Later columns may be added. Processors differ in the rounding of their vector instructions."""
    # A grid's error is the gap between two nearly equal figures, so it is only as exact as they are.
    errors = [column for column in then.columns if column.endswith("_grid_error")]
    figures = then.drop(errors)
    assert_frame_equal(now.select(figures.columns), figures, rel_tol=1e-9, abs_tol=1e-12)
    for error in errors:
        allowed = 1e-12 + 1e-9 * then[error.removesuffix("_grid_error")].abs()
        assert (
            now[error].is_null().equals(then[error].is_null()) and ((now[error] - then[error]).abs() <= allowed).all()
        )


def test_a_scenario_its_panel_and_its_weights():
    assert len(panel_of(VERSION_1 / "panel.parquet").loans) == 40
    assert run(VERSION_1 / "stress.yaml").summary["net_loss_bp"].to_list() == pytest.approx(
        [56.444290, -19.401501], rel=1e-6
    )


def test_a_results_folder_is_compared_reported_merged_and_resumed(cli):
    shutil.copytree(VERSION_1 / "results", "old")
    stored = read_csv("old/summary.csv")
    cli("report", "old")
    cli("merge", "old", "--out", "merged")
    assert read_csv("merged/summary.csv") == stored
    cli("calibrate", VERSION_1 / "merton.yaml", "--out", "old", "--resume")
    cli("compare", VERSION_1 / "results", "old")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in SCENARIOS]
)
def test_a_bundled_scenario_gives_the_summary_and_columns_that_it_gave(name):
    results = run(VERSION_1 / "scenarios" / name, SCENARIOS[name]["set"], jobs=1)
    now = results.summary
    then = pl.read_csv((VERSION_1 / "summaries" / name).with_suffix(".csv"), schema_overrides=now.schema)
    if name == "backtest.yaml":
        # The release wrongly penalised the fits at 2009Q1, so only the frozen model, which is not fitted, can agree.
        # The stored folder of this kind holds the fitted models to the release at other dates.
        now, then = (summary.filter(model="frozen") for summary in (now, then))
    assert len(then)
    assert_same_figures(now, then)
    for table, columns in SCENARIOS[name]["columns"].items():
        assert set(columns.split()) <= set(results[table].columns)


def test_every_kind_has_a_stored_folder():
    assert {folder.name for folder in STORED_FOLDERS} == set(KINDS)


@pytest.mark.parametrize("folder", STORED_FOLDERS, ids=lambda folder: f"{folder.parts[-3]}/{folder.name}")
def test_a_folder_of_each_kind_loads_with_or_without_its_journal(folder):
    whole = gsecli.load(folder)
    shutil.copytree(folder, "bare", ignore=shutil.ignore_patterns("points.jsonl", "summary.json"))
    bare = gsecli.load("bare")
    assert whole.summary.to_dicts() == json.loads((folder / "summary.json").read_text())
    assert list(bare) == list(whole)
    for name, table in whole.items():
        assert_frame_equal(bare[name], table, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("kind", FOLDERS)
def test_a_folder_of_each_kind_equals_a_new_run_and_is_compared_and_reported(kind, cli):
    shutil.copytree(VERSION_1 / "folders" / kind, "old")
    new = run(VERSION_1 / "scenarios" / FOLDERS[kind]["scenario"], FOLDERS[kind]["set"], jobs=1, out="new")
    for name, table in gsecli.load("old").items():
        # The release did not count the loans that were made after `as_of` among those left out.
        assert_same_figures(new[name].remove(reason="made later") if name == "left_out" else new[name], table)
    # Only this backtest has such loans, and so has rows that the release's lacks.
    cli("compare", "old", "new", status=1 if kind == "backtest" else 0)
    cli("report", "old")
    assert "<table" in Path("old/report.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("folder", sorted(VERSION_2.glob("folders/*")), ids=lambda folder: folder.name)
def test_a_later_folder_is_merged_and_reported(folder, cli):
    cli("merge", folder, "--out", "merged", "--report")
    for table in folder.glob("*.csv"):
        assert read_csv(Path("merged", table.name)) == read_csv(table)
    assert "<table" in Path("merged/report.html").read_text()


def test_a_study_loads_and_is_compared(cli):
    assert set(gsecli.load(VERSION_2 / "study")) == {"deal", "guarantee", "housing"}
    shutil.copytree(VERSION_2 / "study", "copy")
    cli("compare", VERSION_2 / "study", "copy")


def test_every_name_is_still_there():
    assert set(NAMES["exports"]) <= set(gsecli.__all__) <= set(vars(gsecli))
    assert set(NAMES["run_arguments"]) <= inspect.signature(gsecli.run).parameters.keys()
    assert set(SCENARIOS) <= set(bundled_names())
    commands = {"": (root := typer.main.get_command(app)), **root.commands}
    for name, flags in NAMES["flags"].items():
        assert set(flags) <= {flag for each in commands[name].params for flag in (*each.opts, *each.secondary_opts)}
    for kind, keys in NAMES["keys"].items():
        assert set(keys) <= set(map(".".join, known_keys(scenario_class(kind))))
    assert set(NAMES["cluster_keys"]) <= set(map(".".join, known_keys(Cluster)))
