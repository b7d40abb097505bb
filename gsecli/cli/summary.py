"""A run's summary and its other short tables, on standard output."""

import sys
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gsecli.batch.results import ResultSet
from gsecli.cli.layout import fitted
from gsecli.cli.terminal import console
from gsecli.kind import DIFFERENCES, GRID_ERROR, SOLVED, SUMMARY, Table, rows
from gsecli.kinds.headings import headings
from gsecli.kinds.registry import load_kind, scenario_class
from gsecli.report.columns import ANY_MONEY, Vocabulary
from gsecli.report.worded import Excerpt, Row, shown_tables, worded_tables
from gsecli.wording import printable

_ROWS_AT_EACH_END = 20


class _Ends:
    """The first and last of a stream of rows."""

    def __init__(self, keys: Sequence[str]) -> None:
        self._keys, self._count = keys, 0
        self._first: list[Row] = []
        self._last: deque[Row] = deque(maxlen=_ROWS_AT_EACH_END)
        self._varying: set[str] = set()

    def extend(self, table: Table) -> None:
        length, end = len(next(iter(table.values()))), _ROWS_AT_EACH_END
        ends = {column: cells[:end] + cells[-end:] for column, cells in table.items()} if length > 2 * end else table
        for row in rows(ends):
            (self._first if len(self._first) < end else self._last).append(row)
        self._count += length
        for key in self._keys:
            if key not in self._varying and any(cell != self._first[0][key] for cell in table.get(key, ())):
                self._varying.add(key)

    @property
    def excerpt(self) -> Excerpt:
        return Excerpt([*self._first, *self._last], self._count, self._varying)


def _solved_for(table: Table, solve: Mapping[str, Any]) -> Table:
    """The row that a point's `solve.where` picks, or all the rows if it has none."""
    if not (where := solve.get("where")):
        return table
    picked = [at for at, row in enumerate(rows(table)) if all(str(row.get(k)) == v for k, v in where.items())]
    return {column: [cells[at] for at in picked] for column, cells in table.items()} if picked else table


def _read(results: ResultSet) -> tuple[dict[str, Excerpt], Vocabulary]:
    """The rows to show and their words, in one pass over the points."""
    kind = load_kind(results.kind)
    keys = {name: kind.all_tables[name] for name in shown_tables(kind)}
    ends = {name: _Ends(["case", *results.swept_keys, *own]) for name, own in keys.items()}
    units: set[str] = set()
    solved_keys: dict[str, None] = {}
    for entry, scenario, tables in results.points():
        units |= {scenario["units"] or ANY_MONEY} if scenario else set()
        if solve := (scenario or {}).get("solve") or {}:
            solved_keys[solve["key"]] = None
        for name in ends.keys() & tables.keys():
            if name == DIFFERENCES and results.solves_another_row(entry):
                continue
            # Beside another row, a point's solution would look like that row's own.
            is_narrowed = name in (SUMMARY, DIFFERENCES) and len(results.entries) > 1
            ends[name].extend(_solved_for(tables[name], solve) if is_narrowed else tables[name])
    money = units.pop() if len(units) == 1 else ANY_MONEY
    settings, own = scenario_class(results.kind), headings(results.kind)
    vocabulary = Vocabulary(kind, settings, own, money, results.swept_keys, list(solved_keys), keys)
    return {name: each.excerpt for name, each in ends.items()}, vocabulary


def _footnotes(summary: Sequence[Row], *, has_errors: bool) -> Iterator[str]:
    if has_errors:
        yield "± is one standard error of the simulation, where it is large enough to show."
    if any(row.get(SOLVED) is False for row in summary):
        yield "Where a result is empty, no value in solve.between meets the target."
    if any(cell for row in summary for column, cell in row.items() if column.endswith(GRID_ERROR)):
        yield f"Each figure's error on the grid is in {SUMMARY}.csv."


def show_summary(results: ResultSet, title: str | None = None) -> None:
    """Print a run's summary and its other short tables."""
    excerpts, vocabulary = _read(results)
    tables = worded_tables(excerpts, vocabulary, results.baseline.case if results.baseline else None)
    out = console(sys.stdout)
    for table in tables:
        out.print(
            printable(title or vocabulary.kind.title) if table.name == SUMMARY else f"\n{table.title}", style="bold"
        )
        if table.caption:
            out.print(table.caption)
        for number, part in enumerate(fitted(table, out.width)):
            out.print(*[""] * bool(number), part)
        if table.note:
            out.print(table.note, style="dim")
    has_errors = any("±" in cell for table in tables for figure in table.figures for cell in figure.cells)
    for footnote in _footnotes(excerpts[SUMMARY].rows, has_errors=has_errors):
        out.print(footnote, style="dim")
