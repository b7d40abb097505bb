"""The regression that explains deals' costs by other series (Golding and Lucas 2020)."""

import numpy as np
from scipy.special import stdtr

from gsecli.errors import ModelError
from gsecli.numerics.arrays import Floats


def least_squares(y: Floats, regressors: Floats) -> dict[str, Floats]:
    """Regress `y` on a constant, which comes first, and on each column. The standard errors are the ordinary ones."""
    x = np.column_stack([np.ones(len(y)), regressors])
    # Columns of unit length, so that the test of rank does not depend on the series' units.
    scale = np.maximum(np.linalg.norm(x, axis=0), 1e-300)
    freedom = len(y) - x.shape[1]
    if freedom < 1:
        raise ModelError(f"a regression on {x.shape[1] - 1} series needs at least {x.shape[1] + 1} deals.")
    if np.linalg.matrix_rank(x / scale) < x.shape[1]:
        raise ModelError("a series is constant over the deals, or follows from the others. Leave it out of regress_on.")
    inverse = np.linalg.pinv(x / scale) / scale[:, None]
    coefficients = inverse @ y
    squares = ((y - x @ coefficients) ** 2).sum()
    errors = np.sqrt(squares / freedom * (inverse**2).sum(axis=1))
    with np.errstate(all="ignore"):
        t, explained = coefficients / errors, 1 - squares / (len(y) * y.var())
    return {
        "coefficient": coefficients,
        "standard_error": errors,
        "t_statistic": t,
        "p_value": 2 * stdtr(freedom, -np.abs(t)),
        "r_squared": np.full(len(t), explained),
    }
