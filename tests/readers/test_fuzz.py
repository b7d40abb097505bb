"""A damaged table is read or refused. Nothing else is raised."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import strategies as st

from gsecli.errors import InputError
from tests.readers.forms import FORMS, read
from tests.support import fuzzed

CELLS = ["", "date", "year", "quarter", "month", "day", "firm", "x", "X", "NA", "1", "2007", "2007-10-01", "1/2/07"]
CELLS += ["42007", "Q4 2007", "1/1/0000", "99999", "1,234", "1.234", "(5%)", "1e999", '"', "sep=", "²", "٢٠٠٧", "\x1a"]
edits = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 3), st.binary(max_size=3)), min_size=1, max_size=3)


def read_or_refuse(content, **keys):
    try:
        series = read(content, **keys)
    except InputError as error:
        assert error.problems and all(problem.startswith("table") for problem in error.problems)
    else:
        assert np.isfinite(series.values).all() and (np.diff(series.dates).astype(int) > 0).all()


def damaged(data, changes):
    for place, lost, found in changes:
        place %= len(data)
        data = data[:place] + found + data[place + lost :]
    return data


@pytest.mark.slow
@pytest.mark.parametrize("form", ["thousands", "semicolons", "utf-16", "gzip", "zip", "workbook", "parquet"])
@fuzzed(edits)
def test_other_bytes(form, changes):
    content = FORMS[form]
    read_or_refuse(damaged(content.encode() if isinstance(content, str) else content, changes))


@fuzzed(edits)
def test_a_sound_workbook_with_a_damaged_sheet(changes):
    with zipfile.ZipFile(io.BytesIO(FORMS["workbook"])) as book, zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in book.namelist():
            copy.writestr(name, damaged(book.read(name), changes) if "sheet1" in name else book.read(name))
    read_or_refuse(buffer.getvalue())


@pytest.mark.slow
@fuzzed(
    st.sampled_from(["", "date,x", "year,quarter,x", "year,month,day,x", "firm,date,x"]),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=4), max_size=3),
    st.sampled_from(",;\t|"),
    st.sampled_from([{}, {"name": "x"}, {"date_format": "%d/%m/%y"}, {"date_format": "%"}, {"date_column": "x"}]),
    times=8,
)
def test_any_cells(header, rows, separator, keys):
    read_or_refuse("\n".join(map(separator.join, [header.split(","), *rows])), **keys)
