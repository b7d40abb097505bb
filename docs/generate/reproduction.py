"""Runs the papers' scenarios and writes docs/reproduction.md."""

import csv
import warnings
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import gsecli
from docs.generate.markdown import table, write_page
from gsecli.cli.starter import descriptions
from gsecli.scenario.lookup import BUNDLED

INTRODUCTION = """\
# Published against computed figures

`make reproduce` writes this page from the scenario files named below. Each cell gives the published figure, then
**the computed one**, its standard error if it is simulated, and the gap as a share of the published figure. No input
is tuned to close a gap. The papers' own figures carry sampling error too.

The known causes of the gaps are on each model's page: [guarantee](guarantee.md#against-the-papers),
[calibration](calibration.md#against-the-papers), [credit risk transfer](crt.md#against-published-figures).
"""

PAPERS = {
    "lucas-mcdonald-2006": "Lucas and McDonald (2006)",
    "lucas-mcdonald-2010": "Lucas and McDonald (2010)",
    "golding-lucas-2020": "Golding and Lucas (2020)",
}


@dataclass(frozen=True)
class Pair:
    """A line of published.csv, with the figure that its scenario gives."""

    file: str
    row: str
    column: str
    printed: str
    note: str
    computed: float
    error: float

    @property
    def published(self) -> float:
        return float(self.printed)


@cache
def _summary(file: str) -> list[dict[str, Any]]:
    with warnings.catch_warnings(action="ignore", category=gsecli.GsecliWarning):
        return gsecli.run(BUNDLED / file).summary.to_dicts()


def published_lines() -> list[dict[str, str]]:
    with (Path(__file__).parent / "published.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def pair(line: dict[str, str]) -> Pair:
    wanted = dict(item.split("=") for item in line["point"].split(";"))
    (row,) = (row for row in _summary(line["file"]) if all(str(row[key]) == value for key, value in wanted.items()))
    column = line["column"]
    return Pair(
        line["file"], line["row"], column, line["published"], line["note"], row[column], row.get(f"{column}_se") or 0
    )


def _cell(figure: Pair) -> str:
    decimals = len(figure.printed.partition(".")[2]) + (abs(figure.computed) < 1000) if figure.printed else 2
    computed = f"**{figure.computed:,.{decimals}f}**"
    if figure.error > 1e-9:
        computed += f" ± {float(f'{figure.error:.1g}'):.10f}".rstrip("0").rstrip(".")
    if not figure.printed:
        return computed
    gap = f"{round(100 * (figure.computed / figure.published - 1)):+d}%" if figure.published else ""
    remarks = ", ".join(filter(None, [gap.replace("+0", "0"), figure.note]))
    return f"{figure.printed} → {computed}" + (f" ({remarks})" if remarks else "")


def _table(figures: list[Pair]) -> str:
    """A figure with nothing published beside it is headed by its note."""
    cells = {(f.row, f"`{f.column}`" if f.printed else f.note): _cell(f) for f in figures}
    rows, headings = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    return table(["", *headings], ([row, *(cells.get((row, heading), "") for heading in headings)] for row in rows))


def page() -> str:
    parts = [INTRODUCTION.rstrip()]
    for folder, lines in groupby(published_lines(), lambda line: line["file"].partition("/")[0]):
        parts.append(f"## {PAPERS[folder]}")
        for file, figures in groupby(map(pair, lines), lambda figure: figure.file):
            parts += [f"{descriptions()[file]} (`{file}`)", _table(list(figures))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    write_page("reproduction.md", page())
