"""A hash of all that decides a point's result: its settings, its data and the code."""

import hashlib
import json
from pathlib import Path
from typing import Any

from gsecli.errors import InputError
from gsecli.scenario.section import Scenario
from gsecli.version import __version__, source_digest


class Fingerprints:
    def __init__(self) -> None:
        self.data_files: dict[str, str] = {}
        """The SHA-256 of each file met so far."""

    def _content(self, value: Any) -> str:
        """A file counts by its content, so a folder may be moved between a run and its resumption."""
        if not isinstance(value, Path):
            return str(value)
        if str(value) not in self.data_files:
            try:
                with value.open("rb") as file:
                    self.data_files[str(value)] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"{value} cannot be read: {error.strerror}.") from error
        return self.data_files[str(value)]

    def of(self, scenario: Scenario) -> str:
        settings = scenario.model_dump(by_alias=True)
        text = json.dumps([__version__, source_digest(), settings], default=self._content)
        return hashlib.sha256(text.encode()).hexdigest()[:32]
