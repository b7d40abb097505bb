"""The tables that a page prints."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from gsecli.report.run import Run
from gsecli.report.worded import Column, Excerpt, Worded, shown_tables, worded_tables

_MOST_SIDE_BY_SIDE = 6
_ROWS_AT_EACH_END = 100


@dataclass(frozen=True)
class Printed:
    """A table as a page shows it."""

    title: str
    headings: Sequence[str]
    lines: Sequence[Sequence[str]]
    labels: int
    """How many columns, from the left, name a line. The rest hold figures."""
    note: str = ""


def _excerpt(run: Run, table: str) -> Excerpt:
    def counts(rows: pl.LazyFrame) -> pl.LazyFrame:
        keys = [key for key in run.keys(table) if key in rows.collect_schema()]
        return rows.select(pl.len().alias(""), *(pl.col(key).n_unique() for key in keys))

    def ends(rows: pl.LazyFrame) -> pl.LazyFrame:
        return pl.concat([rows.head(_ROWS_AT_EACH_END), rows.tail(_ROWS_AT_EACH_END)])

    distinct = run.answers(table, counts).frame.row(0, named=True)
    total = distinct.pop("")
    rows = (run.answers(table, ends) if total > 2 * _ROWS_AT_EACH_END else run.answers(table)).cells()
    # A key is read as text, and an empty one is a key that the row does not have.
    keys = [{key: run.key_cell(key, str(row[key])) for key in distinct} for row in rows]
    varying = {key for key, count in distinct.items() if count > 1}
    return Excerpt([row | own for row, own in zip(rows, keys, strict=True)], total, varying)


def _heading(column: Column) -> str:
    return f"{column.heading} ({column.unit})" if column.unit else column.heading


def _printed(table: Worded) -> Printed:
    note = " ".join(filter(None, [table.caption and f"{table.caption}.", table.note]))
    if table.stands_side_by_side(_MOST_SIDE_BY_SIDE):
        by_figure = [[_heading(figure), *figure.cells] for figure in table.figures]
        return Printed(table.title, [table.named_by or "Figure", *table.row_names], by_figure, 1, note)
    columns = [*table.keys, *table.figures]
    lines: list[Sequence[str]] = list(zip(*(column.cells for column in columns), strict=True))
    if table.note:
        lines.insert(len(lines) // 2, ["…"] * len(columns))
    return Printed(table.title, list(map(_heading, columns)), lines, len(table.keys), note)


def tables(run: Run) -> Iterator[Printed]:
    """The summary and the other short tables of a run."""
    names = [name for name in shown_tables(run.kind) if run.done and name in run.manifest["tables"]]
    excerpts = {name: _excerpt(run, name) for name in names}
    return map(_printed, worded_tables(excerpts, run.vocabulary, run.manifest.get("baseline")))
