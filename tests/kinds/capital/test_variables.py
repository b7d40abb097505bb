"""From loan files to the capital rule's variables."""

import csv
import itertools
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from gsecli.errors import InputError
from gsecli.kinds.capital.book import adjustment_at
from gsecli.kinds.mortgages import partitions, synthetic, tapes
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.readers.loans.build import load
from gsecli.readers.loans.details import DETAILS
from gsecli.readers.loans.settings import PANEL, LoanFiles
from gsecli.readers.months import month_name, quarter_number
from tests.kinds.capital.books import FLAT, HISTORY, LOANS, book, counts, saved, scenario_of, warnings_of
from tests.support import ROOT, needs_shared, run, write

ACQUISITION, PERFORMANCE = (LOANS / "fannie_two_file" / f"{name}_2007Q3.txt" for name in ("Acquisition", "Performance"))
USUAL = {"originated": "2000-01", "term": 360, "original_balance": 1e5, "original_rate": 6, "original_ltv": 80}
_FILES = itertools.count()


def tape(*rows, extra=(), **keys):
    """A mapped table whose columns are named for their fields."""
    rows = [{"id": f"L{at:02}", **USUAL, **row} for at, row in enumerate(rows)]
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [",".join(names), *(",".join(str(row.get(name, "")) for name in names) for row in rows)]
    path = write(f"tape{next(_FILES)}.csv", "\n".join(lines) + "\n")
    columns = {name: name for name in names if name not in extra} | {"extra": {name: name for name in extra}}
    return {"files": [str(path.resolve())], "columns": columns, **keys}


def history(name, late=(), modified=None):
    """Monthly rows up to December 2010. `late` and `modified` count months before then."""
    end, late = 2010 * 12 + 11, dict(late)
    return [
        {
            "id": name,
            "period": month_name(end - ago),
            "balance": 80_000 + 100 * ago,
            "months_late": late.get(ago, 0),
            "modified": "Y" if modified is not None and ago <= modified else "N",
        }
        for ago in range(130, -1, -1)
    ]


def test_each_segments_edges_with_or_without_a_saved_panel():
    cases = {
        "a": ({0: 1}, None, "performing", 0),
        "b": ({0: 2}, None, "npl", 60),
        "c": ({1: 2}, None, "non_modified_rpl", 60),
        "d": ({48: 2}, None, "non_modified_rpl", 0),
        "e": ({49: 9}, None, "performing", 0),
        "f": ({37: 6, 36: 3}, None, "non_modified_rpl", 90),
        "g": ({}, 59, "modified_rpl", 0),
        "h": ({}, 60, "performing", 0),
        "i": ({59: 2}, 100, "modified_rpl", 0),
        "j": ({60: 2}, 100, "performing", 0),
        "k": ({39: 2}, 100, "non_modified_rpl", 0),  # It had 60 clean months first.
        "l": ({40: 2}, 100, "modified_rpl", 0),
        "m": ({0: 3}, 10, "npl", 90),
        "n": ({0: "X"}, None, "npl", 0),
    }
    loans = tape(*(row for name, case in cases.items() for row in history(name, *case[:2])))
    found = book(loans, "2010Q4")
    assert found.loans.select("segment", "previous_max_days_past_due").rows() == [case[2:] for case in cases.values()]
    assert counts(found)["days_past_due", "210"] == 1
    assert found.loans.select("months_since_npl", "months_since_modification").row(8) == (59, 100)
    assert_frame_equal(book(saved(loans), "2010Q4").loans, found.loans)
    # Nothing that happens later is known at an earlier date.
    assert set(book(loans, "2002Q2").loans["segment"]) == {"performing"}


def test_a_blank_takes_table_1_and_an_absent_field_its_substitute():
    fields = ["refreshed_score", "documentation", "interest_only"]
    absent = tape({"credit_score": 750, "co_borrower_score": 700})
    blank = tape({"credit_score": 750, "interest_only": "NA"}, dict(zip(fields, (810, 1, "N"), strict=True)))
    for loans in (absent, saved(absent)):
        assert book(loans, "2005Q4").loans.select(fields).rows() == [(700, "full", False)]
        assert book(loans, "2005Q4", missing_values="strict").loans.select(fields).rows() == [(600, "none", True)]
    for loans in (blank, saved(blank, "blank")):
        found = book(loans, "2005Q4")
        assert found.loans.select(fields).rows() == [(600, "none", True), (810, "low", False)]
        assert found.substituted["refreshed_score", "default", "600"] == (1, found.loans["balance"][0])


