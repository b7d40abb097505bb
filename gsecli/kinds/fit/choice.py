"""The model that a backtest or a stress names: a table of weights, or a fit made at each date."""

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Round, Table
from gsecli.kinds.fit.renamed import former_extras
from gsecli.kinds.fit.settings import Estimated
from gsecli.kinds.fit.specification import specify
from gsecli.kinds.fit.windows import ROLLING, check_histories, rolling_fit, rolling_fits
from gsecli.kinds.mortgages.covariates import (
    check_no_outcomes,
    check_variables,
    is_fixed,
    uses_local_prices,
    uses_unemployment,
)
from gsecli.kinds.mortgages.gaps import gap_warnings, may_be_empty
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.passes import Opened
from gsecli.kinds.mortgages.settings import AGENCY, CREDIT_EVENT, LATE_180, OFHEO, Mortgages
from gsecli.kinds.mortgages.survey import Survey
from gsecli.kinds.mortgages.weights_file import (
    LARGEST_WEIGHT,
    cautions,
    model_name,
    provenance,
    read_model,
    unused_columns,
    weights_path,
)
from gsecli.models.mortgages.ofheo import UNVERIFIED
from gsecli.models.mortgages.weights import INTERCEPT, Edges, Model, measured_from
from gsecli.readers.months import quarter_name

NOTES = "notes"
"""The table of what each rolling fit had to merge, penalise or leave out."""
EVENT_WORDS = {CREDIT_EVENT: "credit events", LATE_180: "loans that become 180 days late"}
_FAR_FROM_ORIGIN = 20
"""In log odds."""
_OF_AGENCY = (
    "agency was fitted to samples of Freddie Mac's fixed-rate loans of 1999 to 2022, and its default is a loan's "
    "first time 180 days late."
)


class Chosen(NamedTuple):
    """A model to project with, and the notes of the fit that made it, if one did."""

    model: Model
    notes: list[str]


def _centred(model: Model, survey: Survey, source: str | Path) -> Model:
    """A projection multiplies a loan's odds by the intercept's, and for a year's weight each alone would overflow."""
    origins = {}
    for name, term in model.items():
        if term.edges is None and is_fixed(name, survey.given):
            known, weight = survey.samples.get(name, np.ones(1)), abs(term.weights).max()
            middle = float(np.median(known))
            if weight * abs(middle) > _FAR_FROM_ORIGIN:
                origins[name] = middle
            if weight * np.quantile(abs(known - middle), 0.99) >= LARGEST_WEIGHT:
                raise InputError(
                    f"{model_name(source)} has a weight of size {weight:g} for {name}, which moves some loans' "
                    f"log odds by over {LARGEST_WEIGHT}. Give the weight and the variable in the same unit."
                )
    centred = measured_from(model, origins)
    if (size := abs(centred[INTERCEPT].weights).max()) >= LARGEST_WEIGHT:
        raise InputError(
            f"{model_name(source)} gives the usual loan log odds of size {size:,.0f}. Its linear variables must have "
            "the unit and origin with which it was fitted."
        )
    return centred


def model_at(scenario: Mortgages, survey: Survey, source: str | Path, as_of: int, dates: range) -> Chosen:
    """The model to project with at one of `dates`. A rolling model is fitted here, to a book that is held whole."""
    if isinstance(source, str) and source in ROLLING and isinstance(scenario, Estimated):
        fitted = rolling_fit(scenario, source, as_of, dates)
        return Chosen(_centred(fitted.model, survey, source), fitted.notes)
    model = read_model(source)
    return Chosen(_centred(model, survey, source) if isinstance(source, Path) else model, [])


def models_at(opened: Opened, source: str | Path, dates: range) -> Generator[Round, Any, list[Chosen]]:
    """The model to project with at each of some dates. Only a rolling model takes any rounds."""
    if isinstance(source, str) and source in ROLLING:
        fits = yield from rolling_fits(opened, source, dates)
        return [Chosen(_centred(fitted.model, opened.survey, source), fitted.notes) for fitted in fits]
    return [model_at(opened.scenario, opened.survey, source, dates[0], dates)] * len(dates)


def event_of(source: str | Path) -> str:
    """What a model counts as a default."""
    return provenance(path).event if (path := weights_path(source)) else CREDIT_EVENT


def variables_of(scenario: Mortgages, survey: Survey, source: str | Path) -> dict[str, Edges]:
    """A model's variables, each with its buckets."""
    if isinstance(source, str) and source in ROLLING and isinstance(scenario, Estimated):
        return {name: each.edges for name, each in specify(scenario, survey, source)[0].items()}
    return {name: term.edges for name, term in read_model(source).items()}


def look_ahead_warnings(source: str | Path, first_date: int) -> list[str]:
    """A warning if a model's weights were fitted on quarters after the first date from which they project."""
    last = provenance(path).last_quarter if (path := weights_path(source)) else None
    if last is None or last <= first_date:
        return []
    date = quarter_name(first_date)
    advice = f"Fit it with as_of: {date}." if isinstance(source, Path) else "Read the results as hindsight."
    return [
        f"{model_name(source)} was fitted on quarters up to {quarter_name(last)}, and is used from as_of {date}. "
        f"It has seen what came later, so it will look better than any model known then. {advice}"
    ]


def check_model(scenario: Mortgages, survey: Survey, source: str | Path, first_date: int | None) -> Iterator[str]:
    """Refuse a model that the data cannot serve, and give warnings of what is doubtful.

    `first_date` is the first from which it forecasts, if it does.
    """
    economy, variables = read_economy(scenario.macro), variables_of(scenario, survey, source)
    check_no_outcomes(variables, survey.extras, model_name(source))
    if isinstance(source, str) and source in ROLLING and isinstance(scenario, Estimated):
        yield from check_histories(survey)
        yield from specify(scenario, survey, source)[1]
    else:
        optional = may_be_empty(read_model(source), scenario.loans)
        check_variables(variables, survey.given, economy, model_name(source), optional)
    if source == OFHEO:
        yield UNVERIFIED
    if source == AGENCY:
        yield _OF_AGENCY
    if isinstance(source, Path):
        _centred(read_model(source), survey, source)
        yield from unused_columns(source)
        yield from cautions(source)
        yield from former_extras(source, scenario.loans)
    if path := weights_path(source):
        yield from look_ahead_warnings(source, first_date) if first_date else ()
        for fitted in provenance(path).definitions:
            if fitted != scenario.definitions:
                yield f"{model_name(source)} was fitted with {fitted}, and this scenario has {scenario.definitions}."
    if economy.local_house_prices and not uses_local_prices(variables):
        yield f"The model {model_name(source)} has no local_pneq, so it does not use macro.local_house_prices."
    is_used = scenario.loans.synthetic or uses_unemployment(variables)
    if scenario.kind != "backtest" and isinstance(source, Path) and economy.unemployment and not is_used:
        yield f"The model {model_name(source)} has no variable of unemployment, so it does not use macro.unemployment."
    yield from gap_warnings(variables, read_model(source), survey, model_name(source))


def notes_warning(tables: dict[str, Table]) -> list[str]:
    """One warning that points to the table of notes, if any fit left some."""
    notes = tables.get(NOTES, {"as_of": [], "model": []})
    fits = len(set(zip(notes["as_of"], notes["model"], strict=True)))
    text = f"Buckets were merged, rows left out or weights penalised in {fits} of the fits. {NOTES}.csv names them."
    return [text] if fits else []
