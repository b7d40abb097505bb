"""A workbook's sheet as a grid."""

import io
import logging
import re
import zipfile
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import polars as pl

from gsecli.errors import InputError
from gsecli.readers import numbers
from gsecli.readers.archives import ZIP, limited, unpacking
from gsecli.readers.grid import Grid, as_text, stored_grid

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_MOST_EMPTY_CELLS = 30_000_000
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Za-z]+[0-9]+["'](?:[^>]*[^/>])?>\s*<[^/]"""

_ERROR_CELL = re.compile(r"""(<(?:\w+:)?c\s[^<>]*\bt=["'])e(?=["'])""")
_UNSAVED_FORMULA = re.compile(
    r"<(?P<prefix>(?:\w+:)?)c\s(?![^<>]*\bt=.str\b)[^<>]*?(?P<place>\br=.\w+.)[^<>]*>\s*"
    r"<(?P=prefix)f\b[^<]*(?:</(?P=prefix)f>)?\s*(?:<(?P=prefix)v\s*/>|<(?P=prefix)v></(?P=prefix)v>)?\s*</(?P=prefix)c>"
)
_AS_TEXT = r'<\g<prefix>c \g<place> t="str"><\g<prefix>v>a formula with no saved value</\g<prefix>v></\g<prefix>c>'

# It logs each empty column, which would reach the terminal.
logging.getLogger("fastexcel").setLevel(logging.ERROR)


def _sheet_xml(data: bytes, name: str, title: str) -> tuple[str, str]:
    """A sheet's path in its workbook, and its text. Both are empty unless the workbook is an .xlsx file."""
    if not data.startswith(ZIP):
        return "", ""
    with unpacking(name), zipfile.ZipFile(io.BytesIO(data)) as book:

        def elements(path: str) -> list[ElementTree.Element]:
            return list(ElementTree.fromstring(limited(book.open(path), name)).iter())

        try:
            sheets = [e for e in elements("xl/workbook.xml") if e.tag.endswith("sheet") and e.get("name") == title]
            links = [value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")]
            paths = [e.attrib["Target"] for e in elements("xl/_rels/workbook.xml.rels") if e.get("Id") in links]
            path = "xl/" + re.sub("^/?xl/", "", paths[0])
            return path, limited(book.open(path), name).decode(errors="replace")
        except (LookupError, ElementTree.ParseError):
            return "", ""


def _with_failures_as_text(xml: str) -> str:
    """The library gives an empty cell for an error such as #REF!, and for a formula that was never calculated."""
    # Most sheets have neither, which a plain search shows far sooner.
    if 't="e"' in xml or "t='e'" in xml:
        xml = _ERROR_CELL.sub(r"\1str", xml)
    return _UNSAVED_FORMULA.sub(_AS_TEXT, xml) if "<f" in xml or ":f" in xml else xml


def _with_sheet(data: bytes, name: str, path: str, xml: str) -> bytes:
    """A copy of an .xlsx file, with another text for one of its sheets."""
    copy = io.BytesIO()
    with unpacking(name), zipfile.ZipFile(io.BytesIO(data)) as book, zipfile.ZipFile(copy, "w") as changed:
        for member in dict.fromkeys(book.namelist()):
            changed.writestr(member, xml if member == path else limited(book.open(member), name, copy.tell()))
    return copy.getvalue()


def _check_extent(xml: str, name: str, title: str) -> None:
    """The library sets memory aside for every cell up to the furthest, and ends the process if there is too little."""
    tags = pl.Series([xml]).str.extract_all(_FILLED_CELL)[0]
    cells = tags.str.extract(r"""\sr=["'](\w+)""").str.to_uppercase()
    if cells.is_empty():
        return
    letters, rows = cells.str.strip_chars_end("0123456789"), cells.str.extract(r"(\d+)").cast(pl.Float64).to_numpy()
    # Columns are numbered in base 26, with the digits A to Z.
    places = {
        text: sum((ord(letter) - ord("A") + 1) * 26.0**power for power, letter in enumerate(text[:-9:-1]))
        for text in letters.unique()
    }
    columns = letters.replace_strict(places).to_numpy()
    if rows.max() * columns.max() > len(cells) + _MOST_EMPTY_CELLS:
        far = " and ".join(dict.fromkeys([cells[int(rows.argmax())], cells[int(columns.argmax())]]))
        raise InputError(
            f"{name}, sheet {title}: there is something as far away as {far}, if only a space, which makes the sheet "
            "too large to read. Delete the rows and columns outside the table."
        )


def _read_sheet(book: "ExcelReader", name: str, title: str) -> Grid:
    text = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
    exact = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="float").to_polars()
    # As text, a number is rounded to nine decimals. Where that loses digits, take the number itself.
    cells = [
        pl.when(shown.cast(pl.Float64, strict=False) != number)
        .then(number.cast(pl.String))
        .otherwise(shown)
        .alias(shown.name)
        for shown, number in zip(text, exact, strict=True)
    ]
    return stored_grid(f"{name}, sheet {title}", pl.select(cells).get_columns())


def _has_numbers(sheet: Grid) -> bool:
    tidied = (numbers.tidy(as_text(cells)) for cells in sheet.cells)
    return any(numbers.parse(cells, mark).is_not_null().any() for cells in tidied for mark in ".,")


def read_workbook(data: bytes, name: str, sheet: str | None) -> Grid:
    """The sheet of this name, or else the only one that is not blank or, like a page of notes, without a number."""
    import fastexcel

    try:
        book = fastexcel.read_excel(data)
        titles = [title for title in book.sheet_names if not sheet or title.strip().lower() == sheet.strip().lower()]
        grids: list[Grid] = []
        for title in titles:
            path, xml = _sheet_xml(data, name, title)
            _check_extent(shown := _with_failures_as_text(xml), name, title)
            source = book if shown == xml else fastexcel.read_excel(_with_sheet(data, name, path, shown))
            if len(grid := _read_sheet(source, name, title)) or len(titles) == 1:
                grids.append(grid)
            if len(grids) > 1 and len(grids := list(filter(_has_numbers, grids))) > 1:
                break
    except (fastexcel.FastExcelError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{name} is not a workbook that can be read: {str(error).splitlines()[0]}") from error
    if len(grids) != 1:
        found = "Say which with `sheet`" if sheet is None else f"None is named {sheet}"
        raise InputError(f"{name} has the sheets {', '.join(book.sheet_names)}. {found}.")
    return grids[0]
