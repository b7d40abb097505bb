"""`points.jsonl`: each point's outcome, appended the moment that it is known.

Every line is one JSON object. A run writes a header, then its points, keyed by fingerprint, then a line to
say that it finished. A line cut short by a kill is not valid JSON and is passed over. The tables are written from this
file, so a resumed or merged run is written exactly as an unbroken one is.
"""

import io
import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self, cast

from pydantic_core import from_json, to_json

from gsecli.batch.environment import Environment
from gsecli.errors import InputError
from gsecli.kind import Result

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

    @classmethod
    def of(cls, result: Result) -> "Packed":
        return cls(_compact(result.tables), _columns(result.tables), result.warnings)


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


def _header(environment: Environment, files: list[str]) -> str:
    return _compact({"gsecli_journal": JOURNAL_VERSION, "environment": environment, "files": files})


def read_header(folder: Path) -> dict[str, Any] | None:
    """None unless the folder holds a journal of ours."""
    try:
        with (folder / JOURNAL).open("rb") as file:
            header = _parse(file.readline(100_000))
    except OSError:
        return None
    return header if "gsecli_journal" in header else None


def refuse_if_unfinished(folder: Path) -> None:
    """Tables outlive a later run that was stopped, and must not pass for its results."""
    if read_header(folder):
        with (folder / JOURNAL).open("rb") as file:
            file.seek(-len(_FINISHED) - 1, os.SEEK_END)
            if file.read() != f"{_FINISHED}\n".encode():
                raise InputError(f"{folder} holds a run that did not finish. Finish it with --resume.")


def _replace(path: Path, content: BinaryIO) -> None:
    """A journal is known as ours by its first line, so it must never exist without one."""
    draft = path.with_name(f".{path.name}.partial")
    try:
        with content, draft.open("wb") as file:
            shutil.copyfileobj(content, file)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class Journal:
    def __init__(self, path: Path, mode: str, start: int = 0) -> None:
        """Lines before the byte `start` are passed over."""
        self._path, self._start, self._finished = path, start, False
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
        return cls(folder / JOURNAL, "rb")

    @classmethod
    def to_write(cls, folder: Path, *, keep: bool, environment: Environment, files: list[str]) -> Self:
        """`files` are those that the run may write, so that they are known as ours even if it is killed.

        Earlier points that are not kept stay in the file until this run has finished, in case it was a mistake.
        """
        path = folder / JOURNAL
        if not read_header(folder):
            _replace(path, io.BytesIO(f"{_header(environment, files)}\n".encode()))
            return cls(path, "a+b")
        with path.open("ab") as file:
            file.write(b"\n")  # Ends a line that a kill cut short.
        journal = cls(path, "a+b", 0 if keep else path.stat().st_size)
        journal._start_run(environment, files)
        return journal

    def finish(self) -> None:
        """Call once the tables have been written."""
        self._append(_FINISHED)
        self._finished = True

    def _start_run(self, environment: Environment, files: list[str]) -> None:
        self._append(_header(environment, files))
        self._environment = environment

    def close(self) -> None:
        self._file.close()
        if self._finished and self._start:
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
        return fingerprint in self.notes and self.notes[fingerprint].error is None

    def add(self, fingerprint: str, scenario_json: str, outcome: Packed) -> None:
        facts = _compact({"fingerprint": fingerprint, "error": outcome.error, "warnings": outcome.warnings})
        offset = self._append(f'{facts[:-1]},"scenario":{scenario_json},"tables":{outcome.tables}}}')
        self._note(fingerprint, offset, outcome.columns, outcome.warnings, outcome.error)

    def copy(self, source: "Journal", fingerprint: str, files: list[str]) -> None:
        note = source.notes[fingerprint]
        if note.environment != self._environment:
            self._start_run(note.environment, files)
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
