"""Writes docs/keys.md from the settings' own types and docstrings."""

import json
from collections.abc import Iterator
from typing import Any

from docs.generate.markdown import table, write_page
from gsecli.kinds.registry import KINDS, scenario_class
from gsecli.scenario.cluster import Cluster
from gsecli.scenario.section import Scenario, Section, Sensitivities, Solve

INTRODUCTION = """\
# Keys

`make reference` writes this page from the code. A required key of an optional block is required only when the block
is given. [Scenario files](scenarios.md) says how values are written.
"""


Listed = dict[str, tuple[str, str]]
"""The section and key under which each block's own keys stand. A block that comes again only points there."""


def _rows(
    node: dict[str, Any], definitions: dict[str, Any], prefix: str, title: str, listed: Listed
) -> Iterator[list[str]]:
    for name, field in node.get("properties", {}).items():
        if not prefix and name in Scenario.model_fields.keys() - {"units"}:
            continue
        options = [field, *field.get("anyOf", [])]
        named = [
            option["additionalProperties"] for option in options if "$ref" in (option.get("additionalProperties") or {})
        ]
        blocks = [definitions[option["$ref"].rpartition("/")[2]] for option in options + named if "$ref" in option]
        default = field.get("default")
        shown = "optional" if default is None or blocks else f"`{json.dumps(default).replace(chr(34), '')}`"
        meaning = field.get("description") or blocks[0]["description"]
        choices = " One of: " + ", ".join(f"`{value}`" for value in field["enum"]) + "." if "enum" in field else ""
        here = (title, f"{prefix}{name}")
        where, first = listed.setdefault(json.dumps(blocks), here) if blocks else here
        if (where, first) != here:
            blocks, choices = [], f" Its keys are those of `{first}`{f' in {where}' if where != title else ''}."
        yield [
            f"`{prefix}{name}`",
            "required" if name in node.get("required", []) else shown,
            " ".join(meaning.split()) + choices,
        ]
        for block in blocks:
            yield from _rows(block, definitions, f"{prefix}{name}.{'NAME.' if named else ''}", title, listed)


def _section(title: str, section: type[Section], listed: Listed, prefix: str = "") -> str:
    schema = section.model_json_schema()
    rows = _rows(schema, schema.get("$defs", {}), prefix, title, listed)
    return f"## {title}\n\n{schema['description']}\n\n{table(['Key', 'Default', 'Meaning'], rows)}\n"


def page() -> str:
    listed: Listed = {}
    kinds = [_section(f"`kind: {name}`", scenario_class(name), listed) for name in KINDS]
    blocks: dict[str, type[Section]] = {"solve": Solve, "sensitivities": Sensitivities, "cluster": Cluster}
    common = [_section(f"`{name}`, in a file of any kind", block, listed, f"{name}.") for name, block in blocks.items()]
    return "\n".join([INTRODUCTION, *kinds, *common])


if __name__ == "__main__":
    write_page("keys.md", page())
