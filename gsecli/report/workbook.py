"""Writes a results folder's `results.xlsx`: what was run, and then a sheet for each table."""

import math
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from gsecli.kind import DIFFERENCES, NUMBERED_BY, SOLVED_KEY, SUMMARY, Cell
from gsecli.report.assumptions import assumptions
from gsecli.report.cautions import cautions
from gsecli.report.labels import capitalised, words
from gsecli.report.run import PageOf, Run, held_run
from gsecli.report.sheets import MOST_COLUMNS, MOST_LETTERS, MOST_ROWS, Book, Sheet
from gsecli.report.sweep import Sweep
from gsecli.storage.commit import drafting
from gsecli.storage.csv_cells import as_typed, csv_text
from gsecli.storage.stamps import WORKBOOK, stamp
from gsecli.storage.study_folder import read_study
from gsecli.wording import plural, printable

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")
_TRUTHS = {"true": True, "false": False}
_TEXTS = {SOLVED_KEY, "note", "fitted_with"}
"""Columns that name no row, and still hold a user's words."""
_COLUMN_WIDTH, _HEADING_HEIGHT = 18, 64
_ROWS_AROUND_GRID = 5
_LEFT_OUT = "Left out"


def _figure(text: str) -> Cell:
    if not _NUMBER.fullmatch(text):
        return _TRUTHS.get(text, as_typed(text))
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _reader(run: Run, table: str, column: str) -> Callable[[str], Cell]:
    """How a column's cells are read from its CSV file, where a firm named 7 looks like a number."""
    if column in run.values:
        values = {csv_text(cell): cell for cell in run.values[column]}
        return lambda text: values[text] if text in values else _figure(text)
    is_text = column in _TEXTS or (column in run.keys(table) and column not in NUMBERED_BY)
    return as_typed if is_text else _figure


def _excess(run: Run, table: str) -> str:
    """Why a table does not fit in a sheet, if it does not."""
    if (count := run.read(table, lambda rows: rows.select(pl.len())).frame.item()) >= MOST_ROWS:
        return f"it has {count:,} rows, and a sheet holds {MOST_ROWS - 1:,} under its headers"
    if (count := len(run.read(table, lambda rows: rows.head(0)).columns)) > MOST_COLUMNS:
        return f"it has {count:,} columns, and a sheet holds {MOST_COLUMNS:,}"
    longest = run.read(table, lambda rows: rows.select(pl.all().str.len_chars().max())).frame.row(0)
    if (count := max(length or 0 for length in longest)) > MOST_LETTERS:
        return f"it has a text of {count:,} characters, and a cell holds {MOST_LETTERS:,}"
    return ""


def _table(sheet: Sheet, run: Run, table: str) -> None:
    rows = run.read(table)
    labels = [run.vocabulary.column(table, column) for column in rows.columns]
    readers = [_reader(run, table, column) for column in rows.columns]
    sheet.worksheet.set_column(0, len(labels) - 1, _COLUMN_WIDTH)
    sheet.worksheet.set_row(0, _HEADING_HEIGHT)
    sheet.worksheet.freeze_panes(1, 1)
    sheet.line([printable(label.heading) for label in labels], "heading")
    for texts in rows.frame.iter_rows():
        for column, text in enumerate(texts):
            if text:
                sheet.put(column, readers[column](text), is_fraction=labels[column].is_fraction)
        sheet.line()


def _grids(book: Book, run: Run) -> Iterator[tuple[str, str]]:
    """The sheet of a sweep of two keys. Yields its line in the list of sheets."""
    if not run.done[1:] or not (grids := list(Sweep(run).grids())):
        return
    first = grids[0]
    if len(first.x) >= MOST_COLUMNS or len(grids) * (len(first.y) + _ROWS_AROUND_GRID) > MOST_ROWS:
        yield _LEFT_OUT, "The grid of the sweep is too large for a sheet. Its figures are in summary.csv."
        return
    across, down, sheet = run.label(first.x_key), run.label(first.y_key), book.sheet("Grid")
    sheet.worksheet.set_column(0, 0, 2 * _COLUMN_WIDTH)
    sheet.worksheet.set_column(1, len(first.x), _COLUMN_WIDTH)
    for grid in grids:
        label = run.figure_label(grid.column)
        sheet.line([printable(": ".join(filter(None, (label.heading, grid.subject))))], "bold")
        sheet.line([None, printable(across.heading)], "bold")
        sheet.put(0, printable(down.heading), "heading")
        for column, cell in enumerate(grid.x, 1):
            sheet.put(column, cell, "heading", is_fraction=across.is_fraction)
        sheet.line()
        for cell, figures in zip(grid.y, grid.cells.tolist(), strict=True):
            sheet.put(0, cell, "heading", is_fraction=down.is_fraction)
            for column, figure in enumerate(figures, 1):
                sheet.put(column, None if math.isnan(figure) else figure, is_fraction=label.is_fraction)
            sheet.line()
        sheet.line()
    yield sheet.worksheet.name, f"The headline figures, by {across.words} and {down.words}."


