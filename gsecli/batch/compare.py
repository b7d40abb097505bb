"""What moved between two result folders."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple

from gsecli.batch.csv_cells import as_typed, csv_text
from gsecli.batch.journal import refuse_if_unfinished
from gsecli.batch.manifest import draws_of, read_manifest
from gsecli.decoding import decode
from gsecli.errors import InputError
from gsecli.kind import PATHS
from gsecli.scenario.study import label

LEAST_SIGMAS = 4.0
_FALSE_ALARM = 0.001

Row = dict[str, str]


@dataclass(frozen=True)
class Rules:
    tolerance: float
    """Relative to the old figure."""
    absolute_tolerance: float
    sigmas: float | None = None
    """Standard errors allowed where draws differ. By default enough for a false alarm in 1,000 comparisons."""
    tables: Sequence[str] = ()
    """Only these, if any are named."""
    ignore: Sequence[str] = ()
    """Patterns of columns to leave out."""


class Move(NamedTuple):
    table: str
    row: str
    column: str
    old: str
    new: str
    sigmas: float | None = None
    """The change in standard errors, where it was judged by them."""


@dataclass
class Comparison:
    moves: list[Move] = field(default_factory=list)
    mismatches: list[str] = field(default_factory=list)
    """Points with no result, and rows, columns and tables that cannot be paired. They are differences too."""
    notes: list[str] = field(default_factory=list)
    """Columns and tables that only the new run has. A later release may add them, so they fail nothing."""
    figures: int = 0
    noisy_figures: int = 0
    sigmas: float = LEAST_SIGMAS

    @property
    def differs(self) -> bool:
        return bool(self.moves or self.mismatches)


def _as_float(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


class _Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        refuse_if_unfinished(folder)
        manifest = read_manifest(folder)
        self.kind: str = manifest["kind"]
        self.tables: dict[str, list[str]] = manifest["tables"]
        # Sorted, so that the order of a sweep's keys does not matter.
        self.point_keys: list[str] = ["case", *sorted(manifest["swept_keys"])]
        self.draws = {self._key(point): draws_of(point["scenario"]) for point in manifest["points"]}
        self.unfinished = [
            f"{folder}: {label(point['case'], point['swept'])} has no result: {point['error'] or 'it was not run.'}"
            for point in manifest["points"]
            if point["status"] != "done"
        ]

    def _key(self, point: dict[str, Any]) -> tuple[str, ...]:
        cells = {"case": point["case"], **point["swept"]}
        return tuple(as_typed(csv_text(cells[name])) for name in self.point_keys)

    def read(self, table: str) -> tuple[list[str], Iterator[tuple[tuple[str, ...], Row]]]:
        path = self.folder / f"{Path(table).name}.csv"
        try:
            reader = csv.DictReader(io.StringIO(decode(path.read_bytes(), str(path))), restval="")
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        columns, keys = list(reader.fieldnames or []), self.keys(table)
        if missing := [key for key in self.point_keys if key not in columns]:
            raise InputError(f"{path} has no column {missing[0]}. Compare tables as gsecli wrote them.")
        return columns, ((tuple(as_typed(row.get(key)) for key in keys), row) for row in reader)

    def keys(self, table: str) -> list[str]:
        return [*self.point_keys, *self.tables[table]]


def _judge(old: Row, new: Row, column: str, rules: Rules, paths: Sequence[int]) -> tuple[bool, float | None]:
    """Whether the figure moved past the tolerance, and by how many standard errors. `paths` is empty if it is exact."""
    before, after = _as_float(old[column]), _as_float(new[column])
    if before is None or after is None:
        # A simulated figure, such as a loss given default, can be absent from one sample by chance.
        return not paths, None
    change = abs(after - before)
    if change <= max(rules.tolerance * abs(before), rules.absolute_tolerance):
        return False, None
    # A run that never met a rare event reports no error at all, so both are given the larger variance of a path.
    errors = [_as_float(row.get(f"{column}_se", "")) or 0 for row in (old, new)]
    variance = max((error**2 * count for error, count in zip(errors, paths, strict=False)), default=0)
    return True, change / math.sqrt(variance * sum(1 / count for count in paths)) if variance else None


def _compare_table(table: str, old: _Run, new: _Run, rules: Rules, found: Comparison) -> None:
    (old_columns, old_rows), (new_columns, new_rows) = old.read(table), new.read(table)
    keys = old.keys(table)

    def wanted(columns: list[str]) -> list[str]:
        return [
            column
            for column in columns
            if column not in keys
            and not any(fnmatchcase(name, p) for p in rules.ignore for name in (column, column.removesuffix("_se")))
        ]

    found.mismatches += [f"{table}: column {c} is gone." for c in wanted(old_columns) if c not in new_columns]
    found.notes += [f"{table}: column {c} is new." for c in wanted(new_columns) if c not in old_columns]
    columns = [column for column in wanted(old_columns) if column in new_columns]

    def name(key: tuple[str, ...]) -> str:
        return ", ".join([key[0], *(f"{k}={value}" for k, value in zip(keys[1:], key[1:], strict=True) if value)])

    least_sigmas = LEAST_SIGMAS if rules.sigmas is None else rules.sigmas
    unmatched = dict(old_rows)
    for key, after in new_rows:
        before = unmatched.pop(key, None)
        if before is None:
            found.mismatches.append(f"{table}: row {name(key)} is new.")
            continue
        point = key[: len(old.point_keys)]
        draws = [run.draws.get(point, (None, None, None)) for run in (old, new)]
        other_draws, paths = draws[0] != draws[1], [count or 1 for _, count, _ in draws]
        for column in columns:
            if other_draws and (column.endswith("_se") or column == PATHS):
                continue
            noisy = other_draws and f"{column}_se" in before
            found.figures += 1
            found.noisy_figures += noisy
            if before[column] != after[column]:
                moved, sigmas = _judge(before, after, column, rules, paths if noisy else ())
                if moved and (sigmas is None or sigmas > least_sigmas):
                    cells = as_typed(before[column]), as_typed(after[column])
                    found.moves.append(Move(table, name(key), column, *cells, sigmas))
    found.mismatches += [f"{table}: row {name(key)} is gone." for key in unmatched]


def compare(old_folder: Path, new_folder: Path, rules: Rules) -> Comparison:
    old, new = _Run(old_folder), _Run(new_folder)
    if old.kind != new.kind:
        raise InputError(f"{old_folder} is of kind {old.kind} and {new_folder} of kind {new.kind}.")
    if unknown := [table for table in rules.tables if table not in old.tables]:
        raise InputError(f"--table {unknown[0]}: {old_folder} has only {', '.join(old.tables)}.")
    found = Comparison(mismatches=old.unfinished + new.unfinished)
    if old.point_keys != new.point_keys:
        before, after = (", ".join(run.point_keys) for run in (old, new))
        found.mismatches.append(f"No rows match: they were keyed by {before}, and are now keyed by {after}.")
        return found
    for table in rules.tables or old.tables:
        if table in new.tables:
            _compare_table(table, old, new, rules, found)
        else:
            found.mismatches.append(f"Table {table} is gone.")
    found.notes += [f"Table {table} is new." for table in new.tables if table not in old.tables]

    enough = NormalDist().inv_cdf(1 - _FALSE_ALARM / 2 / max(found.noisy_figures, 1))
    found.sigmas = max(LEAST_SIGMAS, enough) if rules.sigmas is None else rules.sigmas
    found.moves = [move for move in found.moves if move.sigmas is None or move.sigmas > found.sigmas]
    return found
