"""Fits made at given dates, each from what was known then."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Round, Task
from gsecli.kinds.fit.counts import Counted, Window, count
from gsecli.kinds.fit.settings import Estimated
from gsecli.kinds.fit.specification import specify
from gsecli.kinds.keys import task_key
from gsecli.kinds.mortgages.data import data_settings
from gsecli.kinds.mortgages.passes import Opened
from gsecli.kinds.mortgages.phrases import loans_have
from gsecli.kinds.mortgages.settings import CREDIT_EVENT
from gsecli.kinds.mortgages.survey import Survey, whole_survey
from gsecli.models.mortgages.fit.cells import Cells
from gsecli.models.mortgages.fit.estimate import Fitted, estimate
from gsecli.models.mortgages.fit.regressors import Regressor, Specification
from gsecli.models.mortgages.weights import INTERCEPT
from gsecli.readers.cache import kept_until_files_change

ROLLING = ("rolling", "additional")
"""The models that are estimated afresh at each date."""
_ROLLING_YEARS = 7
_SECONDS_A_FIT, _SECONDS_A_LOAN = 0.02, 1e-6


def last_quarter(survey: Survey) -> int:
    """The last whole quarter of the panel's histories."""
    if (last := survey.last_report) is None:
        raise InputError("The loans have no histories, and a fit needs them. Add the monthly performance files.")
    return (last + 1) // 3 - 1


def check_histories(survey: Survey) -> list[str]:
    """Refuse a panel that does not show when its loans were at risk, and warn of loans with no history."""
    last_quarter(survey)
    if survey.single_rows.are_all:
        raise InputError(
            "The loan files have only each loan's last row, so they do not show the quarters in which it was at risk. "
            "A fit or a backtest needs a row for every month or quarter."
        )
    unseen = survey.missing["outcome"]
    return (
        [f"{loans_have(unseen)} no history, so no fit or forecast counts {'them' if unseen > 1 else 'it'}."]
        if unseen
        else []
    )


def fitted_quarters(as_of: int, lag: int, years: float | None) -> range:
    """The quarters of a fit made at `as_of`: those of so many `years`, or all, that end `lag` quarters before it."""
    stop = as_of - lag + 1
    return range(stop - round(4 * years) if years else 0, stop)


def _windows(
    survey: Survey, specification: Specification, event: str, dates: Sequence[int], lag: int, years: float | None
) -> list[Window]:
    runs = [fitted_quarters(min(as_of, last_quarter(survey)), lag, years) for as_of in dates]
    span = range(runs[0].start, runs[-1].stop)
    return [Window(specification, event, as_of, run, span) for as_of, run in zip(dates, runs, strict=True)]


def _rolling_windows(scenario: Estimated, survey: Survey, model: str, dates: range) -> list[Window]:
    lag, years = scenario.estimation.reporting_lag, scenario.estimation.window_years or _ROLLING_YEARS
    return _windows(survey, specify(scenario, survey, model)[0], CREDIT_EVENT, dates, lag, years)


def window_at(opened: Opened, specification: Specification, as_of: int, event: str) -> Window:
    """The quarters that the scenario fits at `as_of`."""
    assert isinstance(opened.scenario, Estimated)
    lag, years = opened.scenario.estimation.reporting_lag, opened.scenario.estimation.window_years
    return _windows(opened.survey, specification, event, [as_of], lag, years)[0]


@kept_until_files_change(
    200, depends_on=lambda c, flag: (data_settings(c.scenario), vars(replace(c.window, span=range(0))), flag)
)
def _fit(counted: Counted, may_be_collinear: bool) -> Fitted:
    (first, last), specification = counted.ends(), counted.window.specification
    fitted: Fitted = estimate(
        counted.cells(), specification, f"from {first} to {last}", may_be_collinear=may_be_collinear
    )
    return replace(fitted, figures={"first_quarter": first, "last_quarter": last, **fitted.figures})


def _fit_each(_: int, settings: Sequence[tuple[Counted, bool]]) -> list[list[Fitted]]:
    return [[_fit(*each)] for each in settings]


def _fits(opened: Opened, counted: Sequence[Counted], *, may_be_collinear: bool) -> Round:
    seconds = _SECONDS_A_FIT + _SECONDS_A_LOAN * opened.survey.loans

    def task(each: Counted) -> Task:
        key = task_key(each.parts, each.window, may_be_collinear) if each.parts else None
        return Task(_fit_each, each.window.as_of, (each, may_be_collinear), seconds, key)

    return Round(list(map(task, counted)))


def dated_fit(opened: Opened, window: Window) -> Generator[Round, Any, Fitted]:
    """Fit one window of loans with histories, as `kind: fit` does."""
    counted = yield from count(opened, [window])
    fits: list[Fitted] = yield _fits(opened, counted, may_be_collinear=False)
    return fits[0]


def rolling_fits(opened: Opened, model: str, dates: range) -> Generator[Round, Any, list[Fitted]]:
    """Fit one of the `ROLLING` models at each of some dates."""
    assert isinstance(opened.scenario, Estimated)
    counted = yield from count(opened, _rolling_windows(opened.scenario, opened.survey, model, dates))
    fits: list[Fitted] = yield _fits(opened, counted, may_be_collinear=True)
    return fits


def rolling_fit(scenario: Estimated, model: str, as_of: int, dates: range) -> Fitted:
    """Fit a `ROLLING` model at one of `dates`, within one task, for a book that is held whole."""
    windows = _rolling_windows(scenario, whole_survey(scenario), model, dates)
    return _fit(Counted(scenario, windows[dates.index(as_of)]), True)


def warm_up() -> None:
    """Compile the fit's kernel, or load it from the cache."""
    estimate(Cells({INTERCEPT: np.ones(1)}, np.ones((1, 3))), {INTERCEPT: Regressor(None)}, "", may_be_collinear=False)
