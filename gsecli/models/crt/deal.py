"""A deal's tranches, rules and dates, in its own unit of money."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gsecli.models.crt.dates import days_between, months_after, period_start
from gsecli.numerics.arrays import Floats

MONTH_LENGTH = {"30/360": 30, "actual/360": 365.25 / 12}


@dataclass(frozen=True, kw_only=True)
class ScheduledSenior:
    """The terms that make a deal's second tranche a senior one, repaid on a schedule as STACR's class A-1 is."""

    shares: Sequence[float]
    """The most that it is paid on each date from the first, as a share of its original balance."""
    payoff_month: int | None = None
    """The payment date on which what remains is paid."""
    loss_limit: float | None = None
    """These payments stop for good once cumulative loss is over this share of the pool at issue."""


@dataclass(frozen=True, kw_only=True)
class Exchangeable:
    """A class of notes that investors can hold in exchange for the sold parts of some tranches."""

    of: Sequence[int]
    """The positions of those tranches, the senior tranche being 0."""
    spread: float | None = None
    """The class's yearly coupon over the index, in place of the tranches' own."""
    interest_only: float | None = None
    """If given, the class is paid no principal, and this yearly rate on the balance, up to the tranches' coupon."""


@dataclass(frozen=True, kw_only=True)
class State:
    """Where a seasoned deal stands just after a payment date. Amounts are in the unit of the deal's balances."""

    month: int
    """The number of payment dates that have passed."""
    balances: ArrayLike
    """Each tranche's full balance. They add up to the pool, with its unsettled defaults."""
    cumulative_loss: float = 0.0
    """Write-downs so far, net of write-ups."""
    unsettled_defaults: Sequence[float] = ()
    """The defaults that settle in each coming month."""
    past_unsettled: Sequence[float] | None = None
    """The total of unsettled defaults on each of the last five dates, oldest first. By default each is today's."""
    schedule_stopped: bool = False
    """Whether the scheduled senior tranche's loss limit was exceeded earlier."""


