"""Layers from a file and those that it extends, from a Python mapping, and from `--set`."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from gsecli.decoding import decode
from gsecli.errors import InputError
from gsecli.scenario.layer import Key, Layer, Override, leaves, nest
from gsecli.scenario.lookup import bundled_names
from gsecli.scenario.nesting import MAX_DEPTH, depth_problem
from gsecli.scenario.values import shown
from gsecli.scenario.yaml_reader import read_layer, read_value

MAX_BYTES = 1_000_000

TableName = Callable[[Any, str], str | None]
"""Takes a value and its dotted key, in which [] marks an item of a list. Names a file, if the value is a table."""


def _read_file(path: Path) -> Layer:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of 1 MB for a scenario file.")
    return read_layer(decode(data, str(path)), str(path), path.parent)


def plain(value: Any, key: str = "", table_name: TableName = lambda value, key: None, depth: int = 0) -> Any:
    """Python's containers, NumPy's arrays among them, as the dicts and lists that a file would give."""
    if depth > MAX_DEPTH:
        raise InputError(f"The settings are nested past the limit of {MAX_DEPTH} levels.")
    if name := table_name(value, key):
        return name
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        # A case's name is no part of a setting's key, and may hold dots.
        keys = {name: "" if key == "cases" else f"{key}.{name}" if key else str(name) for name in value}
        return {str(name): plain(item, keys[name], table_name, depth + 1) for name, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(item, f"{key}[]", table_name, depth + 1) for item in value]
    return value


def lineage(source: Path | Mapping[str, Any]) -> Iterator[tuple[Path | None, Layer]]:
    """Read a file or mapping, then each file that it extends in turn. A mapping has no path."""
    path = source if isinstance(source, Path) else None
    layer = _read_file(path) if path else Layer(plain(source), {(): "the scenario"})
    chain = [path] if path else []
    while True:
        parent = layer.tree.pop("extends", None)
        yield path, layer
        if parent is None:
            return
        here = f"{layer.place(('extends',))}: extends"
        if not isinstance(parent, str | os.PathLike):
            raise InputError(f"{here} must be the name of one file.")
        path = (path.parent if path else Path()) / str(parent).replace("\\", "/")
        if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
            advice = f" `gsecli init {parent}` copies the bundled one." if parent in bundled_names() else ""
            raise InputError(f"{here} names {path}, which is not a file.{advice}")
        if any(path.samefile(earlier) for earlier in chain):
            raise InputError(f"{here} goes in a circle: {' extends '.join(map(str, [*chain, path]))}.")
        if len(chain) >= MAX_DEPTH:
            raise InputError(f"{here} goes past the limit of {MAX_DEPTH} files.")
        chain.append(path)
        layer = _read_file(path)


def files(source: Path | Mapping[str, Any]) -> list[Layer]:
    """The source and the files that it extends, in the order in which they are merged."""
    return [layer for _, layer in lineage(source)][::-1]


def merged(layers: Iterable[Layer]) -> Layer:
    """Each layer laid over those before it."""
    return reduce(lambda below, layer: layer.over(below), layers)


def extended(source: Path | Mapping[str, Any]) -> Layer:
    """The source laid over the files that it extends."""
    return merged(files(source))


def override(name: str, value: Any, place: str) -> Override:
    """One dotted key and its value. The rest of a key that starts with `sweep.` is the swept key, whole."""
    key: Key = tuple(name.split(".", 1 if name.startswith("sweep.") else -1))
    value = plain(value)
    if too_deep := depth_problem(name, [value]):
        raise InputError(f"{shown(place)}: the key is {too_deep}")
    if not all(key):
        raise InputError(f"{place}: {name!r} is not a dotted key such as closure.trigger.")
    tree = nest(key, value)
    written = (leaf[:length] for leaf in (key, *dict(leaves(tree))) for length in range(len(leaf) + 1))
    return Override(tree, dict.fromkeys(written, place), key=key)


def parse_override(text: str) -> Override:
    """One `--set dotted.key=value`."""
    place = f"--set {text}"
    name, _, value = text.partition("=")
    if not value.strip():
        raise InputError(f"{place}: write dotted.key=value, or dotted.key=null to remove a key.")
    return override(name.strip(), read_value(value, place), place)
