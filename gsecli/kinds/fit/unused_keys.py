"""Warnings of the keys of a fit or a backtest that were given and that no model uses."""

from collections.abc import Collection, Iterator
from pathlib import Path

from gsecli.kinds.fit.settings import Estimated
from gsecli.kinds.fit.specification import NOT_IN_DEFAULT
from gsecli.kinds.mortgages.covariates import uses_local_prices, uses_unemployment
from gsecli.kinds.mortgages.settings import Dispersion
from gsecli.kinds.mortgages.weights_file import unused_columns
from gsecli.models.mortgages.variables import OF_EQUITY


def unused_in_estimation(scenario: Estimated, variables: Collection[str]) -> Iterator[str]:
    """Warn of keys of `estimation` that do nothing. `variables` are those of all the models that are fitted."""
    estimation = scenario.estimation
    if not estimation.zero_restrictions and not any(name in variables for name in NOT_IN_DEFAULT):
        yield f"estimation.zero_restrictions has no effect, since no model has any of {', '.join(NOT_IN_DEFAULT)}."
    for name, variable in estimation.variables.items():
        if variable.edges == "omit" and variable.affects:
            yield f"estimation.variables.{name}.affects has no effect, since {name} is omitted."


def unused_by_variables(scenario: Estimated, variables: Collection[str]) -> Iterator[str]:
    """Warn of keys that serve only a variable which is not among `variables`, those of all the models.

    Synthetic histories are drawn from a model too, which may use any.
    """
    macro, synthetic = scenario.macro, scenario.loans.synthetic
    if synthetic and isinstance(synthetic.model, Path):
        yield from unused_columns(synthetic.model)
    if synthetic:
        return
    unused = {
        ("burnout_window", "burnout"): scenario.burnout_window != "previous" and "burnout" not in variables,
        ("dispersion", "pneq"): scenario.dispersion.model_dump() != Dispersion().model_dump()
        and not any(name in variables for name in OF_EQUITY),
        ("macro.unemployment", "unemployment"): macro.unemployment and not uses_unemployment(variables),
        ("macro.local_house_prices", "local_pneq"): macro.local_house_prices and not uses_local_prices(variables),
    }
    for (key, variable), is_unused in unused.items():
        if is_unused:
            yield f"{key} has no effect, since no model has the variable {variable}."
