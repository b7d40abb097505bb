"""Copies of bundled scenarios, to edit."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gsecli.errors import InputError, OutputError
from gsecli.kinds.registry import scenario_class
from gsecli.scenario.layer import Typed, leaves
from gsecli.scenario.lookup import BUNDLED, bundled_names, nearest_bundled
from gsecli.scenario.schema import schema
from gsecli.scenario.sources import extended, lineage


def _files_named(value: Any) -> Iterator[Path]:
    if isinstance(value, list):
        for item in value:
            yield from _files_named(item)
    elif isinstance(value, Typed) and (value.folder / value).is_file():
        yield value.folder / value


def _needed(scenario: Path) -> Iterator[Path]:
    for path, layer in lineage(scenario):
        yield path or scenario
        for _, value in leaves(layer.tree):
            for file in _files_named(value):
                yield from _needed(file) if file.suffix == ".yaml" else [file]  # A scenario whose results it reads.


def _kind(source: Path) -> str | None:
    return str(extended(source).tree["kind"]) if source.suffix == ".yaml" else None


def _schema_file(folder: Path, kind: str) -> Path:
    return folder / f"{kind}.schema.json"


def _as_copied(source: Path, copy: Path, folder: Path) -> bytes:
    """A scenario gains a first line that tells an editor which keys it may have."""
    if not (kind := _kind(source)):
        return source.read_bytes()
    address = Path(os.path.relpath(_schema_file(folder, kind), copy.parent)).as_posix()
    return f"# yaml-language-server: $schema={address}\n".encode() + source.read_bytes()


def copy_bundled(name: str, folder: Path) -> list[Path]:
    """Copy a scenario, those that it extends and its data, with a schema and templates. Returns the files written.

    They keep their places relative to each other. A file that is already there as bundled is left alone.
    """
    name = name if name.endswith(".yaml") else f"{name}.yaml"
    if name not in bundled_names():
        raise InputError(f"No bundled scenario is named {name}. {nearest_bundled(name)}")
    sources = list(dict.fromkeys(path.resolve() for path in _needed(BUNDLED / name)))
    root = os.path.commonpath([path.parent for path in sources])
    places = {folder / source.relative_to(root): source for source in sources}
    copies = {path: _as_copied(source, path, folder) for path, source in places.items()}
    scenario = next(iter(copies))
    taken = [
        path
        for path, content in copies.items()
        if os.path.lexists(path)
        and (path == scenario or not path.is_file() or path.read_bytes() not in (content, places[path].read_bytes()))
    ]
    if taken:
        raise InputError(*(f"{path} already exists, so nothing was copied. Move it first." for path in taken))
    for kind in filter(None, map(_kind, sources)):
        copies[_schema_file(folder, kind)] = f"{json.dumps(schema({kind: scenario_class(kind)}), indent=2)}\n".encode()
        if templates := scenario_class(kind).templates:
            tables = sorted(templates.glob("*.csv"))
            copies |= {folder / f"{kind}-tables" / path.name: path.read_bytes() for path in tables}
    written = [path for path in copies if not os.path.lexists(path)]
    for path in written:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(copies[path])
        except OSError as error:
            raise OutputError(f"{path} cannot be written: {error.strerror}.") from error
    return written
