"""A hash of all that decides a point's result: its settings, its data and the code."""

import hashlib
import json
from pathlib import Path
from typing import Any

from gsecli.errors import InputError
from gsecli.folders import folder_parts
from gsecli.scenario.section import Scenario
from gsecli.storage.commit import sha256
from gsecli.version import __version__, source_digest


def data_digest(path: Path) -> str:
    """The SHA-256 of a file, or of the paths and digests of a folder's parts. A part's path may hold data."""
    if path.is_dir():
        parts = [
            (part.relative_to(path).as_posix(), data_digest(part)) for part in folder_parts(path) if part.is_file()
        ]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    return sha256(path)


class Fingerprints:
    """Hashes the points of one run, reading each data file once."""

    def __init__(self) -> None:
        self.data_files: dict[str, str] = {}
        """The SHA-256 of each file met so far."""

    def _content(self, value: Any) -> str:
        """A file counts by its content, so a folder may be moved between a run and its resumption."""
        if not isinstance(value, Path):
            return str(value)
        if str(value) not in self.data_files:
            try:
                self.data_files[str(value)] = data_digest(value)
            except OSError as error:
                raise InputError(f"{value} cannot be read: {error.strerror}.") from error
        return self.data_files[str(value)]

    def of(self, scenario: Scenario, *, is_paired: bool = False) -> str:
        """A point's fingerprint. Two points have the same one only if they must give equal results."""
        settings = scenario.model_dump(by_alias=True)
        text = json.dumps([__version__, source_digest(), settings, *["paired"] * is_paired], default=self._content)
        return hashlib.sha256(text.encode()).hexdigest()[:32]
