"""The fast routes from a file to its columns give what the slow ones give."""

import numpy as np
import polars as pl
import pytest
from hypothesis import strategies as st

from gsecli.errors import InputError
from gsecli.readers import numbers
from gsecli.readers.delimited import split_by_columns, split_by_rows
from gsecli.readers.settings import TableFile
from gsecli.readers.table import BadRows, read_table
from tests.support import fuzzed, write

PLAIN = ["a", "1.5", "", " ", " b ", "é", '"q"', '""', '"a,b;c|d\te"']
ODD = ['"', '"a""b"', '"x\ny"', '"x\n1,2\ny"', '"x\n\ny"', ' "q" ', 'a"b', "\ufeff", "\x1c", "\xa0", "#", "x^", "\n"]


def table_of(content, *expected, **keys):
    return read_table(TableFile(file=write("t.csv", content), **keys), expected)


def seen(grid):
    return grid.top(len(grid)), grid.lines.tolist(), grid.widths.tolist()


@fuzzed(
    st.lists(st.lists(st.sampled_from(4 * PLAIN + ODD), min_size=1, max_size=3), max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from(["", "\n", "\n\n"]),
    times=8,
)
def test_polars_splits_as_the_csv_module_does(rows, separator, end):
    data = ("\n".join(map(separator.join, rows)) + end).encode()
    fast = split_by_columns(data, "t", separator)
    assert fast is None or seen(fast) == seen(split_by_rows(data, "t", separator))


def test_an_untidy_file_stays_on_the_fast_route_and_keeps_its_lines():
    data = b'\nA title\n\nid,note\n1,"a,b"\n,\n2,"two\nlines"\n3\n4,x,y\n5,z\n6,z'
    rows = [("A title",), ("id", "note"), ("1", "a,b"), ("2", "two\nlines"), ("3",), ("4", "x", "y"), ("5", "z")]
    assert seen(split_by_columns(data, "t", ","))[:2] == ([*rows, ("6", "z")], [2, 4, 5, 7, 9, 10, 11, 12])


def test_ragged_rows_far_down_are_found_and_can_be_left_out():
    source = TableFile(file=write("t.csv", "a,b\n" + "1,2\n" * 300 + "3\n4,5,,,6\n7,8,,\n"))
    with pytest.raises(BadRows, match="line 303: the header has 2 fields, and this row has 5") as raised:
        read_table(source, ["a"])
    assert raised.value.lines == {302, 303}
    assert read_table(source, ["a"], raised.value.lines).numbers("b").tolist() == [2] * 300 + [8]


@fuzzed(st.lists(st.text("0123456789.,-+e% ", max_size=7) | st.sampled_from(["inf", "NaN", "1e999"])), times=4)
def test_a_cast_reads_as_the_full_parser_does(texts):
    cells = pl.Series(texts, dtype=pl.String)
    for mark in ".,":
        slow = numbers.parse(numbers.tidy(cells.str.strip_chars()), mark).to_numpy()
        np.testing.assert_array_equal(numbers.read(cells, mark).values, slow)


def test_a_decimal_mark_that_shows_only_far_down():
    assert table_of("a;b\n" + "x;1.234\n" * 3000 + "x;0,5", "b").numbers("b")[[0, -1]].tolist() == [1234, 0.5]


def test_a_changed_table_keeps_its_lines():
    table = table_of("a,,a,b\n1,2,3,4\n\n5,6,7,8\n", "b").where(np.array([False, True]))
    table = table.with_text("c", pl.Series(["x"]))
    assert table.numbers("b").tolist() == [8]
    with pytest.raises(InputError, match="line 4: c is x"):
        table.numbers("c")


@pytest.mark.parametrize(
    ("cells", "precision"),
    [("2007-10-01 NA", "day"), ("200710 2007-11-05", "month"), ("2007Q4", "quarter"), ("2007 2008-01", "year")],
)
def test_how_fine_dates_are(cells, precision):
    assert table_of("\n".join(["made", *cells.split()]), "made").date_precision("made") == precision
