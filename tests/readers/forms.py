"""One short series, saved in every way that should be read alike."""

import gzip
import io
import zipfile
from datetime import date
from pathlib import Path

import polars as pl
import xlsxwriter

from gsecli.readers.series import read_series
from gsecli.readers.settings import SeriesFile

CLEAN = "date,market cap\n2007-10-01,1234.5\n2007-10-02,\n2007-10-15,0.123456789012345\n"
DATES, VALUES = [date(2007, 10, 1), date(2007, 10, 15)], [1234.5, 0.123456789012345]


def read(content, name=None, **keys):
    Path("table").unlink(missing_ok=True)
    Path("table").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_series(SeriesFile(file="table", **keys), name)


def zipped(*members, content=CLEAN):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in members:
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def workbook(*sheets):
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"default_date_format": "d/m/yy"}) as book:
        for name in sheets:
            sheet = book.add_worksheet(name)
            for row, cells in enumerate([["A title"], [], ["Date", "Market Cap"], *zip(DATES, VALUES, strict=True)], 1):
                sheet.write_row(row, 1, cells)
        book.add_worksheet("Blank")
    return buffer.getvalue()


def parquet():
    pl.DataFrame({"date": DATES, "market_cap": VALUES}).write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace("1234.5", "1.234,5").replace("0.1", "0,1"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("1234.5", '"$1,234.50"'),
    "spaced thousands": CLEAN.replace("1234.5", "1\N{NO-BREAK SPACE}234.5"),
    "header spelling": CLEAN.replace("date,market cap", " DATE , Market_Cap "),
    "titles and blanks": "Prices, daily\nSaved on,2024-01-01\n\n" + CLEAN.replace("\n", "\n,\n\n"),
    "out of order, repeated": "date,market cap\n2007-10-15,0.123456789012345\n2007-10-01,1234.5\n2007-10-01,1234.5",
    "day first": CLEAN.replace("2007-10-01", "1/10/2007")
    .replace("2007-10-02", "2/10/2007")
    .replace("2007-10-15", "15/10/2007"),
    "month first": CLEAN.replace("2007-10-01", "10/1/07")
    .replace("2007-10-02", "10/2/07")
    .replace("2007-10-15", "10/15/07"),
    "day counts": CLEAN.replace("2007-10-01", "39356").replace("2007-10-02", "39357").replace("2007-10-15", "39370"),
    **{f"missing as {mark}": CLEAN.replace("02,", f"02,{mark}") for mark in (".", "NA", "NULL", "#N/A")},
    **{code: ("Café\n" + CLEAN).replace("\n", "\r\n").encode(code) for code in ("utf-8-sig", "utf-16", "cp1252")},
    "a column of row numbers": ",date,market cap\n0,2007-10-01,1234.5\n1,2007-10-15,0.123456789012345",
    "year, month and day": "year,quarter,month,day,market cap\n2007,4,Oct,1,1234.5\n2007,4,10,15,0.123456789012345",
    "zipped workbook": zipped("a.xlsx", content=workbook("Prices")),
    "gzipped parquet": gzip.compress(parquet()),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped("prices/a.csv", "__MACOSX/._a.csv"),
    "workbook": workbook("Prices"),
    "parquet": parquet(),
}
