"""The cost of one deal to its issuer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gsecli.models import arguments as check
from gsecli.models.crt.checks import checked_tranches
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True)
class DealCost:
    """What a deal costs its issuer, as `deal_cost` gives it."""

    pool_balance: float
    """The sum of the tranches."""
    default_cost_bp: float
    """The yearly cost of bearing all of the pool's default risk, in basis points of the pool."""
    retained_share: float
    """The share of that cost on tranches that the issuer keeps. NaN if no tranche has a spread."""
    issuance_cost_bp: float
    """The cost of selling the notes, paid once, in basis points of the pool."""


def cost_of(balance: Floats, sold: Floats, spread: Floats, issuance_premium: float) -> DealCost:
    """`deal_cost` for values that are already checked."""
    pool, cost = float(balance.sum()), float((balance * spread).sum())
    return DealCost(
        pool_balance=pool,
        default_cost_bp=1e4 * cost / pool,
        retained_share=float(((balance - sold) * spread).sum()) / cost if cost else np.nan,
        issuance_cost_bp=1e4 * issuance_premium * float(sold.sum()) / pool,
    )


def deal_cost(balances: ArrayLike, spreads: ArrayLike, *, sold: ArrayLike, issuance_premium: float = 0.0) -> DealCost:
    """The cost of a pool's default risk that a deal's spreads imply (Golding and Lucas 2020, Table 2).

        default cost = sum(balance spread) / sum(balance),    issuance cost = premium sum(sold) / sum(balance)

    Retained tranches are charged their spread as if they had been sold. Each tranche has a balance and an amount
    `sold`, in any one unit, and a yearly spread. Spreads and `issuance_premium` are fractions: 0.009 is 0.9%.
    """
    balances, spreads, sold = checked_tranches(balances, spreads, sold)
    return cost_of(balances, sold, spreads, check.number("issuance_premium", issuance_premium, check.RATE))
