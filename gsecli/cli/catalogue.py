"""The bundled scenarios, grouped by the question that they answer."""

import sys
import textwrap
from pathlib import PurePosixPath

from gsecli.cli.terminal import console
from gsecli.kinds.registry import KINDS
from gsecli.scenario.lookup import BUNDLED, bundled_description, bundled_names
from gsecli.scenario.sources import extended

_FOLDERS = {
    "study": "How does one scenario feed another?",
    "lucas-mcdonald-2006": "How close does gsecli come to Lucas and McDonald (2006)?",
    "lucas-mcdonald-2010": "How close does gsecli come to Lucas and McDonald (2010)?",
    "golding-lucas-2020": "How close does gsecli come to Golding and Lucas (2020)?",
}
_WIDEST_NAME = 33
"""A longer one has its description on the next line."""


def by_question() -> dict[str, list[str]]:
    """The names of the bundled scenarios under each question. Those that are named after a kind come first."""
    groups: dict[str, list[str]] = {
        text: [] for text in (*(kind.question for kind in KINDS.values()), *_FOLDERS.values())
    }
    for name in dict.fromkeys([*(f"{kind}.yaml" for kind in KINDS), *bundled_names()]):
        folder = PurePosixPath(name).parent.name
        groups[_FOLDERS.get(folder) or KINDS[extended(BUNDLED / name).tree["kind"]].question].append(name)
    return groups


def show_catalogue() -> None:
    """Print each question, and under it each scenario with its opening comment."""
    out = console(sys.stdout)
    for question, names in by_question().items():
        out.print(question, style="bold")
        indent = min(max(map(len, names)), _WIDEST_NAME, out.width // 2) + 4
        for name in names:
            lines = textwrap.wrap(bundled_description(name), out.width - indent, break_on_hyphens=False) or [""]
            first = f"  {name}  ".ljust(indent)
            out.print(first + lines.pop(0) if len(first) == indent else first.rstrip())
            for line in lines:
                out.print(" " * indent + line)
        out.print()
    out.print("Run one with `gsecli run NAME`, or copy it here to edit with `gsecli init NAME`.")
