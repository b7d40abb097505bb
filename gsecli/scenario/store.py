"""Checked points, kept for the run so that none is validated again."""

import pickle
import zlib
from typing import Generic, TypeVar

Item = TypeVar("Item")

_CHUNK = 200
"""Items that are packed together. Pickle holds what they share once, and zlib most of what they repeat."""


class Store(Generic[Item]):
    """A compressed list, which is quick to read in order. A point takes some tens of bytes in it."""

    def __init__(self) -> None:
        self._packed: list[bytes] = []
        self._newest: list[Item] = []
        self._unpacked: tuple[int, list[Item]] = -1, []

    def __len__(self) -> int:
        return len(self._packed) * _CHUNK + len(self._newest)

    def append(self, item: Item) -> None:
        """Add an item at the end."""
        if len(self._newest) == _CHUNK:
            self._packed.append(zlib.compress(pickle.dumps(self._newest, pickle.HIGHEST_PROTOCOL), 1))
            self._newest = []
        self._newest.append(item)

    def __getitem__(self, index: int) -> Item:
        chunk, place = divmod(index, _CHUNK)
        if chunk == len(self._packed):
            return self._newest[place]
        if self._unpacked[0] != chunk:
            self._unpacked = chunk, pickle.loads(zlib.decompress(self._packed[chunk]))
        return self._unpacked[1][place]
