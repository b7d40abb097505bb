"""Columns of text to numbers, with either decimal mark."""

import re

import polars as pl

MISSING = ("", ".", "na", "n/a", "#n/a", "null", "nan", "none")
_OTHER_MARK = {".": ",", ",": "."}


def is_missing(cells: pl.Series) -> pl.Series:
    return cells.str.to_lowercase().is_in(MISSING)


def tidy(cells: pl.Series) -> pl.Series:
    """Without currency signs, and with one spelling of a minus and of a space between thousands."""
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
    """Null where a tidy cell is not a finite number. 4.5% is 0.045."""
    plain = cells.str.replace_all(f"[ {_OTHER_MARK[decimal]}]", "").str.replace(",", ".", literal=True)
    values = plain.str.replace("%", "e-2", literal=True).cast(pl.Float64, strict=False)
    return pl.select(pl.when(_fits(cells, decimal) & values.is_finite()).then(values)).to_series()
