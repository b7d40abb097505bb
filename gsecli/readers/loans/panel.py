"""The loan panel, in memory and as its Parquet file. The manual's page on loan files describes the format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.readers.archives import PARQUET
from gsecli.readers.loans.details import DETAILS
from gsecli.readers.loans.records import ORIGINATIONS, Schema, conformed
from gsecli.readers.loans.settings import NEWER_NAMES, PANEL
from gsecli.readers.months import as_yyyymm, from_yyyymm

FORMAT_VERSION = 2
_KNOWN_VERSIONS = ("1", str(FORMAT_VERSION))
_VERSION_KEY, _WARNINGS_KEY = "gsecli_panel_version", "gsecli_warnings"

OUTCOME_COLUMNS: Schema = {
    "outcome": pl.String,
    "code": pl.String,
    "first_seen": pl.Int32,
    "last_seen": pl.Int32,
    "last_paid": pl.Int32,
    "last_balance": pl.Float64,
    "loss": pl.Float64,
    "most_months_late": pl.Int16,
    "modified": pl.Boolean,
    "first_missed_180": pl.Int32,
}
HISTORY: Schema = {
    "loan": pl.UInt32,
    "month": pl.Int32,
    "balance": pl.Float64,
    "rate": pl.Float64,
    "current_ltv": pl.Float64,
    "months_late": pl.Int16,
}
_LISTS = list(HISTORY)[1:]
_DATES = ("originated", "first_seen", "last_seen", "last_paid", "first_missed_180")
_STORED: Schema = {**ORIGINATIONS, **OUTCOME_COLUMNS, **{name: pl.List(kind) for name, kind in HISTORY.items()}}
RESERVED = _STORED.keys() - NEWER_NAMES
"""The names that no `extra` can have, which are the columns of every format."""


def newer_fields(schema: Schema) -> list[str]:
    """The fields that format 2 added, among some columns. An `extra` of such a name is told by its type, a float."""
    return [name for name in NEWER_NAMES if schema.get(name) == _STORED[name]]


def extras_of(schema: Schema) -> tuple[str, ...]:
    """The user's own among the columns of some loans."""
    fields = RESERVED.union(newer_fields(schema), DETAILS)
    return tuple(name for name in schema if name not in fields)


def _dates(schema: Schema) -> pl.Expr:
    return pl.col(name for name in _DATES if name not in extras_of(schema))


@dataclass(frozen=True, eq=False)
class Panel:
    """Loans and their quarterly histories: what every loan file is read into."""

    loans: pl.DataFrame
    """One row a loan, in order of `id`. A loan with no history has no `outcome`, but may have `most_months_late`."""
    history: pl.DataFrame
    """The last report of each quarter, in order of `loan`, which is a row of `loans`, and `month`."""

    @property
    def extras(self) -> tuple[str, ...]:
        """The columns of `loans` that are the user's own numbers, even if a field has the same name."""
        return extras_of(self.loans.schema)

    def field(self, name: str) -> pl.Series:
        """A column of `loans` as gsecli means it, which is missing throughout where an `extra` has taken its name."""
        if name in self.extras:
            return pl.repeat(None, len(self.loans), dtype=_STORED[name], eager=True).alias(name)
        return self.loans[name]


def nested(panel: Panel) -> pl.DataFrame:
    """As the file has it: one row a loan, with its history in lists."""
    names = [name for name in _LISTS if name not in panel.extras]
    lists = panel.history.with_columns(as_yyyymm(pl.col("month"))).set_sorted("loan").group_by("loan").agg(names)
    loans = panel.loans.with_columns(as_yyyymm(_dates(panel.loans.schema))).with_row_index("loan")
    return loans.join(lists, "loan", how="left", maintain_order="left").drop("loan")


def _repeated(loan: str) -> InputError:
    return InputError(f"Loan {loan} is in two of the panels. Make one panel from all of the loan files.")


def _exploded(lists: pl.Series, lengths: np.ndarray) -> pl.Series:
    """The lists end to end. A loan from a panel of an earlier format has none, and gets missing values."""
    is_given = lists.is_not_null().to_numpy()
    values = lists.filter(is_given & (lengths > 0)).explode()
    if len(values) == lengths.sum():
        return values
    return values.clear(int(lengths.sum())).scatter(np.flatnonzero(np.repeat(is_given, lengths)), values)


def unnested(rows: pl.DataFrame | pl.LazyFrame) -> Panel:
    """The panel in a file's rows. A list at a time, which takes half the memory."""
    schema = rows.collect_schema()
    stored = [name for name in _LISTS if name in schema and name not in extras_of(schema)]
    absent = [pl.lit(None, _STORED[name]).alias(name) for name in NEWER_NAMES if name not in (*schema, *_LISTS)]
    loans = rows.lazy().drop(stored).with_columns(absent).with_columns(from_yyyymm(_dates(schema))).collect()
    order, history = loans["id"].arg_sort(), {}
    # Gathering from one chunk is three times as fast.
    loans = loans.rechunk() if loans["id"].is_sorted() else loans.rechunk()[order]
    ids = loans["id"]
    if (repeated := ids[1:].filter(ids[1:] == ids[:-1])).len():
        raise _repeated(repeated[0])
    lengths = rows.lazy().select(pl.col("month").list.len().fill_null(0)).collect().to_series().gather(order).to_numpy()
    for name in stored:
        lists = rows.lazy().select(name).collect().to_series().gather(order)
        history[name] = _exploded(lists, lengths)
    loan = np.repeat(np.arange(len(loans), dtype=np.uint32), lengths)
    reports = conformed(pl.DataFrame({"loan": loan, **history}), HISTORY)
    return Panel(loans, reports.with_columns(from_yyyymm(pl.col("month"))))


