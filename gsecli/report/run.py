"""A results folder as a report sees it: the manifest, the tables, and the few points that are shown in full."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import polars as pl

from gsecli.errors import InputError
from gsecli.kind import SOLVED, SOLVED_KEY, SOLVED_VALUE, SUMMARY, Cell, Figure, Kind
from gsecli.report.asked import Asked
from gsecli.report.charts import Chart
from gsecli.report.columns import ANY_MONEY, Headings, Vocabulary
from gsecli.report.findings import Finding
from gsecli.report.labels import Label
from gsecli.report.rows import NAMES, Rows, matching, named
from gsecli.scenario.section import Scenario
from gsecli.storage.commit import recover_to_read
from gsecli.storage.csv_cells import as_typed, csv_text
from gsecli.storage.folder import FRAMES, Folder, claimed
from gsecli.storage.journal import refuse_if_unfinished
from gsecli.storage.manifest import MANIFEST, read_heading, read_manifest
from gsecli.storage.origins import origins, taken_name
from gsecli.wording import printable

_MOST_FEATURED = 4
_NEEDED = "kind counts source study shard warnings data_files environments swept_keys tables files points".split()  # noqa: SIM905


def flattened(tree: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting that has a value, under its dotted key. The maps of a list are numbered from 1."""
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        tree = dict(enumerate(tree, start=1))
    if isinstance(tree, dict):
        for name, value in tree.items():
            yield from flattened(value, f"{key}.{name}" if key else name)
    elif tree not in (None, []):
        yield key, tree


def place_of(point: Mapping[str, Any]) -> dict[str, Cell]:
    """The cells that mark a manifest's point in the tables."""
    return {"case": point["case"], **point["swept"]}


@dataclass(frozen=True)
class Point:
    """One point's tables and settings, for its part of a page."""

    name: str
    """Empty if it is the run's only one."""
    tables: Mapping[str, Rows]
    settings: Mapping[str, Any]
    figure: Callable[[str], Figure]
    label: Callable[[str], Label]
    """Of a dotted key."""

    @property
    def summary(self) -> Rows:
        return self.tables[SUMMARY]

    @property
    def is_unsolved(self) -> bool:
        """Whether its `solve` found no value, so that it has none of its kind's figures."""
        return self.summary.row(0).get(SOLVED) is False

    @property
    def money(self) -> str:
        return str(self.settings.get("units") or ANY_MONEY)

    def table(self, name: str) -> Rows:
        """One of the point's tables. Empty if the point gave none."""
        return self.tables.get(name, Rows(pl.DataFrame(), name, ()))


class Lead(NamedTuple):
    """The row that stands for a point which has several, when points are compared."""

    column: str
    cell: Cell
    words: str
    """They follow a figure's name, as in `of all the firms`."""


@dataclass(frozen=True)
class Page:
    """What a report says and shows for one kind. A chart that turns out to be empty is left off."""

    kind: Kind
    settings: type[Scenario]
    findings: Callable[[Point], Iterable[Finding]]
    charts: Callable[[Point], Iterable[Chart]]
    across: "Callable[[Run], Iterable[Chart]]"
    """Charts of several points together, beyond those that any sweep gets."""
    headings: Headings
    lead: Lead | None = None


PageOf = Callable[[str], Page | None]
"""Finds the page for a kind's name."""


