"""Which column of a dated table holds a quantity, and whether its header says that it is another."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.readers import numbers
from gsecli.readers.firms import known_firm
from gsecli.readers.row_choice import LABEL_COLUMNS
from gsecli.readers.table import DATE_COLUMNS, QUARTER_COLUMNS, YEAR_COLUMNS, Table
from gsecli.scenario.quantities import SERIES, Quantity, plain_name
from gsecli.wording import listed

KEY_COLUMNS = (*DATE_COLUMNS, *YEAR_COLUMNS, *QUARTER_COLUMNS, *LABEL_COLUMNS)
_ROW_LABELS = re.compile(r"index|unnamed\d+|level\d|indexlevel\d|x|row(s|id|names?|numbers?|nr|no)?|obs|n|\d")
_FEWEST_ROW_NUMBERS = 4


def holds_row_numbers(table: Table, column: str) -> bool:
    """Whether a column counts the rows, or did so before they were filtered or sorted."""
    counts = table.text(column).cast(pl.Int64, strict=False)
    if len(counts) < _FEWEST_ROW_NUMBERS or counts.has_nulls() or counts.n_unique() < len(counts):
        return False
    in_order = counts.sort().to_numpy()
    if in_order[0] in (0, 1) and in_order[-1] - in_order[0] < len(counts):
        return True
    # pandas and R put them first, under a header of their own. An index of whole numbers is neither first nor so even.
    is_even = bool(np.mean(np.diff(in_order) == 1) > 0.8) and len(_others(table)) > 1
    return bool(_ROW_LABELS.fullmatch(plain_name(column))) and (table.header[0] == column or is_even)


def _others(table: Table) -> list[str]:
    keys = set(map(plain_name, [table.source.date_column or "date", *KEY_COLUMNS]))
    return [column for column in table.header if column and plain_name(column) not in keys]


def _has_numbers(table: Table, column: str) -> bool:
    cells = table.text(column)
    return bool(cells.filter(~numbers.is_missing(cells)).head(100).str.contains(r"^\W*\d").any())


def value_columns(table: Table) -> list[str]:
    """The columns that could hold a series: all but dates, labels, notes and row numbers."""
    others = _others(table)
    unique = [column for column in others if others.count(column) == 1]
    data = [column for column in others if column not in unique or not holds_row_numbers(table, column)]
    return [column for column in data if column not in unique or _has_numbers(table, column)] or data


def _named(table: Table, columns: Sequence[str], quantity: Quantity, firm: str | None) -> str | None:
    """The column that is named for the firm or the quantity. Of several codes of the quantity, none is chosen."""
    aliases = [column for column in columns if firm and known_firm(firm) and known_firm(column) == known_firm(firm)]
    pairs = [text for name in quantity.names if firm for text in (f"{name} {firm}", f"{firm} {name}")]
    if own := table.find(*filter(None, [firm, *aliases, *pairs])):
        return own
    held = set(map(plain_name, columns))
    if usual := table.find(*(name for name in quantity.names if plain_name(name) in held)):
        return usual
    coded = [column for column in columns if quantity.goes_by(column)]
    return coded[0] if len(coded) == 1 else None


def value_column(table: Table, given: str | None, quantity: Quantity, firm: str | None = None) -> str:
    """The column that the user gave, or the one named for the firm or the quantity, or the only one."""
    if given:
        return table.require(given)
    columns = value_columns(table)
    if found := _named(table, columns, quantity, firm):
        return found
    if not columns:
        counts = "".join(f" {column} only numbers its rows." for column in _others(table))
        raise InputError(f"{table.name} has no column of values. Its columns are {listed(table.header, 30)}.{counts}")
    # One firm's column must not pass for another's, so with a name the rows have to bear it.
    if len(columns) == 1 and (firm is None or table.find(*LABEL_COLUMNS)):
        return columns[0]
    whose = f" for {firm}" if firm else ""
    raise InputError(f"{table.name}: say with `column` which to read{whose}: {listed(columns, 30)}.")


def mistaken_for(header: str, quantity: Quantity, accepted: Sequence[Quantity] = ()) -> Quantity | None:
    """The other quantity that a header names, if it does not name this one."""
    if any(each.goes_by(header) for each in (quantity, *accepted)):
        return None
    return next((other for other in SERIES if other.goes_by(header)), None)


def column_warnings(
    table: Table, column: str, key: str, quantity: Quantity, *, is_given: bool, accepted: Sequence[Quantity] = ()
) -> Iterator[str]:
    """Signs that a column is not of the quantity. A user who gave it is trusted over a word, but not over a code."""
    if holds_row_numbers(table, column):
        yield f"{table.name}: {column}, read for {key}, looks like row numbers and not like the {quantity.label}."
    # A program that saves a series may keep its code only as the file's name.
    stem = table.source.file.name.partition(".")[0]
    is_unnamed = not any(each.goes_by(column) for each in (quantity, *SERIES)) and len(value_columns(table)) == 1
    name = stem if is_unnamed else column
    other = mistaken_for(name, quantity, accepted) if quantity in SERIES else None
    is_word = other is not None and not other.has_code(name)
    if other and not (is_word and (is_given or is_unnamed)):
        yield (
            f"{table.name}: {name} is the {other.label}, but it is read for {key}, which takes the {quantity.label}. "
            "Is this the right file and column?" + (" If so, name it with `column`." if is_word else "")
        )
