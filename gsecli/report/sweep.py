"""The headline figures across a run's points: their range, lines along each swept key, and heat maps."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from gsecli.kind import SUMMARY, Cell, Figure
from gsecli.numerics.arrays import Floats
from gsecli.report.charts import (
    BANDS,
    WHISKERS,
    Bars,
    Chart,
    HeatMap,
    Lines,
    Series,
    axis_label,
    estimated,
    scale_of,
)
from gsecli.report.findings import Finding, amount, between
from gsecli.report.labels import Label, capitalised, words
from gsecli.report.rows import Rows
from gsecli.report.run import Run
from gsecli.scenario.sweep import swept_axes
from gsecli.storage.csv_cells import csv_text
from gsecli.wording import plain

_TIME_KEYS = ("date", "as_of")
_MOST_FIGURES = 3
_MOST_KEYS = 4
_MOST_HEAT_MAPS = 6
_MOST_LINES_OF_A_KEY = 5
_NO_BAR = "A case with no bar has no result."
_TRIGGERS = {"closure.trigger", "closure.assets_to_liabilities"}
"""Shareholders choose these, so what they do to equity is charted too."""


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


class Grid(NamedTuple):
    """A figure at each pair of values of two swept keys."""

    column: str
    subject: str
    cells: Floats
    """As (y, x), and as the summary has them."""
    x_key: str
    x: Sequence[Cell]
    y_key: str
    y: Sequence[Cell]


class Sweep:
    """The headline figures of a run, across its cases and swept keys.

    Where a point has a row for each date, its last date stands for it.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        wanted = list(run.compared_figures(run.read(SUMMARY, lambda rows: rows.head(0))))
        extra = ["implied_equity"] if _TRIGGERS & set(run.swept_keys) and not run.vocabulary.has_mixed_units else []
        keys = run.keys(SUMMARY)
        times = [key for key in keys if key in _TIME_KEYS and key not in run.swept_keys]

        def narrowed(rows: pl.LazyFrame) -> pl.LazyFrame:
            present = rows.collect_schema().names()
            columns = [*keys, *(f"{column}{end}" for column in (*wanted, *extra) for end in ("", "_se"))]
            columns += [run.page.lead.column] if run.page.lead else []
            return rows.select(column for column in dict.fromkeys(columns) if column in present).unique(
                [key for key in keys if key in present and key not in times], keep="last", maintain_order=True
            )

        self._rows = run.answers(SUMMARY, narrowed)
        columns = [column for column in wanted if self._rows.has(column)][:_MOST_FIGURES] + extra
        self.figures = {column: run.figure(column) for column in columns if self._rows.has(column)}
        self._times = [key for key in times if self._rows.has(key)]
        self._axes = {key: self._ordered(key) for key in swept_axes(run.swept_keys) if run.values[key][1:]}
        self._others = [key for key in keys if key not in (*run.swept_keys, *times) and self._rows.has(key)]

    def _ordered(self, key: str) -> list[Cell]:
        values = self._run.values[key]
        return sorted(values, key=lambda cell: float(cell or 0)) if all(map(_is_number, values)) else values

    def _when(self, rows: Rows) -> list[str]:
        last = [list(filter(None, rows.distinct(key))) for key in self._times]
        return [f"on {found[0]}" if len(found) == 1 else "on each one's last date" for found in last if found]

    def _held(self, *free: str) -> tuple[Rows, str]:
        """The rows with every other swept key at its middle value, and words that say so."""
        middles = {key: values[len(values) // 2] for key, values in self._axes.items() if key not in free}
        rows = self._rows.where(middles)
        when = self._when(rows)
        return rows, ", ".join(filter(None, [self._run.named_by(middles), *when]))

    def _groups(self, rows: Rows, *keys: str) -> Iterator[tuple[str, Rows]]:
        """A point that failed has one row, which belongs to no tranche or firm."""
        for cells, group in rows.groups(*keys):
            if any(map(group.has, self.figures)):
                yield self._run.named(cells), group

    def _rows_at(self, rows: Rows, key: str) -> list[int]:
        """The row for each value of a key, or -1."""
        index = {text or "": number for number, text in enumerate(rows.frame[key])}
        return [index.get(csv_text(cell), -1) for cell in self._axes[key]]

    def _along(self, rows: Rows, key: str, column: str, label: str) -> Series:
        """A figure at each value of a key. One that is missing, as in a shard, leaves a gap."""
        found = estimated(rows, column, label, scale=scale_of(self.figures[column]))
        at = self._rows_at(rows, key)
        y, *band = (np.append(values, np.nan)[at] for values in (found.y, *(found.band or ())))
        scale = self._run.label(key).scale
        x = scale * np.array(self._axes[key], dtype=float) if all(map(_is_number, self._axes[key])) else None
        return Series(label, y, x, (band[0], band[1]) if band else None)

    def _lines(self, key: str, column: str) -> Chart:
        figure, second = self.figures[column], next((other for other in self._axes if other != key), None)
        if second and len(list(islice(self._groups(self._rows, *self._others), 2))) == 1:
            rows, subject = self._held(key, second)
            values = self._axes[second]
            spaced = np.unique(np.linspace(0, len(values) - 1, _MOST_LINES_OF_A_KEY).round().astype(int))
            other = self._run.label(second)
            texts = _ticks(values, other, with_unit=True)
            groups = [(capitalised(f"{other.words} {texts[at]}"), rows.where({second: values[at]})) for at in spaced]
        else:
            rows, subject = self._held(key)
            groups = list(self._groups(rows, *self._others))
        series = [self._along(group, key, column, label) for label, group in groups]
        swept = self._run.label(key)
        title, unit = f"{figure.label}, by {swept.words}", axis_label(figure, self._run.money)
        banded = any(each.band for each in series)
        if not series or (x := series[0].x) is None:
            return Bars(
                name="sweep",
                title=title,
                subject=subject,
                series=series,
                values=unit,
                categories=[swept.value(cell) for cell in self._axes[key]],
                caption=WHISKERS if banded else "",
            )
        geometric = 0 < 100 * x[0] <= x[-1] and np.median(x) < x[-1] / 8
        return Lines(
            name="sweep",
            title=title,
            subject=subject,
            series=series,
            values=unit,
            along=swept.heading,
            scale="log" if geometric else "linear",
            caption=BANDS if banded else "",
        )

    def grids(self) -> Iterator[Grid]:
        """Each headline figure on the first two swept keys, for each case, tranche or firm."""
        if len(self._axes) < 2:
            return
        (across, x), (up, y) = islice(self._axes.items(), 2)
        rows, held = self._held(across, up)
        heights = {csv_text(cell): number for number, cell in enumerate(y)}
        for column in self.figures:
            for name, group in self._groups(rows, *self._others):
                cells = np.full((len(y), len(x)), np.nan)
                for _, line in group.groups(up):
                    figures = np.append(line.numbers(column), np.nan)
                    cells[heights[line.frame[up][0] or ""]] = figures[self._rows_at(line, across)]
                yield Grid(column, ", ".join(filter(None, (name, held))), cells, across, x, up, y)

    def _heat_maps(self) -> Iterator[Chart]:
        for grid in self.grids():
            if len(np.unique(grid.cells[np.isfinite(grid.cells)])) < 2:
                continue
            figure, across, up = self.figures[grid.column], self._run.label(grid.x_key), self._run.label(grid.y_key)
            yield HeatMap(
                name="heat-map",
                title=figure.label,
                subject=grid.subject,
                cells=scale_of(figure) * grid.cells,
                values=axis_label(figure, self._run.money),
                x_label=across.heading,
                x=_ticks(grid.x, across),
                y_label=up.heading,
                y=_ticks(grid.y, up),
                caption="A blank cell has no result." if np.isnan(grid.cells).any() else "",
            )

    def _by_case(self, column: str, figure: Figure) -> Chart:
        rows, subject = self._held()
        series = estimated(rows, column, "", scale=scale_of(figure))
        return Bars(
            name="cases",
            title=f"{figure.label}, in each case",
            subject=subject,
            categories=rows.names(rows.varying(*self._others), self._run.named),
            series=[series],
            values=axis_label(figure, self._run.money),
            caption=" ".join([WHISKERS] * bool(series.band) + [_NO_BAR] * (not series.is_known.all())),
        )

    def charts(self) -> Iterator[Chart]:
        """Charts of each headline figure against the cases and the swept keys."""
        keys = list(self._axes)[:_MOST_KEYS]
        for column, figure in self.figures.items():
            yield from (self._lines(key, column) for key in keys)
            if not keys and self._run.values["case"][2:]:
                yield self._by_case(column, figure)
        yield from islice(self._heat_maps(), _MOST_HEAT_MAPS)

    def _leading(self) -> tuple[Rows, list[str]]:
        """A row for each point, if the kind says which stands for it, and words for the rows that are taken."""
        run, rows, lead = self._run, self._rows, self._run.page.lead
        if lead and rows.has(lead.column) and len(rows) > len(run.points):
            own = rows.where({lead.column: lead.cell})
            if len(own) == len(run.done):
                return own, [lead.words]
        several = rows.varying(*(key for key in self._others if key != "case")) if len(rows) > len(run.points) else []
        return rows, [f"over every {' and '.join(map(words, several))}"] if several else []

    def findings(self) -> Iterator[Finding]:
        """The range of each headline figure."""
        rows, which = self._leading()
        telling = rows.varying(*self._others, *self._axes)
        for column, figure in self.figures.items():
            if not rows.has(column):
                continue
            values = rows.numbers(column)
            ends = [int(np.nanargmin(values)), int(np.nanargmax(values))]
            low, high = values[ends].tolist()
            label, missing = ", ".join([figure.label, *which, *self._when(rows)]), int(np.isnan(values).sum())
            gaps = f" It is empty in {missing:,} of {len(rows):,} rows." if missing else ""
            lowest, highest = (amount({column: end}, column, figure, self._run.money) for end in (low, high))
            if lowest == highest:
                yield Finding(
                    label, lowest, f"The same wherever it is given.{gaps}" if gaps else "The same at every point."
                )
            else:
                least, most = (rows[at : at + 1].names(telling, self._run.named)[0] for at in ends)
                yield Finding(
                    label, between(low, high, figure, self._run.money), f"Lowest: {least}. Highest: {most}.{gaps}"
                )


def _ticks(cells: Sequence[Cell], label: Label, *, with_unit: bool = False) -> list[str]:
    """In the key's unit, with as few digits as tell the values apart."""

    def text(cell: Cell, digits: int) -> str:
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return label.value(cell)
        value = cell * label.scale
        number = f"{value:,.{max(digits, len(f'{value:.0f}'))}g}" if isinstance(value, float) else plain(value)
        return label.with_unit(number) if with_unit else number

    for digits in (label.digits, 6, 10):
        if len(set(texts := [text(cell, digits) for cell in cells])) == len(cells):
            break
    return texts
