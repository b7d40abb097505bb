"""House prices, interest rates and unemployment, by place and period."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.mortgages.places import NOWHERE, locate
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.anomalies import Anomaly
from gsecli.readers.months import month_name, quarter_name
from gsecli.readers.places import NATION

FIRST_YEAR, YEARS = 1900, 320


@dataclass(frozen=True, eq=False)
class Indicator:
    """One economic series, by place and by month or quarter."""

    name: str
    places: tuple[str, ...]
    values: Floats
    """As (place, period), from `FIRST_YEAR`, with NaN where there is no value."""
    is_local: bool = False
    """Whether the nation's value may stand in for a place that has none."""
    anomalies: tuple[tuple[Anomaly, ...], ...] = ()
    """Each place's, if it was read from files."""

    @classmethod
    def empty(cls, name: str, places: tuple[str, ...] = (NATION,), per_year: int = 4) -> "Indicator":
        """A series with no values yet."""
        return cls(name, places, np.full((len(places), YEARS * per_year), np.nan))

    @property
    def _per_year(self) -> int:
        return int(self.values.shape[1]) // YEARS

    def column(self, period: Any) -> Any:
        """The position of a period in `values`."""
        return np.clip(period - FIRST_YEAR * self._per_year, 0, self.values.shape[1] - 1)

    def places_of(self, loans: pl.DataFrame) -> Integers:
        """The position in `places` that each loan follows."""
        return locate(loans, self.places, else_nation=self.is_local)

    def maybe_at(self, period: Any, place: Any = 0) -> Floats:
        """The values in some periods and places: NaN where there is none, or the place is `NOWHERE`."""
        return np.where(place < 0, np.nan, self.values[place, self.column(period)])

    def at(self, period: Any, place: Any = 0) -> Floats:
        """The values in some periods and places, which broadcast.

        A period with no value is an error; a place that is `NOWHERE` gives NaN.
        """
        values = self.maybe_at(period, place)
        if (missing := np.isnan(values) & (place >= 0)).any():
            where = int(np.broadcast_to(place, values.shape)[missing].min())
            raise InputError(self._lacking(np.broadcast_to(period, values.shape)[missing & (place == where)], where))
        return values

    def require(self, period: Any, place: Any = 0) -> None:
        """Raise an error that names the periods with no value, if there are any."""
        self.at(period, place)

    def _lacking(self, periods: Integers, place: int) -> str:
        name = quarter_name if self._per_year == 4 else month_name
        held = np.flatnonzero(~np.isnan(self.values[place])) + FIRST_YEAR * self._per_year
        lacking = np.unique(periods)
        runs = np.split(lacking, np.flatnonzero(np.diff(lacking) > 1) + 1)
        spans = [" to ".join(dict.fromkeys([name(run[0]), name(run[-1])])) for run in runs[:5]]
        return (
            f"{self.name} has no value for {', '.join(spans)}{' and more' if runs[5:] else ''}"
            f"{f' in {self.places[place]}' if self.places[1:] else ''}."
        ) + (f" Its values run from {name(held[0])} to {name(held[-1])}." if held.size else "")

    def by_quarter(self) -> "Indicator":
        """The quarterly means of a monthly series. A quarter needs all three months."""
        return replace(self, values=self.values.reshape(len(self.places), -1, 3).mean(axis=2))

    def continued(self, last: int, future: Floats) -> "Indicator":
        """As it is up to period `last`, and then `future`, as (period) or (place, period)."""
        values, start = self.values.copy(), self.column(last) + 1
        values[:, start:] = np.nan
        values[:, start : start + future.shape[-1]] = future
        return replace(self, values=values)


@dataclass(frozen=True, eq=False)
class Economy:
    """All of a scenario's economic series, by quarter. Rates are fractions."""

    house_prices: Indicator | None
    local_house_prices: Indicator | None
    unemployment: Indicator | None
    treasury_10y: Indicator
    treasury_1y: Indicator
    mortgage_rate: Indicator
    by_month: dict[str, Indicator]
    """The history of the three interest rates."""
    notices: tuple[Notice, ...] = ()
    """Which columns were read, and what is doubtful in them."""
    is_history: bool = True
    """False once it is continued along a path that did not happen, on which there is no pandemic."""
    national_house_prices: Indicator | None = None
    consumer_prices: Indicator | None = None
    """By month. Only the capital rule has these two."""


@dataclass(frozen=True, eq=False)
class Homes:
    """The index that each of some loans' homes follows."""

    index: Indicator
    place: Integers

    @classmethod
    def of(cls, loans: pl.DataFrame, economy: Economy, *, local: bool) -> "Homes":
        """Match loans to `house_prices`, or if `local` to `local_house_prices` where it has their place."""
        broad = economy.house_prices or Indicator.empty("macro.house_prices")
        place = broad.places_of(loans) if economy.house_prices else np.full(len(loans), NOWHERE)
        if not (local and (fine := economy.local_house_prices)):
            return cls(broad, place)
        both = Indicator(
            f"{broad.name} or {fine.name}", broad.places + fine.places, np.vstack([broad.values, fine.values])
        )
        finer = fine.places_of(loans)
        return cls(both, np.where(finer < 0, place, finer + len(broad.places)))

    def growth(self, since: Any, until: Any, rows: Any = slice(None)) -> Floats:
        """Each home's index in one quarter over that in another. NaN if it has no index, or one that had not begun."""
        place = self.place[rows]
        return self.index.at(until, place) / self.index.maybe_at(since, place)
