"""The summary as a table for people: a column a row when there are few rows, else a line each."""

import math
import sys
import textwrap
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from gsecli.batch.results import ResultSet
from gsecli.cli.terminal import console, plural, printable
from gsecli.kind import GRID_ERROR, PATHS, SENSITIVITIES, SOLVED_KEY, SOLVED_VALUE, SUMMARY, Figure, Kind, rows

_MOST_SIDE_BY_SIDE = 4
_MOST_LINES = 40
_HEADING_WIDTH = 12
_LABELS_MAY_WRAP = 15

_SENSITIVITY_COLUMNS = ("figure", "key", "value_down", "value_up", "elasticity", "elasticity_se")

Row = Mapping[str, Any]


def _decimals(value: float, digits: int) -> int:
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0) if value else 0


def format_figure(value: Any, error: float | None, figure: Figure) -> str:
    """To two digits of the standard error, or to four of an exact figure."""
    if not isinstance(value, float):
        return _plain(value)
    scale = 100 if figure.unit == "percent" else 1
    value, error = value * scale, (error or 0) * scale
    if abs(value) < error < 1e-9:  # Rounding, not sampling.
        return "0"
    if 0 < abs(value) < 1e-4:
        return f"{value:.2e}" + (f" ± {error:.1e}" if error else "")
    if error > 1e-7 * abs(value):
        decimals = _decimals(error, 2)
        return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"
    return f"{value:,.{_decimals(value, 4)}f}"


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "-" if value is None else printable(f"{value:.10g}" if isinstance(value, float) else value)


def _unit(figure: Figure, money: str) -> str:
    return {"money": money, "percent": "%", "bp": "bp", "number": ""}[figure.unit]


def _cell(row: Row, column: str, figure: Figure) -> str:
    return format_figure(row[column], row.get(f"{column}_se"), figure)


def new_table() -> Table:
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


def _side_by_side(shown: Sequence[Row], keys: Sequence[str], figures: Mapping[str, Figure], money: str) -> Table:
    table = new_table()
    table.add_column("", overflow="fold")
    table.add_column("Unit", style="dim", no_wrap=True)
    for row in shown:
        table.add_column(_plain(row["case"]), justify="right", no_wrap=True)
    for key in keys[1:]:
        table.add_row(printable(key), "", *(_plain(row[key]) for row in shown), style="bold")
    for column, figure in figures.items():
        table.add_row(figure.label, _unit(figure, money), *(_cell(row, column, figure) for row in shown))
    return table


def _heading(text: str) -> str:
    return textwrap.fill(text, _HEADING_WIDTH, break_long_words=False, break_on_hyphens=False)


def _line_each(shown: Sequence[Row], keys: Sequence[str], figures: Mapping[str, Figure], money: str) -> Table:
    table = new_table()
    for key in keys:
        table.add_column(printable(key).replace(".", ".\n"), overflow="fold")
    for figure in figures.values():
        table.add_column(f"{_heading(figure.label)}\n{_unit(figure, money)}", justify="right", no_wrap=True)
    for row in shown:
        table.add_row(*(_plain(row[key]) for key in keys), *(_cell(row, *item) for item in figures.items()))
    return table


def _fitted(
    out: Console, shown: Sequence[Row], keys: Sequence[str], figures: Mapping[str, Figure], money: str
) -> Table:
    """The fullest layout that the terminal has room for."""

    def width(table: Table) -> int:
        return out.measure(table, options=out.options.update_width(10_000)).maximum

    if (
        len(shown) <= _MOST_SIDE_BY_SIDE
        and width(table := _side_by_side(shown, keys, figures, money)) <= out.width + _LABELS_MAY_WRAP
    ):
        return table
    headlines = [(column, figure) for column, figure in figures.items() if figure.headline]
    while width(table := _line_each(shown, keys, dict(headlines), money)) > out.width and headlines[1:]:
        headlines.pop()
    return table


class _Ends:
    """The first and last of a stream of rows."""

    def __init__(self) -> None:
        self.count = 0
        self._first: list[Row] = []
        self._last: deque[Row] = deque(maxlen=_MOST_LINES // 2)

    def extend(self, more: Iterable[Row]) -> None:
        for row in more:
            (self._first if self.count < _MOST_LINES // 2 else self._last).append(row)
            self.count += 1

    @property
    def rows(self) -> list[Row]:
        return [*self._first, *self._last]

    def print(self, out: Console, table: Table, name: str) -> None:
        if self.count > _MOST_LINES:
            table.rows[len(self._first) - 1].end_section = True
        out.print(table)
        if self.count > _MOST_LINES:
            out.print(
                f"These are the first and last of {plural(self.count, 'row')}. All are in {name}.csv.", style="dim"
            )


def _as_it_is(shown: Sequence[Row], point_keys: Sequence[str], columns: Sequence[str]) -> Table:
    table = new_table()
    figures = [column for column in columns if column not in point_keys and not column.endswith("_se")]
    for column in (*point_keys, *figures):
        table.add_column(printable(column), overflow="fold")
    for row in shown:
        table.add_row(*(_plain(row[key]) for key in point_keys), *(_cell(row, name, Figure(name)) for name in figures))
    return table


def _figures(shown: Sequence[Row], keys: Sequence[str], kind: Kind) -> dict[str, Figure]:
    """Those that any row has, after the answer to a `solve`."""
    solved = ", ".join(dict.fromkeys(row[SOLVED_KEY] for row in shown if row.get(SOLVED_KEY)))
    described = {SOLVED_VALUE: Figure(f"Solved {printable(solved)}", headline=True)}
    described |= {column: figure for column in shown[0] if column not in keys and (figure := kind.figure(column))}
    described.setdefault(PATHS, Figure("Paths"))
    return {column: figure for column, figure in described.items() if any(row.get(column) is not None for row in shown)}


def show_summary(results: ResultSet, kind: Kind) -> None:
    ends = {name: _Ends() for name in (SUMMARY, *kind.also_shown, SENSITIVITIES)}
    units = set()
    for _, scenario, tables in results.points():
        units |= {scenario["units"]} if scenario else set()
        for name in ends.keys() & tables.keys():
            ends[name].extend(rows(tables[name]))
    summary = ends.pop(SUMMARY)
    if not (shown := summary.rows):
        return
    money = printable(units.pop() or "as input") if len(units) == 1 else "as input"
    keys = [key for key in ("case", *results.swept_keys, *kind.tables[SUMMARY]) if key in shown[0]]
    figures = _figures(shown, keys, kind)

    out = console(sys.stdout)
    out.print(kind.title, style="bold")
    summary.print(out, _fitted(out, shown, keys, figures, money), SUMMARY)
    if any(row.get(f"{column}_se") for row in shown for column in figures):
        out.print("± is one standard error of the simulation.", style="dim")
    if any(row.get(column + GRID_ERROR) for row in shown for column in figures):
        out.print(f"Each figure's error on the grid is in {SUMMARY}.csv.", style="dim")
    for name, detail in ends.items():
        if detail.count:
            out.print(f"\n{name.capitalize()}", style="bold")
            columns = _SENSITIVITY_COLUMNS if name == SENSITIVITIES else results.columns[name]
            detail.print(out, _as_it_is(detail.rows, ["case", *results.swept_keys], columns), name)
