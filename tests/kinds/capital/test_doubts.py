"""Inputs that would give a plausible wrong weight: another index, and a tape that cannot show what the rule asks."""

import pytest

import gsecli
from gsecli.kinds.capital.settings import Capital
from tests.kinds.capital.books import HISTORY, MACRO, book, counts, saved, warnings_of
from tests.support import needs_shared, run, write

FIELDS = "id,first_payment,term,original_balance,original_rate,original_ltv,state,balance,months_late,most_months_late"


def tape(*loans):
    """At the end of 2009, of loans given as a first payment and a worst status."""
    rows = [f"{at},{first},360,200000,6.25,80,OH,190000,0,{worst}" for at, (first, worst) in enumerate(loans)]
    path = write("tape.csv", "\n".join([FIELDS, *rows, ""])).resolve()
    return {"files": [str(path)], "columns": {name: name for name in FIELDS.split(",")}, "reported": "2009-12"}


@pytest.fixture(params=["table", "panel"])
def given(request):
    """A mapped table as it is, or as a panel that was saved from it."""
    return saved if request.param == "panel" else lambda loans: loans


def test_the_worst_status_decides_the_segment_only_where_it_must_be_recent(given):
    # The third could first be 8 months late in December 2005, 48 months before, and the fourth a month sooner.
    found = book(given(tape(("2007-03", 0), ("2007-03", 8), ("2005-05", 8), ("2005-04", 8))), "2009Q4")
    assert found.loans["segment"].to_list() == ["performing", "non_modified_rpl", "non_modified_rpl", "performing"]
    assert found.loans["previous_max_days_past_due"].to_list() == [0, 240, 240, 0]
    assumed = ("past_arrears", "just before the first report"), ("past_arrears", "none"), ("modification", "none")
    assert [counts(found)[each] for each in assumed] == [2, 1, 4]


@pytest.mark.parametrize(
    ("way", "product", "counted"), [("substitute", "FRM30", "fixed-rate"), ("strict", "ARM1/1", "ARM1/1")]
)
def test_an_unmapped_fixed_rate_is_counted_and_warned_of(way, product, counted, given):
    loans = given(tape(("2007-03", 0), ("2007-04", 0)))
    found = book(loans, "2009Q4", missing_values=way)
    assert (found.loans["product"].to_list(), counts(found)["product", counted]) == ([product] * 2, 2)
    assert any("fixed_rate is not mapped" in text for text in warnings_of(loans, "2009Q4", missing_values=way))


def test_among_several_panels_only_the_unmapped_loans_are_assumed_to_be_fixed():
    unmapped = saved(tape(("2007-03", 0)))
    other = write("other.csv", f"{FIELDS},type\nx,2007-03,360,200000,6.25,80,OH,190000,0,0,FRM\n").resolve()
    loans = tape() | {"files": [str(other)]}
    loans["columns"]["fixed_rate"] = "type"
    panels = unmapped + saved(loans, "other")
    assert book(panels, "2009Q4", missing_values="strict").loans["product"].to_list() == ["ARM1/1", "FRM30"]
    assert any("each such loan (1 of 2)" in text for text in warnings_of(panels, "2009Q4"))


def index_warnings(**series):
    keys = HISTORY | {"macro": HISTORY["macro"] | {key: str(path.resolve()) for key, path in series.items()}}
    return " ".join(text for text in warnings_of(tape(("2007-03", 0)), "2009Q4", **keys) if "FHFA's" in text)


@needs_shared
def test_another_index_is_warned_of():
    assert not index_warnings()
    assert not index_warnings(house_prices=MACRO / "recent" / "hpi_po_state.xlsx")
    assert "and not 100" in index_warnings(house_prices=MACRO / "HPI_AT_state.csv")
    assert "no series for a state" in index_warnings(house_prices=MACRO / "longer_HPI_EXP_us_nsa.xls")
    renamed = write("prices.txt", (MACRO / "HPI_EXP_state.txt").read_text())
    assert "is the expanded-data index" in index_warnings(house_prices=renamed)
    synthetic = "quarter,index\n" + "".join(f"{1991 + at // 4}Q{at % 4 + 1},{100 + at}\n" for at in range(80))
    assert "begins in 1991Q1" in index_warnings(national_house_prices=write("us.csv", synthetic))
    assert "is the purchase-only index" in index_warnings(national_house_prices=write("po_ca.csv", synthetic))


def test_a_level_is_no_constant():
    with pytest.raises(gsecli.InputError, match=r"national_house_prices.* cannot be one level of an index"):
        run("capital.yaml", {"macro.national_house_prices": {"constant": 100}})


def test_a_firm_alone_records_no_assumptions_about_loans():
    firm = {"adjusted_total_assets": 100, "rwa_credit": 30, "cet1": 2, "tier1": 2, "stability_buffer": 1}
    assert not Capital(kind="capital", firm=firm).model_dump().keys() & {"model", "dispersion", "burnout_window"}
