"""Keeps a figure from being filed under the hash of data that it was not computed from.

Readers open a data file whenever a point needs it, which may be hours after it was hashed. So each file's size and
times are noted with its hash, and a point is kept only if they are still the same when it ends.
"""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pydantic_core import to_json

from gsecli.batch.fingerprint import data_digest
from gsecli.batch.jobs import Call, Job, Parts
from gsecli.batch.runner import Workers
from gsecli.errors import InputError
from gsecli.folders import folder_parts

_JSON_TEXT = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
_BEFORE_ANY_CHECK_NS = time.time_ns() - 10**9
"""Both front ends load this module before they check a study. Some file systems keep whole seconds only."""
_KEPT = "The points that had finished are kept."


class _Status(NamedTuple):
    path: Path
    inode: int
    size: int
    modified_ns: int
    changed_ns: int


_Version = tuple[_Status, ...]


class Touched(InputError):
    """A data file was written to, or may have been, so the points under way cannot be trusted."""

    def __init__(self, name: str) -> None:
        super().__init__(f"{name} keeps being written to during the run. {_KEPT} Run on a copy, with --resume.")


def _version(name: str) -> _Version:
    """Empty if the file is gone."""
    path = Path(name)
    try:
        found = [(part, part.stat()) for part in (folder_parts(path) if path.is_dir() else [path])]
    except OSError:
        return ()
    return tuple(_Status(part, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for part, s in found)


def _content(name: str) -> str | None:
    try:
        return data_digest(Path(name))
    except OSError:
        return None


class DataWatch:
    """Notices when a data file of a run is written to."""

    def __init__(self, digests: Mapping[str, str]) -> None:
        """`digests` has the SHA-256 of each data file, as the points' fingerprints have it."""
        self._digests = digests
        self._in_json = {to_json(name).decode(): name for name in digests}
        self._versions: dict[str, _Version] = {}
        self.refuse_if_changed()

    @property
    def paths(self) -> list[Path]:
        """The files and folders, and the parts of those."""
        return [*map(Path, self._versions), *(part.path for version in self._versions.values() for part in version)]

    @property
    def may_postdate_check(self) -> bool:
        """Whether some file may have been saved after the study was checked."""
        return any(part.changed_ns > _BEFORE_ANY_CHECK_NS for version in self._versions.values() for part in version)

    def refuse_if_changed(self) -> None:
        """Raise unless each file has the content that was hashed. Points begun after this are judged from now."""
        for name, digest in self._digests.items():
            if (version := _version(name)) != self._versions.get(name):
                if (content := _content(name)) != digest:
                    raise InputError(
                        f"{name} was {'changed' if content else 'removed'} during the run, so the run has stopped. "
                        f"{_KEPT} Put the file back and --resume, or run again to use it as it is now."
                    )
                self._versions[name] = version

    def named_in(self, scenario_json: str) -> list[str]:
        """The data files of one point."""
        texts = _JSON_TEXT.findall(scenario_json) if self._in_json else []
        return [self._in_json[text] for text in texts if text in self._in_json]

    def vouch_for(self, scenario_json: str) -> None:
        """Raise `Touched` unless a point's files have been left alone."""
        for name in self.named_in(scenario_json):
            if _version(name) != self._versions[name]:
                raise Touched(name)

    def on(self, workers: Workers) -> Workers:
        """Have workers check the data around each job, since on their machines a path may hold another file."""
        return _WatchedWorkers(workers, dict(self._digests)) if self._digests else workers


@lru_cache(maxsize=100_000)
def _content_at(name: str, version: _Version) -> str | None:
    return _content(name)


def _look(names: tuple[str, ...], _: Sequence[None]) -> list[dict[str, tuple[_Version, str | None]]]:
    """A task that says what its worker finds at each path."""
    versions = {name: _version(name) for name in names}
    return [{name: (version, _content_at(name, version)) for name, version in versions.items()}]


class _WatchedWorkers:
    """Each job looks at the data files before its tasks and after them."""

    def __init__(self, workers: Workers, digests: dict[str, str]) -> None:
        self._workers, self._digests = workers, digests

    @property
    def count(self) -> int:
        return self._workers.count

    def run(self, jobs: Sequence[Job]) -> Iterator[Parts]:
        look = Call(_look, tuple(self._digests), [None], [-1])
        for (_, before), *parts, (_, after) in self._workers.run([(look, *job, look) for job in jobs]):
            for name, digest in self._digests.items():
                if before[name] != after[name]:
                    raise Touched(name)
                if (content := before[name][1]) != digest:
                    raise InputError(
                        f"A worker {'finds other contents in' if content else 'cannot read'} {name}. "
                        f"Every worker must see the same file at that path. {_KEPT}"
                    )
            yield parts
