"""The economy over the 40 quarters of a stress."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.mortgages.economy import Economy, Indicator
from gsecli.kinds.mortgages.macro_columns import INTEREST_RATES
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.stress.path_file import GivenPath, read_path
from gsecli.kinds.stress.settings import QUARTERS, HousePrices, RatePath, Stress
from gsecli.models.mortgages.named_paths import NAMED_PATHS, extended, stretched
from gsecli.models.mortgages.statutory import (
    MONTHS_OF_MORTGAGE_RATES,
    MONTHS_OF_YIELDS,
    Direction,
    RatePaths,
    RateRule,
    discount_factors,
    statutory_rates,
)
from gsecli.numerics.arrays import Floats
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.months import last_month, quarter_name
from gsecli.readers.places import NATION


class Outlook(NamedTuple):
    """One path of the stress, and the rate at which it is discounted."""

    economy: Economy
    """History up to the date of the stress, and its path from there."""
    discount_rate: float

    @property
    def discount(self) -> Floats:
        """The factors to the end of each quarter."""
        return discount_factors(self.discount_rate, QUARTERS)


def _statutory_rates(history: Economy, as_of: int, direction: Direction, rule: RateRule) -> RatePaths:
    def past(name: str, months: int) -> Floats:
        return history.by_month[name].at(last_month(as_of) + np.arange(1 - months, 1))

    ten_year = past("treasury_10y", MONTHS_OF_YIELDS)
    if ten_year.min() <= 0:
        raise InputError(f"The statutory paths need ten-year yields above 0 for three years to {quarter_name(as_of)}.")
    return statutory_rates(
        direction,
        treasury_10y=ten_year,
        treasury_1y=past("treasury_1y", 1),
        mortgage_rate=past("mortgage_rate", MONTHS_OF_MORTGAGE_RATES),
        rule=rule,
        quarters=QUARTERS,
    )


def against_the_path(history: Economy, as_of: int, direction: Direction, rule: RateRule) -> tuple[float, float]:
    """The last month's mortgage rate, and its highest on the path down or its lowest on the path up."""
    path = _statutory_rates(history, as_of, direction, rule).mortgage_rate
    last = history.by_month["mortgage_rate"].at(last_month(as_of))
    return float(last), float(path.max() if direction == "down" else path.min())


def given_path(settings: HousePrices, lag: int = 0) -> tuple[GivenPath, list[Notice]]:
    """The path that the settings name, with what there is to tell of it. It is needed for `lag` more quarters."""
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
    elif isinstance(path, Path) and length >= QUARTERS + lag and "growth_after" in settings.model_fields_set:
        warnings.append(f"house_prices.growth_after has no effect, since {path.name} has all {QUARTERS} quarters.")
    if settings.history and given.starts_after is None:
        warnings.append("house_prices.history has no effect, since the path is not a Federal Reserve scenario.")
    return given, warnings


def path_name(settings: HousePrices) -> str:
    """What the tables call the path of house prices."""
    path = settings.path
    return path.name if isinstance(path, Path) else path if isinstance(path, str) else "list"


def rate_paths(scenario: Stress, given: GivenPath) -> tuple[RatePath, ...]:
    """The paths of interest rates that the scenario runs."""
    if "given" in (scenario.rates or ()) and not given.rates:
        raise InputError(
            "rates has given, so house_prices must be a file with treasury_10y, treasury_1y and mortgage_rate."
        )
    return scenario.rates or (("given",) if given.rates else ("down", "up"))


def _house_prices(settings: HousePrices, given: GivenPath, as_of: int, quarters: int) -> Indicator:
    levels = np.array([extended(values, quarters, settings.growth_after) for values in given.levels.values()])
    if settings.fall is not None:
        places = list(given.levels)
        if places[1:] and NATION not in places:
            raise InputError("house_prices.fall is the nation's, so a path by place needs rows for USA.")
        if (lowest := levels[places.index(NATION) if places[1:] else 0].min()) >= 1:
            raise InputError("house_prices.fall stretches a path's lowest point, and this path never falls.")
        levels = stretched(levels, lowest, settings.fall)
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
        change = extended(given.unemployment, QUARTERS) - start
    return history.continued(as_of, history.maybe_at(as_of, np.arange(len(history.places)))[:, None] + change)


def outlook(scenario: Stress, history: Economy, given: GivenPath, as_of: int, direction: RatePath) -> Outlook:
    """Continue history from `as_of` along the path of house prices and one path of rates."""
    if direction == "given":
        held = {name: extended(values, QUARTERS) for name, values in given.rates.items()}
        rates = RatePaths(**held, discount_rate=float(held["treasury_10y"][-1]))
    else:
        rates = _statutory_rates(history, as_of, direction, RateRule(**scenario.rate_rule.model_dump()))
    economy = replace(
        history,
        house_prices=_house_prices(scenario.house_prices, given, as_of, QUARTERS + scenario.lag_quarters),
        is_history=False,
        local_house_prices=None,
        unemployment=history.unemployment and _unemployment(history.unemployment, given, as_of),
        **{name: getattr(history, name).continued(as_of, getattr(rates, name)) for name in INTEREST_RATES},
    )
    return Outlook(economy, rates.discount_rate * (1 + scenario.funding_spread))


@kept_until_files_change(
    2,
    depends_on=lambda s, as_of: (
        s.macro,
        s.house_prices,
        s.rates,
        s.rate_rule,
        s.funding_spread,
        s.lag_quarters,
        as_of,
    ),
)
def outlooks(scenario: Stress, as_of: int) -> dict[RatePath, Outlook]:
    """Each path that the scenario runs from a date."""
    history, given = read_economy(scenario.macro), given_path(scenario.house_prices)[0]
    return {way: outlook(scenario, history, given, as_of, way) for way in rate_paths(scenario, given)}
