"""What is wrong or doubtful in a stress's data, found before it runs."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.models.fit.choice import check_model
from gsecli.models.fit.windows import last_quarter
from gsecli.models.mortgages.data import Data, check_house_prices, read_data
from gsecli.models.mortgages.places import DIVISION_OF, NATION, locate
from gsecli.models.stress import paths
from gsecli.models.stress.settings import Stress
from gsecli.readers.months import quarter_name


def _of_paths(scenario: Stress, data: Data, usable: pl.DataFrame) -> Iterator[str]:
    dates = scenario.as_of.numbers
    given, warnings = paths.given_path(scenario.house_prices)
    yield from warnings
    for direction in paths.rate_paths(scenario, given):
        for as_of in (dates[0], dates[-1]):
            paths.outlook(scenario, data.economy, given, as_of, direction)
    if given.starts_after is not None and list(dates) != [given.starts_after]:
        yield f"The path was drawn up to follow {quarter_name(given.starts_after)}. Here it follows as_of."
    if given.rates and "given" not in paths.rate_paths(scenario, given):
        yield "The interest rates of the house price file are not used. To use them, set rates to [given]."
    known = {NATION, *DIVISION_OF, *DIVISION_OF.values(), *usable["state"].unique(), *usable["area"].unique()}
    if unknown := [place for place in given.levels if place not in known and not place.isdigit()]:
        raise InputError(
            f"house_prices has a path for {', '.join(unknown[:20])}. A place must be a state's two letters, a census "
            "division such as DV_PAC, a loan's area, or USA."
        )
    followed = np.unique(locate(usable, tuple(given.levels), else_nation=True))
    if idle := [place for at, place in enumerate(given.levels) if at not in followed and place != NATION]:
        yield f"No loan follows the path of house prices for {', '.join(idle[:20])}."


def _of_loans(scenario: Stress, data: Data, usable: pl.DataFrame) -> Iterator[str]:
    if unseen := usable["outcome"].null_count():
        yield f"{unseen:,} loans have no history, so each is taken to be alive at its scheduled balance."
    if unseen < len(usable) and scenario.as_of.numbers[-1] > (last := last_quarter(data)):
        raise InputError(f"as_of runs to {scenario.as_of.last}, but the loans' histories end in {quarter_name(last)}.")
    check_house_prices(data, scenario.as_of.numbers)
    if scenario.insurance.cover == "reported" and (unknown := usable["insurance"].null_count()):
        yield f"The files do not report insurance for {unknown:,} loans, which take the convention's."


def check_data(scenario: Stress) -> list[str]:
    data = read_data(scenario)
    usable = data.usable("outcome", "insurance", "state", "area")
    of_model = check_model(scenario, scenario.model)
    return [*data.warnings, *of_model, *_of_loans(scenario, data, usable), *_of_paths(scenario, data, usable)]