@dataclass(frozen=True, kw_only=True)
class Deal:
    """The terms of a credit risk transfer deal, which `run_waterfall` applies to a pool of mortgages.

    Tranches run from the senior one down to the first loss. The subordinate tranches share in principal only while
    three tests pass: `minimum_enhancement`, `cumulative_loss_limits` and `delinquency_limit`. Rates and shares are
    fractions.
    """

    balances: ArrayLike
    """Each tranche's size at issue, in any one unit. They add up to the pool."""
    spreads: ArrayLike
    """Each tranche's yearly coupon over the index."""
    months: int
    """The number of monthly payment dates until maturity, or until the issuer calls the notes."""
    sold: ArrayLike = 0.0
    """The amount of each tranche that investors hold."""
    minimum_enhancement: float = 0.0
    """The least subordinate share at which the subordinate tranches are paid principal."""
    cumulative_loss_limits: Sequence[float] = ()
    """The most loss that passes the test in each deal year, as a share of the pool at issue. The last holds on."""
    delinquency_limit: float | None = None
    """The most unsettled defaults, averaged over six dates, as a share of the subordinate balance."""
    blocks: Literal["all", "unscheduled"] = "all"
    """Which principal a failed test withholds: all for STACR, unscheduled for CAS."""
    supplemental_cap: float | None = None
    """The tranches that are sold are paid down to this share of the pool, whatever the tests."""
    clean_up: float | None = None
    """The issuer calls the notes once the pool is down to this share."""
    day_count: Literal["30/360", "actual/360"] = "30/360"
    """How interest accrues. With actual/360 and no dates, a month has its mean length."""
    first_period_months: int = 1
    """The months of the pool's flows that the first payment date carries."""
    first_payment_days: float = 30.0
    """Days from closing to the first date, for a deal without dates."""
    closing_date: date | None = None
    """The day from which interest accrues. It goes with `first_payment_date`."""
    first_payment_date: date | None = None
    """The first payment date. Later ones fall on the same day of each month."""
    settlement_date: date | None = None
    """The day on which a buyer pays. It lies in the first period to come, and is by default its start."""
    scheduled_senior: ScheduledSenior | None = None
    """The schedule of the second tranche, if it has one."""
    modification_groups: Sequence[Sequence[int]] = ()
    """Positions of neighbouring tranches that all lose their interest to modifications before any is written down."""
    exchangeable: Sequence[Exchangeable] = ()
    """Classes whose flows and figures follow those of the tranches."""
    state: State | None = None
    """Where a seasoned deal stands. All else describes it at issue."""

    @property
    def size(self) -> float:
        """The sum of the tranches at issue."""
        return float(sum(np.asarray(self.balances).tolist()))

    @property
    def current_balances(self) -> Floats:
        """Each tranche's balance before the first date to come."""
        return np.asarray(self.state.balances if self.state else self.balances, float)

    @property
    def months_past(self) -> int:
        """The number of payment dates that have passed."""
        return self.state.month if self.state else 0

    @property
    def periods(self) -> int:
        """The number of payment dates to come."""
        return self.months - self.months_past

    @property
    def months_collected(self) -> int:
        """The months of the pool's flows that the notes have received."""
        return self.months_past and self.months_past + self.first_period_months - 1

    @property
    def pool_months(self) -> int:
        """The months of the pool's flows that the notes have yet to receive."""
        return self.months + self.first_period_months - 1 - self.months_collected

    @cached_property
    def calendar(self) -> list[date]:
        """The start of the first period to come, and then each payment date. Empty for a deal without dates."""
        if not (self.closing_date and self.first_payment_date):
            return []
        payments = (months_after(self.first_payment_date, n) for n in range(self.months_past, self.months))
        return [period_start(self.closing_date, self.first_payment_date, self.months_past), *payments]

    @cached_property
    def accruals(self) -> Floats:
        """The years of interest that each date pays."""
        days: Sequence[float] = [days_between(*period, self.day_count) for period in pairwise(self.calendar)]
        days = days or [self.first_payment_days, *[MONTH_LENGTH[self.day_count]] * (self.months - 1)][-self.periods :]
        return np.asarray(np.array(days) / 360)

    @property
    def accrued_years(self) -> float:
        """The years of interest from the start of the period to settlement."""
        return days_between(self.calendar[0], self.settlement_date, self.day_count) / 360 if self.settlement_date else 0

    @cached_property
    def discount_years(self) -> Floats:
        """The years for which each period is discounted: its accrual, but for the first from settlement only."""
        if not self.settlement_date:
            return self.accruals
        return np.append(self._days_left / 360, self.accruals[1:])

    @property
    def _days_left(self) -> int:
        """The first period less the days accrued. Counting 30/360 from a settlement on the 31st would add a day."""
        start, end = self.calendar[:2]
        accrued = days_between(start, self.settlement_date or start, self.day_count)
        return days_between(start, end, self.day_count) - accrued

    @property
    def months_to_payment(self) -> float:
        """From settlement to the first date to come, on 30/360."""
        if self.calendar and self.day_count == "30/360":
            return max(self._days_left, 1) / 30  # From the 31st to the 1st is no day, in which there is no yield.
        if self.calendar:
            return days_between(self.settlement_date or self.calendar[0], self.calendar[1], "30/360") / 30
        return 1.0 if self.months_past else self.first_payment_days / 30

    @cached_property
    def parts(self) -> Floats:
        """The share of each tranche that is in each exchangeable class, as (tranche, class)."""
        sold = np.divide(self.sold, self.balances)
        parts = np.zeros((len(sold), len(self.exchangeable)))
        for column, each in enumerate(self.exchangeable):
            parts[list(each.of), column] = sold[list(each.of)]
        return parts

    def with_classes(self, amounts: Floats) -> Floats:
        """Amounts as (..., tranche), followed on that axis by those of the exchangeable classes."""
        if not self.exchangeable:
            return amounts
        return np.concatenate([amounts, np.einsum("...k,kc->...c", amounts, self.parts)], axis=-1)

    def coupon_rates(self, index: Floats, balances: Floats | None = None) -> Floats:
        """Yearly coupons as (..., tranche), from the index. Given the tranches' balances, the classes' follow."""
        rates: Floats = np.maximum(index[..., None] + np.asarray(self.spreads), 0)
        if balances is None or not self.exchangeable:
            return rates
        count = len(self.parts)
        held, paid = (self.with_classes(x) for x in (balances[..., :count], balances[..., :count] * rates))
        every = np.divide(paid, held, out=np.zeros_like(paid), where=held > 0)
        every[..., :count] = rates
        for column, each in enumerate(self.exchangeable, count):
            if each.spread is not None:
                every[..., column] = np.maximum(index + each.spread, 0)
            elif each.interest_only is not None:
                every[..., column] = np.minimum(every[..., column], each.interest_only)
        return every

    def coupons(self, index: Floats) -> Floats:
        """Interest on each unit of balance, as (..., date, tranche), from the index as (..., date)."""
        return self.coupon_rates(index) * self.accruals[:, None]

    def accrued(self, index: Floats) -> Floats:
        """Interest up to settlement on each unit of face, as (..., tranche or class), from the index as (..., date)."""
        return self.coupon_rates(index[..., 0], self.current_balances) * self.accrued_years
