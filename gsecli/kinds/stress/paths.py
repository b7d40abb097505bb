"""The economy over the 40 quarters of a stress."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.mortgages.economy import Economy, Indicator
from gsecli.kinds.stress.path_file import GivenPath, read_path
from gsecli.kinds.stress.settings import QUARTERS, HousePrices, RatePath, RateRule, Stress
from gsecli.models.mortgages.named_paths import NAMED_PATHS
from gsecli.numerics.arrays import Floats
from gsecli.readers.months import last_month, quarter_name
from gsecli.readers.places import NATION

_SHOCK = 0.06
_MONTHS_TO_MOVE = 12


class Outlook(NamedTuple):
    economy: Economy
    """History up to the date of the stress, and its path from there."""
    discount_rate: float

    @property
    def discount(self) -> Floats:
        """To the end of each quarter, compounded half-yearly."""
        return (1 + self.discount_rate / 2) ** (-np.arange(1, QUARTERS + 1) / 2)


def statutory_level(ten_year: Floats, direction: str) -> float:
    """Where the ten-year yield settles, given its last 36 months."""
    recent, longer = ten_year[-9:].mean(), ten_year[-36:].mean()
    if direction == "down":
        return float(max(min(recent - _SHOCK, 0.6 * longer), 0.5 * recent))
    return float(min(max(recent + _SHOCK, 1.6 * longer), 1.75 * recent))


def _statutory_rates(history: Economy, as_of: int, direction: str, rule: RateRule) -> tuple[dict[str, Floats], float]:
    def past(name: str, months: int) -> Floats:
        return history.by_month[name].at(last_month(as_of) + np.arange(1 - months, 1))

    def towards(start: float, level: float) -> Floats:
        moved = np.minimum(np.arange(1, 3 * QUARTERS + 1) / _MONTHS_TO_MOVE, 1)
        by_quarter: Floats = (start + moved * (level - start)).reshape(QUARTERS, 3).mean(axis=1)
        return by_quarter

    ten_year = past("treasury_10y", 36)
    if ten_year.min() <= 0:
        raise InputError(f"The statutory paths need ten-year yields above 0 for three years to {quarter_name(as_of)}.")
    level = statutory_level(ten_year, direction)
    long = towards(ten_year[-1], level)
    rates = {
        "treasury_10y": long,
        "treasury_1y": towards(past("treasury_1y", 1)[0], level * getattr(rule, f"one_year_{direction}")),
        "mortgage_rate": long * (past("mortgage_rate", 24) / ten_year[-24:]).mean(),
    }
    return rates, level * getattr(rule, f"discount_{direction}")


def _held(values: Floats, growth: float = 0.0) -> Floats:
    after = values[-1] * (1 + growth) ** np.arange(1, QUARTERS + 1)
    return np.append(values, after)[:QUARTERS]


def given_path(settings: HousePrices) -> tuple[GivenPath, list[Notice]]:
    """The path that the settings name, with what there is to tell of it."""
    path = settings.path
    if isinstance(path, Path):
        given, warnings = read_path(path, settings)
    else:
        given, warnings = GivenPath({NATION: np.array(NAMED_PATHS[path] if isinstance(path, str) else path)}), []
    if (length := min(map(len, given.levels.values()))) < QUARTERS:
        held = " Any rates taken from it stay at their last values." if given.rates else ""
        warnings.append(
            f"The path ends at quarter {length}. Prices then grow {settings.growth_after:.2%} a quarter.{held}"
        )
    elif isinstance(path, Path) and "growth_after" in settings.model_fields_set:
        warnings.append(f"house_prices.growth_after has no effect, since {path.name} has all {QUARTERS} quarters.")
    if settings.history and given.starts_after is None:
        warnings.append("house_prices.history has no effect, since the path is not a Federal Reserve scenario.")
    return given, warnings


def path_name(settings: HousePrices) -> str:
    path = settings.path
    return path.name if isinstance(path, Path) else path if isinstance(path, str) else "list"


def rate_paths(scenario: Stress, given: GivenPath) -> tuple[RatePath, ...]:
    if "given" in (scenario.rates or ()) and not given.rates:
        raise InputError(
            "rates has given, so house_prices must be a file with treasury_10y, treasury_1y and mortgage_rate."
        )
    return scenario.rates or (("given",) if given.rates else ("down", "up"))


def _house_prices(settings: HousePrices, given: GivenPath, as_of: int) -> Indicator:
    levels = np.array([_held(values, settings.growth_after) for values in given.levels.values()])
    if settings.fall is not None:
        places = list(given.levels)
        if places[1:] and NATION not in places:
            raise InputError("house_prices.fall is the nation's, so a path by place needs rows for USA.")
        if (lowest := levels[places.index(NATION) if places[1:] else 0].min()) >= 1:
            raise InputError("house_prices.fall stretches a path's lowest point, and this path never falls.")
        levels **= np.log1p(-settings.fall) / np.log(lowest)
    index = Indicator.empty(f"house_prices ({path_name(settings)})", tuple(given.levels))
    return replace(index.continued(as_of - 1, np.insert(levels, 0, 1, axis=1)), is_local=True)


def _unemployment(history: Indicator, given: GivenPath, as_of: int) -> Indicator:
    """Each place's rate moves by as many points as the nation's, and stays put where no path is given."""
    change = np.zeros(QUARTERS)
    if given.unemployment is not None:
        if NATION in history.places:
            start = float(history.at(as_of, history.places.index(NATION)))
        elif given.unemployment_at_start is not None:
            start = given.unemployment_at_start
        else:
            raise InputError("A path of unemployment starts from the nation's rate. Add it to macro.unemployment.")
        change = _held(given.unemployment) - start
    return history.continued(as_of, history.maybe_at(as_of, np.arange(len(history.places)))[:, None] + change)


def outlook(scenario: Stress, history: Economy, given: GivenPath, as_of: int, direction: RatePath) -> Outlook:
    if direction == "given":
        rates = {name: _held(values) for name, values in given.rates.items()}
        six_month = float(rates["treasury_10y"][-1])
    else:
        rates, six_month = _statutory_rates(history, as_of, direction, scenario.rate_rule)
    economy = replace(
        history,
        house_prices=_house_prices(scenario.house_prices, given, as_of),
        local_house_prices=None,
        unemployment=history.unemployment and _unemployment(history.unemployment, given, as_of),
        **{name: getattr(history, name).continued(as_of, values) for name, values in rates.items()},
    )
    return Outlook(economy, six_month * (1 + scenario.funding_spread))
