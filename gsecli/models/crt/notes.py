"""The cash flows of a deal's notes, and the prices, margins and yields that follow from them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError, ModelError
from gsecli.models import arguments as check
from gsecli.models.crt.deal import Deal
from gsecli.numerics.arrays import Floats

_LOW_LOG_YIELD = -12.0
_ROUNDING = 1e-14
_MARGIN = check.Range(-0.25, 0.5, "[)", is_fraction=True)
_PRICE = check.Range(2, 1000, "(]")
"""For 100 of face. A price near 1 was meant for each unit."""


@dataclass(frozen=True, eq=False)
class Notes:
    """What each tranche of a deal receives and loses, as `run_waterfall` gives it, with its prices and yields.

    Flows are undiscounted money as (path, date, tranche), and figures are by (path, tranche). Any exchangeable classes
    follow the tranches. A tranche with no balance has NaN for its figures.
    """

    deal: Deal
    """The deal whose notes these are."""
    index: Floats
    """The yearly index rate, by date or by (path, date)."""
    face: Floats
    """Each tranche's balance at the start."""
    balance: Floats
    """The balance after each date's flows."""
    principal: Floats
    """Repayments. The senior tranche's are net of any increase in its balance."""
    loss: Floats
    """Write-downs, net of write-ups."""
    interest_loss: Floats = field(default_factory=lambda: np.zeros((1, 1, 1)))
    """Interest that is lost to modifications."""

    @cached_property
    def opening(self) -> Floats:
        """The balance before each date's flows."""
        return np.concatenate([np.broadcast_to(self.face, self.balance[:, :1].shape), self.balance[:, :-1]], axis=1)

    @cached_property
    def interest(self) -> Floats:
        """The coupon on the opening balance, less `interest_loss`."""
        coupons = self.deal.coupon_rates(self.index, self.opening) * self.deal.accruals[:, None]
        return self.opening * coupons - self.interest_loss

    @cached_property
    def _unit(self) -> Floats:
        return np.where(self.face > 0, self.face, np.nan)

    def _per_unit(self, cash: Floats) -> Floats:
        """Without what rounding leaves of a flow of 0, which a margin far below zero would make into a fortune."""
        each: Floats = cash / self._unit
        each[np.abs(each) < _ROUNDING] = 0
        return each

    @cached_property
    def cash(self) -> Floats:
        """Interest and principal for each unit of face."""
        return self._per_unit(self.interest + self.principal)

    @cached_property
    def years(self) -> Floats:
        """The time from settlement to each date, on 30/360."""
        return np.asarray((self.deal.months_to_payment + np.arange(self.deal.periods)) / 12)

    @property
    def accrued_interest(self) -> Floats:
        """The coupon on 100 of face from the start of the period to settlement, before any modification loss."""
        accrued = np.where(self.face > 0, 100 * self.deal.accrued(self.index), np.nan)
        return np.broadcast_to(accrued, self.balance[:, 0].shape)

    @property
    def loss_share(self) -> Floats:
        """Lifetime write-downs as a share of face. The mean over paths is the expected loss."""
        return np.asarray(self.loss.sum(axis=1) / self._unit)

    @property
    def wal_years(self) -> Floats:
        """The weighted average life: the mean time until a unit of face is repaid or written down."""
        return np.asarray(((self.opening - self.balance) * self.years[:, None]).sum(axis=1) / self._unit)

    def price(self, discount_margin: ArrayLike = 0.0) -> Floats:
        """The clean value of 100 of face on each path. The mean over paths is the price.

            price = 100 sum_t cash_t / prod_{u <= t} (1 + (index_u + margin) accrual_u) - accrued interest

        The first period counts from settlement.
        `discount_margin` is a yearly fraction: one number, or one for each tranche.
        """
        return self.clean_price(self._by_tranche("discount_margin", discount_margin, _MARGIN))

    def discount_margin(self, price: ArrayLike = 100.0) -> Floats:
        """Each tranche's yearly margin over the index, as a fraction, at which its mean price over paths is `price`.

        `price` is clean, for 100 of face: one number, or one for each tranche.
        """
        is_interest_only = any(each.interest_only is not None for each in self.deal.exchangeable)
        clean = self._by_tranche("price", price, check.POSITIVE if is_interest_only else _PRICE)
        prices, notes = (clean + self.accrued_interest.mean(axis=0)) / 100, self
        if self.index.ndim == 1 and not self.deal.exchangeable:
            # One discount factor and one coupon then serve all paths, so their mean flows do.
            flows = ("balance", "principal", "loss", "interest_loss")
            means: dict[str, Any] = {name: getattr(self, name).mean(axis=0)[None] for name in flows}
            notes = replace(self, **means)
        margins: Floats = notes.margin_at(prices, of_mean=True)[0]
        if (unsolved := np.isnan(margins) & (self.face > 0)).any():
            raise ModelError(f"no discount margin gives tranche {check.position(unsolved)} its price.")
        return margins

    def _by_tranche(self, name: str, given: ArrayLike, allowed: check.Range) -> Floats:
        values = check.array(name, given, allowed)
        if values.shape not in ((), self.face.shape):
            raise InputError(f"{name} must be one number, or one for each of the {len(self.face)} tranches.")
        return values

    def clean_price(self, margin: Any) -> Floats:
        """`price`, at margins that are already checked."""
        return 100 * self.present_value(margin) - self.accrued_interest

    def present_value(self, margin: Any) -> Floats:
        """The value of each unit of face with its accrued interest, at margins that are already checked."""
        return self._discounted(self.cash, margin)

    def _discounted(self, cash: Floats, margin: Any) -> Floats:
        rates = self.index[..., None] + np.broadcast_to(margin, cash[:, 0].shape)[:, None]
        growth = np.cumprod(1 + rates * self.deal.discount_years[:, None], axis=1)
        # Growth can round to 0 at a margin near its floor, long after a tranche has been wiped out.
        return np.asarray((cash / np.where((cash == 0) & (growth == 0), 1, growth)).sum(axis=1))

    @property
    def index_growth(self) -> Floats:
        """The log of what the index earns in each period, times the opening balance, summed over the dates."""
        return np.asarray((self.opening * np.log1p(self.index * self.deal.discount_years)[..., None]).sum(axis=1))

    def index_yield(self) -> Floats:
        """The index as an effective annual yield: its mean over each tranche's life, compounded as the coupon is."""
        life = (self.opening * np.diff(self.years, prepend=0)[:, None]).sum(axis=1)
        return np.asarray(np.expm1(self.index_growth / np.where(self.face > 0, life, np.nan)))

    def _solve(self, value: Any, prices: Any, low: float, high: float) -> Floats:
        """Where a falling value meets the price, by bisection. NaN if that is outside the range."""
        below, above = np.full(self.cash[:, 0].shape, low), np.full(self.cash[:, 0].shape, high)
        with np.errstate(all="ignore"):
            for _ in range(50):
                middle = (below + above) / 2
                dear = value(middle) > prices
                below, above = np.where(dear, middle, below), np.where(dear, above, middle)
        return np.where((below > low) & (above < high), below, np.nan)

    def margin_at(self, prices: Any, *, of_mean: bool = False) -> Floats:
        """The margin at which `present_value`, or its mean over paths, meets dirty prices for each unit of face.

        NaN if none does. `discount_margin` takes prices for 100 of face.
        """

        def value(margin: Floats) -> Floats:
            values = self.present_value(margin)
            return np.asarray(values.mean(axis=0)) if of_mean else values

        accruals = self.deal.discount_years
        low = -0.9 / max(accruals.max(), 1 / 7)
        found = self._solve(value, prices, low, 100)
        if (np.isnan(found) & (self.face > 0)).any():
            # A tranche that is soon wiped out needs a margin near the one at which a period's growth is 0.
            floor = float((-1 / np.maximum(accruals, 1 / 360) - self.index).max())
            found = np.where(np.isnan(found), self._solve(value, prices, floor, low), found)
        return found

    def yield_at(self, prices: Any) -> Floats:
        """The effective annual yield at dirty prices for each unit of face (par is 1)."""

        def value(log_yield: Floats) -> Floats:
            factors = np.exp(-log_yield[:, None] * self.years[:, None])
            return np.asarray((self.cash * np.where(self.cash == 0, 0, factors)).sum(axis=1))

        found = self._solve(value, prices, _LOW_LOG_YIELD, 30)
        if (is_lower := np.isnan(found) & (value(np.full(found.shape, _LOW_LOG_YIELD)) <= prices)).any():
            # Under this range, a yield is -100% to every digit.
            lower = self._solve(value, prices, -40, _LOW_LOG_YIELD)
            found = np.where(is_lower, np.nan_to_num(lower, nan=-np.inf), found)
        return np.asarray(np.expm1(found))


def notes_of(deal: Deal, index: Floats, face: Floats, flows: Floats) -> Notes:
    """The tranches and the classes made of them, from the waterfall's flows as (row, path, date, tranche)."""
    tranches = Notes(deal, index, face, *flows)
    if not deal.exchangeable:
        return tranches
    notes, count = Notes(deal, index, *map(deal.with_classes, (face, *flows))), len(face)
    # A class loses the same fraction of its interest as its parts do together.
    due = deal.with_classes(tranches.opening * deal.coupon_rates(index))
    own = notes.opening * deal.coupon_rates(index, tranches.opening)
    notes.interest_loss[..., count:] *= np.divide(own, due, out=np.zeros_like(own), where=due > 0)[..., count:]
    notes.principal[..., count:] *= [each.interest_only is None for each in deal.exchangeable]
    return notes
