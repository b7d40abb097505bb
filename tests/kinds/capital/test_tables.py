"""The rule's tables: those that are bundled, and a full set of synthetic ones whose values are not the rule's."""

from functools import cache
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter
from hypothesis import strategies as st

import gsecli
from gsecli.kinds.capital.defaults import read_defaults
from gsecli.kinds.capital.page import _trust
from gsecli.kinds.capital.rule_tables import TABLES, table_warnings
from gsecli.kinds.capital.settings import BUNDLED_TABLES, Capital, Tables
from gsecli.kinds.capital.weighing import loan_rows
from gsecli.models.capital.tables import INSURANCE, SEGMENTS, VARIABLES
from gsecli.readers.settings import TableFile
from tests.support import SHARED, fuzzed, needs_shared, read_csv, run, write

# Every multiplier of a performing loan is 1.
PLAIN = {name: variable.words[0] for name, variable in VARIABLES.items() if variable.words} | {
    **{"id": "a", "balance": 100.0, "age": 3, "adjusted_mtmltv": 0.9, "original_ltv": 0.9, "term": 360},
    **{"credit_score": 680, "refreshed_score": 680, "dti": 0.3, "subordination": 0.0, "coverage": 0.0},
    **{"payment_change": -0.1, "previous_max_days_past_due": 0, "days_past_due": 0},
    **{"months_since_npl": 0, "months_since_modification": 0},
}
HEADER = "product,original_ltv,age,charter_coverage_pct,guide_coverage_pct,charter_multiplier,guide_multiplier\n"
SYNTHETIC = {
    "defaults": (BUNDLED_TABLES / "defaults.csv").read_text().replace("refreshed_score,600", "refreshed_score,750"),
    "performing": "credit_score,<=80,>80\n<700,40,100\n>=700,30,60\n",
    "non_modified_rpl": "reperforming_months,<=80,>80\n<=12,110,120\n>12,90,105\n",
    "modified_rpl": "reperforming_months,any\n0-3,150\n4+,130\n",
    "npl": "days_past_due,<=100,>100\n60-119,200,220\n>=120,240,260\n",
    "multipliers": (BUNDLED_TABLES / "multipliers.csv").read_text().replace("retail,1.0", "retail,2.0"),
    **{
        name: f"{HEADER}any,80-90,<=24,10,30,0.8,0.{at}\nany,>90,<=24,20,35,0.7,0.1\nany,any,>24,10,30,0.9,0.9\n"
        for at, name in enumerate(INSURANCE, 2)
    },
    "haircuts": "segment,haircut_pct\nperforming or non_modified_rpl or modified_rpl,0\nnpl,50\n",
}


def files(**texts):
    return {name: str(write(f"{name}.csv", text)) for name, text in texts.items()}


def scenario(haircut=None, **texts):
    return Capital(kind="capital", counterparty_haircut=haircut, tables=files(**texts))


@cache
def bundled():
    return scenario(haircut=0)


def weighed(settings, **loan):
    return loan_rows(settings, pl.DataFrame([PLAIN | loan])).row(0, named=True)


def test_every_key_has_a_label_and_a_template():
    assert set(Tables.model_fields) == set(TABLES) == {path.stem for path in BUNDLED_TABLES.glob("*.csv")}


@needs_shared
def test_the_bundled_tables_are_as_they_were_found():
    found = SHARED / "published" / "ercf"
    assert read_csv(BUNDLED_TABLES / "performing.csv") == read_csv(found / "table-2-performing.csv")
    assert read_csv(BUNDLED_TABLES / "multipliers.csv") == read_csv(found / "table-6-multipliers.csv")
    for row, ltv in zip(read_csv(found / "tables-7-8-fragments.csv"), (0.85, 0.9, 0.95, 0.97, 1), strict=True):
        loan = {"original_ltv": ltv, "coverage": float(row["guide_coverage_pct"]) / 100}
        for flag, column in (("yes", "t7_noncancelable_30y_guide"), ("no", "t8_cancelable_30y_guide_age_le_5")):
            multiplier = weighed(bundled(), **loan, interest_only=flag)["enhancement_multiplier"]
            assert multiplier == pytest.approx(float(row[column]))


