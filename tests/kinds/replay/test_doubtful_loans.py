"""Loans and weights that would give a wrong figure in silence."""

from collections import Counter
from pathlib import Path

import polars as pl
import pytest

from gsecli.errors import InputError
from gsecli.kinds.fit import kind as fit
from gsecli.kinds.fit.sets import LoanSet
from gsecli.kinds.mortgages.book_settings import BookSettings
from gsecli.kinds.mortgages.vintages import copied_years, stray_warnings
from gsecli.kinds.mortgages.weights_file import cautions
from gsecli.kinds.registry import open_study
from gsecli.models.mortgages.fit.estimate import Fitted
from gsecli.models.mortgages.ofheo import OFHEO_MODEL
from gsecli.readers.loans.settings import ONLY_LAST_ROWS
from tests.kinds.replay.test_replay import constant, histories, tape, told
from tests.mortgages import FIT
from tests.support import run


def with_columns(worst, more="", **columns):
    scenario = tape(worst=worst) | {"model": str(constant(more=more))}
    pl.read_csv("tape.csv").with_columns(pl.Series(*each) for each in columns.items()).write_csv("tape.csv")
    scenario["loans"]["columns"] |= {name: name for name in columns}
    return scenario


@pytest.mark.parametrize(
    ("name", "known", "gaps", "warns"),
    [("borrowers", 2, 1, False), ("borrowers", 2, 2, True), ("dti", 30, 7, False), ("dti", 30, 20, True)],
)
def test_many_missing_values_are_told_and_all_may_be_missing(name, known, gaps, warns):
    more = f"{name},,,0,0,\n{name} (missing),,,1,0,\n"
    scenario = with_columns([7] * 20, more, **{name: [999] * gaps + [known] * (20 - gaps)})
    results, said = told(scenario)
    assert (f"no {name}, which is {gaps / 20:.0%}" in said) == warns
    assert results.summary["default_share"][0] > 0.2 * (1 - 0.95**8)
    with pytest.raises(InputError, match=f"Map a column of it as loans.columns.{name}"):
        run(scenario, {f"loans.columns.{name}": None})


def test_a_convention_of_insurance_that_no_loan_takes_is_warned_of():
    scenario = with_columns([7, 0], insurance=[25, 0])
    assert "insurance.from_90 has no effect" in told(scenario, {"insurance.from_90": 0.5})[1]


def test_a_disposal_does_not_date_a_default_of_180_days():
    scenario = with_columns([22, 0, 0], period=[201106, 200806, 201205], status=["default", "prepaid", "prepaid"])
    results, said = told(scenario)
    assert results.summary["actual_default_share"][0] == pytest.approx(1 / 3)
    assert "worst status of 1 loan has no date" in said


@pytest.mark.parametrize(("worst", "warns"), [((0, 1, 1), True), ((0, 3, 3), True), ((0, 3, 6), False)])
def test_a_flag_or_a_capped_status_is_questioned(worst, warns):
    assert ("is a flag, or a status capped" in told(tape(worst=worst))[1]) == warns


@pytest.mark.parametrize(
    ("held", "balances", "copied", "thin"),
    [
        ({2019: 6000, 2020: 10}, {2019: 5, 2020: 3, 2021: 2}, {2021: 2019}, ["2020 on 10 loans"]),
        ({2019: 6000, 2020: 10}, {2019: 5, 2020: 0, 2021: 2}, {2021: 2019}, []),
        ({2019: 6000, 2020: 6000}, {2019: 5, 2020: 0, 2021: 2}, {2021: 2019}, []),
        ({2021: 300, 2022: 6000}, {2023: 0, 2024: 1}, {2024: 2022}, []),
        ({2017: 5, 2019: 6000}, {2017: 0, 2018: 1, 2019: 1}, {2018: 2017}, ["2018 on copies of 5 loans of 2017"]),
    ],
)
def test_strays_are_not_copied_and_do_not_stand_for_a_year_in_silence(held, balances, copied, thin):
    block = BookSettings(balance_by_vintage={str(year): amount for year, amount in balances.items()})
    made, as_of = Counter({12 * year: loans for year, loans in held.items()}), 4 * 2024 + 3
    assert copied_years(block, made, as_of) == copied
    assert all(text in said for text, said in zip(thin, stray_warnings(block, made, as_of), strict=True))


@pytest.mark.parametrize(("purpose", "kept"), [("C", 1), (["purchase", "cash-out"], 3), (1, 1)])
def test_loans_are_chosen_by_the_words_of_purpose(purpose, kept):
    scenario = with_columns([7] * 4, purpose=["P", "P", "N", "C"])
    assert run(scenario, {"book.only.purpose": purpose}).summary["loans"][0] == kept


def test_an_outcome_is_no_variable():
    with pytest.raises(InputError, match="first_missed_180, which is an outcome"):
        run(histories() | {"model": str(constant(more="first_missed_180,,,0,0,\n"))})


@pytest.mark.parametrize("prepayments", [0, 50])
def test_weights_from_undated_loans_carry_a_caution(prepayments):
    figures = {"first_quarter": "2000Q1", "last_quarter": "2005Q1", "prepayments": prepayments}
    result = fit._result(open_study(FIT).point(0).scenario, 8020, Fitted(OFHEO_MODEL, OFHEO_MODEL, figures, []), ())
    pl.DataFrame(result.tables["weights"]).write_csv("fitted.csv")
    assert len(cautions(Path("fitted.csv"))) == (not prepayments)
    assert ("barely identified" in told(tape(model="fitted.csv"))[1]) == (not prepayments)


def test_a_set_with_observed_to_expects_last_rows():
    assert LoanSet.model_construct(observed_to="2022Q1").expects(f"In the loan files, 9 {ONLY_LAST_ROWS}.")
    assert not LoanSet.model_construct().expects(ONLY_LAST_ROWS)
