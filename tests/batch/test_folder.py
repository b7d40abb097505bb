import json
import resource
import signal
from pathlib import Path

import pytest

from gsecli.batch.folder import claimed
from tests.support import BASE, MERTON, read_manifest, start, table_bytes, write


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir() if path.name != ".gsecli.lock")


def test_only_our_own_outdated_files_are_removed(cli):
    write("out/notes.csv", "mine")
    cli("run", BASE, "--out", "out")
    cli("run", MERTON, "--out", "out")
    assert names("out") == ["manifest.json", "notes.csv", "points.jsonl", "summary.csv", "summary.json"]


def test_an_edited_manifest_cannot_name_a_file_elsewhere(cli):
    outside = write("mine.csv", "mine")
    cli("run", MERTON, "--out", "out")
    manifest = read_manifest("out")
    write(
        "out/manifest.json",
        json.dumps(manifest | {"files": [*manifest["files"], "../mine.csv", str(outside.resolve())]}),
    )
    cli("run", MERTON, "--out", "out")
    assert outside.read_text() == "mine"


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json", "points.jsonl"])
def test_a_users_file_is_never_replaced(cli, name):
    mine = write(f"out/{name}", "mine")
    assert "gsecli did not write" in cli("run", MERTON, "--out", "out", status=2).stderr
    assert mine.read_text() == "mine"


def test_bad_input_leaves_earlier_results(cli):
    cli("run", MERTON, "--out", "out")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    cli("run", MERTON, "--out", "out", "--set", "firm.equity=-1", status=2)
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_two_runs_cannot_share_a_folder():
    with claimed(Path("out"), []):
        process = start("run", MERTON, "--out", "out")
        assert "Another run is writing to out" in process.communicate()[1]
    assert process.returncode == 2


def test_a_folder_that_cannot_be_made(cli):
    write("file", "")
    assert "cannot be written to file/out" in cli("run", MERTON, "--out", "file/out", status=2).stderr


@pytest.mark.parametrize("fills", ["journal", "manifest"])
def test_a_full_disk_leaves_the_earlier_tables_whole(cli, fills):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    cli("run", MERTON, "--out", "out")
    before = table_bytes("out")
    room = 100 if fills == "journal" else Path("out/manifest.json").stat().st_size - 50
    Path("out/points.jsonl").unlink()
    process = start("run", MERTON, "--out", "out", "--set", "firm.equity=40", preexec_fn=limit_file_size)
    stderr = process.communicate()[1]
    assert process.returncode == 2 and "cannot be written to out" in stderr and "Traceback" not in stderr
    assert table_bytes("out") == before and not list(Path("out").glob("*.partial"))
    assert Path("out/points.jsonl").exists() == (fills == "manifest")
    cli("run", MERTON, "--out", "out")
