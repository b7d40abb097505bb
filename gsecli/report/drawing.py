"""Charts as SVG and PNG."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, FuncFormatter, MaxNLocator, MultipleLocator, NullFormatter

from gsecli.readers.months import quarter_name
from gsecli.report.canvas import INK, STYLE, TEXT, WIDTH, finished, fitted, lines_in, new_axes, width_of
from gsecli.report.charts import Bars, Chart, HeatMap, Lines, Plot, Series
from gsecli.report.columns import ANY_MONEY
from gsecli.storage.stamps import stamp

MOST_SERIES = 12
MOST_BARS = 60

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#6b6b6b")
_RULES = ("--", ":", "-.")
_HEIGHT = 210
_MOST_MARKERS = 15
_MOST_BAND_POINTS = 1000
_MOST_CELLS_NAMED = 10
_PNG_DPI = 200
_UNITS = {"%": "Percent", "bp": "Basis points", ANY_MONEY: "Money, in the unit of the inputs"}

_Legend = list[tuple[Artist, str]]


def _spelt_out(unit: str) -> str:
    """A bare sign is easily missed on an axis."""
    return _UNITS.get(unit, unit)


def _short(values: Sequence[float], digits: int | None = None) -> list[str]:
    """Numbers in one style, with the decimals that it takes to tell them apart, or to give the largest `digits`."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    if largest and not 1e-4 <= largest < 1e15:
        return [f"{value:.{digits or 6}g}" for value in values]
    unit, suffix = next(((u, s) for u, s in ((1e12, "T"), (1e9, "B"), (1e6, "M")) if largest >= u), (1, ""))
    scaled = np.array(values) / unit
    if digits:
        decimals = max(digits - 1 - math.floor(math.log10(largest / unit or 1)), 0)
    else:
        slack = 1e-3 * np.ptp(scaled) if len(scaled) else 0
        decimals = next((d for d in range(12) if np.all(abs(scaled.round(d) - scaled) <= slack)), 12)
    return [f"{value:z,.{decimals}f}{suffix if value else ''}" for value in scaled]


class _Numbers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return _short([x], 3)[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        return _short(values)


def _number_axis(axis: Axis, most: int, *, whole: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))
    axis.set_major_formatter(_Numbers())


def _colour(series: Series, number: int) -> str:
    if series.reference:
        return INK
    return _COLOURS[(number if series.colour is None else series.colour) % len(_COLOURS)]


def _rules(chart: Plot, rule: Any) -> _Legend:
    return [
        (rule(level, color=INK, linewidth=1, linestyle=_RULES[number % len(_RULES)]), label)
        for number, (label, level) in enumerate(chart.levels.items())
    ]


def _scale_along(axes: Axes, chart: Lines, x: Any) -> None:
    if x.dtype.kind == "M":
        locator: Any = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif chart.scale == "quarters":
        first, last = np.nanmin(x), np.nanmax(x)
        step = next((step for step in (1, 2, 4, 8, 20, 40) if last - first < 5 * step), 80)
        axes.xaxis.set_major_locator(MultipleLocator(step))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: quarter_name(round(count))))
        axes.set_xlim(first - 0.5, last + 0.5)
    elif chart.scale == "log":
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        _number_axis(axes.xaxis, 6, whole=bool(np.all(x == np.round(x))))


