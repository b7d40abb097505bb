"""Keeping what was read. A run asks for the same data when it checks, plans and computes, and at every point."""

from collections.abc import Callable, Iterator
from functools import lru_cache, wraps
from pathlib import Path
from threading import RLock
from typing import Any, Generic, TypeVar, cast

from gsecli.folders import folder_parts
from gsecli.scenario.section import Section

Reader = TypeVar("Reader", bound=Callable[..., Any])
Value = TypeVar("Value")


def _versions(value: Any) -> Iterator[tuple[str, int, int, int]]:
    if isinstance(value, Path):
        for path in [value, *folder_parts(value)] if value.is_dir() else [value]:
            status = path.stat()
            yield str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns
    elif isinstance(value, Section | tuple):
        for item in value:
            yield from _versions(item)


def kept_until_files_change(most: int) -> Callable[[Reader], Reader]:
    """For a function of paths and settings, given by position. Callers share its result, and must not change it."""

    def decorate(read: Reader) -> Reader:
        cached = lru_cache(most)(lambda arguments, versions: read(*arguments))
        return cast(Reader, wraps(read)(lambda *arguments: cached(arguments, tuple(_versions(arguments)))))

    return decorate


class Memo(Generic[Value]):
    """The same for a result that depends on only some of a scenario, or on settings that cannot be hashed."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, RLock()
        self._kept: dict[str, Value] = {}

    def get(self, settings: tuple[Any, ...], make: Callable[[], Value]) -> Value:
        key = repr([settings, list(_versions(settings))])
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)
            else:
                if len(self._kept) >= self._size:
                    del self._kept[next(iter(self._kept))]
                self._kept[key] = make()
            return self._kept[key]
