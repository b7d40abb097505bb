"""A long table as CSV and JSON, made a column at a time by Polars, in the bytes that `csv` and `json` would write."""

import csv
import io
import json
from collections.abc import Callable
from types import NoneType
from typing import Any, NamedTuple, TextIO

import polars as pl

from gsecli.batch.csv_cells import csv_text
from gsecli.kind import Cell, Table

_PLAIN_TEXT = r"^[0-9A-Za-z][ !#-+\--\[\]-~]*$"
"""Needs no guard, quotes or escapes: printable ASCII without a comma, a double quote or a backslash."""


class _Spelt(NamedTuple):
    """A column's cells as each format writes them. A null is a figure that does not exist."""

    csv: pl.Series
    json: pl.Series


def _csv_field(cell: Cell) -> str:
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow([csv_text(cell), ""])
    return line.getvalue()[:-2]


def _respelt(texts: pl.Series, cells: pl.Series, unusual: pl.Series, spell: Callable[[Any], str]) -> pl.Series:
    at = unusual.arg_true()
    return texts.scatter(at, pl.Series(list(map(spell, cells.gather(at).to_list())))) if len(at) else texts


def _spelt(cells: list[Any]) -> _Spelt:
    types = set(map(type, cells)) - {NoneType}
    if types <= {float}:
        numbers = pl.Series(cells, dtype=pl.Float64)
        # Polars and Python choose the same digits, but in these ranges not the same form of exponent.
        unusual = numbers.abs().is_between(1e-9, 1e-4) | (numbers.abs() >= 1e15)
        texts = _respelt(numbers.cast(pl.String), numbers, unusual, repr)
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
        self._columns = {name: _spelt(cells) for name, cells in table.items()}

    def write_csv(self, file: TextIO) -> None:
        _write(file, pl.DataFrame({name: column.csv for name, column in self._columns.items()}))

    def write_json(self, file: TextIO, separator: str) -> None:
        """An object for each row, with `separator` between them."""
        pieces: list[pl.Expr] = []
        for name, column in self._columns.items():
            pieces += [pl.lit(f"{', ' if pieces else '{'}{json.dumps(name)}: "), pl.lit(column.json.fill_null("null"))]
        objects = pl.select(pl.concat_str(*pieces, pl.lit("}")))
        _write(file, objects[:-1], separator)
        file.write(objects.item(-1, 0))
