"""One class of debt, with dividends: the calibration that starts the guarantee model."""

from typing import Any, NamedTuple

import numpy as np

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


def calibrate(firms: Firms) -> Assets:
    return implied_assets(
        firms.equity,
        firms.equity_volatility,
        debt=firms.debt,
        years=firms.debt_maturity,
        dividend_yield=firms.dividend_yield,
    )


def warm_up() -> None:
    calibrate(Firms(1.0, 0.3, 1.0, 1.0, 0.0, 0.0, 0.0))