def _tables(book: Book, run: Run) -> Iterator[tuple[str, str]]:
    """A sheet for each table that fits in one. Yields their lines in the list of sheets."""
    for table in run.manifest["tables"]:
        if excess := _excess(run, table):
            yield _LEFT_OUT, f"{table}.csv is not in this workbook: {excess}."
        else:
            _table(sheet := book.sheet(capitalised(words(table))), run, table)
            about = (
                f" Each case less {run.manifest.get('baseline')}. Rates differ by percentage points."
                if table == DIFFERENCES
                else ""
            )
            yield sheet.worksheet.name, f"{table}.csv, in the same order: {plural(sheet.row - 1, 'row')}.{about}"
        if table == SUMMARY:
            yield from _grids(book, run)
    for file in map(Path, run.manifest["files"]):
        if file.suffix != ".json" and file.stem not in run.manifest["tables"]:
            yield _LEFT_OUT, f"{file} is not in this workbook, which takes no table of every loan or every path."


def _about(sheet: Sheet, run: Run, contents: list[tuple[str, str]]) -> None:
    def part(heading: tuple[str, ...], lines: list[tuple[str, ...]]) -> None:
        sheet.line()
        sheet.line(heading, "heading")
        for line in lines:
            texts = ["\n".join(map(printable, text.split("\n"))) for text in line]
            sheet.line([x if len(x) <= MOST_LETTERS else f"{x[: MOST_LETTERS - 1]}…" for x in texts], "wrapped")

    for column, width in enumerate((36, 70, 70)):
        sheet.worksheet.set_column(column, column, width)
    sheet.line([printable(run.title)], "title")
    sheet.line([printable(f"{run.source}, kind {run.kind_name}, {plural(len(run.points), 'point')}")])
    warnings = [*cautions(run), *(text for name, text in contents if name == _LEFT_OUT)]
    part(("Warnings", " "), [(f"Warning {n}", text) for n, text in enumerate(warnings, 1)] or [("None",)])
    part(
        ("Units", " "),
        [
            ("Money", ", ".join(run.units) + (": the scenario names none." if run.money_is_unnamed else "")),
            ("Rates", "A cell shown as 4.5% holds 0.045, as the CSV file does. The inputs below are such fractions."),
            ("bp", "Basis points. One is 0.01%."),
            ("Standard error", "Of the simulation or the fit. It leaves out any error in the model or its inputs."),
        ],
    )
    part(("Sheet", "Holds"), [line for line in contents if line[0] != _LEFT_OUT])
    part(("Input", "Value", "Meaning"), [(key, "\n".join(values), why) for key, values, why in assumptions(run)])
    if files := run.manifest["data_files"]:
        part(("Data file", "SHA-256"), [(run.file_names[file], digest) for file, digest in files.items()])
    versions = dict.fromkeys(each.get("gsecli", "") for each in run.manifest["environments"])
    part(("This run", " "), [("Version of gsecli", ", ".join(versions)), ("Hash of its points", run.manifest["study"])])


def _write(run: Run, path: Path) -> None:
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}) as workbook:
            book = Book(workbook)
            first = book.sheet("About")
            _about(first, run, list(_tables(book, run)))
    except FileCreateError as error:
        raise error.args[0] from error  # The OSError that it wraps.
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = stamp(WORKBOOK).encode()


def write_workbook(folder: Path, page_of: PageOf) -> Path:
    """Write the workbook of the run in a folder, and return its path."""
    with held_run(folder, page_of, [WORKBOOK]) as (held, run), drafting(folder) as draft:
        _write(run, draft.new / WORKBOOK)
        held.replace_unlisted(draft, [WORKBOOK])
    return folder / WORKBOOK


def write_workbooks(folder: Path, page_of: PageOf) -> Iterator[Path]:
    """Write the workbook of one file's results, or one for each file of a study. Yields their paths."""
    study = read_study(folder)
    return (write_workbook(results, page_of) for results in (study.folders.values() if study else [folder]))
