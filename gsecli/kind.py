"""What a kind of scenario gives the batch runner. CONTRIBUTING.md shows how to add one."""

import operator
import re
from collections.abc import Callable, Collection, Generator, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any, Literal, NamedTuple

Cell = float | int | str | bool | None
Table = dict[str, list[Any]]
"""Columns of plain Python cells, all of one length. None or NaN is a figure that does not exist."""

SUMMARY = "summary"
SENSITIVITIES = "sensitivities"
DIFFERENCES = "differences"
HALVES, DEALT = "halves", "dealt"
"""A table that only the journal keeps, with a row for each of the summary's: see `kinds/halves.py`. Each figure's cell
lists its swings, and the column `DEALT` is equal where two points' swings can be subtracted."""

PATHS = "paths"
"""The column that says how many paths a precision took."""
SOLVED_KEY, SOLVED_VALUE = "solved_key", "solved_value"
SOLVED = "solved"
"""With `solve.no_solution: row`, the column that is false where no value meets the target."""
GRID_ERROR = "_grid_error"
"""Ends the name of a column that holds a figure's error on a grid, as `_se` does in a simulation."""


MOST_ARRAY_BYTES = 2**20
"""Of the arrays that one task carries. They go by value, since Dask cannot recover one whose only holder has died."""
_SCALARS = frozenset({type(None), bool, int, float, str})


def _bytes_within(items: Collection[Any]) -> int:
    return 0 if _SCALARS.issuperset(map(type, items)) else sum(map(_array_bytes, items))


@cache
def _measure(cls: type) -> Callable[[Any], int]:
    """Chosen once for each class, since a sweep makes a great many tasks."""
    if issubclass(cls, tuple | list):
        return _bytes_within
    if issubclass(cls, dict):
        return lambda value: _bytes_within(value.values())
    if is_dataclass(cls):
        names = [field.name for field in fields(cls)]
        return lambda value: _bytes_within([getattr(value, name) for name in names])
    if issubclass(cls, bytes):
        return len
    if hasattr(cls, "estimated_size"):  # Polars, which this module must not load.
        return operator.methodcaller("estimated_size")
    return operator.attrgetter("nbytes") if hasattr(cls, "nbytes") else lambda value: 0


def _array_bytes(value: Any) -> int:
    """Of the arrays and data frames in a value, looking inside tuples, lists, dicts and dataclasses."""
    cls: type = type(value)
    return _measure(cls)(value)


def refuse_large_arrays(value: Any, run: object) -> None:
    """Raise if a value holds more than may be passed to or from tasks of the function `run`."""
    if (size := _array_bytes(value)) > MOST_ARRAY_BYTES:
        raise ValueError(
            f"a task of {getattr(run, '__name__', run)} passes {size:,} bytes of arrays, and the most is "
            f"{MOST_ARRAY_BYTES:,}. Write them with write_prepared in a task that has a key, and pass the path"
        )


@dataclass(frozen=True)
class Task:
    """A piece of work that any process can do. It holds settings, file paths, and arrays of up to a megabyte."""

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
    key: str | None = None
    """From `task_key`. Tasks with the same `run` and key run once in a run, and all get that part or that failure.

    Such a task prepares something for others. Its part is kept to the end of the run, so large data go in a file made
    by `write_prepared`. An `InputError` in it stops the run as bad input, and it may return a `Prepared` to warn.
    """

    def __post_init__(self) -> None:
        refuse_large_arrays((self.shared, self.settings), self.run)


class Prepared(NamedTuple):
    """The part of a task with a key, and its warnings. The plan is sent the part, and the user is told each once."""

    part: Any
    warnings: Sequence[str] = ()
    columns: Sequence["ColumnTaken"] = ()
    """Those that it read, for the manifest."""


