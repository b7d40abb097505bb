"""The model that a backtest or a stress names: a table of weights, or a fit made at each date."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gsecli.kind import Table
from gsecli.models.fit.settings import Estimated
from gsecli.models.fit.specification import specify
from gsecli.models.fit.windows import ROLLING, check_histories, rolling_fit
from gsecli.models.mortgages.covariates import check_variables, uses_local_prices
from gsecli.models.mortgages.data import read_data
from gsecli.models.mortgages.ofheo import UNVERIFIED
from gsecli.models.mortgages.settings import OFHEO
from gsecli.models.mortgages.weights import Model
from gsecli.models.mortgages.weights_file import fitted_with, model_name, read_model

NOTES = "notes"
"""The table of what each rolling fit had to merge, penalise or leave out."""


class Chosen(NamedTuple):
    model: Model
    notes: list[str]


def model_at(scenario: Estimated, source: str | Path, as_of: int, dates: range) -> Chosen:
    if isinstance(source, str) and source in ROLLING:
        fitted = rolling_fit(scenario, source, as_of, dates)
        return Chosen(fitted.model, fitted.notes)
    return Chosen(read_model(source), [])


def check_model(scenario: Estimated, source: str | Path) -> Iterator[str]:
    """Raises `InputError`, or gives warnings."""
    data = read_data(scenario)
    if isinstance(source, str) and source in ROLLING:
        yield from check_histories(data)
        specification, warnings = specify(ROLLING[source], scenario.estimation, data)
        yield from warnings
        variables = {name: regressor.edges for name, regressor in specification.items()}
    else:
        variables = {name: term.edges for name, term in read_model(source).items()}
        check_variables(variables, data.panel.loans, data.economy, model_name(source))
    if source == OFHEO:
        yield UNVERIFIED
    if isinstance(source, Path) and (fitted := fitted_with(source)) not in (None, scenario.definitions):
        yield f"{source.name} was fitted with {fitted}, and this scenario has {scenario.definitions}."
    if data.economy.local_house_prices and not uses_local_prices(variables):
        yield f"The model {model_name(source)} has no local_pneq, so it does not use macro.local_house_prices."
    for name in variables:
        if name != "investor" and name in data.panel.loans.columns and (count := data.usable(name)[name].null_count()):
            yield f"{count:,} loans have no {name}. Each takes the mean weight of the book's others."


def notes_warning(tables: dict[str, Table]) -> list[str]:
    notes = tables.get(NOTES, {"as_of": [], "model": []})
    fits = len(set(zip(notes["as_of"], notes["model"], strict=True)))
    text = f"Buckets were merged, rows left out or weights penalised in {fits} of the fits. {NOTES}.csv names them."
    return [text] if fits else []
