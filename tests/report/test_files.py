"""The page and its charts as files in a results folder."""

import errno
import json
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

import gsecli
from gsecli.storage.folder import claimed
from gsecli.storage.ownership import LEDGER
from tests.support import MERTON, extending, run, table_bytes, write

pytestmark = pytest.mark.slow

ONE_CHART = ("calibrate", MERTON, "--out", "out", "--set", "sensitivities={keys: firm.equity, figures: asset_value}")


def contents(folder="out"):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def test_a_report_needs_only_the_manifest_and_tables(cli):
    assert "out/report.html" in cli(*ONE_CHART, "--report").stderr
    shutil.copytree("out", "copy", ignore=shutil.ignore_patterns("points.jsonl", "report.html", "charts"))
    assert cli("report", "copy").stdout == "Wrote copy/report.html\n"
    assert contents("copy").items() <= contents().items()
    assert imread("copy/charts/tornado-1.png").shape[1] > 900
    addresses = re.findall(r'(?:src|href)="(.{1,5})', Path("copy/report.html").read_text())
    assert "data:" in addresses and all(address.startswith(("data:", "#")) for address in addresses)


def test_merged_shards_give_the_charts_of_a_whole_run(cli):
    study = extending(MERTON, "sweep: {firm.equity: [40, 50, 60]}")
    run(study, out="whole", report=True, jobs=1)
    for number in "12":
        run(study, out=number, shard=f"{number}/2", jobs=1)
    cli("merge", "1", "2", "--out", "out", "--report")
    assert contents("out/charts") == contents("whole/charts") != {}


def test_a_new_run_removes_the_report_and_nothing_else(cli):
    cli(*ONE_CHART, "--report")
    shutil.copy("out/charts/tornado-1.svg", "out/charts/kept.svg")
    shutil.copy("out/report.html", "out/kept.html")
    write("out/charts/notes.txt", "mine")
    cli("calibrate", MERTON, "--out", "out")
    left = {name for name in contents() if name.endswith(".html") or "/" in name}
    assert left == {"kept.html", "charts/kept.svg", "charts/notes.txt"}


@pytest.mark.parametrize("name", ["report.html", "charts/tornado-1.png", "charts"])
def test_a_file_of_the_users_is_never_replaced(cli, name):
    write(f"out/{name}", "mine")
    assert "did not write" in cli(*ONE_CHART, "--report", status=2).stderr
    assert [file for file in contents() if file.startswith(("report", "charts"))] == [name]
    assert contents()[name] == b"mine" and table_bytes("out")


def test_a_full_disk_leaves_the_earlier_report(cli, monkeypatch):
    cli(*ONE_CHART, "--report")
    before = contents()

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli("report", "out", status=2).stderr
    assert contents() == before


def test_a_folder_in_use_or_unfinished_is_refused(cli):
    cli(*ONE_CHART)
    with claimed(Path("out"), ()):
        assert "Another run" in cli("report", "out", status=2).stderr
    with Path("out/points.jsonl").open("a") as journal:
        journal.write("\n")
    assert "did not finish" in cli("report", "out", status=2).stderr


def test_a_folder_without_results_is_left_alone(cli):
    assert "holds no finished run" in cli("report", ".", status=2).stderr
    assert not list(Path().iterdir())
    with pytest.raises(gsecli.InputError, match="report needs out"):
        run(MERTON, report=True)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("summary.csv", lambda text: "", "not as gsecli wrote it"),
        ("summary.csv", lambda text: text.replace(",", ";"), "not as gsecli wrote it"),
        ("summary.csv", lambda text: text.splitlines(True)[0], "lacks a point"),
        ("summary.csv", lambda text: text[:-30], "not as gsecli wrote it"),
        ("sensitivities.csv", lambda text: re.sub(r"(\d)\.", r"\1x", text), "not a number"),
        ("manifest.json", lambda text: text.replace('"merton"', '"later"'), "Upgrade"),
        ("manifest.json", lambda text: text.replace('"counts"', '"sums"'), "lacks counts"),
    ],
)
def test_damaged_results_get_a_message(cli, name, damage, message):
    cli(*ONE_CHART)
    write(f"out/{name}", damage(Path("out", name).read_text()))
    assert message in cli("report", "out", status=2).stderr
    assert not Path("out/report.html").exists()


def test_users_text_stays_text(cli):
    names = ["<script>x</script>", r"$\frac{$ and $5", "_hidden ../../up \x1b 房"]
    cases = json.dumps({name: {} for name in names})
    study = extending(MERTON, f"units: '\"><b>$ $'\ncases: {cases}\nsweep: {{firm.equity: [40, 50]}}")
    cli("calibrate", study, "--out", "out", "--report")
    page = Path("out/report.html").read_text()
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;x" in page
    labels = {"".join(node.itertext()) for node in ElementTree.parse("out/charts/sweep-1.svg").findall(".//{*}text")}
    assert {*names[:2], "_hidden ../../up \\x1b 房", '"><b>$ $'} <= labels
    assert all(re.fullmatch(r"(sweep|assets-against-debt)-\d\.(svg|png)", name) for name in contents("out/charts"))


@pytest.mark.parametrize("name", ["report.html", "charts/tornado-1.svg"])
def test_a_page_or_chart_that_was_edited_is_the_users(cli, name):
    cli(*ONE_CHART, "--report")
    mine = write(f"out/{name}", text := Path("out", name).read_text() + "<!-- my note -->")
    assert f"{name}, which has been changed" in cli("report", "out", status=2).stderr
    assert f"{name}, which has been changed" in cli(*ONE_CHART).stderr
    assert mine.read_text() == text
    assert [file for file in contents() if file.startswith(("report", "charts"))] == [name]


def test_a_report_of_a_release_that_kept_no_hashes_is_ours(cli):
    cli(*ONE_CHART, "--report")
    Path("out", LEDGER).unlink()
    cli(*ONE_CHART)
    assert not [file for file in contents() if file.startswith(("report", "charts"))]