def test_no_loan_is_lost_to_a_missing_value():
    lacking = ["originated", "term", "original_rate", "original_ltv", "original_balance"]
    found = book(tape(*({name: ""} for name in lacking), {"dti": 100, "combined_ltv": 70}), "2005Q4")
    assert found.left_out == {"no balance, current or original": 1}
    assert not found.loans.drop("originated", "state").null_count().sum_horizontal().item()
    assert found.loans["balance"].to_list()[:3] == [1e5] * 3
    assert found.loans.select("age", "burnout", "adjusted_mtmltv").row(0) == (500, "high", 3)
    assert found.loans["product"].to_list()[:3] == ["FRM30", "ARM1/1", "FRM30"]
    assert found.loans.select("dti", "subordination").rows()[3:] == [(0.42, 0), (0.42, 0.8)]
    assert counts(found)["mtmltv", "300%"] == 2


def test_homes_and_products():
    homes = [("S", "PU", 1, 189), ("P", "CO", 2, 190), ("I", "CP", 1, 309), ("9", "MH", 99, 310), ("P", "99", 1, 480)]
    rows = (dict(zip(("occupancy", "property_type", "units", "term"), home, strict=True)) for home in homes)
    assert book(tape(*rows), "2001Q1").loans.select("occupancy", "property_type", "product").rows() == [
        ("second home", "1-unit", "FRM15"),
        ("owner-occupied", "2-4 unit", "FRM20"),
        ("investment", "condominium", "FRM20"),
        ("investment", "manufactured home", "FRM30"),
        ("owner-occupied", "2-4 unit", "FRM30"),
    ]


def test_an_extra_keeps_a_name_that_a_field_or_a_variable_has():
    names = ("units", "channel", "purpose", "weight", "segment")
    loans = tape(dict.fromkeys(names, 7), extra=names)
    assert load(LoanFiles(files=saved(loans)))[0].loans.select(names).rows() == [(7,) * 5]
    assert book(loans, "2001Q1").loans.select(names[1:]).rows() == [("TPO", "cashout refinance", 1, "performing")]


def test_a_refreshed_score_is_the_latest_by_the_date_and_counts_from_age_6():
    scores = {"2000-06": 640, "2000-09": 660, "2000-12": "", "2001-03": 720}
    rows = ({"id": "A", "period": at, "months_late": 0, "refreshed_score": score} for at, score in scores.items())
    loans = tape(*({**row, "credit_score": 800} for row in rows))
    found = [book(loans, at).loans["credit_score"].item() for at in ("2000Q2", "2000Q3", "2000Q4", "2001Q1")]
    assert found == [800, 660, 660, 720]


def test_prices_are_interpolated_and_the_islands_follow_other_indexes():
    levels = {"1999-12-31": 100, "2000-03-31": 133.1, "2000-06-30": 140, "2000-09-30": 145, "2000-12-31": 150}
    rows = "".join(f"{at},HI,{level}\n{at},OH,100\n" for at, level in levels.items())
    states, nation = write("states.csv", f"date,state,index\n{rows}").resolve(), 0.1
    macro = {"house_prices": str(states), "national_house_prices": nation, "mortgage_rate": 0.06}
    made = [("HI", 1), ("GU", 2), ("HI", 3), ("PR", 3), ("TX", 1), ("HI", 5), ("HI", 6)]
    loans = tape(*({"state": state, "originated": f"2000-0{month}"} for state, month in made))
    found = book(loans, "2000Q4", macro=macro, countercyclical_adjustment=-0.2).loans
    growth = 0.8 * found["balance"] / 1e5 / (found["adjusted_mtmltv"] * 0.8)
    assert growth[:4].to_list() == pytest.approx([150 / 110, 150 / 121, 150 / 133.1, 1.1**0.75])
    assert found["age"][5:].to_list() == [6, 5]
    assert found["adjusted_mtmltv"][4, 6].to_list() == [3.75, 1]
    assert growth[5] == pytest.approx(150 / (133.1 * 140**2) ** (1 / 3))


@pytest.mark.parametrize(("months", "burnout"), [(0, "none"), (1, "low"), (12, "low"), (13, "medium"), (25, "high")])
def test_burnout_counts_months_over_half_a_point_down_from_the_sixth_payment(months, burnout):
    rates = [7] + [6] * 6 + [6.49] * months + [6.5] * (41 - months)
    text = "".join(f"{month_name(24_000 + at)}-01,{rate}\n" for at, rate in enumerate(rates))
    macro = {"house_prices": 0, "mortgage_rate": str(write("rates.csv", f"date,mortgage_rate\n{text}").resolve())}
    assert book(tape({}), "2003Q4", macro=macro).loans["burnout"].item() == burnout
    with pytest.raises(InputError, match="no value for 2004-01 to 2004-03"):
        book(tape({}), "2004Q1", macro=macro)


