"""Where the rows that a scenario took from another's results came from, and whether they are still current."""

from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from gsecli.storage.manifest import read_heading

TAKEN = "taken"
"""The subfolder that holds the rows, and the manifest's key for their origins."""


class Origin(NamedTuple):
    """Where the rows of one file under `taken/` came from."""

    file: str
    """Within the reader's results."""
    source: str
    table: str
    where: dict[str, str]
    folder: str | None
    """The source's results, relative to the reader's. None if they were left behind."""
    study: str
    table_sha256: str
    warnings: list[str]

    @property
    def words(self) -> str:
        """The rows as a page names them."""
        rows = " and ".join(f"{column} is {value}" for column, value in self.where.items())
        return f"table {self.table} of {self.source}" + (f", where {rows}" if rows else "")


def origins(heading: Mapping[str, Any]) -> list[Origin]:
    """The origins that a manifest lists: none if its scenario took no rows, or if an earlier release wrote it."""
    return [Origin(*(each[name] for name in Origin._fields)) for each in heading.get(TAKEN, [])]


def taken_name(file: str) -> str | None:
    """A data file's path within a results folder, if it is one of rows taken. It is the same in every shard."""
    parts = PureWindowsPath(file).parts[-3:]
    return "/".join(parts) if parts[2:] and parts[0] == TAKEN else None


def carried_warnings(heading: Mapping[str, Any]) -> list[str]:
    """The warnings of the scenarios whose rows a run read, since its figures rest on theirs."""
    return list(dict.fromkeys(f"From {each.source}: {text}" for each in origins(heading) for text in each.warnings))


def upstream_results(folder: Path) -> Iterator[tuple[Origin, Path, dict[str, Any]]]:
    """Each origin of a run's rows, and of theirs in turn, with the folder and heading of the results now there."""
    readers = [folder.resolve()]
    for reader in readers:
        for origin in origins(read_heading(reader)):
            if origin.folder and (heading := read_heading(made_in := (reader / origin.folder).resolve())):
                yield origin, made_in, heading
                if made_in not in readers:
                    readers.append(made_in)


def outdated_warnings(folder: Path) -> list[str]:
    """A warning for each table that a run's figures rest on, and that a later run has made otherwise."""
    reader = PureWindowsPath(read_heading(folder).get("source", "")).name
    told = (
        f"The results of {reader} may be out of date: they rest on table {origin.table} of {origin.source}, "
        f"which a later run has changed. Run {reader} again."
        for origin, _, heading in upstream_results(folder)
        if heading.get("sha256", {}).get(f"{origin.table}.csv") != origin.table_sha256
    )
    return list(dict.fromkeys(told))
