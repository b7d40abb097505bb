"""Archives, folders of parts and awkward workbooks."""

import bz2
import io
import logging
import lzma
import shutil
import tarfile
import zipfile
from datetime import date
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

from gsecli.batch.fingerprint import Fingerprints
from gsecli.errors import InputError
from gsecli.readers import archives
from gsecli.readers.settings import TableFile
from gsecli.readers.table import read_table
from tests.readers.forms import CLEAN, VALUES, read


def tarred(mode, *names):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as tar:
        for name in names:
            entry = tarfile.TarInfo(name)
            entry.size = len(CLEAN)
            tar.addfile(entry, io.BytesIO(CLEAN.encode()))
    return buffer.getvalue()


PACKED = {
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    **{f"tar {kind}": tarred(f"w:{kind}", "./._a.csv", "./a.csv") for kind in ("", "gz", "bz2", "xz")},
}


@pytest.mark.parametrize("form", PACKED)
def test_a_packed_table_is_read_whole_and_within_the_limit_or_not_at_all(form, monkeypatch):
    assert read(PACKED[form]).values.tolist() == VALUES
    with pytest.raises(InputError, match="may be cut short"):
        read(PACKED[form][: 1550 if form == "tar " else -6])
    monkeypatch.setattr(archives, "MAX_BYTES", 50)
    with pytest.raises(InputError, match="more than the limit"):
        read(PACKED[form])


def test_an_archive_of_two_tables():
    with pytest.raises(InputError, match=r"holds 2 files, and must hold one table: a\.csv, b\.csv"):
        read(tarred("w:gz", "a.csv", "b.csv"))


def folder(parts):
    for name, content in parts.items():
        (path := Path("t", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content) if isinstance(content, str) else pl.DataFrame(content).write_parquet(path)
    return table_at("t")


def table_at(name):
    return read_table(TableFile(file=name), ["x"])


def test_sparks_parquet_folder():
    unused = {"list": [[1]], "record": [{"a": 1}], "bytes": [b"\xff"]}
    first = {"date": [date(2007, 1, 2)], "x": [56], **unused}
    folder(
        {
            "_SUCCESS": "",
            "._SUCCESS.crc": "crc",
            "firm=FNMA/part-00000.parquet": first,
            "firm=FNMA/.part-00000.parquet.crc": "crc",
            "firm=FNMA/part-00001.parquet": pl.DataFrame(first).clear(),
            "firm=FNMA/part-00002.parquet": "",
            "firm=Freddie%20Mac/part-00000.parquet": {"x": [57.46], **unused, "date": [date(2007, 1, 3)]},
        }
    )
    for table in map(table_at, ["t", shutil.make_archive("t", "zip", base_dir="t")]):
        assert table.text("firm").to_list() == ["FNMA", "Freddie Mac"]
        assert (table.numbers("x").tolist(), table.dates.tolist()) == (
            [56, 57.46],
            [date(2007, 1, 2), date(2007, 1, 3)],
        )
        assert table.place(1).endswith("t/firm=Freddie%20Mac/part-00000.parquet, row 1")
        with pytest.raises(InputError, match="list holds lists, records or bytes"):
            table.numbers("list")


def test_sparks_csv_folder_names_the_part_and_its_line():
    table = folder({"part-00000.csv": "x,y\n1,2\n", "part-00001.csv": "x,y\n", "part-00002.csv": "x,y\n3,4\n5,six\n"})
    assert table.numbers("x").tolist() == [1, 3, 5]
    with pytest.raises(InputError, match=r"t/part-00002\.csv, line 3: y is six"):
        table.numbers("y")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"FNMA.csv": "x\n1", "FMCC.csv": "x\n2"}, "not of one table's parts. Name a file in it: FMCC.csv, FNMA.csv"),
        ({"part-0.csv": "x,y\n1,2", "part-1.csv": "y,x\n1,2"}, "must have the same header"),
        ({"part-0.parquet": {"x": [1]}, "_delta_log/0.json": "{}"}, "holds the folder _delta_log"),
        ({"part-0.parquet": {"x": [1]}, "_temporary/0/part-1": "x"}, "holds the folder _temporary"),
    ],
)
def test_files_that_are_not_one_table_are_not_joined(parts, message):
    with pytest.raises(InputError, match=message):
        folder(parts)


