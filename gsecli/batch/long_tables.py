"""A long table as CSV and JSON, made a column at a time by Polars, in the bytes that `csv` and `json` would write."""

import io
import json
from collections.abc import Callable
from types import NoneType
from typing import Any, NamedTuple, TextIO

import polars as pl

from gsecli.kind import Cell, Table
from gsecli.storage.csv_cells import leading_fields

_ROWS_AT_ONCE = 8192
"""Few enough for their text to stay in the processor's cache, which halves the time."""
_PLAIN_TEXT = r"^[0-9A-Za-z][ !#-+\--\[\]-~]*$"
"""Needs no guard, quotes or escapes: printable ASCII without a comma, a double quote or a backslash."""


class _Spelt(NamedTuple):
    """A column's cells as each format writes them. A null is a figure that does not exist."""

    csv: pl.Series
    json: pl.Series


def _csv_field(cell: Cell) -> str:
    return leading_fields([cell])[:-1]


def _respelt(texts: pl.Series, cells: pl.Series, unusual: pl.Series, spell: Callable[[Any], str]) -> pl.Series:
    at = unusual.arg_true()
    return texts.scatter(at, pl.Series(list(map(spell, cells.gather(at).to_list())))) if len(at) else texts


def _spelt(cells: list[Any]) -> _Spelt:
    if isinstance(cells[0], str) and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):
        return _Spelt(*(pl.repeat(spell(cells[0]), len(cells), eager=True) for spell in (_csv_field, json.dumps)))
    types = set(map(type, cells)) - {NoneType}
    if types <= {float}:
        numbers = pl.Series(cells, dtype=pl.Float64)
        # Polars and Python choose the same digits, but in these ranges not the same form of exponent.
        sizes, texts = numbers.abs(), numbers.cast(pl.String)
        short = sizes.is_between(1e-9, 1e-5, closed="left").arg_true()
        texts = texts.scatter(short, texts.gather(short).str.replace("e-", "e-0", literal=True))
        texts = _respelt(texts, numbers, sizes.is_between(1e-5, 1e-4) | (sizes >= 1e15), repr)
        return _Spelt(texts, texts)
    if types == {str}:
        texts = pl.Series(cells, dtype=pl.String)
        unusual = ~texts.str.contains(_PLAIN_TEXT)
        return _Spelt(
            _respelt(texts.clone(), texts, unusual, _csv_field), _respelt('"' + texts + '"', texts, unusual, json.dumps)
        )
    return _Spelt(pl.Series(list(map(_csv_field, cells))), pl.Series(list(map(json.dumps, cells))))


def _write(file: TextIO, fields: pl.DataFrame, line_end: str = "\n") -> None:
    file.flush()
    # Through memory, so that a full disk is Python's own OSError.
    fields.write_csv(lines := io.BytesIO(), include_header=False, quote_style="never", line_terminator=line_end)
    file.buffer.write(lines.getbuffer())


class LongTable:
    """One point's rows of a table, in which every figure is finite or None."""

    def __init__(self, table: Table) -> None:
        self._names, columns = list(table), list(map(_spelt, table.values()))
        self._csv = pl.DataFrame({str(at): column.csv for at, column in enumerate(columns)})
        self._json = pl.DataFrame({str(at): column.json for at, column in enumerate(columns)})

    def write_csv(self, file: TextIO) -> None:
        for some in self._csv.iter_slices(_ROWS_AT_ONCE):
            _write(file, some)

    def write_json(self, file: TextIO, separator: str) -> None:
        """An object for each row, with `separator` between them."""
        pieces: list[pl.Expr] = []
        for at, name in enumerate(self._names):
            pieces += [pl.lit(f"{', ' if at else '{'}{json.dumps(name)}: "), pl.nth(at).fill_null("null")]
        as_object = pl.concat_str(*pieces, pl.lit("}"))
        for some in self._json[:-1].iter_slices(_ROWS_AT_ONCE):
            _write(file, some.select(as_object), separator)
        file.write(self._json[-1:].select(as_object).item())
