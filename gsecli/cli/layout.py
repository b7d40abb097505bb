"""A worded table fitted to the terminal's width. What does not fit goes on below, so no figure is ever cut."""

import math
import textwrap
from collections.abc import Sequence
from itertools import accumulate

from rich.cells import cell_len
from rich.table import Table

from gsecli.cli.terminal import new_table
from gsecli.report.worded import Column, Worded

_MOST_SIDE_BY_SIDE = 4
_MOST_PARTS, _MOST_LINES = 3, 60
"""A table that would take more shows only its headline figures."""
_GAP = 2
_NARROWEST_LABEL = 18
_NARROWEST_HEADING, _LONGEST_WORD = 10, 24
_WIDEST_UNIT = 16


def _widest(*texts: str) -> int:
    return max(map(cell_len, texts), default=0)


def _least_width(heading: str, cells: Sequence[str]) -> int:
    """Of a column whose heading wraps between words, and whose cells do not wrap."""
    wanted = _widest(*heading.split(), *textwrap.wrap(heading, _NARROWEST_HEADING, break_long_words=False))
    return max(min(wanted, _LONGEST_WORD), _widest(*cells))


def _hanging(label: str, width: int) -> str:
    """A label whose later lines are indented, so that they do not look like rows of their own."""
    return textwrap.fill(label, width, subsequent_indent=" ") if cell_len(label) > width else label


def _parts(widths: Sequence[int], room: int) -> list[range]:
    """The columns of each part of a table: as few parts as fit in `room`, and of like size if that fits too."""

    def filled(most: int) -> list[range]:
        parts, start = [], 0
        while start < len(widths):
            fitting = sum(total <= room for total in accumulate(width + _GAP for width in widths[start : start + most]))
            parts.append(range(start, start + max(fitting, 1)))
            start = parts[-1].stop
        return parts

    if not (fullest := filled(len(widths))):
        return [range(0)]
    even = filled(math.ceil(len(widths) / len(fullest)))
    return even if len(even) == len(fullest) else fullest


def _side_by_side(worded: Worded, width: int) -> list[Table]:
    """A line for each figure, and a column for each row."""
    names, figures = worded.row_names, worded.figures
    widths = [_least_width(name, [figure.cells[row] for figure in figures]) for row, name in enumerate(names)]
    label = _widest(*worded.named_by.split(), *(figure.heading for figure in figures))
    unit = min(_widest("Unit", *(figure.unit for figure in figures)), _WIDEST_UNIT)
    tables = []
    for part in _parts(widths, width - min(label, _NARROWEST_LABEL) - _GAP - unit):
        spare = width - _GAP - unit - sum(widths[row] + _GAP for row in part)
        label_width = max(min(max(label, cell_len(worded.named_by)), spare), _NARROWEST_HEADING)
        spare = max(spare - label_width, 0) // len(part)
        table = new_table()
        table.add_column(worded.named_by, width=label_width, overflow="fold")
        table.add_column("Unit", width=unit, style="dim", overflow="fold")
        for row in part:
            own = max(widths[row], min(cell_len(names[row]), widths[row] + spare))
            table.add_column(names[row], width=own, justify="right", overflow="fold")
        for figure in figures:
            cells = [figure.cells[row] for row in part]
            table.add_row(_hanging(figure.heading, label_width), _hanging(figure.unit, unit), *cells)
        tables.append(table)
    return tables


def _without_repeats(keys: Sequence[Column], restart: int) -> list[list[str]]:
    """Each row's keys, less those at its start that the row above has too. Row `restart` has them all."""
    rows = list(zip(*(key.cells for key in keys), strict=True))
    shown = [list(row) for row in rows]
    for number in set(range(1, len(rows))) - {restart}:
        for at in range(len(keys) - 1):
            if rows[number][: at + 1] == rows[number - 1][: at + 1]:
                shown[number][at] = ""
    return shown


def _key_widths(keys: Sequence[Column], room: int) -> list[int]:
    """The widest keys wrap, as far as they must to fit in `room` and as far as stays readable."""
    widths = [_least_width(key.heading, key.cells) for key in keys]
    while sum(widths) + _GAP * len(keys) > room and max(widths, default=0) > _NARROWEST_LABEL:
        widths[widths.index(max(widths))] -= 1
    return widths


def _line_each(worded: Worded, figures: Sequence[Column], width: int) -> list[Table]:
    """A line for each row. Every part repeats the keys."""
    widths = [_least_width(f"{figure.heading} {figure.unit}", figure.cells) for figure in figures]
    keys = worded.keys
    if sum(own + _GAP for own in _key_widths(keys, 0)) + max(widths, default=0) > width:
        keys = [Column(worded.named_by, "", worded.row_names)]
    key_widths = _key_widths(keys, width + _GAP - sum(own + _GAP for own in widths))
    room = width + _GAP - sum(own + _GAP for own in key_widths)
    count = len((keys or figures)[0].cells)
    middle = count // 2 if worded.note else 0
    names = _without_repeats(keys, middle) or [[]] * count
    tables = []
    for part in _parts(widths, room):
        spare = max(room - sum(widths[at] + _GAP for at in part), 0) // max(len(part), 1)
        table = new_table()
        for key, own in zip(keys, key_widths, strict=True):
            table.add_column(key.heading, width=own, overflow="fold")
        for at in part:
            heading, unit = figures[at].heading, figures[at].unit
            own = max(widths[at], min(_widest(heading, unit), widths[at] + spare))
            table.add_column(f"{heading}\n{unit}".strip(), width=own, justify="right", overflow="fold")
        for row in range(count):
            cells = [figures[at].cells[row] for at in part]
            table.add_row(*map(_hanging, names[row], key_widths), *cells)
            if row + 1 == middle:
                table.add_row("...")
        tables.append(table)
    return tables


def fitted(worded: Worded, width: int) -> tuple[list[Table], bool]:
    """A table's parts, each at most `width` wide, and whether they have all its figures."""
    if not worded.figures and not worded.keys:
        return [], True
    if worded.stands_side_by_side(_MOST_SIDE_BY_SIDE):
        return _side_by_side(worded, width), True
    parts, headlines = _line_each(worded, worded.figures, width), [each for each in worded.figures if each.is_headline]
    is_short = len(parts) <= _MOST_PARTS and len(parts) * len(worded.row_names) <= _MOST_LINES
    if is_short or len(headlines) in (0, len(worded.figures)):
        return parts, True
    return _line_each(worded, headlines, width), False
