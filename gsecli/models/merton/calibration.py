"""One class of debt, with dividends: the calibration that starts the guarantee model."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from gsecli.errors import ModelError
from gsecli.models import arguments as check
from gsecli.models.merton.options import Option
from gsecli.models.merton.solver import Assets, implied_assets
from gsecli.numerics.arrays import Floats

NO_SOLUTION = (
    "no asset value and volatility give this equity value and volatility to nine digits. "
    "Check that equity and liabilities are in the same unit."
)


class Firms(NamedTuple):
    """What the market shows of one firm, as floats, or of many, as arrays."""

    equity: Any
    equity_volatility: Any
    liabilities: Any
    debt_maturity: Any
    dividend_yield: Any
    risk_free_rate: Any
    debt_rate: Any

    @property
    def debt(self) -> Floats:
        """Liabilities grown at the debt rate until they fall due, and discounted back."""
        return np.asarray(self.liabilities * np.exp((self.debt_rate - self.risk_free_rate) * self.debt_maturity))

    def assets(self) -> Assets:
        """The asset value and volatility that explain each firm's equity, or NaN."""
        return implied_assets(
            self.equity,
            self.equity_volatility,
            debt=self.debt,
            years=self.debt_maturity,
            dividend_yield=self.dividend_yield,
        )


@dataclass(frozen=True)
class Calibration:
    """What share prices imply about each firm, as `calibrate` finds it. Money is in the unit of the equity."""

    asset_value: Floats
    """Market value of the assets."""
    asset_volatility: Floats
    """The assets' yearly volatility, as a fraction."""
    distance_to_default: Floats
    """How many standard deviations the assets are expected to end above the debt, risk-neutral: d2."""
    default_prob_risk_neutral: Floats
    """The risk-neutral chance that assets fall short when the debt is due: N(-d2)."""
    guarantee_value: Floats
    """The put on the assets that would make the debt safe."""
    credit_spread_bp: Floats
    """The yield of the debt without a guarantee over the risk-free rate, in basis points."""


def calibration_of(firms: Firms) -> Calibration:
    """`calibrate` for values that are already checked. A firm with no solution gets NaN."""
    assets = firms.assets()
    retained = assets.value * np.exp(-firms.dividend_yield * firms.equity / assets.value * firms.debt_maturity)
    option = Option(retained, assets.volatility, firms.debt, firms.debt_maturity)
    figures = assets.value, assets.volatility, option.distance, option.default_probability, option.put, option.spread_bp
    return Calibration(*(figure[()] for figure in figures))


def physical_default(firms: Firms, found: Calibration, drift: Floats) -> tuple[Floats, Floats]:
    """The distance to default and its probability when assets earn `drift` in place of the risk-free rate."""
    shift = (drift - firms.risk_free_rate) * np.sqrt(firms.debt_maturity) / found.asset_volatility
    distance = found.distance_to_default + shift
    return distance, ndtr(-distance)


def require_solution(asset_value: Floats) -> None:
    """Raise an error that names the first firm for which the solver gave NaN."""
    if (unsolved := np.isnan(asset_value)).any():
        raise ModelError(f"equity{check.position(unsolved)}: {NO_SOLUTION}")


def calibrate(
    equity: ArrayLike,
    equity_volatility: ArrayLike,
    *,
    debt: ArrayLike,
    rate: ArrayLike,
    years: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    debt_rate: ArrayLike = 0.0,
) -> Calibration:
    """Find the asset value A and volatility s that explain a firm's equity E and its volatility sE.

    Equity is a call on the assets, plus the dividends paid before the debt is due (Merton 1974; Lucas and
    McDonald 2006, equations 2 and 3):

        E    = A w N(d1) - K N(d2) + A (1 - w)
        sE E = s A [w N(d1) + 1 - w]

    K = debt e^{(debt_rate - rate) T} is the debt's discounted face, and w = exp(-dividend_yield T E / A).

    `equity` is the market value of the shares, in the unit of `debt`, which is due in `years` (T). With no
    `debt_rate`, `debt` is the face value. `rate` is risk-free. Rates, yields and volatilities are yearly
    fractions (0.03 is 3%), and rates are continuously compounded. Each argument is one number, or one for each firm.

    Raises `InputError` for a missing or impossible value, and `ModelError` if a firm has no solution.
    """
    firms = Firms._make(
        check.arrays(
            equity=(equity, check.POSITIVE),
            equity_volatility=(equity_volatility, check.EQUITY_VOLATILITY),
            debt=(debt, check.POSITIVE),
            years=(years, check.YEARS),
            dividend_yield=(dividend_yield, check.YIELD),
            rate=(rate, check.RATE),
            debt_rate=(debt_rate, check.RATE),
        )
    )
    found = calibration_of(firms)
    require_solution(found.asset_value)
    return found


def warm_up() -> None:
    """Compile the solver, or load it from the cache."""
    Firms(1.0, 0.3, 1.0, 1.0, 0.0, 0.0, 0.0).assets()
