"""A table that is too large for the journal, such as every path of a simulation, made again as it is written."""

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from gsecli.batch.results import Entry, ResultSet
from gsecli.kind import SOLVED_VALUE, SUMMARY, LargeTable
from gsecli.scenario.section import Scenario
from gsecli.scenario.study import Study
from gsecli.scenario.variants import changed
from gsecli.storage.csv_cells import NEEDS_GUARD


def _settings_of(entry: Entry, study: Study, results: ResultSet) -> Scenario | None:
    """The settings behind a point's other tables: with `solve`, those at the solution. None if it has no result."""
    if not results.journal.is_done(entry.fingerprint):
        return None
    scenario = study.point(entry.number).scenario
    if not scenario.solve:
        return scenario
    solution = results.journal.record(entry.fingerprint)["tables"][SUMMARY][SOLVED_VALUE][0]
    if solution is None:
        return None
    return changed(scenario, {"solve": None, "sensitivities": None, scenario.solve.key: solution})


def _write(table: LargeTable, results: ResultSet, points: Sequence[tuple[Entry, Scenario]], path: Path) -> None:
    import polars as pl

    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        parts: list[Path] = []
        for entry, scenario in points:
            place = {"case": entry.case, **results.swept(entry)}
            labels = [pl.lit(cell).alias(key) for key, cell in place.items()]
            for rows in table.parts(scenario):
                parts.append(Path(scratch, str(len(parts))))
                # A swept key such as as_of may be a column already.
                rows.select(*labels, pl.exclude(*place)).write_ipc(parts[-1])
        whole = pl.concat([pl.scan_ipc(part, glob=False) for part in parts], how="diagonal_relaxed")
        if table.suffix == ".csv":
            whole.with_columns(pl.col(pl.String).str.replace(f"^({NEEDS_GUARD.pattern})", "'$1")).sink_csv(path)
        else:
            whole.sink_parquet(path)


def large_files(table: LargeTable | None, study: Study, results: ResultSet) -> dict[str, Callable[[Path], None]]:
    """The large table's file name, with the function that writes it. Empty unless a finished point asks for it."""
    if not table:
        return {}
    settings = ((entry, _settings_of(entry, study, results)) for entry in results.entries)
    points = [(entry, scenario) for entry, scenario in settings if scenario and table.is_wanted(scenario)]
    return {table.name + table.suffix: partial(_write, table, results, points)} if points else {}
