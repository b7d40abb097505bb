import csv
import json
import os
import re
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings

import gsecli
from gsecli.kinds.registry import KINDS
from gsecli.scenario.lookup import BUNDLED, bundled_names
from gsecli.scenario.sources import extended

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the papers' tables and real data are not at ../shared")

BASE = ROOT / "scenarios" / "base.yaml"
MERTON = ROOT / "scenarios" / "merton.yaml"


def bundled_by_kind():
    """For each kind in the registry, the names of its bundled scenarios."""
    kinds = {name: extended(BUNDLED / name).tree["kind"] for name in bundled_names()}
    found = {kind: [name for name in kinds if kinds[name] == kind] for kind in KINDS}
    assert all(found.values()), "every kind needs a bundled scenario"
    return found


def run(scenario, settings=None, **options):
    """`gsecli.run` with warnings ignored."""
    with warnings.catch_warnings(action="ignore", category=gsecli.GsecliWarning):
        return gsecli.run(scenario, set=settings, **options)


def fannie(settings=None, **options):
    """The base case's first firm, as one row."""
    return run(BASE, {"cases": None, **(settings or {})}, **options).summary.row(0, named=True)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def extending(parent, text, name="study.yaml"):
    return write(name, f"extends: {parent}\n{text}")


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_manifest(folder):
    return json.loads((Path(folder) / "manifest.json").read_text())


def alike(shown, printed):
    """Whether two texts have the same words, and numbers within what another processor's last digits could change."""
    number = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
    words = [re.sub(rf"{number}|[\s─]", "", text) for text in (shown, printed)]
    ours, theirs = ([x.replace(",", "") for x in re.findall(number, text)] for text in (shown, printed))
    last_places = (10.0 ** -len(x.partition(".")[2]) if "e" not in x else 1e-9 for x in ours)
    return words[0] == words[1] and all(
        abs(float(a) - float(b)) < 1.5 * place for a, b, place in zip(ours, theirs, last_places, strict=True)
    )


def table_bytes(folder):
    tables = {
        path.name: path.read_bytes() for pattern in ("*.csv", "summary.json") for path in Path(folder).glob(pattern)
    }
    assert "summary.csv" in tables
    return tables


def start(*arguments, **options):
    """The command as a process of its own, in a process group of its own."""
    command = [sys.executable, "-m", "gsecli", *map(os.fspath, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes | options)


def obeying_permissions():
    """What to put before a command. Root writes where it likes, unless it gives up the capability to."""
    if os.geteuid() != 0:
        return []
    if not shutil.which("setpriv"):
        pytest.skip("without setpriv, no folder is read-only to root")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"]


def points_kept(folder):
    journal = Path(folder) / "points.jsonl"
    return journal.read_bytes().count(b'{"fingerprint"') if journal.exists() else 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def fuzzed(*strategies, times=1):
    """Hypothesis's `given`, in the test's own folder. `--hypothesis-profile=long` tries many more cases, unseeded."""
    quota = settings(
        max_examples=times * settings().max_examples, suppress_health_check=[HealthCheck.function_scoped_fixture]
    )
    return lambda test: quota(given(*strategies)(test))