class Run:
    """A finished run, read from its folder."""

    def __init__(self, folder: Path, page_of: PageOf) -> None:
        refuse_if_unfinished(folder)
        self.folder = folder
        self.manifest = read_manifest(folder)
        if missing := [key for key in _NEEDED if key not in self.manifest]:
            raise InputError(f"{folder / MANIFEST} lacks {', '.join(missing)}. Run the scenario again.")
        self.kind_name: str = self.manifest["kind"]
        if not (page := page_of(self.kind_name)):
            raise InputError(f"{folder} holds results of kind {self.kind_name}. Upgrade gsecli to report on them.")
        self.page, self.kind = page, page.kind
        self.points: list[dict[str, Any]] = self.manifest["points"]
        self.done = [point for point in self.points if point["status"] == "done"]
        self.swept_keys: list[str] = self.manifest["swept_keys"]
        self.point_keys = ["case", *self.swept_keys]
        self._answering: dict[str, list[int]] = {}

    @cached_property
    def values(self) -> dict[str, list[Cell]]:
        """Those that the case and each swept key take."""
        places = [place_of(point) for point in self.points]
        return {key: list(dict.fromkeys(place[key] for place in places)) for key in self.point_keys}

    @cached_property
    def units(self) -> list[str]:
        return list(dict.fromkeys(point["scenario"].get("units") or ANY_MONEY for point in self.done))

    @property
    def money(self) -> str:
        return self.vocabulary.money

    @property
    def money_is_unnamed(self) -> bool:
        return self.units == [ANY_MONEY]

    @property
    def title(self) -> str:
        """The scenario's own, or else its kind's."""
        return str(self.manifest.get("title") or self.kind.title)

    @property
    def source(self) -> str:
        return PureWindowsPath(self.manifest["source"]).name  # It splits at either kind of slash.

    @cached_property
    def vocabulary(self) -> Vocabulary:
        asked = list(dict.fromkeys(Asked.of(point["scenario"]) for point in self.done))
        page, tables = self.page, self.manifest["tables"]
        return Vocabulary(self.kind, page.settings, page.headings, self.units, self.swept_keys, asked, tables)

    def label(self, key: str) -> Label:
        """A dotted key in words."""
        return self.vocabulary.setting(key)

    def figure_label(self, column: str) -> Label:
        """Of a column of the summary."""
        return self.vocabulary.solved if column == SOLVED_VALUE else Label.of(self.figure(column), self.money)

    def named(self, cells: Mapping[str, str]) -> str:
        """A name for the rows that have these cells, with each swept key in words and its value in its unit."""
        parts = (
            self._swept_name(*item) if item[0] in self.swept_keys else named(dict([item])) for item in cells.items()
        )
        # A case is often named after its tranche or firm, and a point that failed has neither.
        return ", ".join(filter(None, dict.fromkeys(parts)))

    @cached_property
    def _by_text(self) -> dict[str, dict[str, Cell]]:
        return {key: {as_typed(csv_text(cell)): cell for cell in cells} for key, cells in self.values.items()}

    def key_cell(self, key: str, text: str) -> Cell:
        """A key's value, from its text in a table."""
        return self._by_text.get(key, {}).get(text, text or None)

    def _swept_name(self, key: str, text: str) -> str:
        label = self.label(key)
        return text if key in NAMES else f"{label.words} {label.value(self.key_cell(key, text))}"

    @cached_property
    def file_names(self) -> dict[str, str]:
        """The data files without the folders that they share, which say nothing to a page's reader."""
        files = {file: PureWindowsPath(file).parts for file in self.manifest["data_files"]}
        frames = {
            file: parts[-1] for file, parts in files.items() if parts[-2:-1] == (FRAMES,) and "-frame-" in parts[-1]
        }
        files = {file: parts for file, parts in files.items() if file not in frames}
        shared = sum(1 for _ in takewhile(lambda level: len(set(level)) == 1, zip(*files.values(), strict=False)))
        names = {file: "/".join(parts[min(shared, len(parts) - 1) :]) for file, parts in files.items()}
        taken = origins(self.manifest)
        for file in names:
            if made := "; ".join(origin.words for origin in taken if origin.file == taken_name(file)):
                names[file] += f", from {made}"
        return names | frames

    def keys(self, table: str) -> list[str]:
        """The columns that tell a table's rows apart."""
        return self.vocabulary.keys(table)

    def read(self, table: str, narrowed: Callable[[pl.LazyFrame], pl.LazyFrame] = lambda rows: rows) -> Rows:
        """One of the run's tables, or as much of it as `narrowed` keeps."""
        path = self.folder / f"{Path(table).name}.csv"
        altered = InputError(f"{path} is not as gsecli wrote it. Run the scenario again.")
        try:
            with path.open("rb") as file:
                # A copy that was cut short may end in the middle of a number.
                file.seek(max(path.stat().st_size - 1, 0))
                if file.read() != b"\n":
                    raise altered
                file.seek(0)
                frame = narrowed(pl.scan_csv(file, infer_schema=False)).collect(engine="streaming")
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
        except pl.exceptions.PolarsError as error:
            raise altered from error
        return Rows(frame, str(path), self.keys(table))

    def answers(self, table: str, narrowed: Callable[[pl.LazyFrame], pl.LazyFrame] = lambda rows: rows) -> Rows:
        """As `read`, but where points are compared: each keeps only the rows that answer its `solve`."""
        if not (self.points[1:] and any(each.solved_row for each in self.vocabulary.asked)):
            return self.read(table, narrowed)
        if table not in self._answering:
            self._answering[table] = self._answering_rows(table)
        kept = pl.int_range(pl.len()).is_in(self._answering[table])
        return self.read(table, lambda rows: narrowed(rows.filter(kept)))

    def _answering_rows(self, table: str) -> list[int]:
        whole, kept = self.read(table, lambda rows: rows.with_row_index("")), list[int]()
        asked = {tuple(map(csv_text, place_of(p).values())): Asked.of(p.get("scenario")) for p in self.points}
        for place, frame in whole.frame.group_by(pl.col(self.point_keys).fill_null("")):
            baseline = asked.get((csv_text(self.manifest.get("baseline")), *place[1:]))
            own = asked.get(place) or Asked.of(None)
            places = own.answering(table, replace(whole, frame=frame.drop("")).cells(), baseline)
            kept += frame[""].gather(list(places)).to_list()
        return kept

    def figure(self, column: str) -> Figure:
        """How a column of the summary is shown."""
        if column == SOLVED_VALUE:
            label = self.vocabulary.solved
            units: dict[str, Any] = {"%": "percent" if label.is_fraction else "number", "bp": "bp", self.money: "money"}
            return Figure(label.words, units.get(label.unit, "number"), headline=True, digits=label.digits)
        return self.kind.figure(column) or Figure(column)

    def figures(self, rows: Rows) -> dict[str, Figure]:
        """The summary's columns that have a name for people, the answer to a `solve` first."""
        described = [column for column in rows.columns if column not in rows.keys and self.kind.figure(column)]
        return {column: self.figure(column) for column in (SOLVED_VALUE, *described) if column in rows.columns}

    def compared_figures(self, rows: Rows) -> dict[str, Figure]:
        """The headline figures that have one unit in every point, so that a chart can set the points side by side."""
        words = self.vocabulary
        return {
            column: figure
            for column, figure in self.figures(rows).items()
            if figure.headline
            and not (figure.unit == "money" and words.has_mixed_units)
            and not (column == SOLVED_VALUE and words.solves_unlike_keys)
        }

    def name(self, point: Mapping[str, Any]) -> str:
        """A point's name, from its case and swept values where those vary."""
        return self.named_by({key: cell for key, cell in place_of(point).items() if self.values[key][1:]})

    def named_by(self, values: Mapping[str, Cell]) -> str:
        """A name for the points that have this case or these swept values."""
        return printable(self.named({key: as_typed(csv_text(cell)) for key, cell in values.items()}))

    def _chosen(self) -> list[dict[str, Any]]:
        if len(self.done) <= _MOST_FEATURED:
            return self.done
        firsts: dict[str, dict[str, Any]] = {}
        for point in self.done:
            firsts.setdefault(point["case"], point)
        return list(firsts.values())[:_MOST_FEATURED] if len(firsts) > 1 else [self.done[0], self.done[-1]]

    @cached_property
    def featured(self) -> list[Point]:
        """Every point if they are few. Else the first of each case, or the first and last of the only case."""
        chosen = self._chosen()
        wanted = pl.any_horizontal(False, *(matching(place_of(point)) for point in chosen))
        tables = {name: self.read(name, lambda rows: rows.filter(wanted)) for name in self.manifest["tables"]}
        return [self._point(point, tables) for point in chosen]

    def _point(self, point: Mapping[str, Any], tables: Mapping[str, Rows]) -> Point:
        place = place_of(point)
        own = {name: table.where(place) for name, table in tables.items()}
        if not own[SUMMARY]:
            raise InputError(f"{own[SUMMARY].file} lacks a point that the manifest lists. Run the scenario again.")
        settings, first = dict(flattened(point["scenario"])), own[SUMMARY].row(0)
        if first.get(SOLVED_KEY):
            settings[str(first[SOLVED_KEY])] = first[SOLVED_VALUE]
        return Point(self.name(point), own, settings, self.figure, self.label)


@contextmanager
def held_run(folder: Path, page_of: PageOf, names: Iterable[str] = ()) -> Iterator[tuple[Folder, Run]]:
    """The run in a folder, which is held for a command that adds the files `names` to it."""
    recover_to_read(folder)
    if not (heading := read_heading(folder)):
        read_manifest(folder)  # Says what is wrong, before a lock is left in a folder that is not ours.
    with claimed(folder, names, map(Path, heading.get("data_files", ()))) as held:
        yield held, Run(folder, page_of)
