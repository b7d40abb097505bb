"""Estimates from windows of past returns. Each window is a row, oldest return first."""

import numpy as np

from gsecli.numerics.arrays import Floats


def rolling_volatility(windows: Floats) -> Floats:
    """The standard deviation of one period's return, in each window."""
    return np.asarray(windows.std(axis=1, ddof=1))


def ewma_volatility(windows: Floats, decay: float) -> Floats:
    """The root of a mean of squared returns, each weighted `decay` times the one after it."""
    weights = decay ** np.arange(windows.shape[1] - 1, -1, -1)
    return np.asarray(np.sqrt((windows**2 * weights).sum(axis=1) / weights.sum()))


def correlation(windows: Floats, others: Floats) -> Floats:
    """Each window's correlation with the same row of `others`. NaN where either did not move."""
    x, y = (rows - rows.mean(axis=1, keepdims=True) for rows in (windows, others))
    with np.errstate(invalid="ignore"):
        return np.asarray((x * y).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1)))
