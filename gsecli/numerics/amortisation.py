"""Level-payment loans. Rates are yearly, and paid monthly."""

from typing import Any

import numpy as np

from gsecli.numerics.arrays import Floats

_LEAST_RATE = 1e-14
"""Stands for 0, where the formula would be 0/0."""


def annuity(rate: Any, months: Any) -> Floats:
    """The balance that a payment of 1 a month pays off: (1 - (1 + r)^-n) / r, with r the monthly rate."""
    monthly = np.maximum(rate, _LEAST_RATE) / 12
    value: Floats = -np.expm1(-np.maximum(months, 0) * np.log1p(monthly)) / monthly
    return value


def amortised(balance: Any, rate: Any, months: Any, payments: Any) -> Floats:
    """What is left after some payments, of a balance that is due over `months`."""
    left: Floats = balance * annuity(rate, months - np.maximum(payments, 0)) / annuity(rate, months)
    return left
