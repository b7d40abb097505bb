"""What users stored with a release must open, whole, in every later one."""

import shutil

import pytest

from tests.mortgages import panel_of
from tests.support import ROOT, read_csv, run

VERSION_1 = ROOT / "tests" / "stored" / "1"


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
