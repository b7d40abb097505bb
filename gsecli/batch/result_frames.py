"""A run's tables as Polars frames: from its points as it ends, or later from its folder."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import polars as pl

from gsecli.batch.results import Baseline, Entry, ResultSet
from gsecli.errors import InputError
from gsecli.kind import DIFFERENCES, NUMBERED_BY, SUMMARY, Cell
from gsecli.storage.commit import sha256
from gsecli.storage.csv_cells import as_typed, csv_text
from gsecli.storage.folder import SUMMARY_JSON
from gsecli.storage.journal import JOURNAL, Journal, read_header, refuse_if_unfinished
from gsecli.storage.manifest import MANIFEST, read_manifest

Frames = dict[str, pl.DataFrame]


def _series(name: str, cells: Sequence[Cell]) -> pl.Series:
    """A column that mixes text and numbers, as a swept trigger may, becomes text. An empty one is of floats."""
    series = pl.Series(name, cells, strict=False)
    return series.cast(pl.Float64) if series.dtype == pl.Null else series


def frames_of(results: ResultSet) -> Frames:
    """Each table by name, with the rows of all the points."""
    tables: dict[str, dict[str, list[Any]]] = {
        name: {column: [] for column in columns} for name, columns in results.columns.items()
    }
    for _, _, point_tables in results.points():
        for name, table in point_tables.items():
            for column, cells in table.items():
                tables[name][column] += cells
    return {name: pl.DataFrame([_series(*item) for item in table.items()]) for name, table in tables.items()}


def _altered(path: Path, sign: str) -> InputError:
    return InputError(f"{path} is not as gsecli wrote it: {sign}. Restore it, or run the scenario again.")


def _texts(path: Path, digest: str | None) -> pl.DataFrame:
    """A table's cells as text, without guarding apostrophes. Folders of the first release have no digests."""
    try:
        if digest and sha256(path) != digest:
            raise _altered(path, f"its SHA-256 is not the one in {MANIFEST}")
        if not (data := path.read_bytes()).endswith(b"\n"):
            raise _altered(path, "its last line is cut short")
        texts = pl.read_csv(data, infer_schema=False)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except pl.exceptions.PolarsError as error:
        raise _altered(path, "it is not a table") from error
    return pl.DataFrame([_unguarded(cells).alias(as_typed(cells.name)) for cells in texts])


def _unguarded(cells: pl.Series) -> pl.Series:
    guarded = cells.filter(cells.str.starts_with("'")).unique()
    return cells.replace({text: as_typed(text) for text in guarded}) if len(guarded) else cells


def _typed(cells: pl.Series, *, is_text: bool) -> pl.Series:
    """A float is always written with a point or an exponent, so a column's text shows its type."""
    if cells.null_count() == len(cells):
        return cells.cast(pl.Float64)
    if is_text:
        return cells
    if cells.drop_nulls().is_in(["true", "false"]).all():
        return cells == "true"
    for dtype in (pl.Int64, pl.Float64):
        with suppress(pl.exceptions.InvalidOperationError):
            return cells.cast(dtype)
    return cells


def _from_csv(
    path: Path, texts: pl.DataFrame, keys: Sequence[str], places: Sequence[Mapping[str, Cell]]
) -> pl.DataFrame:
    """`places` are the case and swept values of each point, whose types the manifest has kept."""
    columns = []
    for cells in texts:
        if not places or cells.name not in places[0]:
            columns.append(_typed(cells, is_text=cells.name in keys and cells.name not in NUMBERED_BY))
            continue
        values = {as_typed(csv_text(place[cells.name])): place[cells.name] for place in places}
        if unknown := set(cells.fill_null("").unique()) - values.keys():
            raise _altered(path, f"no point has {cells.name} {min(unknown)}")
        columns.append(_series(cells.name, [values[text or ""] for text in cells.to_list()]))
    return pl.DataFrame(columns)


def _agrees(read: pl.Series, kept: pl.Series) -> bool:
    """Whether a column of a CSV file holds the values of one that was kept as JSON."""
    if kept.dtype == pl.String:
        texts = _unguarded(kept).fill_null("")
        return texts.equals(read.cast(pl.String).fill_null("")) or _typed(kept, is_text=False).equals(read)
    return read.equals(kept)


def _refuse_unless_equal(path: Path, read: pl.DataFrame, kept: pl.DataFrame, witness: str) -> None:
    if read.columns != kept.columns or len(read) != len(kept):
        raise _altered(path, f"its rows or columns are not those in {witness}")
    if differing := [name for name in read.columns if not _agrees(read[name], kept[name])]:
        raise _altered(path, f"its column {differing[0]} differs from that in {witness}")


def _from_journal(folder: Path, manifest: Mapping[str, Any]) -> Frames:
    entries = list(map(Entry.of, manifest["points"]))
    with closing(Journal.to_read(folder)) as journal:
        if any(entry.fingerprint not in journal.notes for entry in entries):
            raise _altered(folder / JOURNAL, f"it lacks a point that {MANIFEST} lists")
        keys, tables = manifest["swept_keys"], manifest["tables"]
        baseline = Baseline.of(manifest) if DIFFERENCES in tables else None
        return frames_of(ResultSet(manifest["kind"], keys, (), tables, entries, journal, baseline=baseline))


def _summary_json(path: Path) -> pl.DataFrame:
    try:
        rows = json.loads(path.read_bytes())
        return pl.DataFrame([_series(name, [row[name] for row in rows]) for name in rows[0]])
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise _altered(path, "it is not a list of rows") from error


def _read_tables(folder: Path, manifest: Mapping[str, Any]) -> Frames:
    places = [{"case": point["case"], **point["swept"]} for point in manifest["points"]]
    own = ["case", *manifest["swept_keys"]]
    digests, frames = manifest.get("sha256", {}), {}
    # The journal holds the types as well as the figures, and is a check on tables that have no digest.
    kept = _from_journal(folder, manifest) if read_header(folder) else {}
    for name, keys in manifest["tables"].items():
        path = folder / f"{Path(name).name}.csv"
        texts = _texts(path, digests.get(path.name))
        if missing := [key for key in own if key not in texts.columns]:
            raise _altered(path, f"it has no column {missing[0]}")
        if name == SUMMARY and len(texts.select(pl.nth(range(len(own)))).unique()) != len(places):
            raise _altered(path, f"its points are not those that {MANIFEST} lists")
        frames[name] = _from_csv(path, texts, keys, places)
        if kept:
            _refuse_unless_equal(path, frames[name], kept.get(name, pl.DataFrame()), JOURNAL)
        elif name == SUMMARY and not digests and (folder / SUMMARY_JSON).exists():
            _refuse_unless_equal(path, frames[name], _summary_json(folder / SUMMARY_JSON), SUMMARY_JSON)
    return kept or frames


def read_folder(folder: Path) -> tuple[Frames, dict[str, Any]]:
    """The tables and the manifest of a finished run. Raises `InputError` if they are not as the run left them."""
    refuse_if_unfinished(folder)
    manifest = read_manifest(folder)
    try:
        if not_run := manifest["counts"]["not run"]:
            raise InputError(
                f"{folder} holds a run with {not_run:,} of its points still to run. Finish it with --resume."
            )
        return _read_tables(folder, manifest), manifest
    except KeyError as error:
        raise _altered(folder / MANIFEST, f"it lacks {error.args[0]}") from error
