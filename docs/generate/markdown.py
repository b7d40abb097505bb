"""What the generated pages share."""

from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1]


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def write_page(name: str, text: str) -> None:
    (DOCS / name).write_text(text, encoding="utf-8")
    print(f"Wrote docs/{name}")
