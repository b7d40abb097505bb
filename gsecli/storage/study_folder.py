"""The folder of a run of several files: a results folder for each, and a list of those that belong to the run."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from gsecli.errors import InputError, OutputError
from gsecli.storage.commit import drafting
from gsecli.storage.folder import claimed
from gsecli.storage.journal import JOURNAL, read_header
from gsecli.storage.manifest import MANIFEST, read_heading
from gsecli.storage.ownership import FOREIGN, Ownership
from gsecli.storage.stamps import REPORT

INDEX = "gsecli-study.json"
_FORMAT, _VERSION = "gsecli-study", 1
_NOT_A_FILES = re.compile(r"\..*|shard-\d+-of-\d+|earlier-results-\d+")


class StudyFolder(NamedTuple):
    """What a study's folder holds."""

    folders: dict[str, Path]
    """The results of each file that the last run reached, by its subfolder's name, in the order of running."""
    not_run: dict[str, str]
    """A message for each file that it did not. What such a subfolder holds is an earlier run's."""
    warnings: list[str]


def subfolder_name(source: str) -> str:
    """The folder for a scenario's results: its file's stem, without the dots that could name the folder above."""
    return PureWindowsPath(source).stem.strip(".") or "scenario"


def _read_index(folder: Path) -> dict[str, str | None] | None:
    path = folder / INDEX
    if not path.exists():
        return None
    with suppress(OSError, ValueError, KeyError, TypeError):
        index = json.loads(path.read_bytes())
        if index["format"] == _FORMAT and index["format_version"] > _VERSION:
            raise InputError(f"{path} has format version {index['format_version']}. Upgrade gsecli to read it.")
        # Anyone may have edited the list, so it cannot name another folder.
        files = dict(index["files"])
        if index["format"] == _FORMAT and files and all(name == Path(name).name and name.strip(".") for name in files):
            return files
    raise InputError(f"{path} is not as gsecli wrote it. Remove it, and run the study again.")


def _results_within(folder: Path) -> list[str]:
    """The subfolders that are named for the file whose results they hold, or whose first run was stopped."""
    with suppress(OSError):
        return [
            path.name
            for path in sorted(folder.iterdir())
            if not _NOT_A_FILES.fullmatch(path.name)
            and (
                subfolder_name(heading.get("source", "")) == path.name
                if (heading := read_heading(path))
                else read_header(path)
            )
        ]
    return []


def read_study(folder: Path) -> StudyFolder | None:
    """Read a study's folder, or return None if it is not one.

    An earlier release wrote no list of files, so in a folder without one every subfolder of results counts.
    """
    if (files := _read_index(folder)) is None:
        if (folder / MANIFEST).exists() or (folder / JOURNAL).exists() or not (names := _results_within(folder)):
            return None
        unlisted = f"{folder} has no list of its files, so all of its subfolders are taken: {', '.join(names)}."
        return StudyFolder({name: folder / name for name in names}, {}, [unlisted])
    warnings = [
        f"{folder / name} is of a file that is no longer in the study, and is left out."
        for name in _results_within(folder)
        if name not in files
    ]
    if read_heading(folder):
        warnings.append(f"The tables in {folder} itself are an earlier run's. The study's are in its subfolders.")
    warnings += [
        f"{folder / name} has been run again with other inputs, apart from the rest of the study."
        for name, digest in files.items()
        if digest and read_heading(folder / name).get("study", digest) != digest
    ]
    not_run = {
        name: f"{folder}: {name} has no result, since the last run did not reach it. Run the study with --resume."
        for name, digest in files.items()
        if not digest
    }
    return StudyFolder({name: folder / name for name in files if name not in not_run}, not_run, warnings)


def _remove_page(folder: Path) -> None:
    if not Ownership(folder).objection(REPORT):
        (folder / REPORT).unlink(missing_ok=True)


def write_index(folder: Path, files: Mapping[str, str | None]) -> None:
    """List a study's files, each with the hash of its points once it has run. The page on earlier results goes."""
    try:
        _read_index(folder)
    except InputError as error:
        raise OutputError(f"{folder} holds {INDEX}, {FOREIGN}, and it would be replaced. Move it.") from error
    with claimed(folder, ()), drafting(folder) as draft:
        text = json.dumps({"format": _FORMAT, "format_version": _VERSION, "files": files}, indent=2)
        (draft.new / INDEX).write_text(f"{text}\n", encoding="utf-8")
        _remove_page(folder)
        (draft.new / INDEX).replace(folder / INDEX)


def forget_study(folder: Path) -> None:
    """Remove a study's list of files from a folder that now holds the results of one file."""
    with suppress(InputError):
        if _read_index(folder):
            (folder / INDEX).unlink()