def write_panel(rows: pl.LazyFrame, path: Path, warnings: Sequence[str]) -> None:
    """Save a panel as Parquet.

    The warnings of the reading go with it, so that a run on the panel says what one on the files would.
    """
    metadata = {_VERSION_KEY: str(FORMAT_VERSION), _WARNINGS_KEY: "\n".join(warnings)}
    rows.sink_parquet(path, compression_level=1, row_group_size=20_000, metadata=metadata)


def write_parts(parts: Iterable[pl.DataFrame], scratch: Path, warnings: Callable[[], Sequence[str]]) -> None:
    """Save a panel that comes in parts, by way of files beside it. Its `warnings` are asked for after the last."""
    paths = []
    for at, part in enumerate(parts):
        paths.append(scratch / f"part-{at}")
        part.write_ipc(paths[-1], compression="lz4")
    write_panel(pl.scan_ipc(paths, glob=False), scratch / PANEL, warnings())


def _metadata(path: Path) -> dict[str, str]:
    try:
        with path.open("rb") as file:
            return pl.read_parquet_metadata(file) if file.peek(4)[:4] == PARQUET else {}
    except (pl.exceptions.PolarsError, OSError):
        return {}


def panel_version(path: Path) -> str | None:
    """The format version of a saved panel. None if the file is not a panel."""
    return _metadata(path).get(_VERSION_KEY)


def panel_warnings(path: Path) -> list[str]:
    """The warnings that were given when a saved panel's loan files were read."""
    return _metadata(path).get(_WARNINGS_KEY, "").splitlines()


def _scan(path: Path) -> pl.LazyFrame:
    """A panel's rows, with the columns of the latest format."""
    rows = pl.scan_parquet(path, glob=False)
    schema = rows.collect_schema()
    own = extras_of(schema) if panel_version(path) != "1" else schema
    return rows.with_columns(
        *(pl.col(name).cast(pl.Float64) for name in NEWER_NAMES if name in own),
        *(pl.lit(None, _STORED[name]).alias(name) for name in NEWER_NAMES if name not in schema),
    )


def _stacked(paths: Sequence[Path]) -> pl.LazyFrame:
    """Several panels' rows. A name must not be a field in one and an `extra` in another."""
    scans = {path: _scan(path) for path in paths}
    owners = {name: path for path, rows in scans.items() for name in extras_of(rows.collect_schema())}
    for path, rows in scans.items():
        for name in owners.keys() & newer_fields(rows.collect_schema()):
            values = pl.col(name).explode() if name in _LISTS else pl.col(name)
            if rows.select(values.count()).collect(engine="streaming").item():
                raise InputError(
                    f"{name} is an extra in {owners[name]}, and a field in {path}. "
                    "Make the first again with another name for the extra."
                )
            scans[path] = scans[path].drop(name)
    return pl.concat(scans.values(), how="diagonal_relaxed")


@contextmanager
def _scanned(paths: Sequence[Path]) -> Iterator[pl.LazyFrame]:
    for path in paths:
        if (version := panel_version(path)) not in _KNOWN_VERSIONS:
            raise InputError(f"{path.name} is a panel of format {version}, which needs a newer gsecli.")
    try:
        rows = _stacked(paths)
        rows.select(RESERVED - {"loan"}).collect_schema()  # Raises if a column was dropped.
        yield rows
    except (pl.exceptions.PolarsError, OSError) as error:
        names = " or ".join(path.name for path in paths)
        raise InputError(f"{names} is damaged. Make it again. {str(error).splitlines()[0]}") from error


def _as_wanted(rows: pl.LazyFrame, *, detailed: bool) -> pl.LazyFrame:
    if not detailed:
        return rows.drop(list(DETAILS), strict=False)
    schema = rows.collect_schema()
    return rows.with_columns(pl.lit(None, kind).alias(name) for name, kind in DETAILS.items() if name not in schema)


def read_panels(paths: Sequence[Path], *, detailed: bool = False) -> Panel:
    """Saved panels as one, with their `DETAILS` if `detailed`."""
    with _scanned(paths) as rows:
        return unnested(_as_wanted(rows, detailed=detailed))


def read_rows(path: Path, first: int, count: int, *, detailed: bool = False) -> Panel:
    """Some of a saved panel's loans."""
    with _scanned([path]) as rows:
        return unnested(_as_wanted(rows, detailed=detailed).slice(first, count).collect())


def check_panels(paths: Sequence[Path]) -> None:
    """Refuse saved panels that cannot be read as one, without loading them."""
    with _scanned(paths) as rows:
        if not paths[1:]:
            return
        hashed = pl.col("id").hash()
        hashes = np.sort(rows.select(hashed).collect(engine="streaming").to_series().to_numpy())
        twice = hashes[1:][hashes[1:] == hashes[:-1]][:100].tolist()
        ids = rows.select("id").filter(hashed.is_in(twice)).collect(engine="streaming").to_series()
        if len(repeated := ids.filter(ids.is_duplicated())):
            raise _repeated(repeated[0])
