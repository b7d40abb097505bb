"""Every setting of a run, with what it means."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gsecli.kind import Cell
from gsecli.report.run import Run, flattened
from gsecli.scenario.schema import schema
from gsecli.scenario.values import in_line
from gsecli.wording import plain

_MOST_LISTED = 8
_LONGEST = 400


class Assumption(NamedTuple):
    """One setting, as the page lists it."""

    key: str
    values: Sequence[str]
    """One for all the points, or one for each case or few cases that share it."""
    meaning: str


def _meaning(node: dict[str, Any], path: Sequence[str]) -> str:
    if not path:
        return " ".join(node.get("description", "").replace("`", "").split())
    for option in (node, *node.get("anyOf", [])):
        inner = option.get("properties", {}).get(path[0]) or option.get("additionalProperties") or option.get("items")
        if isinstance(inner, dict) and (found := _meaning(inner, path[1:])):
            return found
    return ""


def _text(value: Any) -> str:
    if isinstance(value, int | float) and abs(value) >= 1e4:
        return f"{value:,}".removesuffix(".0")
    if isinstance(value, list):
        value = ['""' if item == "" else item for item in value]
    text = "not set" if value is None else in_line(value) if isinstance(value, list) else plain(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"


def _listed(texts: Sequence[str]) -> str:
    if len(texts) > _MOST_LISTED:
        return f"{', '.join(texts[:3])}, … {texts[-1]} ({len(texts):,} in all)"
    return ", ".join(texts)


def _swept(values: Sequence[Cell]) -> list[str]:
    return [f"swept: {_listed([_text(cell) for cell in values])}"]


def _without_folders(run: Run, value: Any) -> Any:
    if isinstance(value, list):
        return [_without_folders(run, item) for item in value]
    return run.file_names.get(value, value)


def _by_case(run: Run, key: str, cases: dict[str, dict[str, Any]]) -> list[str]:
    sharing: dict[str, list[str]] = {}
    for case, settings in cases.items():
        text = _text(_without_folders(run, settings.get(key)))
        sharing.setdefault("solved for" if settings.get("solve.key") == key else text, []).append(case)
    if len(sharing) == 1:
        return list(sharing)
    lines = [f"{text} ({_listed(names)})" for text, names in sharing.items()]
    return lines if len(lines) <= _MOST_LISTED else [*lines[:_MOST_LISTED], f"and {len(lines) - _MOST_LISTED:,} more"]


def assumptions(run: Run) -> list[Assumption]:
    """Every setting of a run, with its values and its meaning."""
    cases: dict[str, dict[str, Any]] = {}
    # Where a whole block is swept, it stands for those of its settings that change.
    left_out = {"kind", "format_version", *run.swept_keys}
    for point in run.points:
        if point["scenario"]:
            settings = dict(flattened(point["scenario"]))
            first = cases.setdefault(point["case"], settings)
            left_out.update(key for key in first.keys() | settings.keys() if first.get(key) != settings.get(key))
    keys = dict.fromkeys(key for settings in cases.values() for key in (*settings, settings.get("solve.key")) if key)
    values = {key: _swept(run.values[key]) for key in run.swept_keys}
    values |= {key: _by_case(run, key, cases) for key in keys if key not in left_out}
    described = schema({run.kind_name: run.page.settings})
    return [Assumption(key, texts, _meaning(described, key.split("."))) for key, texts in values.items()]
