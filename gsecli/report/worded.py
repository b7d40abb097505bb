"""A run's short tables as people read them: headings in words, figures rounded, and all sums at one scale.

The terminal and the page show these same tables, each in its own layout.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from gsecli.kind import DIFFERENCES, GRID_ERROR, PATHS, SENSITIVITIES, SOLVED, SOLVED_KEY, SOLVED_VALUE, SUMMARY, Kind
from gsecli.report.asked import Where
from gsecli.report.columns import Vocabulary
from gsecli.report.labels import Label, capitalised, uncapitalised, words
from gsecli.report.money import Scale, readable_scale
from gsecli.wording import plain, printable, rounded

Row = Mapping[str, Any]

_SHOWN_OF_SENSITIVITIES = ("value_down", "value_up", "elasticity")
_IN_ITS_FIGURES_UNIT = ("threshold", "value", "value_down", "value_up")
"""Columns of a table whose rows each name a figure of the summary."""
_ONLY_CASE = "base"


class Excerpt(NamedTuple):
    """A table's rows, or the first and last of many."""

    rows: Sequence[Row]
    total: int
    """How many the table has."""
    varying: Collection[str]
    """The keys that have more than one value in the whole table."""


class Column(NamedTuple):
    """A column as text."""

    heading: str
    unit: str
    cells: Sequence[str]
    is_headline: bool = True


class Worded(NamedTuple):
    """A table as text."""

    name: str
    title: str
    caption: str
    """The keys that all its rows share."""
    keys: Sequence[Column]
    figures: Sequence[Column]
    note: str
    """Empty, unless rows are left out of its middle."""
    has_unit_by_row: bool

    def stands_side_by_side(self, most: int) -> bool:
        """Whether to give each row a column: there are at most `most`, and no more of them than of figures."""
        return not self.has_unit_by_row and len(self.row_names) <= min(most, len(self.figures))

    @property
    def row_names(self) -> list[str]:
        """A name for each row, to head a column where the rows stand side by side."""
        between = "; " if any("," in cell for key in self.keys for cell in key.cells) else ", "
        return [between.join(cells) for cells in zip(*(key.cells for key in self.keys), strict=True)] or ["Result"]

    @property
    def named_by(self) -> str:
        """What those names are of."""
        first, *rest = [key.heading for key in self.keys] or [""]
        return ", ".join([first, *map(uncapitalised, rest)])


def shown_tables(kind: Kind) -> list[str]:
    """The tables that the terminal and the page print, in their order."""
    return [SUMMARY, DIFFERENCES, *kind.also_shown, SENSITIVITIES]


