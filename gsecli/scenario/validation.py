"""A tree of settings to a validated section, with pydantic's errors put into the user's terms."""

import difflib
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from gsecli.scenario.layer import Key, Tree, dotted, leaves, without_nulls
from gsecli.scenario.measured import QUESTIONING, Unusual
from gsecli.scenario.section import Remark, Section
from gsecli.scenario.values import shown

SectionType = TypeVar("SectionType", bound=Section)
FILE_BLOCKS = ("title", "cases", "sweep", "baseline", "cluster")
"""Keys that belong to a whole file, not to a point."""
_FILE_KEYS = ("extends", *FILE_BLOCKS)

_ANY_NAME = "*"


class Fault(NamedTuple):
    """What is wrong or doubtful at one key."""

    key: Key
    text: str
    """The rest of a sentence that starts with the key."""


class Invalid(Exception):
    """Settings that cannot be run, before it is known where they were written."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults


def as_faults(remarks: Iterable[Remark]) -> list[Fault]:
    """A section's own remarks, with their keys split."""
    return [Fault(tuple(remark.key.split(".")), remark.text) for remark in remarks]


@cache
def field_named(section: type[Section], name: str | int) -> str | None:
    """The attribute that holds a key, which may be written under an alias."""
    return next((field for field, info in section.model_fields.items() if name == (info.alias or field)), None)


def _keys_within(annotation: Any) -> Iterator[Key]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield from known_keys(annotation)
    elif get_origin(annotation) in (dict, tuple, list):
        yield (_ANY_NAME,)
        for argument in get_args(annotation):
            yield from ((_ANY_NAME, *key) for key in _keys_within(argument))
    else:
        for argument in get_args(annotation):
            yield from _keys_within(argument)


@cache
def known_keys(section: type[Section]) -> tuple[Key, ...]:
    """Every key that a section takes, with * for any name."""
    keys: list[Key] = []
    for name, field in section.model_fields.items():
        written = field.alias or name
        keys += [(written,), *((written, *key) for key in _keys_within(field.annotation))]
    return tuple(keys)


def _matches(known: Key, key: Key) -> bool:
    return len(known) == len(key) and all(a in (b, _ANY_NAME) for a, b in zip(known, key, strict=True))


def _is_known(section: type[Section], key: Key) -> bool:
    return any(_matches(known, key) for known in known_keys(section))


def _nearest(section: type[Section], key: Key) -> Key | None:
    """The real key that was most likely meant: misspelt in its own section, or else put in the wrong one."""
    name = str(key[-1]).lower()
    named = [known for known in known_keys(section) if known[-1] != _ANY_NAME]
    siblings = {str(known[-1]): (*key[:-1], known[-1]) for known in named if _matches(known[:-1], key[:-1])}
    if len(key) == 1 and "kind" in siblings and name not in _FILE_KEYS:
        siblings |= {tool: (tool,) for tool in _FILE_KEYS}
    everywhere = {str(known[-1]): known for known in reversed(named)}
    for candidates, cutoff in ((siblings, 0.8), (everywhere, 0.9), (siblings, 0.55), (everywhere, 0.7)):
        if close := difflib.get_close_matches(name, candidates, n=1, cutoff=cutoff):
            return candidates[close[0]]
    return None


def unknown_key(section: type[Section], key: Key) -> Fault:
    """The fault of a key that is not a setting, with the one that was likely meant."""
    if len(key) == 1 and key[0] in _FILE_KEYS:
        return Fault(key, "belongs at the top of a file, not in a case, a sweep or --set.")
    if "." in str(key[-1]):
        return Fault(key, "is written with dots, as only `sweep` and --set take it. Nest it here.")
    if nearest := _nearest(section, key):
        return Fault(
            key,
            f"is not a setting. Did you mean {nearest[-1] if nearest[:-1] == key[:-1] else dotted(nearest)}?",
        )
    siblings = ", ".join(_names_under(section, key[:-1]))
    return Fault(key, f"is not a setting.{f' The settings here are {siblings}.' if siblings else ''}")


def _names_under(section: type[Section], key: Key) -> list[str]:
    return [str(known[-1]) for known in known_keys(section) if _matches(known[:-1], key)]


def _explain(section: type[Section], error: Any) -> Fault:
    key, kind, found = error["loc"], error["type"], shown(error["input"])
    if kind == "extra_forbidden":
        return unknown_key(section, key)
    if kind == "missing":
        return Fault(key, "is missing.")
    if kind == "value_error":
        return Fault(key, str(error["ctx"]["error"]))
    if kind in ("model_type", "dict_type"):
        inside = _names_under(section, key)
        keys = f" with keys among {', '.join(inside)}" if inside and inside != [_ANY_NAME] else ""
        return Fault(key, f"is {found}, but must be a map{keys}.")
    if kind in ("tuple_type", "list_type"):
        return Fault(key, f"is {found}, but must be a list, in square brackets.")
    if kind.startswith("bool_"):
        return Fault(key, f"is {found}, but must be true or false.")
    return Fault(key, f"is {found}, but {error['msg'].replace('Input should', 'must')}.")


def _misspelt_removals(section: type[Section], tree: Tree) -> Iterator[Fault]:
    for key, value in leaves(tree):
        if value is None and not _is_known(section, key) and _is_known(section, key[:-1] or ("kind",)):
            yield unknown_key(section, key)


def validate(section: type[SectionType], tree: Tree) -> SectionType:
    """A tree of settings as a section. Raises `Invalid` with all that is wrong."""
    faults = list(_misspelt_removals(section, tree))
    try:
        valid = section.model_validate(without_nulls(tree))
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
        # A misspelt key also leaves the real one missing: that is one mistake, not two.
        meant = {_nearest(section, error["loc"]) for error in errors if error["type"] == "extra_forbidden"}
        faults += [_explain(section, e) for e in errors if not (e["type"] == "missing" and e["loc"] in meant)]
    if faults:
        raise Invalid(faults)
    return valid


def validate_with_warnings(section: type[SectionType], tree: Tree) -> tuple[SectionType, list[Fault]]:
    """The section, and a warning for each unusual value: for a list, its first. Most points need just one pass."""
    try:
        if not any(_misspelt_removals(section, tree)):
            return section.model_validate(without_nulls(tree), context=QUESTIONING), []
        errors = []
    except ValidationError as failure:
        errors = [e for e in failure.errors(include_url=False) if isinstance(e.get("ctx", {}).get("error"), Unusual)]
    by_key: dict[Key, list[Fault]] = {}
    for fault in (_explain(section, error) for error in errors):
        by_key.setdefault(fault.key[:-1] if isinstance(fault.key[-1], int) else fault.key, []).append(fault)
    return validate(section, tree), [
        Fault(first.key, first.text + (f" The list has {len(others)} more like it." if others else ""))
        for first, *others in by_key.values()
    ]


@cache
def _field_reader(section: type[Section], field: str) -> TypeAdapter[Any]:
    info = section.model_fields[field]
    annotation: Any = Annotated[(info.annotation, *info.metadata)] if info.metadata else info.annotation
    return TypeAdapter(annotation)


def validate_field(root: type[Section], key: Key, section: type[Section], field: str, value: Any) -> Any:
    """Read a value for one field of a section, or raise `Invalid`. The field stands at `key` in `root`."""
    try:
        return _field_reader(section, field).validate_python(value)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
        raise Invalid([_explain(root, {**error, "loc": key + error["loc"]}) for error in errors]) from failure
