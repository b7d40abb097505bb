"""Warnings for a scenario that names, as a plain file, a table in a results folder that is not current."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gsecli.batch.fingerprint import Fingerprints
from gsecli.batch.options import WHOLE
from gsecli.batch.schedule import list_points
from gsecli.errors import InputError
from gsecli.kinds.registry import open_study
from gsecli.scenario.references import values_in
from gsecli.scenario.section import typed_path
from gsecli.scenario.study import Study
from gsecli.scenario.validation import Invalid
from gsecli.storage.journal import refuse_if_unfinished
from gsecli.storage.manifest import read_heading
from gsecli.storage.study_folder import INDEX, read_study

_TABLES = (".csv", ".parquet")


def _tables_named(study: Study) -> list[Path]:
    names = (value for value in values_in(study.written) if isinstance(value, str | Path))
    return list(dict.fromkeys(Path(*typed_path(n)) for n in names if str(n).endswith(_TABLES) and "\0" not in str(n)))


def _is_outdated(folder: Path, heading: Mapping[str, Any]) -> bool:
    """Whether the scenario that wrote a folder would now run other points. False if that cannot be told."""
    # The manifest names the file from wherever the run was started, which is most often above its results.
    with suppress(InputError, Invalid, OSError, StopIteration):
        source = next(file for above in (*folder.parents, Path()) if (file := above / heading["source"]).is_file())
        study = open_study(source)
        return not study.has_references and list_points(study, WHOLE, Fingerprints())[1] != heading["study"]
    return False


def _why_stale(folder: Path, heading: Mapping[str, Any]) -> str | None:
    try:
        refuse_if_unfinished(folder)
        study = read_study(folder.parent) if (folder.parent / INDEX).exists() else None
    except InputError:
        return "the last run in its folder did not finish"
    if study and folder.name not in study.folders:
        return "the last run of its study did not write it"
    if _is_outdated(folder, heading):
        return f"it was made with other settings, data or code than {heading['source']} now has"
    return None


def stale_warnings(study: Study, rewritten: Mapping[Path, str]) -> Iterator[str]:
    """A warning for each result table that a study reads as a plain file, and that may be out of date.

    `rewritten` maps each other folder that this run writes, by its resolved path, to the name of its scenario.
    """
    for path in _tables_named(study):
        if not path.is_file() or path.name not in (heading := read_heading(path.resolve().parent)).get("files", []):
            continue
        folder = path.resolve().parent
        if maker := rewritten.get(folder):
            told = f"reads {path}, which {maker} rewrites in this run, so it may get an earlier run's table"
        elif why := _why_stale(folder, heading):
            told = f"reads {path}, which may be out of date: {why}"
        else:
            continue
        reference = f"{{result: {Path(maker or heading['source']).name}, table: {path.stem}}}"
        yield f"{study.name} {told}. For the table as this run makes it, write {reference}."
