"""Measure what Fannie Mae and Freddie Mac cost and risk."""

from gsecli.api import GsecliWarning, PointsFailed, Results, run
from gsecli.errors import GsecliError, InputError, OutputError, WorkerError
from gsecli.version import __version__

__all__ = [
    "GsecliError",
    "GsecliWarning",
    "InputError",
    "OutputError",
    "PointsFailed",
    "Results",
    "WorkerError",
    "__version__",
    "run",
]
