"""The economy's parameters as a table, and the bundled ones, which are such a table."""

import csv
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Table
from gsecli.kinds.economy.settings import Economy
from gsecli.models.economy.estimation import Estimated
from gsecli.models.economy.parameters import SERIES, SHOCKS, Crises, HousePrices, Parameters, Places, Process
from gsecli.readers.places import place_code

BUNDLED = Path(__file__).with_name("parameters.csv")
BUNDLED_TO = "2022Q4"
"""The last quarter to which the bundled parameters were fitted."""
_PROCESSES = ("house_prices", *SERIES, "places")
_LAGS = ("momentum", "reversion", "persistence")
_PAIRS = list(combinations(range(len(SHOCKS)), 2))


def _values(p: Parameters) -> Iterator[tuple[str, str, float]]:
    for process in (*_PROCESSES, "crises"):
        yield from ((process, name, x) for name, x in getattr(p, process)._asdict().items() if name != "betas")
    yield from (("places", f"betas.{place}", beta) for place, beta in sorted(p.places.betas.items()))
    yield from (("correlation", f"{SHOCKS[i]}.{SHOCKS[j]}", p.correlation[i, j]) for i, j in _PAIRS)


def parameters_table(estimated: Estimated) -> Table:
    """One row a parameter, with its standard error if it was estimated with one."""
    processes, names, values = zip(*_values(estimated.parameters), strict=True)
    errors = [estimated.errors.get(key) for key in zip(processes, names, strict=True)]
    return {"process": list(processes), "parameter": list(names), "value": list(map(float, values)), "value_se": errors}


@cache
def bundled() -> Estimated:
    """The parameters that serve without `economy.fit`."""
    with BUNDLED.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))

    def of(process: str) -> dict[str, Any]:
        return {row["parameter"]: float(row["value"]) for row in rows if row["process"] == process}

    places, correlation = of("places"), np.eye(len(SHOCKS))
    betas = {name.removeprefix("betas."): places.pop(name) for name in list(places) if name.startswith("betas.")}
    for (i, j), value in zip(_PAIRS, of("correlation").values(), strict=True):
        correlation[i, j] = correlation[j, i] = value
    rates: dict[str, Any] = {name: Process(**of(name)) for name in SERIES}
    parameters = Parameters(
        house_prices=HousePrices(**of("house_prices")),
        places=Places(**places, betas=betas),
        correlation=correlation,
        **rates,
    )
    return Estimated(parameters, {(r["process"], r["parameter"]): float(r["value_se"]) for r in rows if r["value_se"]})


def _betas(given: Mapping[str, float], places: Mapping[str, Any]) -> dict[str, float]:
    betas = {place_code(name): beta for name, beta in given.items()}
    if unknown := [name for name in betas if name not in places]:
        raise InputError(f"economy.places.betas has {', '.join(unknown)}, for which macro.house_prices has no index.")
    return betas


def as_set(estimated: Estimated, settings: Economy, places: Mapping[str, Any]) -> Estimated:
    """Replace fitted or bundled parameters with any that the scenario gives, and keep betas for just these `places`."""
    p, errors, changes = estimated.parameters, dict(estimated.errors), dict[str, Any]()
    for process in _PROCESSES:
        given = getattr(settings, process).model_dump(exclude_none=True, exclude={"betas"})
        changes[process] = getattr(p, process)._replace(**given)
        errors = {key: error for key, error in errors.items() if key[0] != process or key[1] not in given}
    betas = {place: beta for place, beta in p.places.betas.items() if place in places}
    changes["places"] = changes["places"]._replace(betas=betas | _betas(settings.places.betas, places))
    correlation = p.correlation if settings.correlated else np.eye(len(SHOCKS))
    p = replace(p, **changes, correlation=correlation, crises=Crises(**dict(settings.crises)))
    if exploding := list(p.explosive()):
        own = "economy." + exploding[0]
        figures = ", ".join(
            f"{name} {x:.4g}" for name, x in getattr(p, exploding[0])._asdict().items() if name in _LAGS
        )
        raise InputError(f"{own} would explode, with {figures}: a shock to it never dies away. Give it other values.")
    return Estimated(p, errors)