@pytest.mark.parametrize(
    ("loan", "weight", "source"),
    [
        ({}, 0.88, "unverified"),
        ({"adjusted_mtmltv": 0.8 + 1e-12, "credit_score": 639}, 0.84, "unverified"),
        ({"adjusted_mtmltv": 0.8 + 1e-8, "credit_score": 640}, 0.89, "unverified"),
        ({"adjusted_mtmltv": 0.1}, 0.2, "unverified"),
        ({"dti": 0.4, "age": 25, "burnout": "low", "subordination": 0.95 - 0.9}, 0.88 * 0.95 * 1.2 * 1.1, "unverified"),
        ({"subordination": 0.1, "original_ltv": 0.6}, 0.88 * 1.5, "unverified"),
        ({"subordination": 0.1, "original_ltv": 0.3}, 0.88, "unverified"),
        ({"product": "ARM1/1", "interest_only": "yes", "purpose": "cashout refinance"}, 0.88 * 3, "unverified"),
        ({"coverage": 0.25}, 0.88 * 0.551, "unverified"),
        ({"coverage": 0.12, "original_ltv": 0.7}, 0.88 * 0.867, "unverified"),
        ({"coverage": 0.24}, 0.88, "fallback"),
        ({"coverage": 0.25, "age": 6}, 0.88, "fallback"),
        ({"coverage": 0.25, "product": "FRM20"}, 0.88 * 0.6, "fallback"),
        ({"segment": "non_modified_rpl", "previous_max_days_past_due": 90}, 1.59 * 1.2, "fallback"),
        ({"segment": "modified_rpl", "payment_change": -0.3, "refreshed_score": 700}, 1.59 * 0.9 * 0.8, "fallback"),
        ({"segment": "npl", "days_past_due": 60, "refreshed_score": 579, "dti": 0.5}, 3.17 * 1.2, "fallback"),
    ],
)
def test_a_loan_by_the_bundled_tables(loan, weight, source):
    row = weighed(bundled(), **loan)
    assert (row["risk_weight"], row["rwa"], row["source"]) == (
        pytest.approx(weight),
        pytest.approx(100 * weight),
        source,
    )


def test_with_no_haircut_insurance_gives_no_relief():
    row = weighed(scenario(), coverage=0.25)
    assert (row["enhancement_multiplier"], row["source"]) == (1, "fallback")


def test_loans_by_a_full_set_of_synthetic_tables():
    own, insured = scenario(**SYNTHETIC), {"coverage": 0.3}
    for loan, base, enhancement in [
        ({"credit_score": 700, "adjusted_mtmltv": 0.8}, 0.3, 1),
        ({"coverage": 0.05}, 1, 0.9),
        ({"coverage": 0.1}, 1, 0.8),
        ({"coverage": 0.15}, 1, 0.675),
        ({"coverage": 0.5}, 1, 0.3),
        ({"coverage": 0.29, "original_ltv": 0.95}, 1, 0.34),
        (insured | {"original_ltv": 0.5}, 1, 0.3),
        (insured | {"age": 25}, 1, 0.9),
        (insured | {"interest_only": "yes"}, 1, 0.2),
        (insured | {"segment": "non_modified_rpl", "months_since_npl": 13}, 1.05, 0.3),
        (insured | {"segment": "modified_rpl", "months_since_npl": 9, "months_since_modification": 3}, 1.5, 0.4),
        (
            insured | {"segment": "modified_rpl", "months_since_npl": 4, "months_since_modification": 9, "term": 480},
            1.3,
            0.5,
        ),
        (insured | {"segment": "modified_rpl", "interest_only": "yes"}, 1.5, 0.2),
        (insured | {"segment": "npl", "days_past_due": 120, "interest_only": "yes"}, 2.4, 0.8),
    ]:
        row = weighed(own, **loan)
        assert (row["base_risk_weight"], row["enhancement_multiplier"]) == pytest.approx((base, enhancement)), loan
        assert row["source"] == "user"
    assert weighed(own)["combined_multiplier"] == 2


def test_a_run_on_full_tables_rests_on_nothing_unverified():
    settings = {"loans.synthetic.count": 500, "counterparty_haircut": None, "tables": files(**SYNTHETIC)}
    with pytest.warns(gsecli.GsecliWarning) as caught:
        results = gsecli.run("capital.yaml", set=settings)
    assert any("not FHFA's own figures: they are gsecli's reading" in str(each.message) for each in caught)
    assert "on a user's tables" in _trust(results.summary.row(0, named=True))
    assert results.summary.select("unverified_share", "fallback_share").row(0) == (0, 0)
    assert set(results.tables["sources"]["source"]) == {"user"}