def test_the_book_is_selected_copied_and_scaled_without_moving_an_ltv():
    loans = tape(*history("a", {1: 2}), *({**row, "term": 180} for row in history("b")))
    keys = {"only": {"term": [360]}, "balance_by_vintage": {"2000": 5e6, "2009": 1e6}}
    found, plain = book(loans, "2010Q4", book=keys).loans, book(loans, "2010Q4").loans
    assert found["balance"].to_list() == pytest.approx([5e6, 1e6])
    assert found["segment"].to_list() == ["non_modified_rpl", "performing"]
    assert found["adjusted_mtmltv"][0] == plain["adjusted_mtmltv"][0] == 0.64


def test_survival_weighs_the_loans_that_a_model_can_project():
    macro = {"house_prices": 0, "mortgage_rate": 0.06, "treasury_10y": 0.04, "treasury_1y": 0.03}
    loans = tape({}, {"original_ltv": ""}, {"original_rate": ""}, {"originated": ""})
    found, plain = book(loans, "2005Q4", macro=macro, book={"survival": "model"}).loans, book(loans, "2005Q4").loans
    assert 0 < found["weight"][0] < 0.9
    assert found["weight"][1:].to_list() == [1, 1, 1]
    assert_frame_equal(found.drop("weight", "balance"), plain.drop("weight", "balance"))


def test_a_partition_may_have_no_loans_at_the_date():
    loans = tape(*history("a", {1: 2}, 5))
    assert book(loans, "1999Q4").loans.schema == book(loans, "2010Q4").loans.schema


def test_histories_and_gaps_give_the_same_figures_in_partitions(monkeypatch):
    cases = [history("a", {1: 2}), history("b", {0: 4}), history("c", modified=9), history("d", {40: 3}, 90)]
    lacking = [{}, {}, {"originated": ""}, {"original_ltv": ""}]
    loans = tape(*({**row, **blank} for rows, blank in zip(cases, lacking, strict=True) for row in rows))
    scenario = {"kind": "capital", **FLAT, "loans": loans, "as_of": {"from": "2010Q3", "to": "2010Q4"}}
    whole = run(scenario, jobs=1).summary
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 1)
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 0)
    assert whole["loans"].to_list() == [4, 4]
    assert_frame_equal(run(scenario, jobs=1).summary, whole)


def test_a_later_modification_is_told_by_the_flag_the_rate_or_the_balance():
    def changed(name, **cells):
        rows = [{**row, "rate": 6} for row in history(name, modified=100)]
        return [{**row, **cells} if row["period"] == "2010-06" else row for row in rows]

    rows = [*changed("a"), *changed("b", modified="N"), *changed("c", rate=3), *changed("d", balance=90_000)]
    assert book(tape(*rows), "2010Q4").loans["months_since_modification"].to_list() == [100, 5, 6, 6]


@pytest.mark.parametrize("style", list(tapes.FILES))
def test_synthetic_loans_have_the_same_variables_in_every_layout(style):
    drawn = {"synthetic": {"count": 150, "made": "2000Q1", "histories_to": "2003Q4"}}
    macro = {"house_prices": -0.1, "mortgage_rate": 0.06, "treasury_10y": 0.04, "treasury_1y": 0.03}
    scenario = scenario_of(drawn, "2003Q4", macro=macro)
    (records,) = synthetic.batches(scenario, read_economy(scenario.macro))
    for name, (layout, width) in tapes.FILES[style].items():
        with Path(name).open("wb") as file:
            tapes.write_rows(records, layout, width, file)
    files = [Path(name).resolve() for name in tapes.FILES[style]]
    read, direct = (book(loans, "2003Q4", macro=macro).loans.drop("id") for loans in (files, drawn))
    assert direct["occupancy"].n_unique() == 3
    assert_frame_equal(read, direct)
    assert not DETAILS.keys() & set(load(LoanFiles(files=saved({"files": files})))[0].loans.columns)


def row(width, **cells):
    return "|".join(str(cells.get(f"at{at}", "")) for at in range(1, width + 1)) + "\n"


@pytest.mark.parametrize(
    ("width", "cells", "flags"),
    [
        (26, {}, (False, False)),
        (31, {"at28": "Y", "at29": 2, "at30": "Y", "at31": 9999}, (True, True)),
        (31, {"at28": 9, "at29": "Y", "at30": 2, "at31": "N"}, (True, False)),
        (32, {"at28": "H", "at32": "Y"}, (False, True)),
    ],
)
def test_freddie_macs_flags_in_each_release(width, cells, flags):
    usual = {"at2": 200003, "at11": 9000, "at12": 80, "at13": 6, "at16": "FRM", "at20": "F00Q10000001", "at22": 360}
    path = write("orig.txt", row(width, **usual, **cells)).resolve()
    assert book([path], "2001Q1").loans.select("streamlined_refi", "interest_only").row(0) == flags


