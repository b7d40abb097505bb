"""What is wrong or doubtful in taking a book of some loans at a date."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.fit.windows import last_quarter
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.loss_settings import Booked, Insurance
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.phrases import loans_have
from gsecli.kinds.mortgages.recipe import check_recipe
from gsecli.kinds.mortgages.selection import NOT_SELECTED
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.kinds.mortgages.survey import Survey, check_house_prices
from gsecli.readers.loans.records import ACTIVE, payments_due
from gsecli.readers.months import last_month, quarter_name


def count_for_dates(data: Data, dates: range) -> Counter[str]:
    """One partition's part of the counts that `check_for_dates` needs."""
    made = pl.col("originated")
    first, last = last_month(dates[0]), last_month(dates[-1])
    selected = data.panel.loans.filter(data.unusable.ne_missing(NOT_SELECTED))
    unseen = selected.select((pl.col("outcome") != ACTIVE) & (made <= first) & (pl.col("first_seen") > first))
    usable = data.usable("outcome", "insurance", "originated", "term")
    in_a_book = usable.filter(made <= last, payments_due(made, first) < pl.col("term"))
    return Counter(
        ended_unseen=int(unseen.to_series().sum()),
        no_history=in_a_book["outcome"].null_count(),
        no_insurance=in_a_book["insurance"].null_count(),
    )


def check_dates(scenario: Mortgages, survey: Survey, dates: range) -> Iterator[str]:
    """Refuse loans from which no book can be taken at these dates, and give warnings of what is doubtful."""
    economy, counts = read_economy(scenario.macro), survey.counts
    # From last rows alone, a book would lack the very loans that went on to end.
    if counts["ended_unseen"] and survey.single_rows.are_all:
        raise InputError(
            f"The loan files have only each loan's last row, so the book of {quarter_name(dates[0])} would lack "
            f"{counts['ended_unseen']:,} loans that ended later. Give a row for every month or quarter, or give the "
            "origination fields alone, to take every loan as alive."
        )
    if (unseen := counts["no_history"]) and scenario.book.survival == "all":
        each = "each" if unseen > 1 else "it"
        yield f"{loans_have(unseen)} no history, so {each} is taken to be alive at its scheduled balance."
    if survey.missing["outcome"] < survey.usable and dates[-1] > (last := last_quarter(survey)):
        raise InputError(
            f"The book is taken at {quarter_name(dates[-1])}, but the loans' histories end in {quarter_name(last)}. "
            "Set as_of to that quarter, or an earlier one."
        )
    check_house_prices(economy, survey, dates)


def insurance_warnings(insurance: Insurance, unreported: int) -> Iterator[str]:
    """Warn of loans that should report their cover and do not, or of a convention that no loan takes."""
    if insurance.cover == "reported" and unreported:
        yield f"{loans_have(unreported)} no insurance reported, so the convention's cover is taken."
    elif insurance.cover == "reported":
        for key in sorted(insurance.model_fields_set & {"above_80", "from_90", "from_95"}):
            yield f"insurance.{key} has no effect, since every loan reports its cover. Set insurance.cover: convention."


def check_for_dates(scenario: Booked, survey: Survey, dates: range) -> Iterator[str]:
    """Make the checks of `check_dates`, and warn of what is doubtful in the keys that value the book."""
    yield from check_dates(scenario, survey, dates)
    if scenario.defaults_at_180_days and scenario.arrears.model_fields_set and not survey.has_arrears:
        yield "arrears has no effect, since the files do not say how late any loan is. Map loans.columns.months_late."
    yield from check_recipe(scenario.book, survey, dates)
    yield from insurance_warnings(scenario.insurance, survey.counts["no_insurance"])
