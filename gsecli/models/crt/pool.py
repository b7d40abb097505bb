"""Level-pay mortgages, and the standard curves of prepayment and default."""

from typing import NamedTuple

import numpy as np

from gsecli.numerics.arrays import Floats


class Lines(NamedTuple):
    balance: Floats
    rate: Floats
    remaining_months: Floats
    age_months: Floats
    """One value, where all have the same."""


def monthly(yearly: Floats) -> Floats:
    return np.asarray(1 - (1 - yearly) ** (1 / 12))


def psa_curve(ages: Floats) -> Floats:
    """Yearly prepayment at 100 PSA: up by 0.2% a month to 6% at month 30."""
    return np.asarray(np.interp(ages, [0, 30], [0, 0.06]))


def sda_curve(ages: Floats) -> Floats:
    """Yearly default at 100 SDA: up to 0.6% at month 30, level to 60, and down to 0.03% at 120."""
    return np.asarray(np.interp(ages, [0, 30, 60, 120], [0, 0.006, 0.006, 0.0003]))


def as_one_line(
    lines: Lines, default: Floats, prepayment: Floats, safe_months: int = 0
) -> tuple[Floats, Floats, Floats]:
    """The monthly default, prepayment and amortisation rates at which one line runs off as these lines do together.

    The rates are given as (month, line), or as (month, 1) where all lines share them. Shared rates leave the lines'
    mix unchanged, so the amortisation then holds for any such rates. A line has no defaults in its last `safe_months`.
    """
    left = np.maximum(lines.remaining_months - np.arange(len(default))[:, None], 1)
    rate = np.maximum(lines.rate / 12, 1e-14)
    scheduled = np.where(left > 1, rate / np.expm1(left * np.log1p(rate)), 1)
    unpaid, is_shared = 1 - prepayment, prepayment.shape[1] == 1
    defaults = np.minimum(default / np.maximum(unpaid, 1e-300), 1) * (left > safe_months)
    staying = 1.0 if is_shared else unpaid
    kept = np.cumprod(staying * (1 - defaults) * (1 - scheduled), axis=0)
    opening = lines.balance * np.vstack([np.ones(len(rate)), kept[:-1]])

    def mean(rates: Floats, weights: Floats) -> Floats:
        total = weights.sum(axis=1)
        return np.asarray(np.divide((rates * weights).sum(axis=1), total, out=np.ones(len(total)), where=total > 0))

    prepaid = prepayment[:, 0] if is_shared else mean(prepayment, opening)
    not_prepaid = opening * staying
    return mean(defaults, not_prepaid) * (1 - prepaid), prepaid, mean(scheduled, not_prepaid * (1 - defaults))