@pytest.mark.parametrize(
    ("width", "cells", "expected"),
    [
        (108, {}, (740, "full")),
        (108, {"at1": 5016}, (600, "full")),
        (110, {"at1": 5016, "at71": 690, "at72": 670, "at109": "Y"}, (670, "full")),
        (112, {"at109": "Y", "at110": "N", "at111": "N", "at112": "N"}, (740, "low")),
    ],
)
def test_fannie_maes_reference_pools_and_excluded_loans(width, cells, expected):
    usual = {"at2": 100000000001, "at3": "032001", "at8": 6, "at10": 9000, "at12": 8900, "at13": 360, "at15": "032000"}
    path = write("2000Q1.csv", row(width, **usual, at20=80, at24=760, at25=740, at40="00", **cells)).resolve()
    assert book([path], "2001Q1").loans.select("credit_score", "documentation").row(0) == expected


@pytest.mark.parametrize("version", ["1", "2"])
def test_a_panel_without_the_details_takes_defaults_and_says_so(version):
    path = next((ROOT / "tests" / "stored" / version).rglob(PANEL))
    last = pl.read_parquet(path)["last_seen"].max()
    as_of = f"{last // 100 - 1}Q4"
    assert any("Make the panel again" in text for text in warnings_of([path], as_of))
    found = book([path], as_of)
    assert counts(found)["channel", "TPO"] == len(found.loans) > 0


@needs_shared
def test_the_countercyclical_adjustment_on_the_published_indexes():
    expected = {"2006Q2": -0.1637, "2007Q4": -0.1153, "2012Q2": 0.24, "2016Q4": 0, "2021Q4": -0.1425}
    scenario = scenario_of([ACQUISITION], "2007Q4", **HISTORY)
    assert {at: round(adjustment_at(scenario, quarter_number(at)), 4) for at in expected} == expected
    other = {**HISTORY["macro"], "national_house_prices": str(LOANS.parent / "macro" / "HPI_AT_us_and_census.csv")}
    assert any("and not 100" in text for text in warnings_of([ACQUISITION], "2007Q4", **{**HISTORY, "macro": other}))


@needs_shared
def test_real_acquisitions_against_a_plain_reading_of_the_file():
    found = book([ACQUISITION], "2007Q4", **HISTORY).loans
    assert (len(found), round(found["balance"].sum())) == (10_000, 1_895_247_129)
    rows = sorted(csv.reader(ACQUISITION.read_text().splitlines(), delimiter="|"))
    assert found["credit_score"].to_list() == [min(map(float, filter(None, (x[12], x[22]))), default=600) for x in rows]
    assert (found["channel"] == "retail").to_list() == [x[1] == "R" for x in rows]
    assert (found["occupancy"] == "second home").to_list() == [x[17] == "S" for x in rows]
    assert (found["property_type"] == "condominium").to_list() == [x[15] in ("CO", "CP") and x[16] == "1" for x in rows]


@needs_shared
def test_real_histories_against_a_plain_reading_of_the_file():
    end, months = 2012 * 12 + 11, defaultdict(dict)
    for x in csv.reader(PERFORMANCE.read_text().splitlines(), delimiter="|"):
        months[x[0]][int(x[1][6:]) * 12 + int(x[1][:2]) - 1] = x

    def segment(rows):
        late = [end - month for month, x in rows.items() if month <= end and x[10] != "X" and int(x[10]) >= 2]
        if 0 in late or rows[end][11] == "Y":  # No loan was modified five years before.
            return "npl" if 0 in late else "modified_rpl"
        return "non_modified_rpl" if min(late, default=99) <= 48 else "performing"

    found = book([ACQUISITION, PERFORMANCE], "2012Q4", **HISTORY).loans.filter(pl.col("id").is_in(list(months)))
    assert found["segment"].to_list() == [segment(months[name]) for name in found["id"]]
    assert len(Counter(found["segment"])) == 4
    # 6.375% on 146,474 became 2.125% on 150,346 over 313 months.
    (made,) = (line.split("|") for line in ACQUISITION.read_text().splitlines() if line.startswith("100204907144"))
    rate, before = np.array([2.125, float(made[3])]) / 1200, float(made[4])
    new, old = np.array([150_345.82, before]) * rate / (1 - (1 + rate) ** -np.array([313.0, 360]))
    assert found.filter(id="100204907144")["payment_change"].item() == pytest.approx(new / old - 1)
