import os
import pty
from pathlib import Path

import pytest

from tests.support import MERTON, extending, read_manifest, start

pytestmark = pytest.mark.slow


def status_unread(*arguments, ends=os.pipe):
    reader, writer = ends()
    os.close(reader)
    process = start(*arguments, stdout=writer, stderr=writer)
    os.close(writer)
    return process.wait(timeout=60)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["--help"], 0), (["schema"], 0), (["validate", MERTON], 0), (["validate", "absent.yaml"], 2), (["--wrong"], 2)],
)
def test_a_reader_who_leaves_changes_no_status(arguments, status):
    assert status_unread(*arguments) == status


@pytest.mark.parametrize("ends", [os.pipe, pty.openpty])
def test_a_reader_who_leaves_stops_no_work(ends):
    other = extending(MERTON, "firm: {equity: 50}")
    assert status_unread("run", MERTON, other, "--out", "out", ends=ends) == 0
    assert read_manifest("out/study")["status"] == "done"
    assert [status_unread("compare", "out/study", f"out/{name}", ends=ends) for name in ("study", "merton")] == [0, 1]


def test_the_other_stream_is_still_written():
    process = start("calibrate", MERTON, "--format", "csv")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("Results are in outputs/merton\n", 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no device that is always full")
@pytest.mark.parametrize("arguments", [["--help"], ["schema"], ["validate", MERTON], ["calibrate", MERTON]])
def test_a_full_disk_under_standard_output_is_an_error(arguments):
    with Path("/dev/full").open("w") as full:
        process = start(*arguments, stdout=full)
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 2 and line.startswith("error: Standard output failed: No space left on device.")
