"""Fitting the model to plain arrays of loan-quarters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.models.mortgages.fit.cells import DEFAULTED, PREPAID, SURVIVED, Coded, count_cells, packed
from gsecli.models.mortgages.fit.estimate import Fitted, estimate
from gsecli.models.mortgages.fit.regressors import Regressor
from gsecli.models.mortgages.weights import INTERCEPT


def fit_logit(
    variables: Mapping[str, Any], regressors: Mapping[str, Regressor], *, defaulted: Any, prepaid: Any
) -> Fitted:
    """Estimate the multinomial logit of default and prepayment by maximum likelihood (Frame, Gerardi and Willen 2015).

        maximise the sum over rows of ln P(outcome),    where P(default) = e^x_d / (1 + e^x_d + e^x_p)

    P(prepay) is alike, and `x_d` and `x_p` are the sums of a row's weights, in log odds a quarter.

    A row is one loan in one quarter. `variables` has an array for each of the `regressors`, with NaN where a value is
    missing, and `defaulted` and `prepaid` are true in the rows that ended so. An intercept is added, and each
    variable's weights sum to zero over its buckets. The result's `notes` say what the data could not settle.
    """
    if np.ndim(defaulted) != 1 or np.shape(defaulted) != np.shape(prepaid):
        raise InputError("defaulted and prepaid must each have one value a row.")
    if not np.isin([defaulted, prepaid], (0, 1)).all() or np.logical_and(defaulted, prepaid).any():
        raise InputError("defaulted and prepaid must be true or false, and not both true in one row.")
    status = np.where(defaulted, DEFAULTED, np.where(prepaid, PREPAID, SURVIVED)).astype(np.int8)
    specification, values = {INTERCEPT: Regressor(None), **regressors}, {**variables, INTERCEPT: np.ones(len(status))}
    for name, regressor in specification.items():
        if np.shape(values.get(name, 0)) != status.shape:
            raise InputError(f"variables must have {name}, with one value for each of the {len(status):,} rows.")
        if (np.diff(regressor.edges or ()) <= 0).any():
            raise InputError(f"The edges of {name} must rise.")
    coded = {name: Coded.of(np.asarray(values[name], float), each.edges) for name, each in specification.items()}
    key = packed(coded.values(), np.zeros(len(status), np.int64))
    cells = count_cells(key, status, {name: column.levels for name, column in coded.items()})
    fitted: Fitted = estimate(cells, specification, "in the data", may_be_collinear=False)
    return fitted