class _Table:
    """One table, with a label for each of its cells."""

    def __init__(self, name: str, excerpt: Excerpt, vocabulary: Vocabulary) -> None:
        self.name, self.excerpt, self.vocabulary, self.rows = name, excerpt, vocabulary, excerpt.rows
        self.filled = {column for row in self.rows for column, cell in row.items() if cell is not None}
        self.keys = [key for key in vocabulary.keys(name) if key in self.filled or key in vocabulary.swept_keys]
        self.is_summary = name in (SUMMARY, DIFFERENCES)
        self.figures = self._figures()

    def _figures(self) -> list[str]:
        own = [column for column in self.rows[0] if column not in self.vocabulary.keys(self.name)]
        if self.name == SENSITIVITIES:
            return list(_SHOWN_OF_SENSITIVITIES)
        if not self.is_summary:
            return [column for column in own if not column.endswith(("_se", GRID_ERROR))]
        described = [c for c in own if c in self.filled and (self.vocabulary.kind.figure(c) or c == PATHS)]
        if self.name == DIFFERENCES:  # Its text is not a difference, but what the two cases agree on.
            described = [c for c in described if not any(isinstance(row[c], str | bool) for row in self.rows)]
        return [SOLVED_VALUE] * bool(self.filled & {SOLVED, SOLVED_VALUE}) + described

    def label(self, column: str) -> Label:
        label = self.vocabulary.column(SUMMARY if self.is_summary else self.name, column)
        return label.in_points if self.name == DIFFERENCES and column in self.figures else label

    def _states_its_unit(self, row: Row, column: str) -> bool:
        return column == SOLVED_VALUE and self.vocabulary.solves_unlike_keys and bool(row.get(SOLVED_KEY))

    def cell_label(self, row: Row, column: str) -> Label:
        if "figure" in self.keys and column in _IN_ITS_FIGURES_UNIT:
            return self.vocabulary.column(SUMMARY, row["figure"])
        if self._states_its_unit(row, column):
            return self.vocabulary.setting(row[SOLVED_KEY])
        return self.label(column)

    def sums(self) -> Iterator[float]:
        for row in self.rows:
            for column in self.figures:
                if isinstance(row.get(column), int | float) and self.cell_label(row, column).is_money:
                    yield abs(row[column])

    def _figure(self, row: Row, column: str, scale: Scale) -> str:
        value, label = row.get(column), self.cell_label(row, column)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None or isinstance(value, str):
            return self._text(column, value)
        if isinstance(value, int) and not label.unit:
            return f"{value:,}"
        factor = 1 / scale.size if label.is_money else label.scale
        text = rounded(value * factor, (row.get(f"{column}_se") or 0) * factor, label.digits)
        if self._states_its_unit(row, column):
            return printable(_at(label.in_points if self.name == DIFFERENCES else label, scale).with_unit(text))
        return text

    def _text(self, column: str, cell: Any) -> str:
        return plain(self.vocabulary.headings.cells.get(column, {}).get(cell, cell))

    def _key(self, row: Row, key: str, scale: Scale) -> str:
        cell = row[key]
        if key in self.vocabulary.swept_keys:
            label = self.vocabulary.setting(key)
            return (label if label.unit == "%" else label._replace(unit="")).value(cell)
        if key == "figure":
            return _at(self.vocabulary.column(SUMMARY, cell), scale).heading
        if key == "key":
            label = self.vocabulary.setting(cell)
            ends = (label.value(row[f"input_{side}"]) for side in ("down", "up"))
            return capitalised(label.words) + ("" if self._common_move else f" ({' to '.join(ends)})")
        if key == "threshold":
            return self._figure({**row, key: float(cell)}, key, scale)
        return words(cell) if key == "field" else self._text(key, cell)

    @cached_property
    def _common_move(self) -> str:
        """Of the sensitivities: the share of its value by which each setting moves, if that is the same for all."""
        ends = [(row["input"], row[f"input_{side}"]) for row in self.rows for side in ("down", "up")]
        moves = {f"{100 * abs(end / middle - 1):.4g}%" if middle else "" for middle, end in ends}
        return moves.pop() if len(moves) == 1 else ""

    def questions(self) -> Iterator[str]:
        """For the caption: which row a `solve` or the sensitivities asked about, and how far settings were moved."""
        asked = self.vocabulary.asked
        if self.name == SUMMARY and len(asked) == 1 and set(dict(asked[0].solved_row)) & set(self.excerpt.varying):
            yield f"Solved for: {_row_name(asked[0].solved_row)}"
        if self.name == SENSITIVITIES:
            if moved := list(dict.fromkeys(_row_name(each.moved_row) for each in asked if each.moved_row)):
                yield f"Figures of: {', then '.join(moved)}"
            if self._common_move:
                yield f"Each setting moves by {self._common_move} of its value"

    def _key_heading(self, key: str) -> str:
        """A swept key's unit stands here once, but for %, which reads better beside each value."""
        label = self.label(key)
        return printable(label.heading) if key in self.vocabulary.swept_keys and label.unit != "%" else _heading(label)

    def key_columns(self, scale: Scale) -> dict[str, Column]:
        columns = {
            key: Column(self._key_heading(key), "", [printable(self._key(row, key, scale)) for row in self.rows])
            for key in self.keys
        }
        cases = columns["case"].cells
        is_unnamed = "case" not in self.excerpt.varying and cases[0] == _ONLY_CASE
        # A case is often named after the firm or the tranche that is its one row.
        is_repeated = any(
            column.cells == cases and key in self.excerpt.varying for key, column in columns.items() if key != "case"
        )
        if is_unnamed or is_repeated:
            del columns["case"]
        return columns

    def figure_columns(self, scale: Scale) -> Iterator[Column]:
        for column in self.figures:
            label, figure = _at(self.label(column), scale), self.vocabulary.kind.figure(column)
            is_headline = not self.is_summary or column == SOLVED_VALUE or bool(figure and figure.headline)
            cells = [self._figure(row, column, scale) for row in self.rows]
            yield Column(_heading(label), printable(label.unit), cells, is_headline)


def _row_name(where: Where) -> str:
    return printable(", ".join(f"{words(column)} {typed}" for column, typed in where))


def _heading(label: Label) -> str:
    return printable(capitalised(label.words))


def _at(label: Label, scale: Scale) -> Label:
    return label._replace(unit=scale.unit) if label.is_money else label


def worded_tables(excerpts: Mapping[str, Excerpt], vocabulary: Vocabulary, baseline: str | None) -> list[Worded]:
    """Those of `shown_tables` that have rows. `baseline` is the case that the differences are from."""
    tables = [_Table(name, excerpt, vocabulary) for name, excerpt in excerpts.items() if excerpt.rows]
    tables = [table for table in tables if table.figures or table.name == SUMMARY]
    sums = [] if vocabulary.has_mixed_units else [amount for table in tables for amount in table.sums()]
    scale = readable_scale(vocabulary.money, max(sums, default=0))
    titles = {DIFFERENCES: f"Each case less {plain(baseline)}", **vocabulary.headings.titles}
    worded, said = [], set()
    for table in tables:
        excerpt, keys = table.excerpt, table.key_columns(scale)
        # The one case of a table of differences still heads its column.
        varying = {*excerpt.varying, *["case"] * (table.name == DIFFERENCES)}
        shared = [f"{column.heading}: {column.cells[0]}" for key, column in keys.items() if key not in varying]
        cut = f"These are the first and last of {excerpt.total:,} rows. All are in {table.name}.csv."
        worded.append(
            Worded(
                table.name,
                titles.get(table.name) or capitalised(words(table.name)),
                "; ".join(text for text in (*shared, *table.questions()) if text not in said),
                [column for key, column in keys.items() if key in varying],
                list(table.figure_columns(scale)),
                cut if excerpt.total > len(excerpt.rows) else "",
                "figure" in varying,
            )
        )
        said |= set(shared) if table.name == SUMMARY else set()
    return worded
