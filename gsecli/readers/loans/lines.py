"""Where the lines of a piece of text start, and how many fields each has."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gsecli.numerics.arrays import Integers

_BLOCK = 2**18
"""Bytes compared at once: few enough to stay in the cache."""


def _marked(text: bytes, mark: str) -> Iterator[np.ndarray]:
    codes = np.frombuffer(text, np.uint8)
    return (codes[start : start + _BLOCK] == ord(mark) for start in range(0, len(codes) + 1, _BLOCK))


def _pipes_before(text: bytes, places: Integers) -> Integers:
    """Counted 64 bytes at a time."""
    bits = np.concatenate([np.packbits(block, bitorder="little") for block in _marked(text, "|")])
    words = np.append(bits, np.zeros(8 - len(bits) % 8, np.uint8)).view("<u8")
    through = np.cumsum(np.bitwise_count(words), dtype=np.int64)
    word, bit = np.divmod(places, 64)
    before: Integers = through[word] - np.bitwise_count(words[word] >> bit.astype(np.uint64))
    return before


@dataclass(frozen=True)
class Lines:
    """Some lines of a file, kept as bytes with their line numbers."""

    text: bytes
    bounds: Integers
    """Line i is text[bounds[i]:bounds[i + 1]], with its line feed."""
    numbers: Integers
    """In the file, from 1."""

    @classmethod
    def of(cls, text: bytes, first_number: int) -> "Lines":
        ends = np.concatenate([np.flatnonzero(block) + at * _BLOCK + 1 for at, block in enumerate(_marked(text, "\n"))])
        return cls(text, np.append(0, ends), first_number + np.arange(len(ends)))

    def __len__(self) -> int:
        return len(self.numbers)

    def widths(self) -> Integers:
        """The number of fields in each line. Polars pads a short row without a word, so the fields are counted here."""
        return np.diff(_pipes_before(self.text, self.bounds)) + 1

    def fields(self, row: int) -> list[str]:
        """One line's fields, as text."""
        line = self.text[self.bounds[row] : self.bounds[row + 1]]
        return [field.strip() for field in line.decode(errors="replace").split("|")]

    def only(self, rows: Integers) -> "Lines":
        """These lines alone."""
        starts, ends = self.bounds[rows], self.bounds[rows + 1]
        text = b"".join([self.text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)])
        return Lines(text, np.append(0, np.cumsum(ends - starts)), self.numbers[rows])

    def without(self, rows: list[int]) -> "Lines":
        """All the lines but these."""
        return self.only(np.delete(np.arange(len(self)), rows)) if rows else self
