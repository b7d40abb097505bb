"""`{result: a.yaml, table: drivers}`, which stands for a table that another scenario makes in the same run."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gsecli.scenario.layer import Key, without_nulls
from gsecli.scenario.section import typed_path
from gsecli.scenario.validation import Fault, Invalid
from gsecli.scenario.values import shown

_OWN_KEYS = ("result", "table", "where")


class Reference(NamedTuple):
    """The rows of one scenario's table that another reads."""

    scenario: Path
    table: str
    where: tuple[tuple[str, str], ...]


def is_reference(value: Any) -> bool:
    """Whether a value names another scenario's table. `result` alone does not tell: a column may have that name."""
    if not isinstance(value, dict) or not isinstance(value.get("result"), str | Path):
        return False
    return "table" in value or str(value["result"]).lower().endswith((".yaml", ".yml", ".json"))


def values_in(tree: Any) -> Iterator[Any]:
    """A tree, and every map, list and value within it."""
    yield tree
    if isinstance(tree, dict | list):
        for item in tree.values() if isinstance(tree, dict) else tree:
            yield from values_in(item)


def _read(typed: dict[str, Any], key: Key) -> Reference:
    faults, where = [], typed.get("where", {})
    try:
        path = Path(*typed_path(typed["result"]))
    except ValueError as error:
        raise Invalid([Fault((*key, "result"), str(error))]) from error
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        faults.append(Fault((*key, "result"), f"names {path}, which is not a file."))
    if not isinstance(typed.get("table"), str):
        faults.append(Fault((*key, "table"), f"must name one of the tables of {path.name}, such as summary."))
    if not isinstance(where, dict) or any(isinstance(value, dict | list) for value in where.values()):
        advice = "must give one value for each column, such as {case: severe}."
        faults.append(Fault((*key, "where"), f"is {shown(where)}, but {advice}"))
    if "file" in typed:
        faults.append(Fault((*key, "file"), "and result are both given. Set one to null."))
    if faults:
        raise Invalid(faults)
    picked = tuple((str(column), str(value)) for column, value in where.items())
    return Reference(path, str(typed["table"]).removesuffix(".csv"), picked)


def with_files(tree: Any, file_of: Callable[[Reference, Key], Path], key: Key = ()) -> Any:
    """A point's settings with a file in place of each reference. Other keys beside it, such as `column`, stay."""
    if is_reference(tree):
        typed = without_nulls(tree)
        file = file_of(_read(typed, key), key)
        others = {name: value for name, value in typed.items() if name not in _OWN_KEYS}
        return with_files(others, file_of, key) | {"file": file} if others else file
    if isinstance(tree, dict):
        return {name: with_files(value, file_of, (*key, name)) for name, value in tree.items()}
    if isinstance(tree, list):
        return [with_files(value, file_of, (*key, at)) for at, value in enumerate(tree)]
    return tree


def is_of_reference(key: str, typed: Any) -> bool:
    """Whether a swept key's value is a reference or a part of one, and so is in no validated scenario."""
    names = key.split(".")
    is_part = names[-1] in _OWN_KEYS or (names[-2:-1] == ["where"] and names[0] not in ("solve", "sensitivities"))
    return is_part or (isinstance(typed, dict | list) and any(map(is_reference, values_in(typed))))
