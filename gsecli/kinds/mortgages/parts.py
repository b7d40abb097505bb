"""Putting the results of several dates, paths or models into one set of tables."""

from collections.abc import Mapping

from gsecli.kind import Cell, Result, Table


def labelled(labels: Mapping[str, Cell], tables: Mapping[str, Table]) -> dict[str, Table]:
    """The tables that have rows, each with the labels as its first columns."""
    sizes = {name: len(next(iter(table.values()), [])) for name, table in tables.items()}
    return {
        name: {column: [label] * size for column, label in labels.items()} | tables[name]
        for name, size in sizes.items()
        if size
    }


def appended(first: Result, second: Result) -> Result:
    """One result with the rows of both, and each warning once."""
    tables = dict(first.tables)
    for name, table in second.tables.items():
        tables[name] = {column: tables.get(name, {}).get(column, []) + cells for column, cells in table.items()}
    return Result(tables, tuple(dict.fromkeys(first.warnings + second.warnings)))
