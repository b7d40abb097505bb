"""Whether a logit's likelihood has no maximum, judged from the data (Albert and Anderson 1984; Konis 2007).

It has none if the weights can move in a direction that lowers no observed outcome's odds against another, and
raises some. Looking for that direction is a linear programme.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from gsecli.models.mortgages.fit.newton import Design
from gsecli.numerics.arrays import Floats

_ROUNDING = 1e-9
_LEAST_GAIN = 1e-6
_ADDED_AT_ONCE = 200
_SCORES = np.array([[1.0, 0], [0, 1], [0, 0]])
"""How default, prepayment and survival each depend on the two sums of weights."""


def _cells_in_common_units(design: Design) -> sparse.csr_array:
    """Each column is divided by its usual size and each row by its largest, so no outlier hides the other cells."""
    values = design.values.copy()
    for at, column in enumerate(design.values.T):
        if column.any():
            values[:, at] /= np.quantile(abs(column[column != 0]), 0.5, method="lower")
    values /= abs(values).max(axis=1, keepdims=True)
    starts = np.arange(0, values.size + 1, values.shape[1])
    return sparse.csr_array((values.ravel(), design.columns.ravel(), starts), (len(values), design.size))


def is_separated(design: Design, coding: Floats) -> bool:
    """Whether some outcomes are predicted exactly, completely or quasi-completely."""
    cells = _cells_in_common_units(design)
    pairs = [(seen, other) for seen in range(3) for other in range(3) if seen != other]
    # One row for each outcome that a cell has and each rival of it: the change in their log odds.
    blocks = [
        sparse.kron((_SCORES[seen] - _SCORES[other])[None], cells[design.counts[:, seen] > 0]) for seen, other in pairs
    ]
    odds = sparse.csr_array(sparse.vstack(blocks))
    total = np.asarray(odds.sum(axis=0)).ravel() @ coding
    # Cells may number millions, so the programme holds only the rows that an earlier answer broke.
    held = np.zeros(odds.shape[0], bool)
    while True:
        rows = odds[held] @ coding
        direction = linprog(
            -total, -rows, np.zeros(len(rows)), bounds=(-1, 1), options={"primal_feasibility_tolerance": _ROUNDING}
        ).x
        if direction is None:  # The solver gave up, so the runaway weights are the only evidence.
            return True
        gains = odds @ (coding @ direction)
        broken = np.flatnonzero((gains < -_ROUNDING) & ~held)
        if not len(broken):
            return bool(gains.max() > _LEAST_GAIN)
        held[broken[np.argsort(gains[broken], kind="stable")[:_ADDED_AT_ONCE]]] = True
