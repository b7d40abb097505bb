"""Replacing several files of a folder together, so that no stop leaves old ones beside new ones.

A file system renames one file at a time. So the new files are written in a hidden draft folder, with a plan of the
change. Then all the old files move out into the draft, and only then do the new ones move in. Whoever next holds the
folder and finds a plan finishes the change if every new file is in place, and otherwise undoes it.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gsecli.errors import OutputError
from gsecli.interrupts import raise_if_interrupted
from gsecli.storage.lock import locked

_DRAFT = re.compile(r"\.gsecli-draft-[0-9a-f]{16}")
_WITHIN_FOLDER = re.compile(r"(\w+/)?\.?\w[^/\\]*")


def sha256(path: Path) -> str:
    """The hash of a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _sync_names(*folders: Path) -> None:
    """Keeps renames in order across a power cut, on the file systems that can sync a folder."""
    for folder in folders:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise OutputError(f"{target} is in the way of {source}. Move it, and try again.")
    if not target.parent.is_dir():
        target.parent.mkdir()
    source.rename(target)


class _Plan(NamedTuple):
    old: list[str]
    """The files to take out, in order."""
    new: dict[str, str]
    """The files to put in, in order, with the SHA-256 of each."""
    aside: str | None
    """The subfolder that the old files become, if they are kept."""


class Draft:
    """Write files in `new`, then `commit` them. Only for one who holds the folder's lock."""

    def __init__(self, path: Path) -> None:
        self._path, self._folder, self._plan_file = path, path.parent, path / "plan.json"
        self.new, self.old = path / "new", path / "old"
        self._digests: dict[str, str] = {}

    def digest(self, name: str) -> str:
        """The SHA-256 of a new file that is complete."""
        if name not in self._digests:
            self._digests[name] = sha256(self.new / name)
        return self._digests[name]

    def commit(self, old: Sequence[str], new: Sequence[str], aside: str | None = None) -> None:
        """Take the files `old` out of the folder and put `new` in, each in the order given, or do neither."""
        plan = _Plan(list(old), {name: self.digest(name) for name in new}, aside)
        for name in new:
            _sync(self.new / name)
        try:
            self._plan_file.write_text(json.dumps(plan._asdict()), encoding="utf-8")
            _sync(self._plan_file)
            _sync_names(self.new, self._path, self._folder)
            raise_if_interrupted()
            for name in plan.old:
                _move(self._folder / name, self.old / name)
            for name in plan.new:
                _move(self.new / name, self._folder / name)
            self._finish(plan)
        except BaseException:
            with suppress(OSError):  # The plan then stays, for the next to hold the folder.
                self._undo(plan)
            raise
        with suppress(OSError):
            self._plan_file.unlink()

    def _finish(self, plan: _Plan) -> None:
        if plan.aside and self.old.exists():
            _move(self.old, self._folder / plan.aside)
        _sync_names(self._folder)

    def _undo(self, plan: _Plan) -> None:
        """May itself be stopped and begun again."""
        if plan.aside and not self.old.exists():
            _move(self._folder / plan.aside, self.old)
        for name, digest in reversed(plan.new.items()):
            placed = self._folder / name
            if not (self.new / name).exists() and placed.is_file() and sha256(placed) == digest:
                _move(placed, self.new / name)
        for name in reversed(plan.old):
            if (self.old / name).exists():
                _move(self.old / name, self._folder / name)
        _sync_names(self._folder)
        self._plan_file.unlink(missing_ok=True)

    def plan(self) -> _Plan | None:
        """The plan of a commit that was begun and not ended, if any. Nothing moves until the plan is whole."""
        try:
            plan = _Plan(**json.loads(self._plan_file.read_bytes()))
        except (FileNotFoundError, ValueError):
            return None
        if not all(map(_WITHIN_FOLDER.fullmatch, [*plan.old, *plan.new, *filter(None, [plan.aside])])):
            raise OutputError(f"{self._plan_file} names a file outside {self._folder}, so gsecli did not write it.")
        return plan

    def recover(self) -> None:
        """Finish or undo this draft's commit, and remove the draft."""
        if plan := self.plan():
            if any((self.new / name).exists() for name in plan.new):
                self._undo(plan)
            else:
                self._finish(plan)
                self._plan_file.unlink()
        self.discard()

    def discard(self) -> None:
        """Remove the draft. Does nothing while the draft may hold the only copy of an old file."""
        with suppress(OSError):
            if not self.plan():
                shutil.rmtree(self._path)


@contextmanager
def drafting(folder: Path) -> Iterator[Draft]:
    """A draft in the folder, under a name that no file of the user's has."""
    draft = Draft(folder / f".gsecli-draft-{secrets.token_hex(8)}")
    try:
        draft.new.parent.mkdir()
        draft.new.mkdir()
        draft.old.mkdir()
        yield draft
    finally:
        draft.discard()


def _drafts(folder: Path) -> list[Draft]:
    paths = folder.glob(".gsecli-draft-*")
    return [Draft(path) for path in paths if _DRAFT.fullmatch(path.name) and path.is_dir() and not path.is_symlink()]


def is_mid_commit(folder: Path) -> bool:
    """Whether a run was stopped while it replaced a folder's files."""
    return any(draft.plan() for draft in _drafts(folder))


def recover(folder: Path) -> None:
    """Finish or undo what a stopped run left. Only for one who holds the folder's lock."""
    for draft in _drafts(folder):
        draft.recover()


def recover_to_read(folder: Path) -> None:
    """Put a folder right before it is read. It is locked and changed only if a commit was cut short."""
    try:
        if is_mid_commit(folder):
            with locked(folder):
                recover(folder)
    except OSError as error:
        raise OutputError(
            f"A run was stopped while it replaced the files in {folder}, and they cannot be put right: "
            f"{error.strerror or error}."
        ) from error
