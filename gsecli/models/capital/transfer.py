"""Capital relief for credit risk transfer. It is unverified: most equations of 12 CFR 1240.44 could not be read."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.capital.firm import TOTAL_RATIO
from gsecli.numerics.arrays import Floats

_FULL_WEIGHT, _LEAST_WEIGHT = 1 / TOTAL_RATIO, 0.05


@dataclass(frozen=True)
class Relief:
    """A book's risk weight once some of its tranches are sold, as `crt_relief` gives it. All are fractions."""

    tranche_weight: Floats
    """The rule's weight of each tranche, from 5% to 1,250%."""
    retained: Floats
    """The risk-weighted assets that the firm keeps in each tranche, over the book's balance."""
    risk_weight: float
    """The sum of `retained`, but no more than the book's weight without the deal."""


def crt_relief(
    book_weight: float,
    attachments: ArrayLike,
    detachments: ArrayLike,
    *,
    sold_shares: ArrayLike,
    expected_loss: float,
    effectiveness: float,
) -> Relief:
    """The risk weight of a book whose losses are partly sold. It is gsecli's unverified reading of 12 CFR 1240.44.

        RW = 1,250% s + 5% (1 - s),    retained = (D - A) (1 - sold share x effectiveness) (RW - 1,250% e)

    A tranche runs from A to D, and together they cover the book from 0 to 1. Of a tranche, e is the share below the
    `expected_loss`, and s the share below that plus 8% of `book_weight`. `effectiveness` stands for the rule's
    adjustments for the timing and sharing of losses. All are fractions.
    """
    weight = check.number("book_weight", book_weight, check.Range(0, _FULL_WEIGHT * 3, "[]", is_fraction=True))
    expected = check.number("expected_loss", expected_loss, check.SHARE)
    effective = check.number("effectiveness", effectiveness, check.SHARE)
    given = {"attachments": attachments, "detachments": detachments, "sold_shares": sold_shares}
    low, high, sold = map(np.ravel, check.arrays(**{name: (each, check.SHARE) for name, each in given.items()}))
    order = np.argsort(low)
    if (high <= low).any() or not np.allclose([*low[order], 1], [0, *high[order]], rtol=0, atol=1e-12):
        raise InputError("the tranches must cover the book from 0 to 1, each attaching where another detaches.")

    def share_below(level: float) -> Floats:
        return np.asarray(np.clip((level - low) / (high - low), 0, 1))

    stressed = share_below(TOTAL_RATIO * weight + expected)
    weights = _FULL_WEIGHT * stressed + _LEAST_WEIGHT * (1 - stressed)
    retained = (high - low) * (1 - sold * effective) * (weights - _FULL_WEIGHT * share_below(expected))
    return Relief(weights, retained, min(float(retained.sum()), weight))
