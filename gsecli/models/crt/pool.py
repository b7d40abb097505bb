"""A pool of level-pay mortgages: its flows, and the standard curves of prepayment and default."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.crt.model import Rates
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class PoolFlows:
    """What a pool of mortgages pays and loses. Each flow is undiscounted money as (path, month)."""

    defaults: Floats
    """Balances that stop paying. They stay in the pool until they settle."""
    prepayments: Floats
    """Balances that are repaid early."""
    scheduled: Floats
    """Scheduled principal."""
    settlements: Floats
    """Defaulted balances that leave the pool."""
    losses: Floats
    """The part of `settlements` that is not recovered."""
    opening_balance: float
    """The pool's balance before the first month."""
    cures: ArrayLike = 0.0
    """Defaulted balances that start to pay again, with no loss."""
    rate_modification: float = 0.0
    """The cut in every loan's yearly rate. The notes bear the interest that it costs."""


class Lines(NamedTuple):
    """A pool as lines of level-pay mortgages, with one value for each line."""

    balance: Floats
    rate: Floats
    remaining_months: Floats
    age_months: Floats
    """One value, where all have the same."""


def monthly(yearly: Floats) -> Floats:
    """The monthly rate of default or prepayment that compounds to a yearly one."""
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


def run_off(
    rates: Rates,
    amortisation: Floats,
    loss_lag: int,
    recovery_at_default: bool,
    start: float = 1.0,
    pending: Iterable[float] = (),
) -> Iterator[tuple[Floats, ...]]:
    """Each month's flows on each path, in the order of `PoolFlows`.

    `start` is the performing balance. Earlier defaults are `pending`, by the month within the lag in which they settle.
    """
    performing = np.full(rates.default.shape[1], start)
    unsettled = deque(np.full_like(performing, amount) for amount in [*pending, *[0.0] * loss_lag][:loss_lag])
    for month, share in enumerate(amortisation):
        prepaid = performing * rates.prepayment[month]
        defaulted = np.minimum(performing * rates.default[month], performing - prepaid)
        surviving = performing - prepaid - defaulted
        performing = surviving * (1 - share)
        unsettled.append(defaulted)
        settled, recovery = (
            unsettled.popleft(),
            rates.recovery[max(month - loss_lag, 0) if recovery_at_default else month],
        )
        yield defaulted, prepaid, surviving * share, settled, settled * (1 - recovery)


def project_pool(
    balance: float,
    *,
    note_rate: float,
    remaining_months: int,
    mdr: ArrayLike,
    smm: ArrayLike,
    severity: ArrayLike,
    loss_lag_months: int = 0,
    recovery_at: Literal["settlement", "default"] = "settlement",
    rate_modification: float = 0.0,
) -> PoolFlows:
    """The monthly flows of a pool of level-pay mortgages, in the unit of `balance`.

    Of the performing balance B, with n months left and a monthly note rate i,

        defaults = mdr B,    prepayments = smm B,    scheduled = (1 - mdr - smm) B i / ((1 + i)^n - 1)

    A default settles `loss_lag_months` later and loses the `severity` of the month that `recovery_at` names.
    `note_rate` is a yearly fraction, and `mdr` and `smm` are monthly fractions. Each of `mdr`, `smm` and `severity`
    is one number, or is given by month, or by (path, month). The flows run for as many months as are given, or else
    until the last default has settled. `rate_modification` is taken off the note rate from the first month.
    """
    balance = check.number("balance", balance, check.POSITIVE)
    term = check.whole_number("remaining_months", remaining_months, 1, 600)
    lag = check.whole_number("loss_lag_months", loss_lag_months, 0, 600)
    check.choice("recovery_at", recovery_at, "settlement", "default")
    given = check.arrays(mdr=(mdr, check.SHARE), smm=(smm, check.SHARE), severity=(severity, check.SHARE))
    if given[0].ndim > 2 or not given[0].size:
        raise InputError(
            f"mdr, smm and severity have the shape {given[0].shape}. Give them by month, or by (path, month)."
        )
    if (is_over := given[0] + given[1] > 1).any():
        raise InputError(f"mdr{check.position(is_over)} and smm are over 1 together. They are monthly fractions.")
    default, prepayment, lost = (np.atleast_2d(x if x.ndim else np.full(term + lag, x)).T for x in given)
    rate = check.number("note_rate", note_rate, check.YIELD)
    cut = check.number("rate_modification", rate_modification, check.Range(0, rate, "[]", is_fraction=True))
    line = Lines(*np.array([[1], [rate - cut], [term], [0]], float))
    amortisation = as_one_line(line, np.zeros((len(default), 1)), np.zeros((len(default), 1)))[2]
    months = run_off(Rates(default, prepayment, 1 - lost), amortisation, lag, recovery_at == "default")
    defaults, prepayments, scheduled, settlements, losses = balance * np.stack(list(months), axis=-1)
    return PoolFlows(
        defaults=defaults,
        prepayments=prepayments,
        scheduled=scheduled,
        settlements=settlements,
        losses=losses,
        opening_balance=balance,
        rate_modification=cut,
    )
