"""The cells of a table file, kept in columns, with the place of each row in the file."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.numerics.arrays import Integers


def holds_values(cells: pl.Series) -> bool:
    """Whether each cell is one number, date or text, as opposed to a list, a record or bytes."""
    return not (cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object))


def as_text(cells: pl.Series) -> pl.Series:
    """Cells as text with no space around it. An empty cell is an empty text."""
    if not holds_values(cells):
        cells = pl.select(pl.when(cells.is_not_null()).then(pl.lit("..."))).to_series()
    elif cells.dtype == pl.Duration:
        cells = cells.dt.to_string()
    return cells.cast(pl.String).str.strip_chars().fill_null("").alias("")


def numbered(columns: list[pl.Series]) -> pl.DataFrame:
    """A frame whose columns are known by their positions, since a header's names may be empty or repeated."""
    return pl.DataFrame([cells.alias(str(at)) for at, cells in enumerate(columns)])


@dataclass(frozen=True)
class Grid:
    """A table file's cells, by column, before any row is known to be the header."""

    name: str
    cells: pl.DataFrame
    """As the file stores them: text as it was typed, or Parquet's own types."""
    lines: Integers
    """Each row's line in the file, or row in the sheet."""
    widths: Integers
    """How many fields each row has."""
    separator: str | None = None
    """None where the format stores numbers as numbers."""
    names: tuple[str, ...] = ()
    """The header, where the format keeps it apart from the rows."""
    parts: tuple[tuple[int, str], ...] = ()
    """In a table of several files, whose `lines` run on: the count of lines before each file, and its name."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """A row's file and line, as a message gives them."""
        line = self.lines[row]
        before, name = max((part for part in self.parts if part[0] < line), default=(0, self.name))
        return f"{name}, {'line' if self.separator else 'row'} {line - before}"

    def column(self, at: int) -> pl.Series:
        """The cells at a position, which are empty past the last column."""
        if at < self.cells.width:
            return self.cells.to_series(at)
        return pl.repeat(None, len(self), dtype=pl.String, eager=True)

    def top(self, count: int) -> list[tuple[str, ...]]:
        """The first rows as text, among which is the header."""
        rows = numbered([as_text(cells) for cells in self.cells.head(count)]).rows()
        rows = [(row + ("",) * (width - len(row)))[:width] for row, width in zip(rows, self.widths, strict=False)]
        return [self.names, *rows][:count] if self.names else rows

    def below(self, count: int) -> "Grid":
        """The grid without its titles and header, which are the first `count` rows of `top`."""
        if self.names and not count:
            columns = [pl.Series([name]).append(as_text(self.column(at))) for at, name in enumerate(self.names)]
            lines, widths = np.append(0, self.lines), np.append(len(self.names), self.widths)
            return replace(self, cells=numbered(columns), lines=lines, widths=widths, names=())
        start = count - bool(self.names)
        return replace(self, cells=self.cells[start:], lines=self.lines[start:], widths=self.widths[start:], names=())

    def where(self, kept: NDArray[np.bool_]) -> "Grid":
        """The grid with only some of its rows."""
        if kept.all():
            return self
        return replace(self, cells=self.cells.filter(pl.Series(kept)), lines=self.lines[kept], widths=self.widths[kept])

    def with_column(self, at: int, cells: pl.Series) -> "Grid":
        """The grid with other cells at a position."""
        columns = [self.column(other) for other in range(max(at + 1, self.cells.width))]
        columns[at] = cells
        return replace(self, cells=numbered(columns))

    def is_blank(self, start: int = 0) -> NDArray[np.bool_]:
        """Which rows have nothing from the column at `start` onwards."""
        blank = np.ones(len(self), bool)
        for cells in self.cells.get_columns()[start:]:
            # Only rows that are blank so far are looked at, and most often the first column leaves none.
            if not (rows := np.flatnonzero(blank)).size:
                break
            if cells.null_count() < len(cells):
                left = cells if rows.size == len(cells) else cells.gather(rows)
                blank[rows] = (as_text(left) == "" if cells.dtype == pl.String else left.is_null()).to_numpy()
        return blank


def stored_grid(name: str, columns: list[pl.Series], names: tuple[str, ...] = ()) -> Grid:
    """The grid of a sheet or of a Parquet file, without its blank rows."""
    cells = numbered(columns)
    grid = Grid(name, cells, np.arange(1, cells.height + 1), np.full(cells.height, cells.width), names=names)
    return grid.where(~grid.is_blank())
