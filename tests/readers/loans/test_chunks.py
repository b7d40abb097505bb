"""A mapped table that is read in chunks gives what it gives whole: the panel, the counts and every message."""

import gzip
import io
from pathlib import Path

import polars as pl
import pytest

from gsecli.errors import InputError
from gsecli.kinds.mortgages import synthetic
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.registry import open_study
from gsecli.readers import chunks, digest
from gsecli.readers.loans import build
from gsecli.readers.loans.panel import read_panels
from gsecli.readers.loans.settings import PANEL, LoanFiles
from gsecli.scenario.sources import parse_override
from tests.mortgages import FIT, STRESS, TAPE_COLUMNS, contents

pytestmark = pytest.mark.slow

LOANS = 60
MONTHLY = {"period": "period", "balance": "balance", "status": "status", "loss": "loss", "months_late": "late"}


def rows(**changes):
    """Each change is a function of the row's number."""
    usual = dict(zip(TAPE_COLUMNS, ("", "2007-03", 360, 100_000, 6.5, 80, "OH"), strict=True))
    return [usual | {"id": f"L{at}"} | {name: cell(at) for name, cell in changes.items()} for at in range(LOANS)]


def text(records, separator=","):
    lines = [records[0], *(record.values() for record in records)]
    return "".join(separator.join(map(str, line)) + "\n" for line in lines)


def late(first, then):
    return lambda at: first if at < LOANS - 5 else then


def outcome(name, **settings):
    folder = Path(name)
    folder.mkdir()
    try:
        quality = build.save(LoanFiles(**{"columns": TAPE_COLUMNS} | settings), folder, lambda share: None)
    except InputError as error:
        return error.problems
    panel = read_panels([folder / PANEL])
    return panel.loans["id"].to_list(), contents(panel), list(quality.rows()), quality.warnings()


@pytest.fixture
def both(monkeypatch):
    def read(data=None, files="tape", **settings):
        if data is not None:
            Path(files).write_bytes(data if isinstance(data, bytes) else data.encode())
        whole = outcome("whole", files=files, **settings)
        for name, value in {"MOST_BYTES_WHOLE": 0, "BYTES_A_CHUNK": 1000, "CELLS_A_CHUNK": 150}.items():
            monkeypatch.setattr(chunks, name, value)
        monkeypatch.setattr(build, "MOST_ROWS_UNDIVIDED", 0)
        monkeypatch.setattr(build, "ROWS_A_PARTITION", build.rough_rows(LoanFiles(files=files).files) / 2)
        assert outcome("chunked", files=files, **settings) == whole
        return str(whole)

    return read


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({"first_payment": late("01/03/2007", "13/03/2007")}, "'originated': 24084"),
        ({"first_payment": late("01/03/2007", "03/13/2007")}, "'originated': 24082"),
        ({"first_payment": late("01/03/2007", "02/03/2007")}, "two ways"),
        ({"first_payment": late("2007-03", "2007")}, "only a year"),
        ({"original_ltv": late(0.8, 80)}, "fraction among percentages"),
        ({"original_ltv": late(0.8, 0.95)}, "up to 0.95"),
        ({"term": late(30, 360)}, "in 55 of 60 rows"),
        ({"term": late(30, 15)}, "looks like years"),
        ({"original_balance": late("100.000", '"90.000,5"')}, "'original_balance': 100000.0"),
        ({"state": lambda at: f"Q{at % 7}" if at % 4 == 3 else "OH"}, "and others in 15 of 60 rows"),
        ({"state": late("", "OH")}, "('missing', 'state', 55)"),
        ({"state": lambda at: '"New\nYork"'}, "'L59'"),
        ({"term": lambda at: "x" if at % 3 else 360, "original_rate": late(6, "y")}, "and 30 more rows"),
        ({"state": lambda at: "OH" if at % 4 else "OH,1"}, "and 5 more rows"),
        ({"state": late("OH", '"OH')}, "line 57"),
        ({"id": lambda at: f"L{at % 50}"}, "10 duplicate origination records"),
    ],
)
def test_what_the_last_rows_say_holds_for_the_first(both, changes, shown):
    assert shown in both(text(rows(**changes)))


@pytest.mark.parametrize(
    "saved",
    [
        lambda data: gzip.compress(data.encode()),
        lambda data: data.encode("utf-16"),
        lambda data: ("Loans\n\n" + data.replace("L30", "\nL30")).replace("\n", "\r\n"),
        lambda data: data.replace("\n", "\r").rstrip(),
        lambda data: (pl.read_csv(data.encode()).write_parquet(file := io.BytesIO()), file.getvalue())[1],
    ],
)
def test_lines_are_counted_in_every_format(both, saved):
    assert "has Atlantis in 5 of 60" in both(saved(text(rows(state=late("OH", "Atlantis")))))


def test_a_folder_of_parts_whose_types_differ(both):
    Path("tape").mkdir()
    table = pl.DataFrame(rows(state=late("OH", "Atlantis")))
    table[:30].write_parquet("tape/part-0.parquet")
    table[30:].cast({"term": pl.String}).write_parquet("tape/part-1.parquet")
    assert "tape/part-1.parquet, row 26" in both()


def test_a_monthly_tape_with_bad_rows_negative_losses_and_two_spellings(both):
    monthly = rows(
        id=lambda at: "0" * (at // 20) + str(at % 20 + 1),
        period=lambda at: f"2007-0{3 + at // 20}",
        balance=lambda at: "x" if at in (22, 45) else 99_000,
        status=lambda at: "default" if at >= 50 else "",
        loss=lambda at: "" if at < 50 else 500 if at == 59 else -40_000,
        late=lambda at: 4 + at // 20,
    )
    read = both(text(monthly), columns=TAPE_COLUMNS | MONTHLY, skip_bad_rows=True)
    for shown in ("negative for 9 of 10", "'loss': -500.0", "('loans', 'loans', 20)", "2 rows that could not be read"):
        assert shown in read


def test_a_digest_that_is_thinned_keeps_the_largest_value(both, monkeypatch):
    monkeypatch.setattr(digest, "_MOST_CELLS", 4)
    assert "up to 0.959" in both(text(rows(original_ltv=lambda at: f"0.9{(at * 7) % LOANS:02}")))


def test_synthetic_loans_do_not_depend_on_how_many_are_drawn_at_once(monkeypatch):
    scenario = open_study(STRESS, [parse_override("loans.synthetic.count=101")]).point(0).scenario
    at_once = synthetic.panel(scenario, economy := read_economy(scenario.macro))
    monkeypatch.setattr(synthetic, "_RECORDS_AT_ONCE", 33)
    assert synthetic.panel(scenario, economy).loans.equals(at_once.loans)


def test_the_agency_model_s_synthetic_defaults_begin_in_the_quarter_for_which_they_were_drawn(monkeypatch):
    sets = [parse_override(f"loans.synthetic.{text}") for text in ("count=1000", "model=agency")]
    scenario, fates, draw = open_study(FIT, sets).point(0).scenario, [], synthetic._fates
    monkeypatch.setattr(synthetic, "_fates", lambda *given: fates.append(draw(*given)) or fates[-1])
    loans = synthetic.panel(scenario, read_economy(scenario.macro)).loans
    late = loans.with_columns(drawn=fates[0].quarter).drop_nulls("first_missed_180")
    assert len(late) > 10
    assert (late["first_missed_180"] // 3).to_list() == late["drawn"].to_list()
