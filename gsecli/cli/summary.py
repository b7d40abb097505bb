"""A run's summary and its other short tables, on standard output."""

import sys
from collections import deque
from collections.abc import Iterator, Sequence

from gsecli.batch.results import Entry, ResultSet
from gsecli.cli.layout import fitted
from gsecli.cli.terminal import console, warn
from gsecli.kind import DIFFERENCES, GRID_ERROR, SOLVED, SUMMARY, Table, rows
from gsecli.kinds.headings import headings
from gsecli.kinds.registry import load_kind, scenario_class
from gsecli.report.asked import Asked
from gsecli.report.columns import ANY_MONEY, MIXED_UNITS, Vocabulary
from gsecli.report.worded import Excerpt, Row, shown_tables, worded_tables
from gsecli.wording import listed, printable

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


def _answers(results: ResultSet, entry: Entry, asked: Asked, name: str, table: Table) -> Table:
    """Those of a point's rows that answer its `solve`, if it stands among other points."""
    baseline = Asked.of(results.baseline_scenario(entry)) if name == DIFFERENCES else None
    if len(results.entries) == 1 or not (asked.solved_row or (baseline and baseline.solved_row)):
        return table
    places = asked.answering(name, list(rows(table)), baseline)
    return {column: [cells[at] for at in places] for column, cells in table.items()}


def _read(results: ResultSet) -> tuple[dict[str, Excerpt], Vocabulary]:
    """The rows to show and their words, in one pass over the points."""
    kind = load_kind(results.kind)
    keys = {name: kind.all_tables[name] for name in shown_tables(kind)}
    ends = {name: _Ends(["case", *results.swept_keys, *own]) for name, own in keys.items()}
    units: dict[str, None] = {}
    questions: dict[Asked, None] = {}
    for entry, scenario, tables in results.points():
        asked = Asked.of(scenario)
        if scenario:
            units[scenario["units"] or ANY_MONEY] = questions[asked] = None
        for name in ends.keys() & tables.keys():
            ends[name].extend(_answers(results, entry, asked, name, tables[name]))
    settings, own = scenario_class(results.kind), headings(results.kind)
    vocabulary = Vocabulary(kind, settings, own, list(units), results.swept_keys, list(questions), keys)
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
        parts, is_whole = fitted(table, out.width)
        for number, part in enumerate(parts):
            out.print(*[""] * bool(number), part)
        if not is_whole:
            out.print(f"The other figures are in {table.name}.csv.", style="dim")
        if table.note:
            out.print(table.note, style="dim")
    has_errors = any("±" in cell for table in tables for figure in table.figures for cell in figure.cells)
    for footnote in _footnotes(excerpts[SUMMARY].rows, has_errors=has_errors):
        out.print(footnote, style="dim")
    if vocabulary.has_mixed_units:
        warn(MIXED_UNITS.format(listed(vocabulary.units)))
