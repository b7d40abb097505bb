"""One run at a time, on a file system without locks."""

import errno
import fcntl
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from gsecli import OutputError
from gsecli.storage import lock
from tests.support import MERTON, write

HERE = Path()


def refusing(number):
    def flock(*arguments):
        raise OSError(number, os.strerror(number))

    return flock


@pytest.fixture(autouse=True)
def _without_locks(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", refusing(errno.ENOLCK))
    monkeypatch.setattr(lock, "_RENEWAL_SECONDS", 0.02)


def leases(folder=HERE):
    return list(folder.glob(".gsecli-lease-*"))


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_runs_go_ahead_one_at_a_time(cli, monkeypatch, number):
    monkeypatch.setattr(fcntl, "flock", refusing(number))
    cli("run", MERTON, "--out", "out")
    with lock.locked(Path("out")):
        assert "Another run" in cli("run", MERTON, "--out", "out", status=2).stderr
    cli("run", MERTON, "--out", "out", "--resume")
    assert not leases(Path("out"))


def test_of_many_that_start_together_no_two_hold_the_folder():
    start, end, holders = threading.Barrier(6), threading.Barrier(6), []

    def contend():
        start.wait()
        try:
            with lock.locked(HERE):
                holders.append(1)
                end.wait()
        except OutputError:
            end.wait()

    threads = [threading.Thread(target=contend) for _ in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(holders) <= 1 and not leases()


def test_another_machine_holds_the_folder_only_while_it_renews_its_lease(monkeypatch):
    names = iter(["a" * 16])
    monkeypatch.setattr(lock, "_machine", lambda: next(names, "b" * 16))
    with lock.locked(HERE):
        (theirs,) = leases()
        with pytest.raises(OutputError, match="Another run"), lock.locked(HERE):
            pass
    write(theirs, "")
    monkeypatch.setattr(lock, "_LEASE_SECONDS", 0.1)
    with lock.locked(HERE):
        assert not theirs.exists()


def test_a_run_whose_lease_was_taken_finds_out():
    with lock.locked(HERE) as confirm:
        confirm()
        leases()[0].unlink()
        with pytest.raises(OutputError, match=r"took \. over"):
            confirm()


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self").exists(), reason="without /proc a lease is waited out")
def test_a_killed_run_holds_nothing(monkeypatch):
    code = """
import errno, fcntl, pathlib
from gsecli.storage.lock import locked
def flock(*arguments): raise OSError(errno.ENOLCK, "")
fcntl.flock = flock
with locked(pathlib.Path()):
    input("held\\n")
"""
    monkeypatch.setattr(lock.time, "sleep", None)
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with pytest.raises(OutputError, match="Another run"), lock.locked(HERE):
            pass
        process.kill()
        process.wait()
    with lock.locked(HERE):
        assert len(leases()) == 1
