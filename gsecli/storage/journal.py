"""`points.jsonl`: each point's outcome, appended the moment that it is known.

Every line is one JSON object. A run writes a header, then its points, keyed by fingerprint, then a line to
say that it finished. A line cut short by a kill is not valid JSON and is passed over. The tables are written from this
file, so a resumed or merged run is written exactly as an unbroken one is.
"""

import io
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self, cast

from pydantic_core import from_json, to_json

from gsecli.errors import InputError
from gsecli.kind import HALVES, Result
from gsecli.storage.commit import drafting, recover_to_read
from gsecli.storage.environment import Environment

JOURNAL = "points.jsonl"
JOURNAL_VERSION = 1
_FINISHED = '{"finished":true}'

Columns = dict[str, list[str]]


def _compact(value: Any) -> str:
    return to_json(value, inf_nan_mode="null").decode()


@dataclass(frozen=True)
class Packed:
    """A result as the journal holds it. Packing is most of the cost of a small point, so workers do it."""

    tables: str = "{}"
    columns: str = "{}"
    warnings: tuple[str, ...] = ()
    error: str | None = None
    halves: str = ""

    @classmethod
    def of(cls, result: Result) -> "Packed":
        """Turn a point's tables into JSON text."""
        tables = dict(result.tables)
        halves = tables.pop(HALVES, None)
        return cls(_compact(tables), _columns(tables), result.warnings, halves=_compact(halves) if halves else "")


def _columns(tables: dict[str, Any]) -> str:
    return _compact({name: list(table) for name, table in tables.items()})


class Note(NamedTuple):
    """What is kept in memory of a point's line."""

    offset: int
    columns: Columns
    warnings: tuple[str, ...]
    error: str | None
    environment: Environment


def _parse(line: bytes) -> dict[str, Any]:
    try:
        value = from_json(line)
    except ValueError:
        return {}
    return value if isinstance(value, dict) and line.endswith(b"\n") else {}


def _header(environment: Environment) -> str:
    # Earlier releases need `files`, and would take any file named there for their own.
    return _compact({"gsecli_journal": JOURNAL_VERSION, "environment": environment, "files": []})


def read_header(folder: Path) -> dict[str, Any] | None:
    """The first line of a folder's journal. None unless the folder holds a journal of ours."""
    try:
        with (folder / JOURNAL).open("rb") as file:
            header = _parse(file.readline(100_000))
    except OSError:
        return None
    return header if "gsecli_journal" in header else None


def refuse_if_unfinished(folder: Path) -> None:
    """Raise an error if a folder's last run was stopped.

    Tables outlive a later run that was stopped, and must not pass for its results.
    """
    recover_to_read(folder)
    if read_header(folder):
        with (folder / JOURNAL).open("rb") as file:
            file.seek(-len(_FINISHED) - 1, os.SEEK_END)
            if file.read() != f"{_FINISHED}\n".encode():
                raise InputError(f"{folder} holds a run that did not finish. Finish it with --resume, or merge again.")


def _replace(path: Path, content: BinaryIO) -> None:
    """A journal is known as ours by its first line, so it must never exist without one."""
    with content, drafting(path.parent) as draft:
        with (draft.new / JOURNAL).open("wb") as file:
            shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
        (draft.new / JOURNAL).replace(path)


