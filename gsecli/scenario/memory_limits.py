"""How much memory this process may have, and who says so."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_OWN = Path("/proc/self")
_CGROUPS = Path("/sys/fs/cgroup")
_MEBIBYTE = 2**20


class Limit(NamedTuple):
    """A bound on this process's memory, and what sets it."""

    bytes: float
    source: str
    """Follows the amount in a message."""
    is_address_space: bool = False
    """It binds each process apart, and counts what is reserved as well as what is used. Others bind all together."""


def _ulimits() -> Iterator[Limit]:
    with suppress(ImportError):
        import resource

        for which, flag in ((resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")):
            if (soft := resource.getrlimit(which)[0]) != resource.RLIM_INFINITY:
                yield Limit(soft, f"that ulimit {flag} allows", is_address_space=True)


def _cgroup_files() -> Iterator[Path]:
    """Of this process's group and each above it, in both versions of the interface."""
    with suppress(OSError):
        for line in (_OWN / "cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            group = Path(name.lstrip("/"))
            for folder in (group, *group.parents):
                if not controllers:
                    yield _CGROUPS / folder / "memory.max"
                elif "memory" in controllers.split(","):
                    yield _CGROUPS / "memory" / folder / "memory.limit_in_bytes"


def _cgroups() -> Iterator[Limit]:
    for file in _cgroup_files():
        with suppress(OSError, ValueError):  # "max" is no limit.
            yield Limit(int(file.read_text()), "that its container or job allows")


def _slurm() -> Iterator[Limit]:
    def number(name: str) -> int:
        text = os.environ.get(f"SLURM_{name}", "")
        return int(text) if text.isdecimal() else 0

    if mebibytes := number("MEM_PER_NODE") or number("MEM_PER_CPU") * number("CPUS_ON_NODE"):
        yield Limit(mebibytes * _MEBIBYTE, "that its Slurm job asked for")


def _machine() -> Iterator[Limit]:
    with suppress(AttributeError, OSError, ValueError):
        yield Limit(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "that this machine has")


def limits() -> list[Limit]:
    """Every limit on memory that can be found. They are totals: what other programs hold just now is not taken off."""
    return [*_ulimits(), *_slurm(), *_cgroups(), *_machine()]
