"""Measure what Fannie Mae and Freddie Mac cost and risk."""

from importlib import import_module
from types import ModuleType

from gsecli.api import GsecliWarning, PointsFailed, Results, load, run
from gsecli.errors import GsecliError, InputError, ModelError, OutputError, WorkerError
from gsecli.version import __version__

__all__ = [
    "GsecliError",
    "GsecliWarning",
    "InputError",
    "ModelError",
    "OutputError",
    "PointsFailed",
    "Results",
    "WorkerError",
    "__version__",
    "load",
    "run",
]


def __getattr__(name: str) -> ModuleType:
    """`gsecli.models` is imported when it is first used, so that `import gsecli` stays quick."""
    if name == "models":
        return import_module("gsecli.models")
    raise AttributeError(f"module 'gsecli' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "models"})
