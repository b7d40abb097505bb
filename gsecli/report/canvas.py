"""What surrounds every plot: its size, style, heading and legend, with text wrapped to fit."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gsecli.wording import printable

# Sizes are in points. A chart is narrow so that its text can still be read on a phone.
WIDTH = 346
TEXT = 10.0
_TITLE = 11.5
_MARGIN = 6
_LINE = 1.3
_LEGEND_HANDLE = 42

INK, GREY = "#1d2733", "#5b6673"
STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "gsecli",
    "font.size": TEXT,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.edgecolor": "#9aa4af",
    "axes.labelcolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.6,
    "lines.markersize": 3.5,
}


def width_of(text: str, size: float = TEXT, weight: str = "normal") -> float:
    """How wide a text is when it is drawn."""
    font = FontProperties(size=size, weight=weight)
    widths = (text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in text.split("\n"))
    return max(widths)


def fitted(text: str, width: float, most_lines: int = 2, size: float = TEXT, weight: str = "normal") -> str:
    """Users' text, free of control codes and wrapped. What is still too long loses its middle."""
    text = printable(text)
    letters = max(min(len(text), int(width / size * 2.5)), 1)
    while True:
        lines = textwrap.wrap(text, letters)
        if len(lines) > most_lines:
            lines = [*lines[: most_lines - 1], f"…{text[-max(letters - 1, 1) :]}"]
        if letters == 1 or width_of("\n".join(lines), size, weight) <= width:
            return "\n".join(lines)
        letters -= 1


def lines_in(text: str) -> int:
    """How many lines a text takes."""
    return text.count("\n") + 1 if text else 0


def new_axes() -> Axes:
    """The axes of a new figure."""
    return Figure(layout="constrained").add_subplot()


def _thin_crowded_ticks(axes: Axes) -> None:
    low, high = axes.get_xlim()
    labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
    boxes = [label.get_window_extent().padded(3) for label in labels]
    step = 1
    while any(one.overlaps(other) for one, other in pairwise(boxes[::step])):
        step += 1
    if step > 1 and not labels[0].get_rotation():
        kept = labels[::step]
        axes.set_xticks([label.get_position()[0] for label in kept], [label.get_text() for label in kept])


def finished(axes: Axes, height: float, title: str, subject: str, legend: Sequence[tuple[Artist, str]]) -> Figure:
    """The whole chart, with `height` for the plot and its axes."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    room = WIDTH - 2 * _MARGIN
    title, subject = fitted(title, room, 3, _TITLE, "bold"), fitted(subject, room, 3)
    labels = [fitted(label, room - _LEGEND_HANDLE) for _, label in legend]
    columns = max(min(int(room / (max(map(width_of, labels), default=0) + _LEGEND_HANDLE)), len(labels)), 1)
    legend_rows = -(-len(labels) // columns) if columns > 1 else sum(map(lines_in, labels))

    under_title = _MARGIN + lines_in(title) * _TITLE * _LINE
    head = under_title + lines_in(subject) * TEXT * _LINE + _MARGIN
    foot = legend_rows * TEXT * 1.5 + (_MARGIN if labels else 0)
    total = head + height + foot
    figure.set_size_inches(WIDTH / 72, total / 72)
    figure.set_layout_engine("constrained", rect=(0.01, foot / total, 0.97, height / total))
    figure.text(_MARGIN / WIDTH, 1 - _MARGIN / total, title, size=_TITLE, weight="bold", va="top")
    figure.text(_MARGIN / WIDTH, 1 - (under_title + 1) / total, subject, color=GREY, va="top")
    if labels:
        # Matplotlib fills columns, and people read rows.
        order = sorted(range(len(labels)), key=lambda at: at % columns)
        # It would drop a label that starts with an underscore, so the text goes in afterwards.
        box = figure.legend(
            [legend[at][0] for at in order],
            ["-"] * len(labels),
            loc="lower left",
            ncols=columns,
            frameon=False,
            columnspacing=1.2,
            labelspacing=0.4,
            borderaxespad=0.3,
        )
        for text, at in zip(box.get_texts(), order, strict=True):
            text.set_text(labels[at])
    figure.draw_without_rendering()
    figure.set_layout_engine(None)  # Each file would otherwise be laid out again.
    _thin_crowded_ticks(axes)
    return figure
