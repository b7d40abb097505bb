"""Columns of text to numbers, with either decimal mark."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gsecli.numerics.arrays import Floats

MISSING = ("", ".", "na", "n/a", "#n/a", "null", "nan", "none")
_MISSING = f"(?i)^(?:{'|'.join(map(re.escape, MISSING))})$"
_OTHER_MARK = {".": ",", ",": "."}


def is_missing(cells: pl.Series) -> pl.Series:
    """Which cells are empty, or hold a mark such as NA."""
    return cells.str.contains(_MISSING)


def cast(cells: pl.Series, decimal: str) -> pl.Series:
    """The quick way to read the cells that are bare numbers, such as -1234.5. It gives null for the others."""
    if decimal == ",":
        cells = cells.str.replace(".", "x", literal=True).str.replace(",", ".", literal=True)
    return cells.cast(pl.Float64, strict=False)


def tidy(cells: pl.Series) -> pl.Series:
    """Ready cells for `parse`: drop currency signs, and spell a minus and a space between thousands one way."""
    return (
        cells.str.replace_all(r"\s*[$€£]\s*", "")
        .str.replace("\N{MINUS SIGN}", "-")
        .str.replace(r"^\((.*)\)$", "-$1")
        .str.replace_all(r"[\s'\u2019]", " ")
    )


def _fits(cells: pl.Series, decimal: str) -> pl.Series:
    mark, group = re.escape(decimal), f"[ {_OTHER_MARK[decimal]}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    return cells.str.contains(rf"^[-+]?(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)? ?%?$")


def evident_mark(cells: pl.Series) -> str | None:
    """The decimal mark of most of the tidy cells that can be read only one way. 1,234 is not such a cell."""
    point, comma = _fits(cells, "."), _fits(cells, ",")
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    return None if not (only_point or only_comma) else "." if only_point >= only_comma else ","


def parse(cells: pl.Series, decimal: str) -> pl.Series:
    """The number in each cell. Null where a tidy cell is not a finite number. 4.5% is 0.045."""
    plain = cells.str.replace_all(f"[ {_OTHER_MARK[decimal]}]", "").str.replace(",", ".", literal=True)
    values = plain.str.replace("%", "e-2", literal=True).cast(pl.Float64, strict=False)
    return pl.select(pl.when(_fits(cells, decimal) & values.is_finite()).then(values)).to_series()


class Numbers(NamedTuple):
    """A column as numbers, with the cells that could not be read and the decimal mark that was used."""

    values: Floats
    """NaN where a cell is missing or unread."""
    unread: NDArray[np.bool_]
    mark: str


def read(cells: pl.Series, decimal: str) -> Numbers:
    """The numbers in a column of text as it was typed. Only what a plain cast leaves over is tidied and parsed."""
    values = cast(cells, decimal).to_numpy(writable=True)
    unread = np.zeros(len(cells), bool)
    if (rows := np.flatnonzero(~np.isfinite(values) & cells.is_not_null().to_numpy())).size:
        left = cells.gather(rows)
        distinct = left.unique()
        texts = distinct.str.strip_chars()
        at = left.replace_strict(distinct, pl.int_range(len(distinct), eager=True)).to_numpy()
        values[rows] = parse(tidy(texts), decimal).to_numpy()[at]
        unread[rows] = np.isnan(values[rows]) & ~is_missing(texts).to_numpy()[at]
    return Numbers(values, unread, decimal)
