"""What a scenario names, and where its results are sent, cannot harm other files."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import MERTON, extending, obeying_permissions, read_csv, table_bytes


def test_a_case_name_is_never_a_formula_or_a_path(cli):
    formulas, paths = ["+1", "\t=1", "=A1,\n=A2"], ["../../up", "a/b", "summary.csv"]
    cli("run", extending(MERTON, f"cases: {json.dumps({name: {} for name in formulas + paths})}"), "--out", "a/b/out")
    assert [row["case"] for row in read_csv("a/b/out/summary.csv")] == [f"'{name}" for name in formulas] + paths
    written = {path.name for path in Path().rglob("[!.]*")} - {"study.yaml", "a", "b", "out"}
    assert written == {"manifest.json", "points.jsonl", "summary.csv", "summary.json"}


@pytest.mark.slow
@pytest.mark.parametrize("journal_mode", [0o444, 0o644])
def test_a_read_only_folder_keeps_its_tables(cli, journal_mode):
    cli("run", MERTON, "--out", "out")
    before = table_bytes("out")
    command = [sys.executable, "-m", "gsecli", "run", MERTON, "--out", "out", "--set", "firm.equity=40"]
    Path("out/points.jsonl").chmod(journal_mode)
    Path("out").chmod(0o555)
    try:
        result = subprocess.run([*obeying_permissions(), *command], capture_output=True, text=True)
    finally:
        Path("out").chmod(0o755)
    assert result.returncode == 2 and "cannot be written to out: Permission denied" in result.stderr
    assert table_bytes("out") == before and not list(Path("out").glob("*.partial"))
