"""`kind: backtest` for the batch runner."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import polars as pl

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Cell, Figure, Kind, Plan, Result, Round, Table, Task, one_row, stacked
from gsecli.kinds.backtest.checks import check_data
from gsecli.kinds.backtest.outcomes import (
    cumulative_rates,
    last_settled,
    rates_by_group,
    still_paying,
)
from gsecli.kinds.backtest.settings import Backtest
from gsecli.kinds.fit import counts, windows
from gsecli.kinds.fit.choice import NOTES, event_of, model_at, notes_warning
from gsecli.kinds.mortgages import breakdown_settings, breakdowns
from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.book import book_at, left_out_table, left_out_warnings
from gsecli.kinds.mortgages.covariates import uses_local_prices
from gsecli.kinds.mortgages.data import read_data
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.kinds.mortgages.parts import appended, labelled
from gsecli.kinds.mortgages.projection import Projection
from gsecli.kinds.mortgages.survey import whole_survey
from gsecli.kinds.mortgages.weights_file import WEIGHT_KEYS, weights_table
from gsecli.models.mortgages import kernel
from gsecli.models.mortgages.weights import OUTCOMES
from gsecli.numerics.arrays import Floats
from gsecli.readers.months import quarter_name

_SECONDS_A_LOAN_AND_MODEL = 1e-6

_FIGURES = {
    "forecasts": Figure("Forecasts"),
    "mean_actual": Figure("Mean actual", "percent", headline=True),
    "mean_predicted": Figure("Mean predicted", "percent", headline=True),
    "mean_error": Figure("Mean error", "percent"),
    "rmse": Figure("Root mean square error", "percent", headline=True),
}


def _judged(loans: int, actual: Floats, predicted: Sequence[float] | Floats) -> dict[str, Cell]:
    rates = {
        f"{side}_{outcome}": float(values[at])
        for at, outcome in enumerate(OUTCOMES)
        for side, values in (("actual", actual), ("predicted", predicted))
    }
    errors = {f"{outcome}_error": rates[f"predicted_{outcome}"] - rates[f"actual_{outcome}"] for outcome in OUTCOMES}
    return {"loans": loans, **rates, **errors}


def _one_model(scenario: Backtest, as_of: int, name: str) -> Result:
    data, dates, source = read_data(scenario), scenario.as_of.numbers, scenario.source_of(name)
    survey, at_risk = whole_survey(scenario), counts.at_risk(scenario, event_of(source))
    model, notes = model_at(scenario, survey, source, dates[0] if name == "frozen" else as_of, dates)
    book = book_at(data, as_of, survey.sizes.means(as_of), local_prices=uses_local_prices(model))
    book = replace(book, loans=still_paying(at_risk, book.loans, as_of))
    if book.loans.is_empty():
        raise ModelError(f"no loan with a history is alive at the end of {quarter_name(as_of)}.")
    horizons = [horizon for horizon in scenario.horizons if as_of + horizon <= last_settled(scenario)]
    actual = cumulative_rates(at_risk, book.loans, as_of, max(horizons))
    projection = Projection(book, model, scenario, data.economy)
    of_loans, actual_by_row = breakdowns.labels_of(scenario, book.loans), dict[breakdowns.Row, Floats]()
    for own, group in breakdowns.memberships(of_loans):
        actual_by_row.update(zip(own, rates_by_group(at_risk, book.loans, group, as_of, max(horizons)), strict=True))
    rows = breakdowns.Rows(of_loans, projection.order)

    def forecast(horizon: int) -> Result:
        setup = projection.setup(data.economy, np.ones(horizon))._replace(counts_loans=True)
        chances = kernel.project(setup).on_path(0).by_loan
        whole = _judged(len(book.loans), actual[horizon - 1], (chances.defaulted.mean(), chances.prepaid.mean()))
        by_row = Sums(
            (row, _judged(round(sums[0]), actual_by_row[row][horizon - 1], sums[1:] / sums[0]))
            for row, sums in rows.sums([chances.defaulted, chances.prepaid]).items()
        )
        found = {"forecasts": one_row(whole), **breakdowns.table_of(scenario, by_row, dict)}
        return Result(labelled({"horizon_quarters": horizon}, found))

    tables = {
        **reduce(appended, map(forecast, horizons)).tables,
        "weights": weights_table(model),
        "left_out": left_out_table(book.left_out),
        NOTES: {"note": notes if name != "frozen" or as_of == dates[0] else []},
    }
    labels = {"as_of": quarter_name(as_of), "model": name}
    return Result(labelled(labels, tables), left_out_warnings(book.left_out, len(book.loans)))


def _one_date(as_of: int, scenarios: Sequence[Backtest]) -> list[Result]:
    return [reduce(appended, (_one_model(each, as_of, name) for name in each.models)) for each in scenarios]


def _errors(forecasts: Table) -> Iterator[Table]:
    for (model, horizon), rows in pl.DataFrame(forecasts).group_by("model", "horizon_quarters", maintain_order=True):
        for outcome in OUTCOMES:
            pairs = rows.select(f"actual_{outcome}", f"predicted_{outcome}").drop_nans().to_numpy()
            actual, predicted = pairs.T if len(pairs) else np.full((2, 1), np.nan)
            figures = {
                "mean_actual": actual.mean(),
                "mean_predicted": predicted.mean(),
                "mean_error": (predicted - actual).mean(),
                "rmse": np.sqrt(((predicted - actual) ** 2).mean()),
            }
            keys = {"model": model, "horizon_quarters": horizon, "outcome": outcome, "forecasts": len(pairs)}
            yield one_row(keys | {name: float(value) for name, value in figures.items()})


def plan(scenario: Backtest) -> Plan:
    """Forecast from each date in a task of its own, and then sum up the errors."""
    seconds = len(scenario.models) * (0.01 + _SECONDS_A_LOAN_AND_MODEL * rough_loan_count(scenario))
    whole: Result = yield Round(
        [Task(_one_date, as_of, scenario, seconds) for as_of in scenario.as_of.numbers], appended
    )
    summary = stacked(list(_errors(whole.tables["forecasts"])))
    return Result({SUMMARY: summary, **whole.tables}, (*whole.warnings, *notes_warning(whole.tables)))


def warm_up() -> None:
    """Compile the kernels of the fit and the projection."""
    windows.warm_up()
    kernel.warm_up()


BACKTEST = Kind(
    title="Backtest",
    plan=plan,
    tables={
        SUMMARY: ("model", "horizon_quarters", "outcome"),
        "forecasts": ("as_of", "model", "horizon_quarters"),
        breakdown_settings.TABLE: ("as_of", "model", "horizon_quarters", *breakdown_settings.KEYS),
        "weights": ("as_of", "model", *WEIGHT_KEYS),
        "left_out": ("as_of", "model", "reason"),
        NOTES: ("as_of", "model", "note"),
    },
    figure=_FIGURES.get,
    warm_up=warm_up,
    check_data=check_data,
)
