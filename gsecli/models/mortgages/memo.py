"""Results that are costly to make and that many tasks of one process ask for."""

from collections.abc import Callable, Iterator
from pathlib import Path
from threading import RLock
from typing import Any, Generic, TypeVar

from gsecli.scenario.section import Section

Value = TypeVar("Value")


def _stamps(value: Any) -> Iterator[tuple[int, int]]:
    if isinstance(value, Path):
        status = value.stat()
        yield status.st_mtime_ns, status.st_size
    elif isinstance(value, Section | tuple | list):
        for item in value:
            yield from _stamps(item)


class Memo(Generic[Value]):
    """Keeps the latest few, each until its settings or the files that they name change."""

    def __init__(self, size: int) -> None:
        self._size, self._lock = size, RLock()
        self._kept: dict[str, Value] = {}

    def get(self, settings: tuple[Any, ...], make: Callable[[], Value]) -> Value:
        key = repr([settings, list(_stamps(settings))])
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)
            else:
                if len(self._kept) >= self._size:
                    del self._kept[next(iter(self._kept))]
                self._kept[key] = make()
            return self._kept[key]
