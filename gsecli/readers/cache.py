"""Keeping what was read. A run asks for the same data when it checks, plans and computes, and at every point."""

from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar, cast

from gsecli.folders import folder_parts
from gsecli.scenario.section import Section

Reader = TypeVar("Reader", bound=Callable[..., Any])


def _version(path: Path) -> Hashable:
    status = path.stat()
    return str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _key(value: Any) -> Hashable:
    """Settings in a form that can be hashed, and that changes when any file among them does."""
    if isinstance(value, Path):
        return tuple(map(_version, [value, *folder_parts(value)] if value.is_dir() else [value]))
    if isinstance(value, Mapping):
        return _key(list(value.items()))
    if isinstance(value, Section | tuple | list):
        return type(value), *map(_key, value)
    return cast(Hashable, value)


def kept_until_files_change(most: int, *, depends_on: Callable[..., Any] | None = None) -> Callable[[Reader], Reader]:
    """Cache the `most` last used results of a function of paths and settings, given by position.

    Callers share a result, and must not change it. For a function that uses only part of its arguments, `depends_on`
    takes the same arguments and returns that part.
    """

    def decorate(read: Reader) -> Reader:
        kept: dict[Hashable, Any] = {}
        lock = RLock()  # Threads that want the same data wait for one copy of it.

        @wraps(read)
        def cached(*arguments: Any) -> Any:
            key = _key(depends_on(*arguments) if depends_on else arguments)
            with lock:
                if key not in kept and len(kept) >= most:
                    del kept[next(iter(kept))]  # Before reading, so that two large panels are never held at once.
                kept[key] = result = kept.pop(key) if key in kept else read(*arguments)
                return result

        return cast(Reader, cached)

    return decorate