def test_a_changed_part_is_noticed():
    def digest():
        (fingerprints := Fingerprints()).of(TableFile(file="t"))
        return fingerprints.data_files

    assert folder({"a=1/part-0.csv": "x\n1"}).numbers("x").tolist() == [1]
    before = digest()
    folder({"_SUCCESS": "done"})
    assert digest() == before
    assert folder({"a=1/part-0.csv": "x\n20"}).numbers("x").tolist() == [20]
    assert digest() != before


def test_parquets_numbers_are_taken_as_they_are():
    pl.DataFrame({"x": [1.234, None], "y": pl.Series([0.1, 2], dtype=pl.Float32)}).write_parquet("t.parquet")
    table = read_table(TableFile(file="t.parquet", decimal=","), ["x"])
    assert (table.numbers("x")[0], table.numbers("y").tolist()) == (1.234, [0.1, 2])


def book(**sheets):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as workbook:
        for title, cells in sheets.items():
            sheet = workbook.add_worksheet(title)
            for place, value in cells.items():
                sheet.write(place, value)
    return buffer.getvalue()


DATA = {"B1": "date", "D1": "x", "B2": 2007, "D2": 5}


def test_a_sheet_of_notes_is_passed_over_and_nothing_is_logged(caplog):
    notes = {"A1": "Source", "B1": "FHFA", "A2": "Updated", "B2": "2024-01-05"}
    with caplog.at_level(logging.WARNING):
        assert read(book(Notes=notes, Data=DATA, More=notes)).values.tolist() == [5]
    assert not caplog.records
    with pytest.raises(InputError, match="Say which with `sheet`"):
        read(book(Notes=notes, Data=DATA, Text={"A1": "x", "A2": "1,5"}))


def test_a_stray_cell_far_away_is_named():
    with pytest.raises(InputError, match="sheet Data: there is something as far away as XFD1048576"):
        read(book(Data=DATA | {"XFD1048576": " "}))
    assert read(book(Data=DATA, Other={"A1": 1, "XFD1048576": " "}), sheet="data").values.tolist() == [5]


@pytest.mark.parametrize(("cell", "value"), [("970.000", 970_000), (1.234, 1.234)])
def test_a_sheets_text_follows_the_decimal_mark_of_its_other_text(cell, value):
    assert read(book(Data=DATA | {"D2": cell, "E1": "y", "E2": "56,5"}), column="x").values.tolist() == [value]


def with_cell(xml):
    """A workbook whose D3, the second of three values, is given as it is stored."""
    whole = book(Data=DATA | {"B3": 2008, "D3": 6, "B4": 2009, "D4": 7, "E1": "y", "E2": 1})
    with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b'<c r="D3"><v>6</v></c>', xml.encode()))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("xml", "shown"),
    [
        ('<c r="D3" t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0!"),
        ('<c t="e" r="D3"><v>#REF!</v></c>', "#REF!"),
        ('<c r="D3"><f>D2+1</f><v /></c>', "a formula with no saved value"),
        ('<c r="D3" s="0" t="n"><f>D2+1</f><v></v></c>', "a formula with no saved value"),
        ('<c r="D3"><f t="shared" si="0"/></c>', "a formula with no saved value"),
    ],
)
def test_a_formula_that_failed_is_not_a_missing_value(xml, shown):
    with pytest.raises(InputError, match=f"sheet Data, row 3: x is {shown}"):
        read(with_cell(xml), column="x")
    assert read(with_cell(xml), column="y").values.tolist() == [1]


@pytest.mark.parametrize(
    ("xml", "values"),
    [
        ('<c r="D3"><f>D2+1</f><v>6</v></c>', [5, 6, 7]),
        ('<c r="D3" t="e"><f>NA()</f><v>#N/A</v></c>', [5, 7]),
        ('<c r="D3" t="str"><f>""</f><v></v></c>', [5, 7]),
    ],
)
def test_a_formula_may_give_a_number_or_a_missing_value(xml, values):
    assert read(with_cell(xml), column="x").values.tolist() == values
