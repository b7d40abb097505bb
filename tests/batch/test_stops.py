"""A command stopped at each of its writes in turn: by a kill, a full disk, or one call that fails."""

import errno
import io
import os
import random
import re
import shutil
import warnings
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import pytest

import gsecli
from gsecli.batch.merge import merged
from gsecli.storage.commit import recover_to_read
from gsecli.storage.folder import claimed
from gsecli.storage.journal import refuse_if_unfinished
from tests.support import MERTON, run, write

OUT = Path("out")
_draws = random.Random(14)
OLD = {"firm.equity": _draws.uniform(30, 60), "sensitivities": {"keys": "firm.equity", "figures": "asset_value"}}
NEW = {"sweep.firm.equity": [_draws.uniform(30, 60) for _ in range(2)]}
FAILING = {"sweep.firm.equity": [_draws.uniform(30, 60), 1e-30]}
NEEDS_ROOM = {"open", "write", "fsync", "mkdir"}


@contextmanager
def watching_writes(before):
    """Calls `before` with the name of each call that changes a file, just before it is made."""
    real_open, busy = io.open, []

    def announce(call):
        if not busy:
            busy.append(call)
            try:
                before(call)
            finally:
                busy.clear()

    class Watched(io.FileIO):
        def write(self, data):
            announce("write")
            # In two halves, so that a stop may also fall in the middle of a line.
            return super().write(data[: len(data) // 2] if len(data) > 600 else data)

    def watched_open(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None):
        if busy or not set(mode) & set("wax+"):
            return real_open(file, mode, buffering, encoding, errors, newline)
        announce("open")
        stream = (io.BufferedRandom if "+" in mode else io.BufferedWriter)(Watched(file, mode.replace("b", "")))
        return stream if "b" in mode else io.TextIOWrapper(stream, encoding, errors, newline)

    def watched(call, real):
        def changed(*arguments, **options):
            if call != "open" or arguments[1] & os.O_CREAT:
                announce(call)
            return real(*arguments, **options)

        return changed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(io, "open", watched_open)
        patch.setattr(shutil, "open", watched_open, raising=False)
        for call in ("open", "mkdir", "rmdir", "rename", "replace", "unlink", "truncate"):
            patch.setattr(os, call, watched(call, getattr(os, call)))
        patch.setattr(os, "fsync", watched("fsync", lambda descriptor: None))
        yield


@pytest.fixture(autouse=True)
def _without_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    warnings.simplefilter("ignore", gsecli.GsecliWarning)


def results_in(folder):
    """Every file that a user would open, without the run's time."""
    paths = [path for path in Path(folder).glob("[!.]*") if path.is_file() and path.name != "points.jsonl"]
    return {path.name: re.sub(rb'"elapsed_seconds": .*', b"", path.read_bytes()) for path in paths}


def running(settings):
    def command(out, resume=False):
        with suppress(gsecli.PointsFailed):
            run(MERTON, settings, out=out, jobs=1, resume=resume)

    return command


def merging():
    for number in "12":
        run(MERTON, NEW, out=number, shard=f"{number}/2", jobs=1)

    def command(out, resume=False):
        with merged([Path("1"), Path("2")], Path(out)):
            pass

    return command


class Trial:
    """A command on a folder of earlier results, with what must be true wherever it is stopped."""

    def __init__(self, command, earlier=OLD):
        self.command = command
        write("start/notes.txt", "mine")
        if earlier:
            running(earlier)("start")
        self.old = results_in("start")
        command(self.fresh())
        self.new, self.aside = results_in(OUT), results_in(OUT / "earlier-results-1")
        assert self.old != self.new
        assert not self.aside or self.aside | {"notes.txt": b"mine"} == self.old

    def fresh(self):
        shutil.rmtree(OUT, ignore_errors=True)
        return shutil.copytree("start", OUT)

    def judge(self, folder):
        seen = results_in(folder)
        assert seen.items() <= self.old.items() or seen.items() <= self.new.items()
        assert "summary.csv" not in seen or seen in (self.old, self.new)

        read = shutil.copytree(folder, "read")
        with suppress(gsecli.InputError):
            refuse_if_unfinished(Path(read))
        assert results_in(read) in (self.old, self.new)
        shutil.rmtree(read)

        self.command(folder, resume=True)
        assert results_in(folder) == self.new
        assert [results_in(path) for path in folder.glob("earlier-*")] == ([self.aside] if self.aside else [])
        refuse_if_unfinished(folder)
        assert [path.name for path in folder.glob(".*")] == [".gsecli.lock"]


def states_a_kill_could_leave(action, folder):
    """A kill leaves the folder as it was before some write, so one run shows them all."""
    states = {}

    def copy(call):
        held = {re.sub("-[0-9a-f]{16}", "", str(p)): p.is_file() and p.read_bytes() for p in sorted(folder.rglob("*"))}
        if (key := repr(held)) not in states:
            states[key] = shutil.copytree(folder, Path(f"{folder}-killed-{len(states)}"))

    with watching_writes(copy):
        action()
    return list(states.values())


TRIALS = [
    pytest.param(lambda: Trial(running(NEW)), id="rerun"),
    pytest.param(lambda: Trial(running(OLD), None), id="first run", marks=pytest.mark.slow),
    pytest.param(lambda: Trial(running(FAILING)), id="failing run", marks=pytest.mark.slow),
    pytest.param(lambda: Trial(merging()), id="merge", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("make", TRIALS)
def test_a_kill_at_any_write(make):
    trial = make()
    states = states_a_kill_could_leave(lambda: trial.command(OUT), trial.fresh())
    assert len(states) > 20
    for state in states:
        trial.judge(state)


def fail_each_write(trial, counted, fails, error):
    """The `counted` calls fail in turn. `fails` says which others do from then on."""
    for stop in count():
        calls = []

        def fail(call, calls=calls, stop=stop):
            calls += [call] * counted(call)
            if (len(calls) == stop + 1 and counted(call)) or (len(calls) > stop and fails(call)):
                raise type(error)(*error.args)

        trial.fresh()
        said = None
        with watching_writes(fail):
            try:
                trial.command(OUT)
            except (gsecli.OutputError, KeyboardInterrupt) as stopped:
                said = str(stopped)
        if len(calls) <= stop:
            assert stop > 3
            return
        if said is None or "new tables are in place" in said:
            assert results_in(OUT) == trial.new
        elif "as they were" in said:
            assert results_in(OUT) == trial.old
        trial.judge(OUT)


def is_rename(call):
    return call in ("rename", "replace")


def test_a_failed_rename_is_rolled_back():
    fail_each_write(Trial(running(NEW)), is_rename, lambda call: False, OSError(errno.EIO, "Input/output error"))


@pytest.mark.slow
@pytest.mark.parametrize("make", TRIALS)
@pytest.mark.parametrize(
    ("counted", "fails", "error"),
    [
        (NEEDS_ROOM.__contains__, NEEDS_ROOM.__contains__, OSError(errno.ENOSPC, "No space left on device")),
        (is_rename, is_rename, OSError(errno.EROFS, "Read-only file system")),
        (bool, lambda call: False, OSError(errno.EIO, "Input/output error")),
        (is_rename, lambda call: False, KeyboardInterrupt()),
    ],
    ids=["full disk", "no more renames", "one call", "Ctrl-C"],
)
def test_a_failure_at_any_write(make, counted, fails, error):
    fail_each_write(make(), counted, fails, error)


def stopped_between_renames(trial):
    states = states_a_kill_could_leave(lambda: trial.command(OUT), trial.fresh())
    return [state for state in states if not (state / "summary.csv").exists()][-1]


def test_a_kill_while_a_commit_is_undone():
    trial = Trial(running(NEW))
    folder = stopped_between_renames(trial)
    for state in states_a_kill_could_leave(lambda: recover_to_read(folder), folder):
        recover_to_read(state)
        assert results_in(state) == trial.old


def test_undoing_spares_a_file_saved_since_and_waits_for_a_live_run(cli):
    trial = Trial(running(NEW))
    folder = stopped_between_renames(trial)
    with claimed(OUT, ()):
        shutil.copytree(folder, OUT, dirs_exist_ok=True)
        assert "Another run" in cli("compare", OUT, OUT, status=2).stderr
    mine = write(folder / "summary.json", "mine")
    assert "summary.json is in the way" in cli("report", folder, status=2).stderr
    assert mine.read_text() == "mine"
    mine.unlink()
    assert "did not finish" in cli("report", folder, status=2).stderr
    assert results_in(folder) == trial.old
