"""A results folder: held by one run at a time, changed only by whole files, and only in files of ours."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TextIO

from filelock import FileLock, Timeout

from gsecli.batch.journal import JOURNAL, read_header
from gsecli.batch.manifest import MANIFEST, read_heading
from gsecli.batch.stamps import CHARTS, report_files
from gsecli.errors import OutputError
from gsecli.kind import SUMMARY

SUMMARY_JSON = f"{SUMMARY}.json"
_LOCK = ".gsecli.lock"


def result_files(tables: Iterable[str]) -> list[str]:
    """The manifest comes last: once it is in place, so is the rest."""
    return [*(f"{table}.csv" for table in tables), SUMMARY_JSON, MANIFEST]


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"Results cannot be written to {path}: {error.strerror or error}. Earlier tables are as they were."
        ) from error


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        header = read_header(path)
        listed = [*read_heading(path).get("files", []), *(header["files"] if header else [])]
        # These lists come from files that anyone may have edited, so they cannot name another folder.
        self._ours = {name for name in listed if re.fullmatch(r"\w+\.(csv|json)", str(name))}
        self._has_journal = header is not None

    def refuse_to_overwrite(self, names: Iterable[str]) -> None:
        journal = self.path / JOURNAL
        foreign = [name for name in names if name not in self._ours and os.path.lexists(self.path / name)]
        if not self._has_journal and os.path.lexists(journal):
            foreign.append(JOURNAL)
        self._refuse(foreign, ", or choose another folder with --out")

    def _refuse(self, foreign: list[str], other_advice: str) -> None:
        if foreign:
            raise OutputError(
                f"{self.path} holds {', '.join(foreign)}, which gsecli did not write and would replace. "
                f"Move it{other_advice}."
            )

    def replacing(self, names: list[str]) -> AbstractContextManager[dict[str, TextIO]]:
        """Tables to write, in place of the earlier ones and of the report that was made from those."""
        return self._replacing(names, [*report_files(self.path), *(self._ours - set(names))])

    def replace_report(self, contents: Mapping[str, bytes]) -> None:
        """The page comes last in `contents`."""
        earlier = report_files(self.path)
        foreign = [name for name in contents if name not in earlier and os.path.lexists(self.path / name)]
        self._refuse([CHARTS] if (self.path / CHARTS).is_file() else foreign, "")
        with self._replacing(list(contents), [name for name in earlier if name not in contents]) as files:
            for name, content in contents.items():
                files[name].buffer.write(content)

    @contextmanager
    def _replacing(self, names: list[str], outdated: list[str]) -> Iterator[dict[str, TextIO]]:
        """Files to write. They take their names only once all are whole and on disk."""
        drafts = {name: _draft(self.path / name) for name in names}
        try:
            with ExitStack() as opened:
                files: dict[str, TextIO] = {}
                for name, draft in drafts.items():
                    draft.parent.mkdir(exist_ok=True)
                    draft.unlink(missing_ok=True)
                    files[name] = opened.enter_context(draft.open("x", encoding="utf-8", newline=""))
                yield files
                for file in files.values():
                    file.flush()
                    os.fsync(file.fileno())
            for name in outdated:
                (self.path / name).unlink(missing_ok=True)
            for name, draft in drafts.items():
                draft.replace(self.path / name)
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink(missing_ok=True)


@contextmanager
def claimed(path: Path, names: Iterable[str]) -> Iterator[Folder]:
    """The folder, for a run that may write `names`. The system frees the lock however the process ends."""
    with _writing_to(path):
        path.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(path / _LOCK).acquire(timeout=0)
        except Timeout as error:
            raise OutputError(
                f"Another run is writing to {path}. Wait for it, or choose another folder with --out."
            ) from error
        with lock:
            folder = Folder(path)
            folder.refuse_to_overwrite(names)
            yield folder
