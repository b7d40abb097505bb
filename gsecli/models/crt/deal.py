"""A deal's tranches and rules in its own unit of money, and the same deal as the waterfall takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.crt.model import Terms
from gsecli.numerics.arrays import Floats

_MONTH_LENGTH = {"30/360": 30, "actual/360": 365.25 / 12}
_ABSENT = -1.0
_MOST_MONTHS = 600


@dataclass(frozen=True, kw_only=True)
class Deal:
    """Notes on a reference pool, from the senior tranche down to the first loss. Rates and shares are fractions."""

    balances: ArrayLike
    """Each tranche's size, in any one unit. They add up to the pool."""
    spreads: ArrayLike
    """Each tranche's yearly coupon over the index."""
    months: int
    """The number of monthly payment dates until maturity, or until the issuer calls the notes."""
    sold: ArrayLike = 0.0
    """The amount of each tranche that investors hold."""
    minimum_enhancement: float = 0.0
    """The least subordinate share at which the subordinate tranches are paid principal."""
    cumulative_loss_limits: Sequence[float] = ()
    """The most loss at which they are paid, as a share of the opening pool, by deal year. The last holds on."""
    delinquency_limit: float | None = None
    """The most unsettled defaults, averaged over six dates, as a share of the subordinate balance."""
    blocks: Literal["all", "unscheduled"] = "all"
    """Which principal a failed test withholds: all for STACR, unscheduled for CAS."""
    supplemental_cap: float | None = None
    """The tranches that are sold are paid down to this share of the pool, whatever the tests."""
    clean_up: float | None = None
    """The issuer calls the notes once the pool is down to this share."""
    day_count: Literal["30/360", "actual/360"] = "30/360"
    """How interest accrues. With actual/360, a month has its mean length."""
    first_period_months: int = 1
    """Months of collections that the first date carries."""
    first_payment_days: float = 30.0
    """Days from closing to the first date."""

    @property
    def size(self) -> float:
        """The sum of the tranches."""
        return float(sum(np.asarray(self.balances).tolist()))

    @property
    def pool_months(self) -> int:
        """The months of the pool's flows that the notes receive."""
        return self.months + self.first_period_months - 1

    @property
    def accruals(self) -> Floats:
        """The years of interest that each date pays."""
        days: Floats = np.array([self.first_payment_days, *[_MONTH_LENGTH[self.day_count]] * (self.months - 1)])
        return days / 360

    def coupons(self, index: Floats) -> Floats:
        """Interest on each unit of balance, as (..., date, tranche), from the index as (..., date)."""
        return np.asarray(np.maximum(index[..., None] + np.asarray(self.spreads), 0) * self.accruals[:, None])


def terms_of(
    deal: Deal,
    index: Floats,
    prices: Floats,
    amortisation: Floats,
    *,
    loss_lag: int = 0,
    recovery_at_default: bool = False,
) -> Terms:
    """The deal per unit of its pool, as the compiled waterfall takes it. `prices` are for each unit of face."""
    limits = np.array(list(deal.cumulative_loss_limits) or [np.inf])
    delinquency_limit, supplemental_cap, clean_up = (
        _ABSENT if x is None else x for x in (deal.delinquency_limit, deal.supplemental_cap, deal.clean_up)
    )
    return Terms(
        balances=np.asarray(deal.balances) / deal.size,
        offered=np.asarray(deal.sold) > 0,
        prices=prices,
        coupons=deal.coupons(index),
        loss_limits=limits[np.minimum(np.arange(deal.months) // 12, len(limits) - 1)],
        amortisation=amortisation,
        first_period_months=deal.first_period_months,
        first_payment_months=deal.first_payment_days / 30,
        loss_lag=loss_lag,
        recovery_at_default=recovery_at_default,
        minimum_enhancement=deal.minimum_enhancement - 1e-12,
        delinquency_limit=delinquency_limit,
        blocks_all=deal.blocks == "all",
        supplemental_cap=supplemental_cap,
        clean_up=clean_up,
    )


def checked_tranches(balances: ArrayLike, spreads: ArrayLike, sold: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """A caller's tranches as three arrays of one length."""
    has_list = check.array("balances", balances, check.POSITIVE).ndim == 1
    balances, spreads, sold = check.arrays(
        balances=(balances, check.POSITIVE), spreads=(spreads, check.YIELD), sold=(sold, check.NOT_NEGATIVE)
    )
    if not has_list or balances.ndim != 1 or len(balances) < 2:
        raise InputError("balances must be a list of at least two tranches, from the senior one down.")
    if (is_over := sold > balances).any():
        raise InputError(f"sold{check.position(is_over)} is more than that tranche's balance.")
    return balances, spreads, sold


def checked_deal(deal: Deal) -> Deal:
    """A caller's deal, with every value checked and of the type that the waterfall takes."""
    if not isinstance(deal, Deal):
        raise InputError(f"deal must be a gsecli.models.crt.Deal, not a {type(deal).__name__}.")
    balances, spreads, sold = checked_tranches(deal.balances, deal.spreads, deal.sold)
    check.choice("blocks", deal.blocks, "all", "unscheduled")
    check.choice("day_count", deal.day_count, *_MONTH_LENGTH)
    if deal.supplemental_cap is not None and not sold.any():
        raise InputError("supplemental_cap applies to the tranches that are sold, and none is. Give `sold`.")
    under_one = check.Range(0, 1, "[)", is_fraction=True)
    optional = {"delinquency_limit": check.SHARE, "supplemental_cap": under_one, "clean_up": under_one}
    given: dict[str, Any] = {
        name: check.number(name, value, span)
        for name, span in optional.items()
        if (value := getattr(deal, name)) is not None
    }
    return replace(
        deal,
        balances=balances,
        spreads=spreads,
        sold=sold,
        months=check.whole_number("months", deal.months, 1, _MOST_MONTHS),
        minimum_enhancement=check.number("minimum_enhancement", deal.minimum_enhancement, under_one),
        cumulative_loss_limits=check.array("cumulative_loss_limits", deal.cumulative_loss_limits, under_one)
        .ravel()
        .tolist(),
        first_period_months=check.whole_number("first_period_months", deal.first_period_months, 1, 12),
        first_payment_days=check.number("first_payment_days", deal.first_payment_days, check.Range(1, 366, "[]")),
        **given,
    )
