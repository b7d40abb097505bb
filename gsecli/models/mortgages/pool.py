"""A book taken as a whole: its monthly rates, the lending that keeps up its size, and its observed outcomes."""

from dataclasses import dataclass

import numpy as np

from gsecli.models.mortgages.layout import ByQuarter
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class PoolRates:
    """A book's monthly rates from `monthly_rates`, for `crt.project_pool`. All are fractions, as (..., month)."""

    default_rate: Floats
    """The share of the balance that defaults in the month: `mdr`."""
    prepay_rate: Floats
    """The share of the balance that is repaid early in the month: `smm`."""
    severity: Floats
    """The share of a defaulted balance that is lost."""


def _share(part: Floats, whole: Floats) -> Floats:
    quotient: Floats = np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
    return quotient


def monthly_rates(flows: ByQuarter) -> PoolRates:
    """Turn a projection's quarterly amounts into the monthly rates that a deal's pool takes.

        m = 1 - (B / (B + D + P))^(1/3)
        default rate = m D / (D + P),    prepay rate = m P / (D + P),    severity = losses / D

    D, P and B are a quarter's defaulted, prepaid and surviving balances. Its three months have the same rates, which
    are fractions.
    """
    ended = flows.defaulted + flows.prepaid
    monthly = 1 - (1 - _share(ended, flows.balance + ended)) ** (1 / 3)
    return PoolRates(
        default_rate=(monthly * _share(flows.defaulted, ended)).repeat(3, axis=-1),
        prepay_rate=(monthly * _share(flows.prepaid, ended)).repeat(3, axis=-1),
        severity=_share(flows.losses, flows.defaulted).repeat(3, axis=-1),
    )


def lending_to_reach(wanted: Floats, old_balance: Floats, unit_balance: Floats) -> Floats:
    """What must be lent at each quarter's end for a book to have the `wanted` balance, as (..., quarter).

    `old_balance` is what is left of the opening book. `unit_balance` is what is left of one unit lent, as
    (..., quarter of lending, quarter).
    """
    lent, gap = np.zeros(old_balance.shape), wanted - old_balance
    for quarter in range(old_balance.shape[-1]):
        lent[..., quarter] = np.maximum(gap[..., quarter] - (lent * unit_balance[..., quarter]).sum(axis=-1), 0)
    return lent


def cumulative_incidence(counts: Floats) -> Floats:
    """The shares of loans that have defaulted and prepaid, as (quarter, outcome), by Aalen and Johansen's method.

    `counts` are each quarter's defaults, prepayments and survivals among the loans watched. The shares are NaN once
    loans remain and none is watched.
    """
    watched = counts.sum(axis=1, keepdims=True)
    hazards = counts / np.maximum(watched, 1)
    alive = np.append(1, hazards[:-1, 2].cumprod())[:, None]
    rates: Floats = np.where((watched == 0) & (alive > 0), np.nan, alive * hazards[:, :2]).cumsum(axis=0)
    return rates
