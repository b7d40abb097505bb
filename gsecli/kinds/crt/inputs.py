"""A scenario and its files as the arrays that the waterfall takes."""

from dataclasses import dataclass

import numpy as np

from gsecli.kind import Notice
from gsecli.kinds.crt import settings
from gsecli.kinds.crt.files import read_drivers, read_index, read_lines
from gsecli.models.crt.drivers import Process
from gsecli.models.crt.model import Rates, Terms
from gsecli.models.crt.pool import Lines, as_one_line, monthly, psa_curve, sda_curve
from gsecli.numerics.arrays import Floats

_MONTH_LENGTH = {"30/360": 30, "actual/360": 365.25 / 12}
_ABSENT = -1.0


@dataclass(frozen=True)
class Inputs:
    terms: Terms
    index: Floats
    """For each date, as are the accruals, in years of interest."""
    accruals: Floats
    kept: Floats
    """The issuer's share of each tranche."""
    rates: Rates | None
    """One value a month, unless they are random."""
    processes: list[Process]
    """If they are, in the order of `Rates`."""
    default_multiple: float
    notices: list[Notice]


def _lines(scenario: settings.Crt, notices: list[Notice]) -> Lines:
    pool = scenario.pool
    if pool.file:
        return read_lines(pool.file, scenario, notices)
    return Lines(*np.array([[1], [pool.rate], [pool.remaining_months], [pool.age_months]], float))


def _static_rate(yearly: float | None, each_month: float | None, curve: Floats) -> Floats:
    if each_month is not None:
        return np.full(curve.shape, each_month)
    return monthly(curve if yearly is None else np.full(curve.shape, yearly))


def _given_rates(scenario: settings.Crt, lines: Lines, months: int, notices: list[Notice]) -> Rates | None:
    """Default and prepayment are as (month, line), or as (month, 1) where all lines share them."""
    d = scenario.drivers
    if d.file:
        default, prepayment, recovery = read_drivers(d.file, scenario.pool, months, notices)
        return Rates(default[:, None], prepayment[:, None], recovery)
    if d.severity is None:
        return None
    ages = lines.age_months + np.arange(1.0, months + 1)[:, None]
    default = _static_rate(d.cdr, d.mdr, sda_curve(ages) * (d.sda or 0) / 100)
    prepayment = _static_rate(d.cpr, d.smm, psa_curve(ages) * (d.psa or 0) / 100)
    return Rates(default, prepayment, np.full(months, 1 - d.severity))


def _absent_if_none(value: float | None) -> float:
    return _ABSENT if value is None else value


def read_inputs(scenario: settings.Crt) -> Inputs:
    deal, pool, market, drivers, tests = (
        scenario.deal,
        scenario.pool,
        scenario.market,
        scenario.drivers,
        scenario.deal.tests,
    )
    dates, tranches = deal.call_month or deal.maturity_months, list(deal.tranches.values())
    months = dates + deal.first_period_months - 1
    notices: list[Notice] = []
    lines = _lines(scenario, notices)
    if rates := _given_rates(scenario, lines, months, notices):
        default, prepayment, amortisation = as_one_line(
            lines, rates.default * drivers.default_multiple, rates.prepayment, drivers.no_defaults_last_months
        )
        rates = Rates(default, prepayment, rates.recovery)
    else:
        amortisation = as_one_line(lines, np.zeros((months, 1)), np.zeros((months, 1)))[2]

    if market.index_path:
        index = read_index(market.index_path, dates, notices)
    else:
        index = np.full(dates, market.index_rate, float)
    accruals = np.array([deal.first_payment_days, *[_MONTH_LENGTH[deal.day_count]] * (dates - 1)]) / 360
    limits = np.array(tests.cumulative_loss or [np.inf])
    terms = Terms(
        balances=np.array([tranche.balance / deal.size for tranche in tranches]),
        offered=np.array([tranche.sold > 0 for tranche in tranches]),
        prices=np.array([tranche.price / 100 for tranche in tranches]),
        coupons=np.maximum(index[:, None] + [tranche.spread for tranche in tranches], 0) * accruals[:, None],
        loss_limits=limits[np.minimum(np.arange(dates) // 12, len(limits) - 1)],
        amortisation=amortisation,
        first_period_months=deal.first_period_months,
        first_payment_months=deal.first_payment_days / 30,
        loss_lag=pool.loss_lag_months,
        recovery_at_default=pool.recovery_at == "default",
        minimum_enhancement=tests.minimum_enhancement - 1e-12,
        delinquency_limit=_absent_if_none(tests.delinquency_limit),
        blocks_all=tests.blocks == "all",
        supplemental_cap=_absent_if_none(deal.supplemental_cap),
        clean_up=_absent_if_none(deal.clean_up),
    )
    processes = [
        Process(p.start, p.level, p.speed, p.volatility, *p.bounds, p.jump, p.jump_delay_months, drivers.jump_rate / 12)
        for p in (drivers.default, drivers.prepayment, drivers.recovery)
        if p
    ]
    kept = np.array([1 - tranche.sold / tranche.balance for tranche in tranches])
    return Inputs(terms, index, accruals, kept, rates, processes, drivers.default_multiple, notices)
