"""The model that a backtest or a stress names: a table of weights, or a fit made at each date."""

from pathlib import Path
from typing import NamedTuple

from gsecli.kind import Table
from gsecli.models.fit.settings import Estimated
from gsecli.models.fit.windows import ROLLING, check_fits, rolling_fit
from gsecli.models.mortgages.covariates import check_variables
from gsecli.models.mortgages.data import read_data
from gsecli.models.mortgages.ofheo import UNVERIFIED
from gsecli.models.mortgages.settings import OFHEO
from gsecli.models.mortgages.weights import Model
from gsecli.models.mortgages.weights_file import model_name, read_model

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


def check_model(scenario: Estimated, source: str | Path) -> list[str]:
    """Raises `InputError`, or returns warnings."""
    if isinstance(source, str) and source in ROLLING:
        return check_fits(scenario, ROLLING[source])
    data, variables = read_data(scenario), {name: term.edges for name, term in read_model(source).items()}
    check_variables(variables, data.panel.loans, data.economy, model_name(source))
    return [UNVERIFIED] if source == OFHEO else []


def notes_warning(tables: dict[str, Table]) -> list[str]:
    notes = tables.get(NOTES, {"as_of": [], "model": []})
    fits = len(set(zip(notes["as_of"], notes["model"], strict=True)))
    text = f"Buckets were merged, rows left out or weights penalised in {fits} of the fits. {NOTES}.csv names them."
    return [text] if fits else []
