"""Which files `gsecli loans` may replace."""

import shutil
from pathlib import Path

import pytest

from gsecli.storage.ownership import LEDGER
from tests.support import ROOT, write

STORED = ROOT / "tests/stored/1/panel.parquet"


@pytest.fixture(autouse=True)
def _tape(cli):
    cli("synthesize", "fit.yaml", "--set", "loans.synthetic.count=20", "--out", "tape")


def test_a_panel_of_an_earlier_release_is_replaced_and_one_put_in_the_place_of_ours_is_not(cli):
    write("out/quality.csv", "section,measure,value\n")
    shutil.copy(STORED, "out")
    cli("loans", "tape", "--out", "out")
    cli("loans", "tape", "--out", "out")
    assert Path("out/panel.parquet").read_bytes() != STORED.read_bytes()
    shutil.copy(STORED, "out")
    assert "panel.parquet, which has been changed" in cli("loans", "tape", "--out", "out", status=2).stderr
    assert Path("out/panel.parquet").read_bytes() == STORED.read_bytes()


def test_a_file_that_is_read_is_not_replaced(cli):
    cli("loans", "tape", "--out", "out")
    Path("out", LEDGER).unlink()
    assert "which this command reads" in cli("loans", "tape", "out/quality.csv", "--out", "out", status=2).stderr
