"""Which rows of a table make one series, where it holds several firms, places or series."""

from collections.abc import Mapping
from typing import NoReturn

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.numerics.arrays import Integers
from gsecli.readers.firms import Label, firm_key, known_firm
from gsecli.readers.places import known_place
from gsecli.readers.table import NAME_COLUMNS, Table
from gsecli.scenario.quantities import folded
from gsecli.wording import listed

_OTHER_LABELS = ("tic", "company", "conm", "comnam", "issuer", "entity", "gse", "permno", "gvkey", "cusip", "place_id")
LABEL_COLUMNS = (*NAME_COLUMNS, *_OTHER_LABELS, "series", "series_id", "variable")
"""The columns in which `name` is looked for."""
_MOST_LABELS = 20
_FEWEST_DATES = 2


def _labels(table: Table, column: str, rows: Integers | None = None) -> list[str]:
    cells = table.text(column)
    return (cells if rows is None else cells.gather(rows)).unique(maintain_order=True).to_list()


def _key(label: str) -> str:
    return known_firm(label) or known_place(label) or folded(label)


def rows_where(table: Table, where: Mapping[str, str]) -> Table:
    """The table with only the rows that have these values in these columns."""
    for column, value in where.items():
        labels = _labels(table, column)
        if not (spellings := [label for label in labels if _key(label) == _key(value)]):
            raise InputError(
                f"{table.name} has no rows where {column} is {value}. It has {listed(labels, _MOST_LABELS)}."
            )
        table = table.where(table.text(column).is_in(spellings).to_numpy())
    return table


def label_columns(table: Table) -> list[str]:
    """The table's columns of firms, places or series, the likeliest first."""
    return list(dict.fromkeys(filter(None, map(table.find, LABEL_COLUMNS))))


def rows_of(table: Table, name: str | None) -> Integers:
    """All rows, or in a table with a column of firms or places, those of one."""
    columns = label_columns(table)
    for column in columns if name else ():
        if spellings := [label for label in _labels(table, column) if _key(label) == _key(name or "")]:
            # A spreadsheet's merged cells name only the first row of each firm.
            table.refuse(column, (table.text(column) == "").to_numpy(), "Say on every row whose it is, or remove it.")
            return np.flatnonzero(table.text(column).is_in(spellings).to_numpy())
    plain = table.find(*NAME_COLUMNS)
    for column in columns if name else filter(None, [plain]):
        labels = _labels(table, column)
        if len(set(map(firm_key, labels))) > 1 or (name and column == plain):
            table.refuse(column, (table.text(column) == "").to_numpy(), "Say on every row whose it is, or remove it.")
            problem = f"has no rows for {name}" if name else "mixes several, so give the `name` of the one to use"
            raise InputError(f"{table.name} {problem}. Its column {column} has {listed(labels, _MOST_LABELS)}.")
    return np.arange(len(table))


def labels_of(table: Table, rows: Integers, column: str = "") -> tuple[Label, ...]:
    """Whose some rows say that they are: by a column of labels, their values' header, or the file's name."""
    in_rows = [Label(text, name) for name in label_columns(table) for text in _labels(table, name, rows)[:_MOST_LABELS]]
    stem = table.source.file.name.replace("-", "_").partition(".")[0].split("_")
    in_names = [Label(text) for text in column.split() if known_firm(text)] or [
        Label(text) for text in stem if known_firm(text)
    ]
    return tuple(label for label in in_rows if label.text) or tuple(in_names[:1] if len(in_names) == 1 else ())


def refuse_clash(table: Table, rows: Integers, first: int, second: int) -> NoReturn:
    """Two of these rows have other values for one date. Name the column that tells series apart, if there is one."""
    dates = pl.Series(table.dates[rows])
    for column in dict.fromkeys([*label_columns(table), *filter(None, table.header)]):
        if table.header.count(column) > 1 or (cells := table.text(column))[first] == cells[second]:
            continue
        by_label = pl.DataFrame({"label": cells.gather(rows), "date": dates}).group_by("label").n_unique()
        is_label = column in label_columns(table) or (
            by_label["date"].min() >= _FEWEST_DATES and not cells.str.contains(r"^[-+]?\d*[.,]\d").any()  # type: ignore[operator]
        )
        if is_label:
            labels = _labels(table, column, rows)
            raise InputError(
                f"{table.name} mixes several series, which its column {column} tells apart: "
                f"{listed(labels, _MOST_LABELS)}. Choose one, as with `where: {{{column}: {labels[0]}}}`."
            )
    raise InputError(
        f"{table.place(second)}: {table.dates[second]} has other values at {table.place(first)}. Keep one."
    )
