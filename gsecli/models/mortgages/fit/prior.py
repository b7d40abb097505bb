"""What a joint fit assumes of its weights: which are free, and normal priors for what the loans leave open.

A joint fit is one to loans whose events have dates together with loans whose events have none.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from gsecli.models.mortgages.fit.coding import coding_of
from gsecli.models.mortgages.fit.estimate import PRIOR_DEVIATION
from gsecli.models.mortgages.fit.slots import Slots
from gsecli.models.mortgages.weights import INTERCEPT, span_names
from gsecli.numerics.arrays import Floats

MISSING_DEVIATION, OFTEN_MISSING_DEVIATION, OFTEN = 0.2, 0.5, 0.1
"""Of a missing value's weight about the mean of the other loans'. The second is for a value that `OFTEN` or more
of the loans' quarters lack, since those are more likely a kind of loan than an accident of reporting."""
USUAL_LOG_ODDS = (-7.0, -3.0)
"""Of default and of prepayment in a quarter. The search starts there, and the prior of the mean is centred there."""


class Prior(NamedTuple):
    """The weights are `coding @ parameters`. Less `centre`, they have a normal prior of this `precision`."""

    coding: Floats
    centre: Floats
    precision: Floats
    sizes: Floats
    """Each row turns a change of the weights into one of some loans' log odds."""
    notes: list[str]


def _spread(moments: Floats) -> float:
    """Twice the deviation of a linear variable, which is about the range of a flag."""
    rows, total, squares = moments
    variance = squares / rows - (total / rows) ** 2 if rows else 0
    return 2 * float(np.sqrt(variance)) if rows and variance > 1e-12 * squares / rows else 0


def _unseen(slots: Slots, moments: Floats) -> Iterator[str]:
    for name, regressor in slots.specification.items():
        own = moments[:, slots.known[name]]
        if regressor.edges:
            for span in np.array(span_names(regressor.edges))[own[0] == 0]:
                yield f"The bucket {name} {span} is empty, so it takes the weight of its nearest neighbour."
        elif name != INTERCEPT and not _spread(own[:, 0]):
            yield f"{name} is the same in every row, so its weight is held at 0."


def prior_of(slots: Slots, moments: Floats, smoothness: Mapping[str, float]) -> Prior:
    """The prior for loans with these `Slots.moments`. `smoothness` is the deviation of second differences, by name."""
    unit, means = np.eye(slots.size), moments[1] / moments[0, 0]
    sizes, others = [means[None]], []
    blocks: list[list[Floats]] = [[np.ones((1, 1))], [np.ones((1, 1))]]
    for name in (*slots.changing[1:], *slots.fixed):
        known, regressor = slots.known[name], slots.specification[name]
        rows, totals, _ = moments[:, known]
        scale = float(rows.any()) if regressor.edges else _spread(moments[:, known.start])
        coding = coding_of(rows, regressor.edges) if scale else np.zeros((len(rows), 0))
        sizes.append(scale * unit[known])
        if name in smoothness:
            others.append(np.diff(unit[known], 2, axis=0) / smoothness[name])
        if name in slots.fixed:
            coding = block_diag(coding, 1)
            sizes.append((unit[known.stop] - totals / max(rows.sum(), 1) @ unit[known])[None])
            is_often = means[known.stop] >= OFTEN
            others.append(sizes[-1] / (OFTEN_MISSING_DEVIATION if is_often else MISSING_DEVIATION))
        for outcome, affects in enumerate(regressor.affects):
            blocks[outcome].append(coding[:, : None if affects else 0])
    standardised = np.vstack([np.vstack(sizes) / PRIOR_DEVIATION, *others])
    return Prior(
        block_diag(*blocks[0], *blocks[1]),
        np.outer(USUAL_LOG_ODDS, unit[0]).ravel(),
        np.kron(np.eye(2), standardised.T @ standardised),
        np.kron(np.eye(2), np.vstack(sizes)),
        list(_unseen(slots, moments)),
    )
