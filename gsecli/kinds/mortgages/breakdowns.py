"""`breakdowns`: each loan's row, sums by row that add over partitions, and the table of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from gsecli.errors import InputError, ModelError
from gsecli.kind import Cell, Table, one_row, stacked
from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.book_settings import TEXT_FIELDS
from gsecli.kinds.mortgages.breakdown_settings import CURRENT_LTV, KEYS, MOST_NUMBERS, TABLE
from gsecli.kinds.mortgages.selection import fields_of
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.models.mortgages.weights import bucket_of
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.loans.settings import PURPOSES

UNKNOWN = "unknown"
MOST_ROWS = 10_000

Row = tuple[str, tuple[tuple[bool, Any], ...]]
"""A breakdown's column from `labels_of`, and for each of its fields whether it is missing, and its band or value."""
_PREFIX = "breakdown-"
"""No `extra` can have a hyphen in its name."""


def _column(number: int) -> str:
    return f"{_PREFIX}{number:04}"


def is_row(key: tuple[str, Any]) -> bool:
    """Whether a named group of loans is a `Row`."""
    return key[0].startswith(_PREFIX)


def _too_many(field: str) -> str:
    return (
        f"breakdowns has {field}, which takes over {MOST_NUMBERS} values. Give its edges, as "
        f"bands: {{{field}: [1, 2, 5]}}."
    )


def _values(loans: pl.DataFrame, field: str) -> pl.Series:
    if field == CURRENT_LTV:
        return loans["balance"] / loans["home_value"]
    if field in loans.columns:
        return loans[field]
    # A partition may be from a panel that lacks the field.
    return loans["originated"] // 12 if field == "vintage" else pl.repeat(None, len(loans), eager=True)


def _labels(scenario: Mortgages, loans: pl.DataFrame, field: str) -> pl.Series:
    values, edges = _values(loans, field), scenario.edges_of(field)
    if field in TEXT_FIELDS:
        return values.cast(pl.String)
    if field == "purpose" and values.dtype.is_integer() and not edges:  # An `extra` of that name is a float.
        return values.replace_strict(dict(enumerate(PURPOSES)), return_dtype=pl.String)
    numbers = values.cast(pl.Float64).to_numpy()
    labels = pl.Series(
        np.where(np.isnan(numbers), np.nan, bucket_of(numbers, edges) if edges else numbers.round(9)), nan_to_null=True
    )
    if labels.drop_nulls().n_unique() > MOST_NUMBERS:
        raise ModelError(_too_many(field))
    return labels


def labels_of(scenario: Mortgages, loans: pl.DataFrame) -> list[pl.Series]:
    """For each breakdown, a column that says which row each of a book's loans is in, whatever the other loans."""
    labels = {field: _labels(scenario, loans, field) for field in scenario.broken_down_by}
    return [
        pl.DataFrame({field: labels[field] for field in fields}).to_struct(_column(number))
        for number, fields in enumerate(scenario.breakdowns)
    ]


def memberships(columns: Iterable[pl.Series]) -> Iterator[tuple[list[Row], Integers]]:
    """Group loans by each column that is from `labels_of`: the rows that have loans, and each loan's among them."""
    for column in columns:
        if column.name.startswith(_PREFIX):
            labels, cell = column.struct.unnest(), np.zeros(len(column), int)
            for each in labels:
                cell = cell * (len(each) + 1) + each.rank("dense").fill_null(0).to_numpy()
            _, first, position = np.unique(cell, return_index=True, return_inverse=True)
            rows = [tuple((x is None, 0 if x is None else x) for x in row) for row in labels[first].rows()]
            yield [(column.name, row) for row in rows], position


class Rows:
    """Some loans, each in its row of every breakdown. With `order`, amounts are given for the loans at those places."""

    def __init__(self, labels: Sequence[pl.Series], order: Integers | None = None) -> None:
        self._members = [(rows, at if order is None else at[order]) for rows, at in memberships(labels)]

    def sums(self, amounts: Sequence[Floats]) -> Sums:
        """Sum by `Row`: the number of loans, and the total of each of the `amounts`."""
        found = Sums()
        for rows, at in self._members:
            found.update(zip(rows, np.transpose([np.bincount(at, x) for x in (None, *amounts)]), strict=True))
        return found


def _band_names(edges: tuple[float, ...]) -> list[str]:
    ends = [f"{edge:.12g}" for edge in edges]
    return [f"up to {ends[0]}", *(f"{low} to {high}" for low, high in pairwise(ends)), f"above {ends[-1]}"]


def key_columns(scenario: Mortgages, rows: Sequence[Row]) -> Table:
    """The `KEYS` of some rows."""
    if len(rows) > MOST_ROWS:
        raise ModelError(f"breakdowns has {len(rows):,} rows, and the most is {MOST_ROWS:,}. Give fewer bands.")
    fields_in = {_column(number): fields for number, fields in enumerate(scenario.breakdowns)}
    names = {field: _band_names(edges) for field in scenario.broken_down_by if (edges := scenario.edges_of(field))}

    def name(field: str, is_missing: bool, label: Any) -> str:
        if is_missing or isinstance(label, str):
            return UNKNOWN if is_missing else str(label)
        return names[field][int(label)] if field in names else f"{label:.15g}"

    def cells(column: str, labels: Sequence[tuple[bool, Any]]) -> list[str | None]:
        pairs = [(field, name(field, *label)) for field, label in zip(fields_in[column], labels, strict=True)]
        return [*pairs[0], *(pairs[1] if pairs[1:] else (None, None))]

    return dict(zip(KEYS, map(list, zip(*(cells(*row) for row in rows), strict=True)), strict=False))


def table_of(scenario: Mortgages, sums: Sums, figures: Callable[[Any], Mapping[str, Cell]]) -> dict[str, Table]:
    """The table of breakdowns under its name, with the `figures` of each row's sums. Nothing if there are none."""
    if not (rows := sorted(sums)):
        return {}
    return {TABLE: key_columns(scenario, rows) | stacked([one_row(figures(sums[row])) for row in rows])}


def check_breakdowns(scenario: Mortgages, given: Mapping[str, int], samples: Mapping[str, Floats]) -> Iterator[str]:
    """Refuse fields that the loans lack or that need bands, and warn of bands that miss. Both are a `Survey`'s."""
    fields = [*fields_of(given), *([CURRENT_LTV] if scenario.has_current_ltv else [])]
    if unknown := [field for field in scenario.broken_down_by if field not in fields]:
        known = ", ".join(field for field in fields if field != "id")
        raise InputError(f"breakdowns has {', '.join(unknown)}, but the fields that these loans have are {known}.")
    for field in scenario.broken_down_by:
        values, edges = np.unique(samples.get(field, [])), scenario.edges_of(field)
        # The samples are of all the loans, and those that are kept may have fewer values.
        if not edges and len(values) > MOST_NUMBERS and not scenario.book.only:
            raise InputError(_too_many(field))
        if edges and values[1:].size and (values[-1] < edges[0] or values[0] > edges[-1]):
            yield (
                f"The bands of {field} have edges from {edges[0]:.12g} to {edges[-1]:.12g}, and its values run from "
                f"about {values[0]:g} to {values[-1]:g}. Give bands.{field} in the unit of the loans."
            )