def test_missing_values_take_the_users_defaults():
    settings = {"loans.synthetic.count": 200, "missing_values": "strict", "loan_detail": True}
    results = run("capital.yaml", settings | {"tables": files(defaults=SYNTHETIC["defaults"])}, out="out")
    seasoned = pl.read_csv("out/loans.csv").filter(pl.col("age") >= 6)
    assert set(seasoned["credit_score"]) == {750}
    assert results.tables["substitutions"].filter(field="refreshed_score")["loans"].item() == len(seasoned)


def test_table_1_is_read_as_a_spreadsheet_saves_it():
    rows = [line.split(",") for line in (BUNDLED_TABLES / "defaults.csv").read_text().splitlines()]
    with xlsxwriter.Workbook("defaults.xlsx", {"strings_to_numbers": True}) as workbook:
        sheet = workbook.add_worksheet()
        for at, (field, text) in enumerate(rows):
            sheet.write_row(at, 0, [field, float(text[:-1]) / 100 if "%" in text else text])
    retyped = "".join(f"{field.upper().replace('_', ' ')};{text.replace('%', ',00 %')}\n" for field, text in rows)
    for file in ("defaults.xlsx", write("retyped.csv", retyped)):
        read = read_defaults(TableFile(file=file))
        assert (read["dti"], read["mtmltv"], read["age"]) == ((0.42, "42%"), (3, "300%"), (500, "500"))
        assert read == read_defaults(None)


def test_table_6_is_read_in_any_letter_case_and_spacing():
    text = (BUNDLED_TABLES / "multipliers.csv").read_text().upper().replace("_", " ").replace(" ", "\N{NO-BREAK SPACE}")
    loan = {"purpose": "cashout refinance", "occupancy": "second home", "subordination": 0.1}
    assert weighed(scenario(multipliers=text), **loan)["combined_multiplier"] == pytest.approx(1.4 * 1.4)


def test_fallbacks_follow_the_users_table_2():
    own = scenario(performing=SYNTHETIC["performing"].replace("100", "100%").replace(",", ";"))
    assert weighed(own, segment="modified_rpl", credit_score=800, adjusted_mtmltv=0.5)["base_risk_weight"] == 0.4
    assert weighed(own, segment="npl", adjusted_mtmltv=0.5)["base_risk_weight"] == 1


