import json
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from gsecli.scenario.lookup import BUNDLED, bundled_names
from tests.support import BASE, MERTON, ROOT, SHARED, extending, needs_shared, read_csv, read_manifest, start, write


def test_the_main_job_from_an_empty_folder(cli):
    result = cli("simulate", "base.yaml")
    assert "Using " in result.stderr and "outputs/base" in result.stderr
    (line,) = (line for line in result.stdout.splitlines() if line.startswith("Guarantee value"))
    rows = json.loads(Path("outputs/base/summary.json").read_text())
    assert "USD billions" in line and f"{rows[0]['guarantee_value']:.2f} ± {rows[0]['guarantee_value_se']:.2f}" in line
    assert [{key: str(value) for key, value in row.items()} for row in rows] == read_csv("outputs/base/summary.csv")

    manifest = read_manifest("outputs/base")
    assert (manifest["format_version"], manifest["status"]) == (1, "done")
    assert {"gsecli", "numba", "numpy", "processor"} <= manifest["environments"][0].keys()
    freddie = manifest["points"][1]
    assert (freddie["status"], freddie["seed"], freddie["scenario"]["firm"]["assets"]) == ("done", 1, 778.4)


def test_a_manifests_scenario_runs_again(cli):
    first = json.loads(cli("simulate", BASE, "--format", "json", "--out", "a").stdout)[1]
    write("again.json", json.dumps(read_manifest("a")["points"][1]["scenario"]))
    assert json.loads(cli("simulate", "again.json", "--format", "json").stdout) == [first | {"case": "base"}]


@pytest.mark.parametrize("form", ["csv", "json"])
def test_standard_output_can_be_the_summary(cli, form):
    result = cli("calibrate", MERTON, "--format", form, "--quiet")
    assert (result.stdout, result.stderr) == (Path(f"outputs/merton/summary.{form}").read_text(), "")


def test_a_long_sweep_gets_a_line_a_point(cli):
    stdout = cli("calibrate", MERTON, "--set", "sweep.firm.equity={from: 1, to: 50, steps: 50}").stdout
    assert sum(line[:1].isdigit() for line in stdout.splitlines()) == 40
    assert "first and last of 50 rows" in stdout


def test_seed_changes_the_draws(cli):
    one, two = (cli("simulate", BASE, "--seed", seed, "--format", "csv").stdout for seed in "12")
    assert one == cli("simulate", BASE, "--format", "csv").stdout != two


def test_a_local_file_comes_before_a_bundled_one(cli):
    extending(MERTON, "", "scenarios/base.yaml")
    assert "kind merton" in cli("validate", "base.yaml").stdout


def test_the_wrong_command_names_the_right_one(cli):
    assert "`gsecli calibrate merton.yaml`" in cli("simulate", "merton.yaml", status=2).stderr


def test_a_missing_file_gets_the_nearest_name(cli):
    assert "lucas-mcdonald-2006/table-4.yaml?" in cli("run", "table-4.yaml", status=2).stderr


def test_run_takes_several_kinds_and_checks_all_first(cli):
    cli("run", MERTON, write("bad.yaml", "kind: x"), "--out", "all", status=2)
    assert not Path("all").exists()
    cli("run", BASE, MERTON, "--out", "all")
    assert [read_manifest(f"all/{name}")["kind"] for name in ("base", "merton")] == ["guarantee", "merton"]


def test_a_dry_run_lists_the_work_and_writes_nothing(cli):
    lines = cli("simulate", "sweep.yaml", "--dry-run").stdout.splitlines()
    assert lines[1] == "2. case fannie, leverage.target=0.91, closure.audits_per_year=2.0: 7 tasks"
    assert lines[-1].startswith("40 points in 280 tasks")
    assert not list(Path().iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled_names())
def test_each_bundled_scenario_can_be_copied_and_fits_the_schema(cli, name):
    copy = cli("init", name).stdout.splitlines()[0].removeprefix("Wrote ")
    assert "Using" not in cli("validate", copy).stderr
    assert name in cli("init", "--list").stdout
    schema = json.loads(cli("schema").stdout)
    # An editor reads YAML 1.2, in which a date is text.
    as_read = json.loads(json.dumps(yaml.safe_load((BUNDLED / name).read_text()), default=str))
    jsonschema.Draft7Validator(schema).validate(as_read)


def test_the_schema_is_a_valid_one(cli):
    jsonschema.Draft7Validator.check_schema(json.loads(cli("schema").stdout))


def test_the_schema_refuses_an_unknown_key(cli):
    with pytest.raises(jsonschema.ValidationError, match="asets"):
        jsonschema.validate({"cases": {"a": {"firm": {"asets": 1}}}}, json.loads(cli("schema", "guarantee").stdout))


def test_init_never_overwrites(cli):
    write("base.yaml", "mine")
    assert "base.yaml already exists" in cli("init", "sweep", status=2).stderr
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    "name", ["guarantee", "merton", "sweep", "claims", "repeated-guarantee", "crt", "crt-static", "crt-cost"]
)
def test_the_specified_examples_run(cli, name):
    cli("run", SHARED / "examples" / f"{name}.yaml")
    assert read_manifest(f"outputs/{name}")["status"] == "done"


def test_users_text_stays_text(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    names = ["=1+1", "-5% assets", "@sum", "[bold]x[/bold] ../\x1b[2J"]
    path = extending(MERTON, f"units: '[red]:smile:'\ncases: {json.dumps({name: {} for name in names})}")
    stdout = cli("calibrate", path).stdout
    assert "[bold]x[/bold] ../\\x1b[2J" in stdout and "[red]:smile:" in stdout
    assert [row["case"] for row in read_csv("outputs/study/summary.csv")] == [*(f"'{n}" for n in names[:3]), names[3]]
    assert [row["case"] for row in json.loads(Path("outputs/study/summary.json").read_text())] == names


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["--help"], ["simulate", "--help"], ["validate", str(BASE)], ["schema"]])
def test_no_numerical_library_is_imported_until_needed(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "gsecli", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "scipy", "numba", "polars", "joblib", "matplotlib", "jinja2"}


@pytest.mark.slow
@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_progress_bar_unless_colour_is_off(no_color):
    ours, theirs = pty.openpty()
    process = start(
        "simulate", BASE, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm", "NO_COLOR": no_color}
    )
    os.close(theirs)
    screen = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, pytest.raises((OSError, StopIteration)):
        while True:
            screen += next(iter(lambda: terminal.read(4096), b""))
    assert process.wait() == 0
    assert (b"2 of 2 points done" in screen) == (b"\x1b[" in screen) == (not no_color)


@pytest.mark.slow
def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    shutil.copytree(ROOT / "gsecli", "site/gsecli", ignore=shutil.ignore_patterns("__pycache__"))
    # Files in the folders' places, since permissions do not stop the root user.
    for folder in [*(path.parent for path in Path("site").rglob("__init__.py")), tmp_path]:
        (folder / "__pycache__").touch()
    nowhere = str(tmp_path / "__pycache__")
    places = {"PYTHONPATH": "site", "HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": ""}
    process = start("calibrate", MERTON, env=os.environ | places)
    stdout, stderr = process.communicate()
    assert process.returncode == 0 and "Asset value" in stdout, stderr
    assert not list(tmp_path.rglob("*.nb?"))
