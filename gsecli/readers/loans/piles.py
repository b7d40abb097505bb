"""Records dealt into piles on disk, each loan to one pile, so that a pile at a time fits in memory."""

import math
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from gsecli.readers.loans.records import Records, joined

TEXT_BYTES_A_PILE = 160_000_000
_ROWS_A_WRITE = 10_000
_MOST_ROWS_HELD = 4_000_000


class Piles:
    def __init__(self, folder: Path, text_bytes: int) -> None:
        self._folder = folder
        self.count = max(math.ceil(text_bytes / TEXT_BYTES_A_PILE), 1)
        self._held: list[Records] = []
        self._sizes: list[list[tuple[int, int]]] = [[] for _ in range(self.count)]
        """For each pile, which table each part of its file is, and its length in bytes."""

    def add(self, records: Records) -> None:
        self._held.append(records)
        rows = sum(len(table) for held in self._held for table in held)
        if self.count > 1 and rows > min(_ROWS_A_WRITE * self.count, _MOST_ROWS_HELD):
            self._deal()

    def _deal(self) -> None:
        held, self._held = joined(self._held), []
        for table, rows in enumerate(held):
            dealt = rows.with_columns(pile=(pl.col("id").hash() % self.count).cast(pl.UInt32))
            for (pile,), part in dealt.partition_by("pile", as_dict=True, include_key=False).items():
                with (self._folder / str(pile)).open("ab") as file:
                    self._sizes[pile].append((table, file.write(part.write_ipc_stream(None).getbuffer())))

    def _pile(self, pile: int) -> Records:
        path = self._folder / str(pile)
        with path.open("rb") as file:
            parts = [
                Records(**{Records._fields[table]: pl.read_ipc_stream(file.read(size))})
                for table, size in self._sizes[pile]
            ]
        path.unlink()
        return joined(parts)

    def __iter__(self) -> Iterator[Records]:
        if self.count == 1:
            held, self._held = joined(self._held), []
            yield held
        else:
            self._deal()
            yield from (self._pile(pile) for pile in range(self.count) if self._sizes[pile])
