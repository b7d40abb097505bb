"""Mapped tapes that hold the wrong thing in the right shape, or the right thing as other tools write it."""

from datetime import date
from pathlib import Path

import polars as pl
import pytest
from hypothesis import strategies as st

from gsecli.errors import InputError
from gsecli.kind import ColumnTaken
from gsecli.readers.loans.build import load
from gsecli.readers.loans.settings import LoanFiles
from tests.mortgages import LOANS, contents, stress_of
from tests.support import fuzzed, needs_shared, run, write

TAPE = {
    "id": ["11", "12", "13"],
    "first_payment": [200603, 200604, 200703],
    "term": [360, 360, 180],
    "original_balance": [158_000, 150_000, 284_000],
    "original_rate": [6.75, 6.5, 6.125],
    "original_ltv": [65, 80, 95],
    "state": ["FL", "OH", "NY"],
}


def saved_tape(name="tape.csv", **changes):
    pl.DataFrame(TAPE | changes, strict=False).write_csv(name)
    return name


def read(settings=None, **changes):
    """The panel and the warnings of the tape with some columns changed, each mapped to the field of its name."""
    block = {"files": saved_tape(**changes), "columns": {name: name for name in TAPE | changes}}
    panel, notices = load(LoanFiles(**block | (settings or {})))
    return panel, " ".join(notice for notice in notices if isinstance(notice, str))


def test_a_clean_tape_has_no_warning_and_says_its_columns():
    notices = load(LoanFiles(files=saved_tape(), columns={name: name.upper() for name in TAPE}))[1]
    assert notices == [ColumnTaken("tape.csv", name, f"loans.columns.{name}") for name in TAPE]


@fuzzed(st.sampled_from([1, 100]), st.sampled_from([1, 100]), st.booleans())
def test_each_column_is_read_in_its_own_unit(of_rate, of_ltv, percent):
    divisors = {"original_rate": of_rate, "original_ltv": of_ltv}
    panel, said = read({"percent": percent}, **{name: [x / by for x in TAPE[name]] for name, by in divisors.items()})
    assert panel.loans.select(*divisors).rows() == [(0.0675, 0.65), (0.065, 0.8), (0.06125, 0.95)]
    assert [f"{name} is read in" in said for name in divisors] == [(by == 1) != percent for by in divisors.values()]


def test_a_unit_that_changes_between_files():
    other = saved_tape("b.csv", id=[1, 2, 3], original_rate=[0.0675, 0.065, 0.06125])
    panel, said = read({"files": ["tape.csv", other]})
    assert panel.loans["original_rate"].sort().to_list() == [0.06125] * 2 + [0.065] * 2 + [0.0675] * 2
    assert said.startswith("b.csv: original_rate is read in fractions")


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"term": [360, 30, 15]}, "line 3: term has 30, 15 in 2 of 3 rows. That is unusual for the term. Are they y"),
        ({"dti": [35, 0.4, 41]}, "line 3: dti has 0.4"),
        ({"insurance": [25, 0.3, 0]}, "line 3: insurance has 0.3"),
        ({"original_balance": [158, 150_000, 284_000]}, "1 loans have an original balance 100 times above or below"),
        ({"credit_score": [720, 72, 9999]}, "credit_score has 72 in 1 of 3 rows"),
        ({"first_payment": [2006, 2006, 2007]}, "first_payment has dates that are only a year"),
        ({"state": ["FL", "Ohoi", "NY"]}, "state has Ohoi in 1 of 3 rows. That is no state"),
        ({"fixed_rate": ["FRM", "FRM30", "ARM"]}, "fixed_rate has FRM30 in 1 of 3 rows"),
        ({"interest_only": ["Y", "N", ""]}, "1 loans are marked interest-only"),
        ({"state": [None] * 3}, "state has no values"),
        ({"id": ["1.00002E+11", "2", "3"]}, "may have rounded these identifiers"),
    ],
)
def test_what_is_questioned(changes, warning):
    assert warning in read(**changes)[1]


def test_headers_that_say_what_the_map_does_not():
    columns = {name: name for name in TAPE} | {"original_ltv": "OrigCLTV", "extra": {"people": "N"}}
    said = read({"columns": columns}, OrigCLTV=[70, 80, 95], IO_Flag=["Y", "Y", "N"], N=[1, 99, 2])[1]
    for warning in ("by its name holds the combined LTV", "2 loans are marked interest-only", "N has 99"):
        assert warning in said


def test_states_by_name_and_dates_through_floating_point():
    panel, said = read(state=["Florida", "ohio", "NEW YORK"], first_payment=[200603.0, 200604.0, 200703.0])
    assert (contents(panel), said) == (contents(read()[0]), "")


