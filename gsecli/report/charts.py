"""What a chart shows. `drawing.py` decides how it looks."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from gsecli.kind import Figure
from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import Z_95
from gsecli.readers.months import quarter_number
from gsecli.report.rows import Rows
from gsecli.wording import unit_of

BANDS = "Bands are 95% intervals of the simulation."
FAN = "Around the median, the darker band holds half of the paths, and the lighter one 90%."
WHISKERS = "Whiskers are 95% intervals."


@dataclass(frozen=True)
class Series:
    """One line, or one set of bars."""

    label: str
    y: Floats
    x: Any = None
    """Where each value of a line stands: numbers, or dates."""
    band: tuple[Floats, Floats] | None = None
    start: Floats | float = 0.0
    """Where each bar begins. It ends at `y`."""
    dashed: bool = False
    reference: bool = False
    """What the others are judged against."""
    colour: int | None = None
    """Series with the same number have the same colour. By default each has its own."""

    @property
    def is_known(self) -> Any:
        return np.isfinite(self.y) & (self.x is None or np.isfinite(self.x))


@dataclass(frozen=True, kw_only=True)
class Chart:
    """What to draw, apart from how it is drawn."""

    name: str
    """The stem of its files' names. It is never users' text."""
    title: str
    subject: str = ""
    """Which point or rows it shows."""
    caption: str = ""

    @property
    def is_empty(self) -> bool:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Plot(Chart):
    """A chart of one or more series."""

    series: Sequence[Series]
    values: str
    """The label of the axis that measures the series."""
    levels: Mapping[str, float] = field(default_factory=dict)
    """Values to mark with a rule."""

    @property
    def is_empty(self) -> bool:
        return not any(series.is_known.any() for series in self.series)


@dataclass(frozen=True, kw_only=True)
class Lines(Plot):
    """A chart of lines."""

    along: str
    scale: Literal["linear", "log", "quarters"] = "linear"
    steps: bool = False
    """A histogram: each value holds from its x to the next."""


@dataclass(frozen=True, kw_only=True)
class Bars(Plot):
    """A chart of bars."""

    categories: Sequence[str]
    along: str = ""
    stacked: bool = False
    """The series share one bar, each from its own `start`, but for a reference, which has a bar beside it."""


@dataclass(frozen=True, kw_only=True)
class HeatMap(Chart):
    """A figure's value at each pair of values of two keys."""

    cells: Floats
    """As (y, x)."""
    values: str
    x_label: str
    x: Sequence[str]
    y_label: str
    y: Sequence[str]
    limits: tuple[float, float] | None = None
    """The ends of the colour scale, where several maps share one."""

    @property
    def is_empty(self) -> bool:
        return not np.isfinite(self.cells).any()


def scale_of(figure: Figure) -> float:
    """What to multiply a figure by to show it in its unit."""
    return 100 if figure.unit == "percent" else 1


def axis_label(figure: Figure, money: str) -> str:
    """The label of the axis that measures a figure, in a chart whose title already names it."""
    return unit_of(figure, money) or figure.label


def estimated(rows: Rows, column: str, label: str, x: Any = None, scale: float = 1, **style: Any) -> Series:
    """A column, with its 95% interval if it has standard errors."""
    values, reach = scale * rows.numbers(column), scale * Z_95 * rows.numbers(f"{column}_se")
    return Series(label, values, x, (values - reach, values + reach) if (reach > 0).any() else None, **style)


def fan(rows: Rows, prefix: str, x: Any, scale: float = 1) -> list[Series]:
    """The median of a series and two bands around it, from its columns of percentiles, such as `losses_p95`."""
    low, lower, median, upper, high = (scale * rows.numbers(f"{prefix}p{percent}") for percent in (5, 25, 50, 75, 95))
    return [Series("Median", median, x, (lower, upper), colour=0), Series("", median, x, (low, high), colour=0)]


def dates(rows: Rows, column: str = "date") -> Any:
    """A column of days, for an axis."""
    return np.array(rows.texts(column), dtype="datetime64[D]")


def quarters(rows: Rows, column: str = "as_of") -> Floats:
    """2007Q4 as a count of quarters, for the scale `quarters`."""
    texts = rows.texts(column)
    return np.array([quarter_number(text) if re.fullmatch(r"\d{4}Q[1-4]", text) else np.nan for text in texts], float)
