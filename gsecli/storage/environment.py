"""What, besides the scenario, can change the last digits of a result."""

import platform
from importlib.metadata import version
from pathlib import Path

from gsecli.version import __version__, source_digest

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "polars", "joblib", "pydantic")
# Versions that only pass data along. They are recorded, and a change in them is no cause for a warning.
_HARMLESS = ("joblib", "python")

Environment = dict[str, str]


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    except OSError:
        lines = []
    facts = {name.strip(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
    details = [f"{name} {facts[name]}" for name in ("cpu family", "model", "CPU part") if name in facts]
    return ", ".join([platform.machine(), facts.get("model name") or platform.processor(), *details])


def this_environment() -> Environment:
    """The versions and the processor on which the last digits of a figure depend."""
    return {
        "gsecli": f"{__version__}+{source_digest()}",
        "python": platform.python_version(),
        **{name: version(name) for name in _LIBRARIES},
        "processor": _processor(),
    }


def mixture_warnings(environments: list[Environment]) -> list[str]:
    """A warning if a run's points were computed under different versions or processors."""
    warnings = []
    for name in dict.fromkeys(name for environment in environments for name in environment):
        values = dict.fromkeys(environment.get(name, "none") for environment in environments)
        if len(values) > 1 and name not in _HARMLESS:
            warnings.append(
                f"Points were computed with a different {name} ({'; '.join(values)}), so their last digits "
                "may differ from those of a single run."
            )
    return warnings