@pytest.mark.parametrize(("tool", "origin"), [("sas", 1960), ("r", 1970)])
def test_counts_of_days(tool, origin):
    days = [(date(month // 100, month % 100, 1) - date(origin, 1, 1)).days for month in TAPE["first_payment"]]
    assert contents(read({"date_format": tool}, first_payment=days)[0]) == contents(read()[0])
    with pytest.raises(InputError, match=r"first_payment.*date_format"):
        read(first_payment=days)


def test_codes_for_unknown_are_missing():
    loans = read(insurance=[999, None, 25], term=[999, 360, 360], dti=[9999, 30, 30], investor=["9", "P", "I"])[0].loans
    assert loans.select("insurance", "term", "dti", "investor").rows()[:2] == [(None,) * 4, (0, 360, 0.3, 0)]


def test_the_users_codes_come_before_the_usual_ones():
    assert read({"codes": {"owner": ["P", "S"]}}, investor=["P", "S", "I"])[0].loans["investor"].to_list() == [0, 0, 1]
    both = LoanFiles(columns={name: name for name in TAPE}, codes={"default": ["03", "9"], "prepaid": ["01", "09"]})
    assert [text for _, text in both.problems()] == ["and loans.codes.prepaid both list 9. Keep it in one."]


def test_keys_that_change_nothing(cli):
    assert "loans.codes.default is not used, since loans.columns has no status" in read({"codes": {"default": 9}})[1]
    cli("loans", "tape.csv", "--map", write("map.yaml", f"loans:\n  columns: { {name: name for name in TAPE} }"))
    assert "loans.columns is not used" in read({"files": "outputs/loans"})[1]


def history(count=6, **last):
    """A panel's columns: two months of each loan, with `last` on the second."""
    rows = {name: [values[0]] * 2 * count for name, values in TAPE.items()}
    rows |= {"id": [str(at // 2) for at in range(2 * count)], "period": [200701, 200702] * count}
    return rows | {name: [cell for value in values for cell in (None, value)] for name, values in last.items()}


def test_losses_written_as_negative_numbers():
    losses = [5e4, 6e4, 7e4, 8e4, 9e4, -1e3]
    panel, said = read(**history(status=["default"] * 6, loss=[-loss for loss in losses]))
    assert panel.loans["loss"].to_list() == losses
    assert "loss is negative for 5 of 6 defaults" in said
    assert "losses come to 0.00%" in read(**history(status=["default"] * 6, loss=[0.4] * 6))[1]


@pytest.mark.parametrize("spelt", ["0012.0", "12", "12.0"])
def test_an_identifier_spelt_two_ways(spelt):
    assert read(**history(1) | {"id": ["0012", spelt]})[0].loans["id"].to_list() == ["0012"]


def test_different_loans_keep_their_like_identifiers():
    assert len(read(id=["01", "1", "1.0"], period=[200712] * 3)[0].loans) == 3


def test_a_skipped_default_does_not_pass_for_alive():
    panel, _ = read({"skip_bad_rows": True}, **history(2, status=["defualt", "alive"]))
    assert panel.loans["outcome"].to_list() == ["censored", "active"]


@pytest.mark.parametrize("is_partitioned", [False, True])
def test_a_folder_of_parts_is_one_tape(is_partitioned):
    frame = pl.DataFrame(TAPE).with_columns(notes=pl.lit(["a", "b"]))
    for at, part in enumerate([frame[:0], *frame.iter_slices(1)]):
        folder = Path("spark", f"state={TAPE['state'][at - 1]}" if is_partitioned else "")
        folder.mkdir(parents=True, exist_ok=True)
        part.drop(["state"] * is_partitioned).write_parquet(folder / f"part-{at}.parquet")
    for name in ("_SUCCESS", "part-9.parquet", ".part-0.parquet.crc"):
        write(f"spark/{name}", "")
    panel, said = read({"files": "spark"})
    assert (contents(panel), said) == (contents(read()[0]), "")


def test_every_loan_is_in_the_book_or_counted():
    loans = {"files": saved_tape(term=[360] * 3), "columns": {name: name for name in TAPE}}
    results = run(stress_of(loans, as_of="2006Q4", rates="down"))
    assert results.summary["loans"][0] == 2
    assert results["left_out"].select("reason", "loans").rows() == [("made later", 1)]


@needs_shared
def test_a_tape_of_last_rows_gives_outcomes_and_no_earlier_book():
    headers = (
        "LOAN_SEQUENCE_NUMBER FIRST_PAYMENT_DATE ORIG_LOAN_TERM ORIG_UPB ORIG_INTEREST_RATE ORIG_LTV PROPERTY_STATE"
    )
    columns = dict(zip(TAPE, headers.split(), strict=True))
    loans = {
        "files": str(LOANS / "freddie_endings" / "endings_2006.csv"),
        "columns": columns | {"period": "MONTHLY_RPT_PRD", "balance": "CURR_ACTUAL_UPB", "status": "ZERO_BAL_CD"},
        "codes": {"prepaid": "01", "default": ["02", "03", "09", "15"], "censored": ["16", "96"]},
    }
    panel, notices = load(LoanFiles(**loans))
    assert (panel.loans["outcome"] == "default").sum() == 28 + 37 + 98 + 10
    assert any("1,954 loans have only one row each" in notice for notice in notices)
    with pytest.raises(InputError, match="only each loan's last row, so the book of 2007Q4 would lack"):
        run(stress_of(loans))


def test_codes_and_areas_are_alike_however_their_spaces_and_accents_are_stored():
    tape = saved_tape(
        purpose=["cash out", "Cash\N{NO-BREAK SPACE}Out", "cash  out"],
        area=["San José", "San Jose\N{COMBINING ACUTE ACCENT}", "San\N{NO-BREAK SPACE}José"],
    )
    loans = load(LoanFiles(files=tape, columns={name: name for name in (*TAPE, "purpose", "area")}))[0].loans
    assert loans.select("purpose", "area").rows() == [(2, "SAN JOSÉ")] * 3
