"""What a kind of scenario gives the batch runner. The architecture page shows how to add one."""

import operator
import re
from collections.abc import Callable, Generator, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Cell = float | int | str | bool | None
Table = dict[str, list[Any]]
"""Columns of plain Python cells, all of one length. None or NaN is a figure that does not exist."""

SUMMARY = "summary"
SENSITIVITIES = "sensitivities"

PATHS = "paths"
"""The column that says how many paths a precision took."""
SOLVED_KEY, SOLVED_VALUE = "solved_key", "solved_value"
GRID_ERROR = "_grid_error"
"""Ends the name of a column that holds a figure's error on a grid, as `_se` does in a simulation."""


@dataclass(frozen=True)
class Task:
    """A piece of work that any process can do. It holds settings and file paths, never arrays."""

    run: Callable[[Any, Sequence[Any]], Sequence[Any]]
    """A pure, module-level function from `shared` and several tasks' `settings` to a part for each.

    The runner may serve tasks with the same `run` and `shared` in one call, whichever points they come from.
    A part must not depend on what it was served with.
    """
    shared: Hashable
    """What such tasks have in common, such as a block of random draws."""
    settings: Any
    seconds: float
    """A rough cost on one core. It shapes the schedule and the progress bar, never a result."""


@dataclass(frozen=True)
class Round:
    """One or more tasks that can run at once. Their parts are combined in this order, wherever they ran."""

    tasks: Sequence[Task]
    combine: Callable[[Any, Any], Any] = operator.add
    start: Any = None
    """What the first part is combined with, such as an earlier round's total."""
    share: float = 1.0
    """Roughly how much this is of the plan's remaining work. It moves the progress bar."""

    def add(self, total: Any, part: Any) -> Any:
        return part if total is None else self.combine(total, part)


@dataclass(frozen=True)
class Result:
    """A point's tables, the summary among them, without the `case` and sweep columns."""

    tables: dict[str, Table]
    warnings: tuple[str, ...] = ()


Plan = Generator[Round, Any, Result]
"""The work of one point: it yields rounds, is sent each one's combined parts, and returns the result."""


@dataclass(frozen=True)
class Figure:
    """How the terminal shows a column of the summary."""

    label: str
    unit: Literal["money", "percent", "bp", "number"] = "number"
    headline: bool = False
    """Shown even when there are so many rows that each gets one line."""


class ColumnTaken(NamedTuple):
    """Which column of which file was read for a key. The run says so, and the manifest keeps it."""

    file: str
    column: str
    key: str


Notice = str | ColumnTaken
"""What reading data has to tell the user: a warning, or a column that was taken."""


@dataclass(frozen=True)
class Kind:
    title: str
    plan: Callable[[Any], Plan]
    """Takes one validated scenario. It must be quick up to its first round, which a dry run also asks for."""
    tables: Mapping[str, tuple[str, ...]]
    """Each table that a point may give, with the columns that tell one point's rows apart, where it has them."""
    figure: Callable[[str], Figure | None]
    warm_up: Callable[[], object] = lambda: None
    """Compiles the kernels, so that workers find them in the cache and do not each compile their own."""
    check_data: Callable[[Any], Sequence[Notice]] = lambda scenario: ()
    """For a scenario that `reads_data`: reads it before any point runs, raises `InputError`, or returns notices."""
    also_shown: Sequence[str] = ()
    """Short tables that the terminal shows under the summary."""

    @property
    def all_tables(self) -> Mapping[str, tuple[str, ...]]:
        """With those that a point of any kind may give."""
        return {**self.tables, SENSITIVITIES: ("figure", "key")}


def one_row(figures: Mapping[str, Cell]) -> Table:
    return {column: [value] for column, value in figures.items()}


def rows(table: Table) -> Iterator[dict[str, Cell]]:
    return (dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True))


def stacked(tables: Sequence[Table]) -> Table:
    """Tables of the same columns, one under another."""
    return {column: [cell for table in tables for cell in table[column]] for column in tables[0]}


def level_name(level: float) -> str:
    """A risk level as it stands in a column's name: 0.995 is 99.5."""
    return f"{level * 100:.12g}"


def risk_figure(column: str) -> Figure | None:
    """For a column such as `var_99.5` or `es_95`."""
    tail = re.fullmatch(r"(var|es)_([\d.]+)", column)
    return (
        Figure(f"{'Value at risk' if tail[1] == 'var' else 'Expected shortfall'}, {tail[2]}%", "money")
        if tail
        else None
    )
