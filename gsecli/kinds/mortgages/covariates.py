"""The variables of a model, for loans in quarters. Arrays broadcast, and quarters are counted from year 0."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtr

from gsecli.errors import InputError
from gsecli.kinds.mortgages.economy import Economy
from gsecli.kinds.mortgages.settings import Dispersion, Mortgages
from gsecli.models.mortgages.weights import EDGE_MARGIN, INTERCEPT, Edges
from gsecli.numerics.arrays import Floats
from gsecli.readers.loans.panel import RESERVED

OF_COHORT = (INTERCEPT, "age", "curve_slope", "curve_difference", "unemployment", "unemployment_change")
"""The same for all loans made in one quarter and place."""
OF_EQUITY = ("pneq", "local_pneq")
CHANGING = (*OF_COHORT, *OF_EQUITY, "burnout", "relative_spread")
_FIXED = (
    *("original_ltv", "investor", "relative_size", "credit_score", "documentation"),
    *("combined_ltv", "dti", "insurance", "original_balance", "original_rate"),
)
_NEEDS = {"local_pneq": "local_house_prices", "unemployment": "unemployment", "unemployment_change": "unemployment"}

_LARGEST_EDGE = {
    **dict.fromkeys(["original_ltv", "combined_ltv", "dti", "relative_spread"], 3),
    **dict.fromkeys([*OF_EQUITY, "insurance"], 1),
    **dict.fromkeys(["original_rate", "curve_difference", "unemployment", "unemployment_change"], 0.45),
}
_DERIVED = (*CHANGING, "relative_size", "start", "home_value", "unusable")

_BURNOUT_GAP = 0.02
_BURNOUT_QUARTERS = 8
_LEAST_YIELD = 1e-4


def dispersion(age: Any, constants: Dispersion) -> Floats:
    """The deviation of a home's log value about its index."""
    held = np.clip(age, 1, constants.oldest)
    deviation: Floats = np.sqrt(constants.linear * held - constants.square * held**2)
    return deviation


def burnout_scale(age: Any) -> Floats:
    scale: Floats = np.clip((age - 1) // 2, 0, 4) / 4
    return scale


def relative_size(loans: pl.DataFrame, among: pl.Series) -> Floats:
    """Original balance over the mean of the chosen loans of the same state and year."""
    years = loans["originated"].fill_null(0) // 12
    peers = ((loans["state"].fill_null("").rank("dense") - 1) * years.n_unique() + years.rank("dense")).to_numpy()
    balance, chosen = loans["original_balance"].to_numpy(), among.to_numpy()
    # In NumPy, since Polars' sums round differently with another number of threads.
    totals = np.bincount(peers, np.where(chosen, balance, 0))
    means = np.divide(totals, np.bincount(peers, chosen), out=np.full(len(totals), np.nan), where=totals > 0)
    return np.asarray(balance / means[peers], float)


def check_variables(variables: Mapping[str, Edges], loans: pl.DataFrame, economy: Economy, source: str) -> None:
    known = [*CHANGING, *_FIXED, *(name for name in loans.columns if name not in RESERVED)]
    problems = []
    for name, edges in variables.items():
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            advice = f"Did you mean {close[0]}?" if close else f"They are {', '.join(known)}."
            problems.append(f"{source} has {name}, which is not a variable. {advice}")
        elif lacks(name, economy):
            problems.append(f"{source} has {name}, which needs macro.{_NEEDS[name]}.")
        elif edges is None and name in (*OF_EQUITY, "relative_spread"):
            problems.append(f"{source} has {name} without buckets, and it must have them.")
        elif edges and max(map(abs, edges)) > _LARGEST_EDGE.get(name, np.inf):
            problems.append(
                f"{source} has an edge of {max(edges, key=abs):g} for {name}. Write fractions: 0.8 for 80%."
            )
        elif name != "investor" and name in loans.columns and not loans[name].count():
            problems.append(f"{source} has {name}, which the loan files do not give.")
    if all(name in variables for name in OF_EQUITY):
        problems.append(f"{source} has both pneq and local_pneq. A home follows one index, so keep one.")
    if problems:
        raise InputError(*problems)


def check_extras(loans: pl.DataFrame) -> None:
    if taken := [name for name in loans.columns if name in _DERIVED]:
        raise InputError(f"loans.columns.extra has {taken[0]}, which gsecli works out itself. Give it another name.")


def lacks(name: str, economy: Economy) -> bool:
    return name in _NEEDS and not getattr(economy, _NEEDS[name])


def uses_unemployment(variables: Iterable[str]) -> bool:
    return any(_NEEDS.get(name) == "unemployment" for name in variables)


def uses_local_prices(variables: Iterable[str]) -> bool:
    return "local_pneq" in variables


@dataclass(frozen=True)
class Moment:
    """Loans, each in some quarter."""

    scenario: Mortgages
    economy: Economy
    made: Any
    quarter: Any
    labour_market: Any
    """The place in the table of unemployment."""
    rate: Any = None
    ltv: Any = None
    """At the quarter's end."""

    @property
    def age(self) -> Any:
        return self.quarter - self.made

    def burnout_rate(self) -> Floats:
        """A loan whose rate is above this has passed up two chances to refinance."""
        made = np.arange(np.min(self.made), np.max(self.made) + 1)[:, None, None]
        quarter = np.arange(np.min(self.quarter), np.max(self.quarter) + 1)[:, None]
        steps = np.arange(1, _BURNOUT_QUARTERS + 1)
        looked_at = made + steps if self.scenario.burnout_window == "first" else quarter - steps
        counts = (made < looked_at) & (looked_at < quarter)
        rates = np.full(counts.shape, np.inf)
        rates[counts] = self.economy.mortgage_rate.at(np.broadcast_to(looked_at, counts.shape)[counts])
        second_lowest = np.sort(rates)[..., 1] + _BURNOUT_GAP - EDGE_MARGIN
        found: Floats = second_lowest[self.made - made.min(), self.quarter - quarter.min()]
        return found

    def _unemployment(self, name: str) -> Floats:
        rates, place = self.economy.unemployment, self.labour_market
        assert rates
        return rates.at(self.quarter, place) - (0 if name == "unemployment" else rates.at(self.made, place))

    def value(self, name: str) -> Any:
        """Of a variable that changes over a loan's life."""
        economy = self.economy
        if name == INTERCEPT:
            return np.ones(np.shape(self.age))
        if name == "age":
            return self.age
        if name in OF_EQUITY:
            return ndtr(np.log(np.maximum(self.ltv, 1e-300)) / dispersion(self.age, self.scenario.dispersion))
        if name == "burnout":
            return (self.rate > self.burnout_rate()) * burnout_scale(self.age)
        if name == "relative_spread":
            return 1 - economy.mortgage_rate.at(self.quarter) / self.rate
        if name in ("curve_slope", "curve_difference"):
            long, short = economy.treasury_10y.at(self.quarter), economy.treasury_1y.at(self.quarter)
            return long / np.maximum(short, _LEAST_YIELD) if name == "curve_slope" else long - short
        return self._unemployment(name)


def labour_markets(loans: pl.DataFrame, economy: Economy, variables: Iterable[str]) -> Any:
    if economy.unemployment and uses_unemployment(variables):
        return economy.unemployment.places_of(loans)
    return np.zeros(len(loans), int)


def fixed_value(name: str, loans: pl.DataFrame) -> Floats:
    """Of a variable that does not change. Where the files do not say, a home is the owner's."""
    return (loans[name].fill_null(0) if name == "investor" else loans[name]).to_numpy()
