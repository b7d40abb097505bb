"""Turns a `Deal` into the `Terms` that the compiled waterfall takes, per unit of its pool at issue."""

import numpy as np

from gsecli.models.crt.deal import Deal, ScheduledSenior, State
from gsecli.models.crt.model import DELINQUENCY_DATES, Terms
from gsecli.numerics.arrays import Floats, Integers

_ABSENT = -1.0


def _modification_order(deal: Deal) -> Integers:
    last = len(deal.current_balances) - 1
    grouped = {k: sorted(group, reverse=True) for group in deal.modification_groups for k in group}
    steps: list[tuple[int, int]] = []
    for k in range(last, 0, -1):
        if (group := grouped.get(k, [k]))[0] == k:
            steps += [(each, 0) for each in group if each != last] + [(each, 1) for each in group]
    return np.array(steps, np.int64)


def _earlier_losses(deal: Deal, total: float) -> Floats:
    """They lie on the tranches from the bottom, on each up to what it is short of its original balance."""
    room = np.append(np.inf, (np.asarray(deal.balances) - deal.current_balances)[1:])[::-1]
    return np.asarray(np.diff(np.minimum(np.cumsum(room), total), prepend=0)[::-1])


def terms_of(
    deal: Deal,
    index: Floats,
    prices: Floats,
    amortisation: Floats,
    *,
    loss_lag: int = 0,
    recovery_at_default: bool = False,
    rate_cut: float = 0.0,
) -> Terms:
    """The deal per unit of its pool at issue. `prices` are clean, for each unit of face, of each tranche and class."""
    size, dates = deal.size, np.arange(deal.months_past, deal.months)
    state = deal.state or State(month=0, balances=deal.balances)
    senior = deal.scheduled_senior or ScheduledSenior(shares=())
    schedule = np.append(np.array(senior.shares) * np.asarray(deal.balances)[1] / size, _ABSENT)
    limit = np.inf if senior.loss_limit is None else senior.loss_limit
    pending, known = np.array(state.unsettled_defaults, float), min(state.month, DELINQUENCY_DATES - 1)
    past = np.full(known, pending.sum()) if state.past_unsettled is None else np.array(state.past_unsettled, float)
    offered = np.broadcast_to(deal.sold, deal.current_balances.shape) > 0
    offered[1] |= deal.scheduled_senior is not None
    limits = np.array(list(deal.cumulative_loss_limits) or [np.inf])
    delinquency_limit, supplemental_cap, clean_up = (
        _ABSENT if x is None else x for x in (deal.delinquency_limit, deal.supplemental_cap, deal.clean_up)
    )
    return Terms(
        balances=deal.current_balances / size,
        offered=offered,
        prices=prices + deal.accrued(index),
        coupons=deal.coupons(index),
        spreads=np.array(deal.spreads, float),
        accruals=deal.accruals,
        loss_limits=limits[np.minimum(dates // 12, len(limits) - 1)],
        amortisation=np.ascontiguousarray(amortisation),
        first_period_months=1 if state.month else deal.first_period_months,
        first_payment_months=deal.months_to_payment,
        loss_lag=loss_lag,
        recovery_at_default=recovery_at_default,
        minimum_enhancement=deal.minimum_enhancement - 1e-12,
        delinquency_limit=delinquency_limit,
        blocks_all=deal.blocks == "all",
        supplemental_cap=supplemental_cap,
        clean_up=clean_up,
        seniors=2 if deal.scheduled_senior else 1,
        schedule=schedule[np.minimum(dates, len(schedule) - 1)],
        payoff_date=(senior.payoff_month or deal.months + 1) - 1 - state.month,
        schedule_limit=-np.inf if state.schedule_stopped or state.cumulative_loss / size > limit else float(limit),
        rate_cut=float(rate_cut),
        modification_order=_modification_order(deal),
        performing=max(float(sum(deal.current_balances.tolist()) - pending.sum()), 0.0) / size,
        pending=pending / size,
        past_unsettled=past[len(past) - known :] / size,
        lost=_earlier_losses(deal, state.cumulative_loss) / size,
    )
