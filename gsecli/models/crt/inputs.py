"""A scenario and its files as the arrays that the waterfall takes."""

from dataclasses import dataclass

import numpy as np

from gsecli.errors import InputError
from gsecli.models.crt import settings
from gsecli.models.crt.drivers import Process
from gsecli.models.crt.model import Rates, Terms
from gsecli.models.crt.pool import Lines, as_one_line, monthly, psa_curve, sda_curve
from gsecli.numerics.arrays import Floats
from gsecli.readers.settings import TableFile
from gsecli.readers.table import read_table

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
    warnings: list[str]


def _lines(scenario: settings.Crt) -> Lines:
    pool = scenario.pool
    if pool.file is None:
        return Lines(*np.array([[1], [pool.rate], [pool.remaining_months]], float))
    table = read_table(pool.file, ["balance", "rate", "rate_pct", "remaining_months", "remaining_term"])
    rate, term = table.require("rate", "rate_pct"), table.require("remaining_months", "remaining_term")
    percent = not table.find("rate")
    lines = Lines(table.numbers("balance"), table.numbers(rate) / (100 if percent else 1), table.numbers(term))
    table.refuse("balance", ~(lines.balance > 0), "It must be above 0.")
    usual = (lines.rate >= (0.002 if percent else 0)) & (lines.rate < 0.5)
    table.refuse(rate, ~usual, "For 4.5%, write 0.045 under rate, or 4.5 under rate_pct.")
    table.refuse(term, ~np.isin(lines.remaining_months, range(1, settings.MAX_MONTHS + 1)), "It must be whole months.")
    if mismatch := settings.size_mismatch(scenario.deal, lines.balance.sum()):
        raise InputError(f"{table.name}: the pool {mismatch}")
    return lines


def _by_month(
    source: TableFile, limits: dict[str, tuple[float, float]], months: int, warnings: list[str]
) -> list[Floats]:
    """Columns of a table with a row for each month from 1. The last row holds on."""
    table = read_table(source, ["month", *limits])
    numbers = table.numbers("month")
    order = np.argsort(numbers, kind="stable")
    table.refuse("month", numbers != np.argsort(order) + 1, "Months must count from 1, with none missing or repeated.")
    columns = []
    for name, (low, high) in limits.items():
        values = table.numbers(name)
        table.refuse(
            name, ~((values >= low) & (values <= high)), f"It must be from {low:g} to {high:g}. For 1%, write 0.01."
        )
        columns.append(values[order][np.minimum(np.arange(months), len(table) - 1)])
    if len(table) < months:
        warnings.append(f"{table.name} ends at month {len(table)}. Its last rates are held on to month {months}.")
    return columns


def _static_rate(ages: Floats, yearly: float | None, each_month: float | None, curve: Floats) -> Floats:
    if each_month is not None:
        return np.full(len(ages), each_month)
    return monthly(curve if yearly is None else np.full(len(ages), yearly))


def _given_rates(scenario: settings.Crt, months: int, warnings: list[str]) -> Rates | None:
    d = scenario.drivers
    if d.file:
        limits = {"default_rate": (0.0, 1.0), "prepay_rate": (0.0, 1.0), "severity": (-1.0, 1.0)}
        default, prepayment, severity = _by_month(TableFile(file=d.file), limits, months, warnings)
        if (over := np.flatnonzero(default + prepayment > 1)).size:
            raise InputError(f"{d.file.name}: prepayment and default are over 100% together in month {over[0] + 1}.")
        return Rates(default, prepayment, 1 - severity)
    if d.severity is None:
        return None
    ages = scenario.pool.age_months + np.arange(1.0, months + 1)
    default = _static_rate(ages, d.cdr, d.mdr, sda_curve(ages) * (d.sda or 0) / 100)
    prepayment = _static_rate(ages, d.cpr, d.smm, psa_curve(ages) * (d.psa or 0) / 100)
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
    warnings: list[str] = []
    rates, lines = _given_rates(scenario, months, warnings), _lines(scenario)
    if rates:
        unpaid = 1 - rates.prepayment
        on_unpaid = np.minimum(rates.default * drivers.default_multiple / np.maximum(unpaid, 1e-300), 1)
        default, amortisation = as_one_line(lines, on_unpaid, drivers.no_defaults_last_months)
        rates = rates._replace(default=default * unpaid)
    else:
        amortisation = as_one_line(lines, np.zeros(months))[1]

    if market.index_path:
        (index,) = _by_month(market.index_path, {"index_rate": (-0.05, 0.3)}, dates, warnings)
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
    return Inputs(terms, index, accruals, kept, rates, processes, drivers.default_multiple, warnings)
