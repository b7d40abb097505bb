"""Runs the manual's commands, and writes what they print and draw into its pages. Name pages to renew only those.

Each page runs in an empty folder of its own, from top to bottom:

- a block with `title="NAME"` is saved under that name;
- an `sh` block is run, and a `text` block that follows it directly is what it prints. If that block ends or starts with
  a line of `...`, it keeps its length and shows only the first or the last lines;
- a `bash` block needs data that is not bundled, and is left alone;
- a picture `charts/RUN/NAME.svg` is the chart that the page's commands left in `outputs/RUN/charts/`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from docs.generate.markdown import DOCS

_BLOCK = re.compile(
    r'^```(?P<language>\w+)(?: title="(?P<name>\S+)")?\n(?P<text>.*?)^```\n(?:\n```text\n(?P<output>.*?)^```\n)?',
    re.MULTILINE | re.DOTALL,
)
_CHART = re.compile(r"\]\((?:docs/)?charts/([\w.-]+)/([\w.-]+\.svg)\)")
_MORE = "...\n"


def shell(script: str, folder: Path) -> str:
    """What a script prints on a terminal of 80 columns, with this Python's gsecli first on the path."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = os.environ | {"PATH": path, "COLUMNS": "80"}
    result = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script], capture_output=True, text=True, env=settings, cwd=folder
    )
    if result.returncode:
        raise RuntimeError(f"{script}\n{result.stderr}")
    return result.stdout


def _as_shown(printed: str, before: str) -> str:
    lines = [f"{line.rstrip()}\n" for line in printed.splitlines()]
    length = max(before.count("\n") - 1, 1)
    if before.startswith(_MORE):
        return "".join([_MORE, *lines[-length:]])
    return "".join([*lines[:length], _MORE] if before.endswith(_MORE) else lines)


def saved_files(page: str) -> dict[str, str]:
    """The text of each block that a page has its reader save, by the file's name."""
    return {block["name"]: block["text"] for block in _BLOCK.finditer(page) if block["name"]}


def with_real_output(page: str, folder: Path, language: str = "sh") -> str:
    """A page's text with what its commands print now. The blocks of `language` run in `folder`."""

    def run(block: re.Match[str]) -> str:
        if block["name"]:
            (folder / block["name"]).parent.mkdir(parents=True, exist_ok=True)
            (folder / block["name"]).write_text(block["text"], encoding="utf-8")
        if block["language"] != language:
            return block[0]
        printed = shell(block["text"], folder)
        if block["output"] is None:
            return block[0]
        return f"{page[block.start() : block.start('output')]}{_as_shown(printed, block['output'])}```\n"

    return _BLOCK.sub(run, page)


def charts(page: str, folder: Path) -> dict[Path, Path]:
    """Each chart that a page shows, and where its commands drew it."""
    return {
        DOCS / "charts" / run / name: folder / "outputs" / run / "charts" / name for run, name in _CHART.findall(page)
    }


def pages_with_examples() -> list[Path]:
    """The pages that have commands to run."""
    return [page for page in sorted(DOCS.glob("*.md")) if "```sh\n" in page.read_text(encoding="utf-8")]


def renew(page: Path, folder: Path, language: str = "sh") -> None:
    """Write a page's output and charts afresh."""
    text = with_real_output(page.read_text(encoding="utf-8"), folder, language)
    page.write_text(text, encoding="utf-8")
    for shown, drawn in charts(text, folder).items():
        shown.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(drawn, shown)
    print(f"Wrote {page}")


if __name__ == "__main__":
    for asked in list(map(Path, sys.argv[1:])) or pages_with_examples():
        with tempfile.TemporaryDirectory() as scratch:
            renew(asked, Path(scratch))
