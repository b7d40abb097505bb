"""The publishers' files with what comes beside them, after other tools, and with the wrong thing in the right shape."""

import bz2
import io
import lzma
import re
import tarfile
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from gsecli.errors import InputError
from gsecli.readers.loans.build import load
from gsecli.readers.loans.settings import LoanFiles
from tests.mortgages import (
    contents,
    fannie_acquisition,
    fannie_one_file,
    fannie_performance,
    freddie_history,
    freddie_origination,
    panel_of,
    saved,
)
from tests.support import write


def read(*files, **settings):
    panel, warnings = load(LoanFiles(files=list(files), **settings))
    return panel, " ".join(warnings)


def clean():
    return contents(panel_of(saved("clean", fannie_one_file())))


def tarred(mode, members):
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode=mode) as file:
        for name, text in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            file.addfile(entry, io.BytesIO(text.encode()))
    return archive.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode()),
        lambda text: tarred("w:gz", {"./data/a.csv": text, "./README.txt": "Loans, in full", "./._a.csv": "x"}),
        lambda text: tarred("w:bz2", {"a.csv": text}),
    ],
)
def test_other_archives(pack):
    Path("a").write_bytes(packed := pack("\n".join(fannie_one_file())))
    assert contents(panel_of("a")) == clean()
    Path("a").write_bytes(packed[:-12])
    with pytest.raises(InputError, match="may be cut short"):
        read("a")


@pytest.mark.parametrize("files", ["data", "data/*"])
def test_what_comes_with_a_download_is_passed_over(files):
    saved("data/2007Q1.csv", fannie_one_file())
    for name in ("glossary.pdf", "README.md", "desktop.ini", "_SUCCESS"):
        write(f"data/{name}", "words")
    write("data/Loan_Mapping.txt", "900000000001,100000000001\n")
    panel, said = read(files)
    assert contents(panel) == clean()
    assert said.endswith("are not read: Loan_Mapping.txt.")
    write("data/2007Q2.csv", "<html>Please sign in</html>")
    with pytest.raises(InputError, match=r"2007Q2\.csv is in none"):
        read(files)


@pytest.mark.parametrize("index", [True, False])
def test_a_copy_saved_by_pandas(index):
    for group in (
        [fannie_one_file()],
        [[fannie_acquisition()], fannie_performance()],
        [[freddie_origination()], freddie_history()],
    ):
        for at, rows in enumerate(group):
            pd.read_csv(saved("raw", rows), sep="|", header=None).to_csv(str(at), index=index)
        assert contents(panel_of(*map(str, range(len(group))))) == clean()


@pytest.mark.parametrize(
    "spelt",
    [
        *(lambda day, form=form: f"{day:{form}}" for form in ("%b-%y", "%d-%b-%y", "%d/%m/%Y", "%d.%m.%Y", "%Y-%m-%d")),
        lambda day: f"{day.month}/1/{day.year}",
        lambda day: f"{day.month}/1/{day:%y} 0:00",
        lambda day: f"{day.year}-01-{day.month:02}",
        lambda day: str((day - date(1899, 12, 30)).days),
    ],
)
def test_dates_as_a_spreadsheet_saves_them(spelt):
    def saved_again(rows):
        return [re.sub(r"(\d\d)/(?:01/)?(\d{4})", lambda m: spelt(date(int(m[2]), int(m[1]), 1)), row) for row in rows]

    files = saved("a", saved_again([fannie_acquisition()])), saved("b", saved_again(fannie_performance()))
    assert contents(panel_of(*files)) == clean()


@pytest.mark.parametrize("text", ["2007", "2007Q1", "7-Mar", "03/04/2007"])
def test_a_date_that_does_not_show_its_month_is_refused(text):
    with pytest.raises(InputError, match="line 2: field 8"):
        read(saved("a", [fannie_acquisition(), fannie_acquisition(loan=100000000002, changes={8: text})]))