@dataclass(frozen=True)
class Round:
    """Tasks that can run at once. Their parts are combined in this order, wherever they ran."""

    tasks: Sequence[Task]
    combine: Callable[[Any, Any], Any] = operator.add
    start: Any = None
    """What the first part is combined with, such as an earlier round's total. It is the total of no tasks."""
    share: float = 1.0
    """Roughly how much this is of the plan's remaining work. It moves the progress bar."""
    plan_seconds: float | None = None
    """On a plan's first round: the rough cost of all its rounds on one core, if the later ones add much.

    It decides whether the point is spread over workers, and moves the progress bar in place of each round's `share`.
    """
    is_check: bool = False
    """Whether it only checks data that `check_data` left. `gsecli validate` runs a plan's first such rounds."""

    @property
    def seconds(self) -> float:
        """The rough cost of this round on one core."""
        return sum(task.seconds for task in self.tasks)

    def add(self, total: Any, part: Any) -> Any:
        """The total so far, with one more part."""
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
    """How a column is shown to people."""

    label: str
    unit: Literal["money", "percent", "bp", "number"] = "number"
    headline: bool = False
    """Shown even when there are so many rows that each gets one line."""
    has_steps: bool = False
    """On fixed draws it moves in steps that are not small beside its error, so `solve` asks less of it."""
    digits: int = 4
    """How many are shown. A note's price needs five to reach the cent."""


NUMBERED_BY = frozenset(
    [
        "year",
        "quarter",
        "month",
        "horizon_quarters",
        "vintage",
        "level",
        "threshold",
        "above",
        "up_to",
        "leverage",
        "percent_of_liabilities",
        "loss_bp_from",
        "path",
    ]
)
"""The columns that tell rows apart by a number. Every other such column is text, even where a firm is named 007."""


class ColumnTaken(NamedTuple):
    """Which column of which file was read for a key. The run says so, and the manifest keeps it."""

    file: str
    column: str
    key: str


Notice = str | ColumnTaken
"""What reading data has to tell the user: a warning, or a column that was taken."""


class DrawKeys(NamedTuple):
    """The dotted keys that set a simulated kind's random draws."""

    seed: str
    """`--seed` replaces it, the manifest records it, and `compare` allows for noise where it differs."""
    paths: str | None = None
    precision: str | None = None
    """Where this key has a value, paths are added until it is met, and the summary says how many were used."""
    precision_settings: Sequence[str] = ()
    """Other keys that decide how many paths a precision takes."""


class LargeTable(NamedTuple):
    """A table too large for the journal. It is made from a point's settings as it is written."""

    name: str
    is_wanted: Callable[[Any], bool]
    parts: Callable[[Any], Iterator[Any]]
    """Gives a point's rows, as Polars frames that each fit in memory."""
    suffix: Literal[".parquet", ".csv"] = ".parquet"


@dataclass(frozen=True)
class Kind:
    """All that the batch runner knows of a kind of scenario."""

    title: str
    plan: Callable[[Any], Plan]
    """Takes one validated scenario. It must be quick up to its first round, which a dry run also asks for."""
    tables: Mapping[str, tuple[str, ...]]
    """Each table that a point may give, with the columns that tell one point's rows apart, where it has them."""
    figure: Callable[[str], Figure | None]
    warm_up: Callable[[], object] = lambda: None
    """Compiles the kernels, so that workers find them in the cache and do not each compile their own."""
    check_data: Callable[[Any], Sequence[Notice]] = lambda scenario: ()
    """For a scenario that `reads_data`: reads it before any point runs, raises `InputError`, or returns notices.

    It should not load a large book. Leave that, with its faults and warnings, to a task with a key.
    """
    also_shown: Sequence[str] = ()
    """Short tables that the terminal shows under the summary."""
    draws: DrawKeys | None = None
    """None for a kind that simulates nothing."""
    large_table: LargeTable | None = None
    trial: Callable[[Any, Collection[str], Collection[str]], Plan | None] = lambda scenario, columns, varied: None
    """For `solve` and `sensitivities`: a cheaper plan whose summary has these columns as `plan` gives them, or None.

    It is also told which keys are varied, so that it can keep for later trials whatever does not depend on them.
    """

    @property
    def all_tables(self) -> Mapping[str, tuple[str, ...]]:
        """With those that a point of any kind may give."""
        return {**self.tables, SENSITIVITIES: ("figure", "key"), DIFFERENCES: self.tables[SUMMARY]}


def one_row(figures: Mapping[str, Cell]) -> Table:
    """A table of one row."""
    return {column: [value] for column, value in figures.items()}


def rows(table: Table) -> Iterator[dict[str, Cell]]:
    """Each of a table's rows, as its cells by column."""
    return (dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True))


def _is(cell: Cell, typed: str) -> bool:
    try:
        return str(cell) == typed or (isinstance(cell, int | float) and cell == float(typed))
    except ValueError:
        return False


def is_picked(row: Mapping[str, Cell], where: Mapping[str, str]) -> bool:
    """Whether a row has the values that a `where` names."""
    return all(column in row and _is(row[column], typed) for column, typed in where.items())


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
