"""What is wrong or doubtful in a backtest's data and models, found before it runs."""

from collections.abc import Iterator
from pathlib import Path

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.backtest.outcomes import check_late_dates, last_settled
from gsecli.kinds.backtest.settings import Backtest
from gsecli.kinds.fit import windows
from gsecli.kinds.fit.choice import EVENT_WORDS, check_model, event_of, variables_of
from gsecli.kinds.fit.unused_keys import unused_by_variables, unused_in_estimation
from gsecli.kinds.mortgages.data import read_data
from gsecli.kinds.mortgages.lateness import cap_warnings, count_late
from gsecli.kinds.mortgages.settings import CREDIT_EVENT, LATE_180
from gsecli.kinds.mortgages.survey import check_book, check_house_prices, whole_survey
from gsecli.kinds.mortgages.weights_file import model_name, provenance
from gsecli.readers.months import quarter_name


def _check_models(scenario: Backtest) -> Iterator[str]:
    sources, survey = [scenario.source_of(name) for name in scenario.models], whole_survey(scenario)
    for source in sources:
        yield from check_model(scenario, survey, source, scenario.as_of.numbers[0])
        if isinstance(source, Path) and (fitted := provenance(source)).definitions and fitted.last_quarter is None:
            yield (
                f"{source.name} does not record the quarters that it was fitted on. If any is after "
                f"{scenario.as_of.first}, it is judged on what it has seen. Fit it again to have this checked."
            )
    if "frozen" in scenario.models and event_of(scenario.frozen) == LATE_180:
        check_late_dates(read_data(scenario), model_name(scenario.frozen))
        yield from cap_warnings(count_late(read_data(scenario)))
        if scenario.models[1:]:
            yield (
                f"{model_name(scenario.frozen)} is judged on {EVENT_WORDS[LATE_180]}, and the fitted models on "
                f"{EVENT_WORDS[CREDIT_EVENT]}, which are fewer. Their rates and errors cannot be compared."
            )
    variables = {source: variables_of(scenario, survey, source) for source in sources}
    if of_fits := {name for source in windows.ROLLING for name in variables.get(source, ())}:
        yield from unused_in_estimation(scenario, of_fits)
    yield from unused_by_variables(scenario, {name for names in variables.values() for name in names})


def check_data(scenario: Backtest) -> list[Notice]:
    """Refuse loans, dates or models that leave nothing to judge, and give warnings of what is doubtful."""
    data, survey = read_data(scenario), whole_survey(scenario)
    of_data = [*data.notices, *data.economy.notices, *check_book(scenario, survey)]
    settled, last = last_settled(scenario), scenario.as_of.numbers[-1]
    known = (
        f"outcomes are known only up to {quarter_name(settled)}, which is estimation.reporting_lag before the "
        "histories end"
    )
    if last + min(scenario.horizons) > settled:
        raise InputError(f"as_of runs to {scenario.as_of.last}, which leaves no forecast to judge: {known}.")
    check_house_prices(
        data.economy, survey, range(scenario.as_of.numbers[0], min(last + max(scenario.horizons), settled) + 1)
    )
    cut = [f"The longer forecasts stop early, since {known}."] if last + max(scenario.horizons) > settled else []
    of_models = list(_check_models(scenario))
    return [*of_data, *windows.check_histories(survey), *of_models, *cut]
