"""The key of a task that prepares something once for many points."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from gsecli.scenario.section import Section


def _plain(value: Any) -> Any:
    """JSON that differs whenever the values do. Nothing is known by its printed form, which may be cut short."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    content: Any
    if isinstance(value, Section):
        content = list(value)
    elif isinstance(value, Mapping):
        content = list(value.items())  # In order, which matters for a deal's tranches.
    elif isinstance(value, Path | date | range):
        content = str(value)
    elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        content = [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    elif is_dataclass(value):
        content = [getattr(value, field.name) for field in fields(value)]
    else:
        raise TypeError(f"a task's key cannot be made from a {type(value).__name__}")
    return {type(value).__qualname__: _plain(content)}


def task_key(*used: Any) -> str:
    """Hash all the settings and data that a task uses, and no others, to make its `key`.

    Give sections of a scenario, plain values, dataclasses, arrays and paths: `task_key(scenario.loans, as_of)`.
    A path stands for its file's content, since a key lasts for one run, which stops if a data file changes.
    """
    return hashlib.sha256(json.dumps(_plain(used)).encode()).hexdigest()[:32]