@fuzzed(st.sampled_from(SEGMENTS), st.floats(0.01, 3), st.floats(0, 1), st.integers(300, 850), st.floats(0, 0.5))
def test_a_weight_never_falls_with_ltv_or_rises_with_score_or_insurance(segment, ltv, rise, score, coverage):
    loan = PLAIN | {"segment": segment, "adjusted_mtmltv": ltv, "credit_score": score, "refreshed_score": score}
    changes = [
        {},
        {"adjusted_mtmltv": ltv + rise},
        {"credit_score": 850, "refreshed_score": 850},
        {"coverage": coverage},
    ]
    plain, higher, *safer = loan_rows(bundled(), pl.DataFrame([loan | each for each in changes]))["risk_weight"]
    assert 0.2 <= max(safer) <= plain <= higher <= 3 * 3.17


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("performing", ">=700", ">700", "gap: nothing in it holds for credit_score 700"),
        ("performing", ">80", "80-120", "gap: .* adjusted_mtmltv just over 120%"),
        ("performing", "<700", "<=700", "line 3, column <=80 overlaps .*line 2"),
        ("performing", ">80", ">=80", "column >=80 overlaps"),
        ("performing", "<=80,>80", "<=0.8,>0.8", "band in percent"),
        ("performing", "40,100\n>=700,30,60", "0.4,1\n>=700,0.3,0.6", "look like fractions"),
        ("performing", ",60", ",6000", "cannot be over 1,250"),
        ("performing", ",60", ",", "line 3: .* is empty. Fill it in"),
        ("performing", ",60", ",-60", "negative"),
        ("performing", "<700", "low", "line 2: credit_score is low"),
        ("performing", ",60", ",sixty", r"LTV >80 \(column 3\) is sixty. Write a number.$"),
        ("npl", "60-119,200,220\n>=120", "<=6,200,220\n>=7", "line 2, .* no loan can be in that band of days_past_due"),
        ("modified_rpl", "0-3,150\n4+", "0-90,150\n91+", "line 3, .* no loan can be in"),
        ("multipliers", "due,60-90", "due,2-3", "no loan can be in that band of previous_max"),
        ("npl", "days_past_due", "credit_score", "no column days_past_due"),
        ("multipliers", "TPO,1.1", "TPO,110", "not percent"),
        ("multipliers", "TPO,1.1", "TPO,", "Other rows of channel"),
        ("multipliers", "channel,TPO,1.1,1.1,1.1,1.0\n", "", "gap: nothing in it holds for channel TPO"),
        ("multipliers", "dti,>40", "dti,>35", "overlaps"),
        ("multipliers", "OLTV>60 and sub>5", "OLTV>60 and sub>6", "subordination has a gap"),
        ("multipliers", "30<OLTV<=60 and sub>5", "OLTV>30 and OLTV<=60 and sub>5", "Give each range once"),
        ("npl", "60-119", "60 119", "line 2: days_past_due is 60 119. Write a band"),
        ("multipliers", "dti,>40", "debt,>40", "The factors are"),
        ("cancelable", "10,30,0.8", "30,10,0.8", "swapped"),
        ("cancelable", "0.8,0.3", "80,30", "It is a fraction"),
        ("cancelable", "10,30,0.8", "0.1,0.3,0.8", "fraction"),
        ("cancelable", "any,>90", "FRM30,>90", "gap: nothing in it holds for product FRM20"),
        ("cancelable", ",age,", ",loan_age,", "has a column loan_age"),
        ("defaults", "42%", "0.42", "percentage with its sign"),
        ("defaults", "TPO", "broker", "one of retail, TPO"),
        ("defaults", "age,500\n", "", "no row for age"),
        ("defaults", "age,500\n", "age,500\nage,5\n", "Keep one"),
        ("haircuts", "50", "0.5", "look like fractions"),
    ],
)
def test_a_faulty_table_is_refused(name, old, new, message):
    assert old in SYNTHETIC[name]
    with pytest.raises(gsecli.InputError, match=message):
        run(
            "capital.yaml", {"counterparty_haircut": None, "tables": files(**{name: SYNTHETIC[name].replace(old, new)})}
        )


def test_doubtful_tables_are_warned_of():
    assert not list(table_warnings(scenario(**SYNTHETIC)))
    (warning,) = table_warnings(scenario(performing=SYNTHETIC["performing"].replace("100", "10")))
    assert "falls as LTV passes 80%" in warning
    (warning,) = table_warnings(scenario(performing=(BUNDLED_TABLES / "performing.csv").read_text()))
    assert "same weights as the bundled" in warning
    (warning,) = table_warnings(
        scenario(performing=(BUNDLED_TABLES / "performing.csv").read_text().replace("317", "318"))
    )
    assert "in 99% of its cells" in warning
    blanked = SYNTHETIC["multipliers"].replace("retail,2.0", "retail,").replace("TPO,1.1", "TPO,")
    (warning,) = table_warnings(scenario(multipliers=blanked))
    assert "channel under performing is blank" in warning


def test_a_column_of_remarks_is_ignored():
    own = scenario(
        performing="credit_score,<=80,Remarks,>80\nany,40,checked,70\n", haircuts="haircut_pct,Notes\n20,AA\n"
    )
    assert weighed(own)["base_risk_weight"] == 0.7


def test_init_writes_templates_that_must_be_filled_in(cli):
    edited = write("capital-tables/haircuts.csv", SYNTHETIC["haircuts"])
    cli("init", "capital")
    assert {path.stem for path in Path("capital-tables").iterdir()} == set(TABLES)
    assert edited.read_text() == SYNTHETIC["haircuts"]
    for name in TABLES.keys() - {"defaults", "performing", "multipliers", "haircuts"}:
        with pytest.raises(gsecli.InputError, match="Fill it in from the rule"):
            run("capital.yaml", {f"tables.{name}": f"capital-tables/{name}.csv"})
