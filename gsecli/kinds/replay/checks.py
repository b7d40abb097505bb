"""What is wrong in a replay's data, and what keeps its actual figures from being like its predicted ones."""

from collections.abc import Iterator

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.fit.choice import EVENT_WORDS, check_model, event_of
from gsecli.kinds.fit.windows import last_quarter
from gsecli.kinds.mortgages.book import MADE_LATER
from gsecli.kinds.mortgages.book_checks import insurance_warnings
from gsecli.kinds.mortgages.lateness import cap_warnings
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.passes import Inspection
from gsecli.kinds.mortgages.settings import CREDIT_EVENT, LATE_180
from gsecli.kinds.mortgages.survey import Survey, check_house_prices
from gsecli.kinds.mortgages.weights_file import model_name
from gsecli.kinds.replay.outcomes import CUT_SHORT, NO_OUTCOME, Basis, basis_of, tally
from gsecli.kinds.replay.settings import Replay
from gsecli.kinds.replay.totals import Totals
from gsecli.readers.months import quarter_name
from gsecli.wording import plural

_QUARTERS_TO_FORECLOSE, _QUARTERS_TO_180_DAYS = 6, 2
_NOTABLE_SHARE = 0.01
"""Of the loans. A few are always repurchased, or bought when seasoned."""


def _of_histories(scenario: Replay, survey: Survey, basis: Basis) -> Iterator[str]:
    if not survey.counts["active"]:
        yield (
            "Every loan with a history has ended. If the files leave out loans that were still alive, the actual "
            "figures are too high."
        )
        return
    last = last_quarter(survey)
    ends = f"as_of is {scenario.as_of}, and the loans' histories end in {quarter_name(last)}"
    settled = last - (_QUARTERS_TO_FORECLOSE if basis.event == CREDIT_EVENT else _QUARTERS_TO_180_DAYS)
    if last < scenario.last_quarter:
        yield f"{ends}, so they give no actual figures. To have them, set as_of to {quarter_name(settled)} or earlier."
    elif settled < scenario.last_quarter:
        yield (
            f"{ends}. Defaults that were under way then are not seen, so the actual defaults and losses are too low. "
            f"Set as_of to {quarter_name(settled)} or earlier."
        )
    elif last - _QUARTERS_TO_FORECLOSE < scenario.last_quarter:
        yield f"{ends}. Foreclosures that were under way then are missing from the actual liquidations and losses."


def _check(scenario: Replay, survey: Survey) -> list[Notice]:
    first, basis, event = min(survey.made) // 3, basis_of(scenario, survey), event_of(scenario.model)
    if first >= scenario.last_quarter:
        raise InputError(
            f"as_of is {scenario.as_of}, and the first loans were made in {quarter_name(first)}. A replay runs from "
            "origination to as_of, so give a later quarter."
        )
    notices: list[Notice] = [*check_model(scenario, survey, scenario.model, None)]
    check_house_prices(read_economy(scenario.macro), survey, range(scenario.last_quarter, scenario.last_quarter + 1))
    if basis.event and basis.event != event:
        notices.append(
            f"{model_name(scenario.model)} predicts {EVENT_WORDS[event]}, but the files show only "
            f"{EVENT_WORDS[basis.event]}. Many late loans cure, so predicted and actual defaults are not like for like."
        )
    if basis.event == LATE_180:
        notices += cap_warnings(survey.counts)
    if survey.counts["dated"]:
        notices += _of_histories(scenario, survey, basis)
    return [*notices, *insurance_warnings(scenario.insurance, survey.counts["no_insurance"])]


INSPECTION = Inspection(_check, tally)


def comparison_warnings(scenario: Replay, survey: Survey, basis: Basis, totals: Totals) -> Iterator[str]:
    """Warnings of the loans that were left out, and of those whose outcomes are only partly known."""
    left_out, counts = totals.left_out, totals.counts
    notable = _NOTABLE_SHARE * (survey.loans - left_out.total())
    if left_out[MADE_LATER]:
        yield f"The replay leaves out {plural(left_out[MADE_LATER], 'loan')} made after {scenario.as_of}."
    if left_out[NO_OUTCOME]:
        yield (
            f"The files give no outcome for {plural(left_out[NO_OUTCOME], 'loan')}, which the predicted and the actual "
            "figures both leave out."
        )
    if left_out[CUT_SHORT] > notable:
        yield (
            f"The histories of {plural(left_out[CUT_SHORT], 'loan')} stop before {scenario.as_of} with no default or "
            "payoff, so the predicted and the actual figures both leave them out. They had survived until then, which "
            "makes the actual rates of the rest too high."
        )
    if counts["undated"]:
        yield (
            f"The worst status of {plural(counts['undated'], 'loan')} has no date, so their actual defaults run to the "
            f"end of the files, and the predicted ones to {scenario.as_of}. They are like for like if the files end "
            "two quarters after that."
        )
    if basis.event and counts["seen_late"] > notable and not survey.single_rows.are_all:
        yield (
            f"The histories of {plural(counts['seen_late'], 'loan')} begin over a year after origination. The files "
            "lack any such loans that ended sooner, which makes the actual rates too low."
        )
    if basis.is_dated and 0 < counts["no_loss"] < counts["liquidated"]:
        yield (
            f"The files report no loss for {counts['no_loss']:,} of {counts['liquidated']:,} credit events, so "
            "actual_loss_rate is too low."
        )
