"""Rows of a result table. Cells stay text until a number is asked for, so a tranche named 007 keeps its name."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.errors import InputError
from gsecli.kind import Cell
from gsecli.numerics.arrays import Floats
from gsecli.report.labels import words
from gsecli.storage.csv_cells import as_typed, csv_text
from gsecli.wording import plain

NAMES = ("case", "firm", "tranche", "deal", "date", "as_of", "model")
"""Keys whose values speak for themselves."""


def _cell(text: str | None) -> Cell:
    if text in ("true", "false"):
        return text == "true"
    if text and re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", text):
        return int(text) if text.lstrip("-").isdigit() else float(text)
    return as_typed(text) or None


def matching(cells: Mapping[str, Cell]) -> pl.Expr:
    """A test for the rows that have these cells."""
    tests = (pl.col(column).fill_null("") == csv_text(cell) for column, cell in cells.items())
    return pl.all_horizontal(True, *tests)


@dataclass(frozen=True)
class Rows:
    """Some rows of a result table, as its CSV file has them. A column that the table lacks reads as empty."""

    frame: pl.DataFrame
    file: str
    keys: Collection[str]
    """The columns that name a row."""

    def __len__(self) -> int:
        return self.frame.height

    def __getitem__(self, part: slice) -> "Rows":
        return self._with(self.frame[part])

    def _with(self, frame: pl.DataFrame) -> "Rows":
        return Rows(frame, self.file, self.keys)

    @property
    def columns(self) -> list[str]:
        return self.frame.columns

    def has(self, column: str) -> bool:
        """Whether a column has any value."""
        return column in self.frame and self.frame[column].null_count() < len(self)

    def texts(self, column: str) -> list[str]:
        """A column as text."""
        return [as_typed(text) for text in self.frame[column]] if column in self.frame else [""] * len(self)

    def distinct(self, column: str) -> list[str]:
        """A column's values, each once, in the order first met."""
        return list(dict.fromkeys(self.texts(column)))

    def varying(self, *columns: str) -> list[str]:
        """Those of some columns that have more than one value."""
        return [column for column in columns if column in self.frame and self.frame[column].n_unique() > 1]

    def numbers(self, column: str) -> Floats:
        """A column as numbers, with NaN where there is none."""
        if not self.has(column):
            return np.full(len(self), np.nan)
        texts = self.frame[column]
        numbers = texts.cast(pl.Float64, strict=False)
        if len(wrong := texts.filter(numbers.is_null()).drop_nulls()):
            raise InputError(f"{self.file}: {column} holds {wrong[0]}, which is not a number. Run the scenario again.")
        return numbers.to_numpy()

    def where(self, cells: Mapping[str, Cell]) -> "Rows":
        """The rows that have these cells."""
        return self._with(self.frame.filter(matching({k: v for k, v in cells.items() if k in self.frame})))

    def kept(self, is_kept: NDArray[np.bool_]) -> "Rows":
        """The rows for which a mask is true."""
        return self._with(self.frame.filter(is_kept))

    def groups(self, *columns: str) -> Iterator[tuple[dict[str, str], "Rows"]]:
        """The rows in groups that share some columns' values, in the order first met.

        Each is named by those of the columns that tell the groups apart.
        """
        if telling := self.varying(*columns):
            for texts, frame in self.frame.group_by(telling, maintain_order=True):
                yield dict(zip(telling, map(as_typed, texts), strict=True)), self._with(frame)
        elif len(self):
            yield {}, self

    def cells(self) -> list[dict[str, Cell]]:
        """Each row, as its cells by column."""
        return [
            {column: as_typed(text) if column in self.keys else _cell(text) for column, text in row.items()}
            for row in self.frame.iter_rows(named=True)
        ]

    def row(self, index: int) -> dict[str, Cell]:
        """One row, as its cells by column."""
        return self._with(self.frame.slice(index, 1)).cells()[0]

    def names(self, columns: Sequence[str], name: Callable[[Mapping[str, str]], str] | None = None) -> list[str]:
        """A name for each row, from some of its columns."""
        return [
            (name or named)(dict(zip(columns, row, strict=True))) for row in zip(*map(self.texts, columns), strict=True)
        ]


def key_text(key: str, text: str) -> str:
    """A swept number without the digits that full precision adds. Names stay as they are."""
    return plain(float(text)) if key not in NAMES and re.fullmatch(r"-?\d+\.\d+", text) else text


def named(cells: Mapping[str, str]) -> str:
    """A name for the row that has these cells, such as `fannie, rates down`."""
    return ", ".join(text if key in NAMES else f"{words(key)} {key_text(key, text)}" for key, text in cells.items())