def test_an_identifier_that_lost_its_zeros():
    rows = fannie_one_file(loan="000123456789")[:6] + fannie_one_file(loan=123456789)[6:]
    assert contents(panel_of(saved("a", rows))) == clean()


def test_a_field_appended_by_the_publisher():
    panel, said = read(saved("a", [freddie_origination(33, changes={33: "N"})]), saved("b", freddie_history(37)))
    assert contents(panel) == clean()
    assert "b has rows of 37 fields, and the Freddie Mac monthly layout is known with 11 to 35" in said
    with pytest.raises(InputError, match="rows of 60 fields, and the Fannie Mae one-file layout is known with 108"):
        read(saved("c", fannie_one_file(60)))


def test_the_flags_of_fannie_maes_excluded_loans():
    panel, said = read(saved("a", [f"{line}|N|Y|N|N" for line in fannie_one_file()]))
    assert (contents(panel), said) == (clean(), "")


@pytest.mark.parametrize(
    "rows",
    [
        [freddie_origination(32, changes={31: "Y"})],
        [freddie_origination(31, changes={30: "Y", 31: 9999})],
        fannie_one_file(count=1, last={37: "Y"}),
        fannie_one_file(112, count=1, last={111: "N", 112: "Y"}),
    ],
)
def test_interest_only_flags(rows):
    assert "1 loans are marked interest-only" in read(saved("a", rows))[1]


@pytest.mark.parametrize(("late", "is_told"), [("00", True), ("12", False)])
def test_a_balance_that_does_not_fall(late, is_told):
    said = read(saved("a", fannie_one_file(count=24, last={12: 100000, 40: late})))[1]
    assert ("1 loans look interest-only" in said) == is_told


@pytest.mark.parametrize(("field", "value", "label"), [(4, 0.065, "note rate"), (9, 0.8, "LTV"), (6, 30, "term")])
def test_another_unit_is_refused_in_most_rows_and_questioned_in_some(field, value, label):
    odd = fannie_acquisition(loan=7, changes={field: value})
    with pytest.raises(InputError, match=f"{label} is unusually low in 1 of 1 rows, such as {value} for loan 7"):
        read(saved("a", [odd]))
    assert f"{label} is unusually low in 1 of 2 rows" in read(saved("a", [fannie_acquisition(), odd]))[1]


def test_balances_in_thousands():
    files = saved("a", [fannie_acquisition(changes={5: 100})]), saved("b", fannie_performance())
    assert "1 loans have a balance that seems to be in another unit" in read(*files)[1]


def test_codes_for_unknown_in_fannie_maes_layout():
    loans = panel_of(saved("a", [fannie_acquisition(changes={21: 999, 13: 999, 6: 999, 19: "Ohio"})])).loans
    assert loans.select("insurance", "credit_score", "term", "state").row(0) == (None, None, None, "OH")


@pytest.mark.parametrize("damage", [{5: "x"}, {2: "soon"}, {1: "1E+11"}, {23: "x"}, {13: "77"}])
def test_a_skipped_default_does_not_pass_for_alive(damage):
    rows = [*fannie_performance(last={13: "09"} | damage), *fannie_performance(loan=100000000002, count=20)]
    loans = saved("a", [fannie_acquisition(), fannie_acquisition(loan=100000000002)])
    panel, said = read(loans, saved("b", rows), skip_bad_rows=True)
    assert panel.loans["outcome"].to_list() == ["censored", "active"]
    assert "1 loans whose last row may be among those skipped" in said


def test_a_loan_whose_only_row_is_skipped_is_left_out():
    rows = [*fannie_performance(count=1, last={13: "09", 5: "x"}), *fannie_performance(loan=100000000002)]
    loans = saved("a", [fannie_acquisition(), fannie_acquisition(loan=100000000002)])
    assert read(loans, saved("b", rows), skip_bad_rows=True)[0].loans["id"].to_list() == ["100000000002"]
