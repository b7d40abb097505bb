"""What a projection is given: loans, and a block of paths of the economy.

Quarter 0 is the one at whose end the projection begins. Rates are yearly fractions, and money is in any one unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Loans:
    """A book of fixed-rate, level-payment loans for `project`, as they stand at the end of their `start` quarter.

    `balance` has one value a loan, and each other field has that or one number for all. Money is in any one unit, and
    rates and ratios are fractions.
    """

    balance: Floats
    """What is still owed."""
    note_rate: Any
    """The yearly interest rate."""
    home_value: Any
    """What the home is worth now, in the unit of `balance`."""
    age_months: Any
    """Whole months since the month of origination. The first payment falls due at 2."""
    term_months: Any = 360
    """The original term, in months."""
    variables: Mapping[str, Any] = field(default_factory=dict)
    """The model's variables that do not change, by name, such as `original_ltv`. NaN is a missing value."""
    cover: Any = 0.0
    """The share of a claim that mortgage insurance pays."""
    insured_down_to: Any = 0.0
    """The balance under which the insurance has been cancelled."""
    place: Any = 0
    """The loan's position along the place axis of `Paths.house_prices`."""
    labour_market: Any = 0
    """The loan's position along the place axis of `Paths.unemployment`."""
    start: Any = 0
    """0 for a loan in the opening book, or the later quarter at whose end it joins."""
    default_chance: Any = 0.0
    """For a loan in arrears, its chance of default in its first quarter, in place of the model's."""
    sale_quarter: Any = 0
    """For a loan that has defaulted already, the quarter in which its loss is paid, from 1 on.

    It is counted among the defaults of quarter 1, at the balance that it has now.
    """

    def each(self, values: Any, dtype: type = float) -> Any:
        """A field as an array of one value a loan, laid out as the kernel needs it."""
        if np.ndim(values) == 0:
            return np.full(len(self.balance), values, dtype)
        if np.shape(values) != (len(self.balance),):
            raise InputError(f"There are {len(self.balance):,} balances, and a field of shape {np.shape(values)}.")
        return np.require(values, dtype, ("C", "W", "E"))

    def take(self, order: Any) -> "Loans":
        """The loans at some positions."""
        names = [each.name for each in fields(self) if each.name != "variables"]
        variables = {name: self.each(values)[order] for name, values in self.variables.items()}
        return replace(self, variables=variables, **{name: self.each(getattr(self, name))[order] for name in names})


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths:
    """A block of paths of the economy for `project`, from quarter 1 on. A series is needed only if the model uses it.

    Rates are fractions, and interest rates are yearly. They and the discount factors are (path, quarter), or anything
    that broadcasts to that.
    """

    house_prices: Floats
    """Levels over that of quarter 0, so 0.9 is a fall of 10%, as (path, quarter) or (path, place, quarter)."""
    mortgage_rate: Any
    """The rate on new 30-year mortgages."""
    treasury_10y: Any = None
    """The ten-year Treasury yield, for the variables `curve_slope` and `curve_difference`."""
    treasury_1y: Any = None
    """The one-year Treasury yield, for the same variables."""
    unemployment: Floats | None = None
    """The unemployment rate, as (path, quarter) or (path, place, quarter)."""
    discount: Any = 1.0
    """Discount factors for each loan's present values. They change no amount by quarter."""
    pandemic: Any = 0.0
    """The variable of that name: 1 in the quarters of 2020 as they happened, and 0 in any future."""
    past_mortgage_rate: Floats | None = None
    """Earlier mortgage rates for `burnout`, one a quarter up to quarter 0. Eight are enough for its usual window."""
    past_unemployment: Floats | None = None
    """For `unemployment_change`, rates from the oldest loan's quarter to 0, as (quarter) or (place, quarter)."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of paths and of quarters."""
        shape = np.shape(self.house_prices)
        if len(shape) not in (2, 3) or not all(shape):
            raise InputError(f"house_prices has shape {shape}, but must be (path, quarter) or (path, place, quarter).")
        return shape[0], shape[-1]

    def take(self, paths: Any) -> "Paths":
        """Some of the paths, by a slice or by their positions."""
        series = {each.name: getattr(self, each.name) for each in fields(self) if not each.name.startswith("past_")}
        by_path = {name: x for name, x in series.items() if np.ndim(x) > 1 and len(x) == self.shape[0]}
        return replace(self, **{name: np.asarray(values)[paths] for name, values in by_path.items()})

    def _series(self, name: str, shape: tuple[int, ...], values: Any) -> Floats:
        if values is None or not np.isfinite(values).all():
            raise InputError(f"The projection needs {name}, with a number for every path and quarter.")
        try:
            return np.array(np.broadcast_to(values, shape), float, order="C")
        except ValueError as error:
            raise InputError(f"{name} has shape {np.shape(values)}, but house_prices calls for {shape}.") from error

    def national(self, name: str) -> Floats:
        """A series that is the same in every place, as (path, quarter)."""
        return self._series(name, self.shape, getattr(self, name))

    def local(self, name: str) -> Floats:
        """A series that may differ by place, as (path, place, quarter)."""
        values, (paths, quarters) = getattr(self, name), self.shape
        if np.ndim(values) < 3:
            return self.national(name)[:, None]
        return self._series(name, (paths, np.shape(values)[1], quarters), values)
