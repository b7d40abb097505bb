"""Runs the papers' scenarios and writes docs/reproduction.md. A gap that papers.toml does not account for stops it."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from docs.generate.figures import Pair, pair, published_lines
from docs.generate.markdown import DOCS, table, write_page
from docs.generate.real_data import DATA, ROWS_OF_PAGE
from gsecli.scenario.lookup import BUNDLED, bundled_description
from gsecli.scenario.sources import extended

INTRODUCTION = """\
# Published against computed figures

`make reproduce` writes this page. Each cell gives the published figure, then **the computed one**, its standard error
if it is simulated, and the gap as a share of the published figure. No input is tuned to close a gap.

A figure is *off*, and marked †, if its gap is more than the paper's rounding plus two standard errors of the
difference. The papers print no errors, so theirs are taken as ours, scaled to their number of paths. About one figure
in twenty can be off by chance. A row with such a figure names its cause, from the list that opens the paper's
section, or says that none is known. The page cannot be written while one does neither.

The last two papers are computed from public data that is not bundled. Without it in `../shared/data`, their sections
are kept as they are.
"""


@dataclass(frozen=True)
class Cause:
    """Why some figures are off, or that nobody knows."""

    name: str
    known: bool
    text: str
    figures: str
    """A pattern, searched for in a figure's file, row, column and `high` or `low`, with spaces between them."""


@dataclass(frozen=True)
class Paper:
    """A section of the page."""

    title: str
    files: str
    """A pattern for the start of its files in published.csv."""
    closeness: str
    text: str
    causes: Sequence[Cause]
    paths: float = float("inf")
    captions: dict[str, str] | None = None

    def lines(self) -> list[dict[str, str]]:
        return [line for line in published_lines() if re.match(self.files, line["file"])]

    def cause_of(self, figure: Pair) -> Cause | None:
        """The first cause that covers a figure that is off. None for one that is not."""
        our_paths = extended(BUNDLED / figure.file).tree["simulation"]["paths"] if figure.error else 0
        if not figure.is_off(float(our_paths) / self.paths):
            return None
        name = f"{figure.file} {figure.row} {figure.column} {'high' if figure.computed > figure.published else 'low'}"
        for cause in self.causes:
            if re.search(cause.figures, name):
                return cause
        raise ValueError(
            f"{name}: {figure.computed:g} against {figure.printed}. "
            "Give its cause in papers.toml, or say there that none is known."
        )


def papers() -> list[Paper]:
    listed: list[dict[str, Any]] = tomllib.loads((Path(__file__).parent / "papers.toml").read_text("utf-8"))["paper"]
    return [Paper(causes=[Cause(**cause) for cause in paper.pop("causes")], **paper) for paper in listed]


def _cell(figure: Pair, is_off: bool) -> str:
    decimals = figure.decimals + (abs(figure.computed) < 1000) if figure.printed else 2
    computed = f"**{figure.computed:,.{decimals}f}**"
    if figure.error > 1e-9:
        computed += f" ± {float(f'{figure.error:.1g}'):.10f}".rstrip("0").rstrip(".")
    if not figure.printed:
        return computed
    gap = f"{round(100 * (figure.computed / figure.published - 1)):+d}%" if figure.published else ""
    gap = gap.replace("+0", "0")
    return f"{figure.printed} → {computed}" + (f" ({gap})" if gap else "") + " †" * is_off


def _table(causes: dict[Pair, Cause | None]) -> str:
    """A figure with nothing published beside it is headed by its note."""
    cells = {}
    for figure, cause in causes.items():
        cells[figure.row, f"`{figure.column}`" if figure.printed else figure.note] = _cell(figure, cause is not None)
        if figure.fees is not None:
            ratio = (figure.computed + figure.fees) / (figure.published + figure.fees)
            cells[figure.row, "Losses before fees, over the paper's"] = f"{ratio:.2f}"
    rows, headings = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    for row in rows:
        named = dict.fromkeys(cause for figure, cause in causes.items() if cause and figure.row == row)
        cells[row, "Cause"] = "; ".join(c.name if c.known else f"none known ({c.name})" for c in named)
    headings += ["Cause"] * any(causes.values())
    return table(["", *headings], ([row, *(cells.get((row, heading), "") for heading in headings)] for row in rows))


def _section(paper: Paper) -> str:
    found = {figure: paper.cause_of(figure) for figure in map(pair, paper.lines())}
    if unused := [cause.name for cause in paper.causes if cause not in found.values()]:
        raise ValueError(f"No figure of {paper.title} is off for these causes. Remove them: {', '.join(unused)}.")
    off = [cause for cause in found.values() if cause]
    count = (
        f"Of {sum(bool(figure.printed) for figure in found)} figures, {len(off)} are off, "
        f"{sum(not cause.known for cause in off)} of them for no known cause."
    )
    causes = (
        f"- **{c.name[0].upper()}{c.name[1:]}{'' if c.known else ': no cause is known'}.** {c.text}"
        for c in paper.causes
    )
    parts = [f"## {paper.title}", paper.text.strip(), count, "\n".join(cause.strip() for cause in causes)]
    for file, figures in groupby(found, lambda figure: figure.file):
        caption = (paper.captions or {}).get(file) or f"{bundled_description(file)} (`{file}`)"
        parts += [caption, _table({figure: found[figure] for figure in figures})]
    return "\n\n".join(parts)


def _kept(paper: Paper) -> str:
    print(f"Kept the section on {paper.title}, since its data is not in {DATA}")
    sections = re.split(r"^(?=## )", (DOCS / "reproduction.md").read_text("utf-8"), flags=re.MULTILINE)
    return next(section.rstrip() for section in sections if section.startswith(f"## {paper.title}"))


def page() -> str:
    overview, sections = [], []
    for paper in papers():
        anchor = re.sub(r"[^\w -]", "", paper.title.lower()).replace(" ", "-")
        overview.append([f"[{paper.title}](#{anchor})", paper.closeness])
        lacks_data = paper.lines()[0]["file"] in ROWS_OF_PAGE and not DATA.is_dir()
        sections.append(_kept(paper) if lacks_data else _section(paper))
    return "\n\n".join([INTRODUCTION.rstrip(), table(["Paper", "How close"], overview), *sections]) + "\n"


if __name__ == "__main__":
    write_page("reproduction.md", page())