def _lines(axes: Axes, chart: Lines) -> tuple[float, _Legend]:
    legend: _Legend = []
    shown = [series for series in chart.series if series.is_known.any()]
    for number, series in enumerate(shown[:MOST_SERIES]):
        colour, known = _colour(series, number), np.pad(series.is_known, 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        marked = known[1:-1] if len(series.y) <= _MOST_MARKERS and not chart.steps else alone
        (line,) = axes.plot(
            series.x,
            series.y,
            color=colour,
            linestyle="--"
            if series.dashed or series.reference
            else ":"
            if series.colour is None and number >= len(_COLOURS)
            else "-",
            drawstyle="steps-post" if chart.steps else "default",
            marker="o" if marked.any() else "",
            markevery=marked.tolist(),
        )
        if series.band:
            at = np.unique(np.linspace(0, len(series.y) - 1, _MOST_BAND_POINTS).round().astype(int))
            low, high = (edge[at] for edge in series.band)
            step: Any = "post" if chart.steps else None
            axes.fill_between(series.x[at], low, high, color=colour, alpha=0.18, linewidth=0, step=step)
        legend.append((line, series.label))
    _scale_along(axes, chart, np.concatenate([series.x for series in shown]))
    _number_axis(axes.yaxis, 6)
    axes.grid(axis="y")
    axes.set_xlabel(fitted(chart.along, WIDTH - 90))
    axes.set_ylabel(fitted(_spelt_out(chart.values), _HEIGHT - 45))
    return _HEIGHT, legend + _rules(chart, axes.axhline)


def _bars(axes: Axes, chart: Bars) -> tuple[float, _Legend]:
    legend: _Legend = []
    shown = chart.series[: len(_COLOURS)]
    names = [fitted(name, 0.42 * WIDTH, 3) for name in chart.categories[: MOST_BARS // len(shown)]]
    lanes = [int(series.reference) if chart.stacked else number for number, series in enumerate(shown)]
    count, thickness = len(names), 0.76 / (max(lanes) + 1)
    for number, series in enumerate(shown):
        at = np.arange(count) + (lanes[number] + 0.5) * thickness - 0.38
        start = np.broadcast_to(series.start, series.y.shape)[:count]
        bars = axes.barh(at, series.y[:count] - start, thickness, left=start, color=_colour(series, number))
        if series.band:
            axes.hlines(at, series.band[0][:count], series.band[1][:count], color=INK, linewidth=1)
        legend.append((bars[0], series.label))
    axes.use_sticky_edges = False
    axes.set_yticks(range(count), names)
    axes.set_ylim(count - 0.45, -0.55)
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.grid(axis="x")
    room = WIDTH - 40 - max(map(width_of, names))
    _number_axis(axes.xaxis, int(room / 38))
    axes.set_xlabel(fitted(_spelt_out(chart.values), room, 3))
    height = 55 + count * max(9 * len(shown) + 6, 1.25 * TEXT * max(map(lines_in, names)) + 7)
    axes.set_ylabel(fitted(chart.along, max(height, 110) - 45))
    return max(height, 110), legend + _rules(chart, axes.axvline)


def _some_ticks(axis: Axis, labels: Sequence[str], most: int, width: float, lines: int = 2) -> None:
    count = len(labels)
    at = (
        np.linspace(0, count - 1, most).round().astype(int)
        if count > 3 * most
        else np.arange(0, count, -(-count // most))
    )
    axis.set_ticks(at, [fitted(labels[index], width, lines) for index in at.tolist()])


def _heat_map(axes: Axes, chart: HeatMap) -> tuple[float, _Legend]:
    image = axes.imshow(chart.cells, cmap="viridis", origin="lower", aspect="auto", interpolation="none")
    if chart.limits:
        image.set_clim(*chart.limits)
    bar = axes.figure.colorbar(image, label=fitted(_spelt_out(chart.values), _HEIGHT - 45))
    _number_axis(bar.ax.yaxis, 6)
    room = 0.52 * WIDTH
    across = min(max(int(room / (max(map(width_of, chart.x[:50])) + 8)), 2), len(chart.x))
    # A reader can tell which numbers were skipped, but not which names. So a few labels are slanted instead.
    slanted = len(chart.x) <= _MOST_CELLS_NAMED and (max(map(width_of, chart.x)) + 8) * len(chart.x) > room
    if slanted:
        labels = [fitted(text, 0.3 * WIDTH, 1) for text in chart.x]
        axes.set_xticks(range(len(labels)), labels, rotation=40, ha="right", rotation_mode="anchor")
    else:
        _some_ticks(axes.xaxis, chart.x, across, room / across - 3)
    _some_ticks(axes.yaxis, chart.y, _MOST_CELLS_NAMED, 0.3 * WIDTH, 2 if len(chart.y) <= 5 else 1)
    axes.set_xlabel(fitted(chart.x_label, room + 40))
    axes.set_ylabel(fitted(chart.y_label, _HEIGHT - 45))
    if chart.cells.size <= 100 and len(chart.y) <= 12:
        low, high = image.get_clim()
        digits = next((digits for digits in (3, 4, 5) if len(set(_short([low, high], digits))) == 2), 6)
        texts = _short(chart.cells.ravel().tolist(), digits)
        if (max(map(width_of, texts)) + 4) * len(chart.x) < room:
            for ((row, column), value), text in zip(np.ndenumerate(chart.cells), texts, strict=True):
                if math.isfinite(value):
                    ink = INK if value > low + 0.55 * (high - low) else "white"
                    axes.text(column, row, text, ha="center", va="center", color=ink)
    return _HEIGHT + (60 if slanted else 10), []


def _left_out(chart: Chart) -> str:
    if isinstance(chart, Bars):
        series = min(len(chart.series), len(_COLOURS))
        counts = [(series, len(chart.series), "series"), (MOST_BARS // series, len(chart.categories), "rows")]
    else:
        counts = [(MOST_SERIES, len(chart.series), "lines")] if isinstance(chart, Lines) else []
    return ", ".join(f"first {most} of {count:,} {noun}" for most, count, noun in counts if count > most)


@contextmanager
def styled() -> Iterator[None]:
    """Apply the report's style to the charts drawn in this block, whatever the user's own settings of Matplotlib."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        # The SVG holds text, for which a browser finds a font.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def drawn(chart: Chart) -> Figure:
    """Draw a chart as a Matplotlib figure. Call it, and use the figure, within `styled`."""
    axes = new_axes()
    draw: Any = {Lines: _lines, Bars: _bars, HeatMap: _heat_map}[type(chart)]
    height, legend = draw(axes, chart)
    subject = "; ".join(filter(None, (chart.subject, _left_out(chart))))
    return finished(axes, height, chart.title, subject, [(handle, label) for handle, label in legend if label])


def pictures(chart: Chart, stem: str) -> dict[str, bytes]:
    """The files `stem`.png and `stem`.svg. The same chart gives the same bytes."""
    png, svg = io.BytesIO(), io.BytesIO()
    with styled():
        figure = drawn(chart)
        figure.savefig(png, format="png", dpi=_PNG_DPI, metadata={"Software": stamp(f"{stem}.png")})
        figure.savefig(svg, format="svg", metadata={"Creator": stamp(f"{stem}.svg"), "Date": None})
    return {f"{stem}.png": png.getvalue(), f"{stem}.svg": svg.getvalue()}