class Journal:
    """The outcomes of a folder's points, by fingerprint."""

    def __init__(self, path: Path, mode: str, start: int = 0) -> None:
        """Index the points in a file, from the byte `start` on."""
        self._path, self._start, self._drop_earlier = path, start, False
        self._earlier_bytes = 0
        self.before_add: Callable[[str], None] = lambda scenario_json: None
        """Raises if a point's outcome must not be kept."""
        self._file = cast(BinaryIO, path.open(mode))
        self._column_sets: dict[str, Columns] = {}
        self._environment: Environment = {}
        self._last_read: tuple[int, dict[str, Any]] = -1, {}
        self.notes: dict[str, Note] = {}
        offset = self._file.seek(start)
        for line in self._file:
            self._index(_parse(line), offset)
            offset += len(line)

    @classmethod
    def to_read(cls, folder: Path) -> Self:
        """Open a folder's journal, with the points of all its runs."""
        return cls(folder / JOURNAL, "rb")

    @classmethod
    def to_write(cls, folder: Path, *, keep: bool, environment: Environment) -> Self:
        """Open a folder's journal for a new run. With `keep`, as for --resume, its earlier points count as done.

        Without it they stay in the file until a run has succeeded, in case this one is a mistake.
        """
        path = folder / JOURNAL
        if not read_header(folder):
            _replace(path, io.BytesIO(f"{_header(environment)}\n".encode()))
            return cls(path, "a+b")
        if path.is_symlink() or path.stat().st_nlink > 1:  # Appending would change a snapshot's journal too.
            _replace(path, path.open("rb"))
        earlier_bytes = path.stat().st_size
        with path.open("ab") as file:
            file.write(b"\n")  # Ends a line that a kill cut short.
        journal = cls(path, "a+b", 0 if keep else earlier_bytes + 1)
        journal._earlier_bytes = earlier_bytes
        journal._start_run(environment)
        return journal

    def finish(self, *, succeeded: bool) -> None:
        """Mark the run as finished. Call once the tables have been written."""
        self._append(_FINISHED)
        self._drop_earlier = succeeded

    def save_earlier_runs(self, copy: Path) -> None:
        """Copy the journal up to the end of the last run that finished, which is the one whose tables are in place."""
        end = offset = 0
        self._file.seek(0)
        while offset < self._earlier_bytes:
            offset += len(line := self._file.readline())
            end = offset if line == f"{_FINISHED}\n".encode() else end
        if end:
            shutil.copyfile(self._path, copy)
            os.truncate(copy, end)

    def abandon(self) -> None:
        """Close the journal as it was before this run."""
        with suppress(OSError):
            self._file.close()
        with suppress(OSError):
            if self._earlier_bytes:
                os.truncate(self._path, self._earlier_bytes)
            else:
                self._path.unlink()

    def _start_run(self, environment: Environment) -> None:
        self._append(_header(environment))
        self._environment = environment

    def close(self) -> None:
        """Close the file, and drop the points of earlier runs if they are no longer needed."""
        self._file.close()
        if self._drop_earlier and self._start:
            with suppress(OSError):  # A longer journal is as good.
                latest = self._path.open("rb")
                latest.seek(self._start)
                _replace(self._path, latest)

    def _append(self, line: str) -> int:
        offset = self._file.seek(0, os.SEEK_END)
        self._file.write(f"{line}\n".encode())
        self._file.flush()
        return offset

    def _index(self, line: dict[str, Any], offset: int) -> None:
        if "gsecli_journal" in line:
            if line["gsecli_journal"] > JOURNAL_VERSION:
                raise InputError(f"{self._file.name} was written by a later gsecli. Upgrade to read it.")
            self._environment = line["environment"]
        elif "fingerprint" in line:
            self._note(line["fingerprint"], offset, _columns(line["tables"]), tuple(line["warnings"]), line["error"])

    def _note(self, fingerprint: str, offset: int, columns: str, warnings: tuple[str, ...], error: str | None) -> None:
        if columns not in self._column_sets:
            self._column_sets[columns] = from_json(columns)
        self.notes[fingerprint] = Note(offset, self._column_sets[columns], warnings, error, self._environment)

    def is_done(self, fingerprint: str) -> bool:
        """Whether a point has a result."""
        return fingerprint in self.notes and self.notes[fingerprint].error is None

    def add(self, fingerprint: str, scenario_json: str, outcome: Packed) -> None:
        """Keep a point's outcome."""
        self.before_add(scenario_json)
        facts = _compact({"fingerprint": fingerprint, "error": outcome.error, "warnings": outcome.warnings})
        halves = outcome.halves and f',"halves":{outcome.halves}'
        offset = self._append(f'{facts[:-1]},"scenario":{scenario_json},"tables":{outcome.tables}{halves}}}')
        self._note(fingerprint, offset, outcome.columns, outcome.warnings, outcome.error)

    def copy(self, source: "Journal", fingerprint: str) -> None:
        """Keep a point's outcome from another journal."""
        note = source.notes[fingerprint]
        if note.environment != self._environment:
            self._start_run(note.environment)
        offset = self._append(source._line(fingerprint).decode().rstrip("\n"))
        self.notes[fingerprint] = note._replace(offset=offset)

    def _line(self, fingerprint: str) -> bytes:
        self._file.seek(self.notes[fingerprint].offset)
        return self._file.readline()

    def record(self, fingerprint: str) -> dict[str, Any]:
        """A point's scenario and tables. Both are empty if it was never run. Callers must not change them."""
        if fingerprint not in self.notes:
            return {"scenario": None, "tables": {}}
        # A run of one large point reads it for the files and again for the terminal.
        offset = self.notes[fingerprint].offset
        if self._last_read[0] != offset:
            self._last_read = offset, _parse(self._line(fingerprint))
        return self._last_read[1]
