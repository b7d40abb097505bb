"""The rows that a scenario takes from another's results, saved as a file under a hash of its content.

From there on they are a data file like any other, so fingerprints, `--resume` and workers know nothing of references.
"""

import csv
import hashlib
import io
import uuid
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gsecli.errors import InputError, OutputError
from gsecli.kinds.registry import load_kind
from gsecli.scenario.references import Reference
from gsecli.scenario.study import Study
from gsecli.scenario.validation import Fault
from gsecli.scenario.values import number
from gsecli.storage.commit import sha256
from gsecli.storage.csv_cells import as_typed, csv_text, write_csv
from gsecli.storage.folder import has_results_set_aside
from gsecli.storage.origins import TAKEN, taken_name
from gsecli.storage.study_folder import subfolder_name
from gsecli.wording import listed, plural

_DIGITS = 12
_MOST_NAMED = 10


def _is(column: str, cell: str, wanted: str) -> bool:
    """5% picks 0.05, but a case is a name, even if it looks like a number."""
    if cell == wanted or column == "case":
        return cell == wanted
    try:
        return float(cell) == number(wanted)
    except ValueError:
        return False


def _some(values: Collection[str]) -> str:
    return listed(list(values), _MOST_NAMED)


def reference_faults(reference: Reference, maker: Study) -> Iterator[Fault]:
    """What can be seen to be wrong before the scenario that makes the table has run. Keys are within the reference."""
    name, tables = reference.scenario.name, load_kind(maker.kind).all_tables
    if reference.table not in tables:
        yield Fault(("table",), f"is {reference.table}, but the tables of {name} are {', '.join(tables)}.")
    places = [
        {key: as_typed(csv_text(cell)) for key, cell in {"case": point.case, **point.swept}.items()}
        for point in maker.points()
    ]
    for column, wanted in reference.where:
        if column in places[0]:
            values = dict.fromkeys(place[column] for place in places)
            if not (places := [place for place in places if _is(column, place[column], wanted)]):
                yield Fault(("where", column), f"is {wanted}, but {name} has only {_some(values)}.")
                return
    if places[1:]:
        example = ", ".join(f"{key}: {cell}" for key, cell in places[0].items() if any(p[key] != cell for p in places))
        found = f"leaves {len(places):,} points of {name}" if reference.where else "is missing"
        why = "" if reference.where else f", and {name} has {plural(len(places), 'point')}"
        yield Fault(("where",), f"{found}{why}. Pick one, such as with {{{example}}}.")


def _picked(reference: Reference, folder: Path, heading: Mapping[str, Any]) -> bytes:
    path, of = folder / f"{reference.table}.csv", f"table {reference.table} of {reference.scenario.name}"
    if reference.table not in heading["tables"]:
        raise InputError(f"There is no {of}: with its settings it makes only {', '.join(heading['tables'])}.")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if hashlib.sha256(data).hexdigest() != heading["sha256"][path.name]:
        raise InputError(f"{path} has been changed since this run wrote it. Run again with --resume.")
    header, *rows = csv.reader(io.StringIO(data.decode(), newline=""))
    for column, wanted in reference.where:
        if column not in header:
            raise InputError(f"where names {column}, but the columns of {of} are {', '.join(header)}.")
        at = header.index(column)
        values = dict.fromkeys(as_typed(row[at]) for row in rows)
        if not (rows := [row for row in rows if _is(column, as_typed(row[at]), wanted)]):
            raise InputError(f"where asks for {column} {wanted}, but {of} has only {_some(values)}.")
    lines: list[str] = []
    write_csv(lines.append, [header, *rows])
    return "".join(lines).encode()


def take(reference: Reference, made_in: Path, heading: Mapping[str, Any], folder: Path) -> Path:
    """Save the rows in the reader's results `folder`. `heading` is of the manifest that this run left in `made_in`."""
    content = _picked(reference, made_in, heading)
    name = f"{subfolder_name(reference.scenario.name)}-{reference.table}.csv"
    path = folder / TAKEN / hashlib.sha256(content).hexdigest()[:_DIGITS] / name
    return _save(path, content)


def _save(path: Path, content: bytes) -> Path:
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f".{uuid.uuid4().hex}")
            draft.write_bytes(content)
            draft.replace(path)
        elif path.read_bytes() != content:
            raise OutputError(f"{path} is not as gsecli wrote it, and it would be replaced. Move it.")
    except OSError as error:
        raise OutputError(f"{path} cannot be written: {error.strerror}.") from error
    return path.resolve()


def with_advice(problems: Sequence[str], reference: Reference, path: Path, keys: Sequence[str]) -> list[str]:
    """Where the rows taken hold several series, keep one of their many problems and say how to pick a series."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    values = {key: dict.fromkeys(as_typed(row.get(key)) for row in rows) for key in keys[:-1]}
    several = {key: cells for key, cells in values.items() if len(cells) > 1}
    if not several or not (of_rows := [problem for problem in problems if path.name in problem]):
        return list(problems)
    key, cells = next(iter(several.items()))
    example = ", ".join(f"{column}: {cell}" for column, cell in (*reference.where, (key, next(iter(cells)))))
    advice = (
        f"Table {reference.table} of {reference.scenario.name} has rows for each {key}: {_some(cells)}. "
        f"Pick one beside result, such as with where: {{{example}}}."
    )
    return [*(problem for problem in problems if problem not in of_rows[1:]), advice]


def copy_taken(data_files: Mapping[str, str], shards: Sequence[Path], folder: Path) -> list[str]:
    """Give merged results the rows that their shards took. Returns a warning for any that no shard still has."""
    kept, warnings = [], []
    for file, digest in data_files.items():
        if not (name := taken_name(file)) or Path(name).parent.name != digest[:_DIGITS]:
            continue
        copies = (shard / name for shard in shards)
        if copy := next((path for path in copies if path.is_file() and sha256(path) == digest), None):
            kept.append(str(_save(folder / name, copy.read_bytes())))
        else:
            warnings.append(f"No shard still has {name} as it was read, so the merged results lack it.")
    keep_only(folder, [*kept, *data_files])
    return warnings


def keep_only(folder: Path, used: Collection[str]) -> None:
    """Remove what earlier runs took. A file is ours only if its folder's name is still its hash."""
    if has_results_set_aside(folder):
        return
    for path in (folder / TAKEN).glob("*/*.csv"):
        with suppress(OSError):
            if str(path.resolve()) not in used and sha256(path)[:_DIGITS] == path.parent.name:
                path.unlink()
                path.parent.rmdir()
