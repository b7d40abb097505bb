"""`kind: fit` for the batch runner."""

import operator
from collections.abc import Collection
from dataclasses import replace
from functools import partial, reduce

from gsecli.errors import InputError
from gsecli.kind import SUMMARY, Figure, Kind, Notice, Plan, Result, one_row
from gsecli.kinds.fit import joint, windows
from gsecli.kinds.fit.breakdowns import predicted_and_actual
from gsecli.kinds.fit.outcomes import check_outcomes, form_of, tally
from gsecli.kinds.fit.settings import ONLY_OF_HISTORIES, Fit
from gsecli.kinds.fit.specification import smoothness_of, specify
from gsecli.kinds.fit.unused_keys import unused_by_variables, unused_in_estimation
from gsecli.kinds.mortgages import breakdown_settings
from gsecli.kinds.mortgages.covariates import check_no_outcomes
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.kinds.mortgages.passes import Inspection, check_loans, open_loans
from gsecli.kinds.mortgages.settings import CREDIT_EVENT
from gsecli.kinds.mortgages.survey import Survey
from gsecli.kinds.mortgages.weights_file import (
    CAUTION,
    EVENT,
    FITTED_FROM,
    FITTED_TO,
    FITTED_WITH,
    FORMAT_VERSION,
    NOTE,
    WEIGHT_KEYS,
    weights_table,
)
from gsecli.models.mortgages.fit.estimate import Fitted
from gsecli.readers.loans.settings import NEWER_NAMES
from gsecli.readers.months import quarter_name

_SECONDS_A_LOAN = 1e-5
_NO_DATES = (
    f"{CAUTION} No loan in the fit had a dated prepayment, so prepayment is barely identified, and with it the timing "
    "of defaults."
)

_FIGURES = {
    "first_quarter": Figure("Window starts"),
    "last_quarter": Figure("Window ends"),
    "loans": Figure("Loans"),
    "dated_loans": Figure("Loans with dates"),
    "rows": Figure("Loan-quarters", headline=True),
    "defaults": Figure("Defaults", headline=True),
    "prepayments": Figure("Prepayments", headline=True),
    "parameters": Figure("Parameters"),
    "log_likelihood": Figure("Log likelihood", headline=True),
    "pseudo_r2": Figure("McFadden's R2", headline=True),
    "aic": Figure("AIC"),
    "passes": Figure("Passes over the loans"),
    "penalised": Figure("Penalised"),
}


def _result(scenario: Fit, as_of: int, fitted: Fitted, extras: Collection[str]) -> Result:
    weights, event = weights_table(fitted.model, fitted.errors), scenario.fitted_event
    note = " ".join(filter(None, [scenario.note, None if fitted.figures["prepayments"] else _NO_DATES]))
    # The file is taken out of its folder and kept, so it says what it is.
    is_plain = event == CREDIT_EVENT and not note and all(t.missing is None for t in fitted.model.values())
    is_plain &= not (fitted.model.keys() - extras) & NEWER_NAMES.keys()
    about = {FITTED_WITH: scenario.definitions, "format_version": 1 if is_plain else FORMAT_VERSION}
    about |= {FITTED_FROM: fitted.figures["first_quarter"], FITTED_TO: fitted.figures["last_quarter"]}
    for column, cell in (about | ({} if is_plain else {EVENT: event})).items():
        weights[column] = [cell] * len(weights["variable"])
    if note:
        weights[NOTE] = [note, *[None] * (len(weights["variable"]) - 1)]
    tables = {SUMMARY: one_row({"as_of": quarter_name(as_of), **fitted.figures}), "weights": weights}
    return Result(tables, tuple(fitted.notes))


def _check_set(key: str, is_alone: bool, scenario: Fit, survey: Survey) -> list[str]:
    of_outcomes = check_outcomes(key, scenario, survey, is_alone=is_alone)
    if scenario.breakdowns and form_of(scenario, survey) != "histories":
        raise InputError(f"breakdowns {ONLY_OF_HISTORIES}")
    # Another set may give a variable that this one lacks.
    assumed = survey if is_alone else replace(survey, given=dict.fromkeys(survey.given, 1))
    specification, warnings = specify(scenario, assumed)
    check_no_outcomes(filter(survey.given.get, specification), survey.extras, "estimation.variables")
    smoothness_of(scenario, specification)
    lacking = [] if is_alone else [name for name in specification if survey.given.get(name) == 0 and name != "investor"]
    warnings += [f"{key} does not give {name}, so its loans take the weight of a missing value." for name in lacking]
    unused = [*unused_in_estimation(scenario, specification), *unused_by_variables(scenario, specification)]
    return [*of_outcomes, *warnings, *unused]


def _inspections(scenario: Fit) -> list[tuple[Inspection, Fit]]:
    sets = scenario.sets
    return [(Inspection(partial(_check_set, key, len(sets) == 1), tally), each) for key, each in sets.items()]


def plan(scenario: Fit) -> Plan:
    """Open each set of loans. Histories alone reduce to cells, and any other fit takes a round for each pass."""
    inspections = _inspections(scenario)
    is_joint = scenario.is_joint
    each_loan = joint.SECONDS_A_LOAN if is_joint or scenario.loans.observed_to else _SECONDS_A_LOAN
    seconds = each_loan * sum(rough_loan_count(each) for _, each in inspections)
    sets = []
    for inspection, each in inspections:
        opened = yield from open_loans(inspection, each, seconds)
        sets.append(joint.OpenSet(each, opened, form_of(each, opened.survey)))
    survey = reduce(operator.add, (each.opened.survey for each in sets))
    specification = specify(scenario, survey)[0]
    as_of = max(each.as_of for each in sets)
    if is_joint or sets[0].form != "histories":
        fitted = yield from joint.fit(sets, specification, smoothness_of(scenario, specification), survey)
        return _result(scenario, as_of, fitted, survey.extras)
    opened = sets[0].opened
    window = windows.window_at(opened, specification, as_of, scenario.fitted_event)
    fitted = yield from windows.dated_fit(opened, window)
    by_row = yield from predicted_and_actual(opened, fitted.model, window)
    found = _result(scenario, as_of, fitted, survey.extras)
    return Result(found.tables | by_row, found.warnings)


def _check_data(scenario: Fit) -> list[Notice]:
    return list(dict.fromkeys(notice for each in _inspections(scenario) for notice in check_loans(*each)))


FIT = Kind(
    title="Default and prepayment model",
    plan=plan,
    tables={SUMMARY: (), "weights": WEIGHT_KEYS, breakdown_settings.TABLE: breakdown_settings.KEYS},
    figure=_FIGURES.get,
    warm_up=windows.warm_up,
    check_data=_check_data,
)
