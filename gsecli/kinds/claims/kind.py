"""`kind: claims` for the batch runner."""

import math
from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gsecli.errors import ModelError, gathered
from gsecli.kind import (
    SUMMARY,
    ColumnTaken,
    Figure,
    Kind,
    Notice,
    Plan,
    Result,
    Round,
    Table,
    Task,
    risk_figure,
    stacked,
)
from gsecli.kinds.claims.days import Days, one_day, read_days
from gsecli.kinds.claims.figures import daily_figures, distribution, first_crossing
from gsecli.kinds.claims.firms import refuse_shared_files
from gsecli.kinds.claims.settings import Claims, History
from gsecli.models.claims.path_estimators import assets_from_paths
from gsecli.models.merton import calibration
from gsecli.readers.series import spans
from gsecli.scenario.quantities import plain_name

_RETURNS_PER_TASK = 250_000
_SECONDS_PER_RETURN = {"two-equation": 1e-7, "iterative": 2e-6, "likelihood": 2e-6}

_FIGURES = {
    "asset_value": Figure("Asset value", "money"),
    "asset_volatility": Figure("Asset volatility", "percent", headline=True),
    "distance_to_default": Figure("Distance to default", headline=True),
    "distance_to_minimum_capital": Figure("Distance to minimum capital", headline=True),
    "default_prob_risk_neutral": Figure("Default probability, risk-neutral", "percent"),
    "default_prob_physical": Figure("Default probability, physical", "percent"),
    "breach_prob_risk_neutral": Figure("Capital breach probability, risk-neutral", "percent"),
    "breach_prob_physical": Figure("Capital breach probability, physical", "percent"),
    "guarantee_value": Figure("Guarantee value", "money", headline=True),
    "senior_value": Figure("Senior debt, unguaranteed", "money"),
    "subordinated_value": Figure("Subordinated debt", "money"),
    "preferred_value": Figure("Preferred stock", "money"),
    "equity": Figure("Common stock", "money"),
    "expected_capital_loss": Figure("Expected loss of capital", "money"),
    "implied_cds_bp": Figure("Implied CDS spread", "bp"),
}


class _Stretch(NamedTuple):
    """Some of one firm's days."""

    scenario: Claims
    firm: str | None
    first: int
    stop: int


def _days(scenario: Claims, firm: str | None) -> Days:
    if scenario.series:
        return read_days(scenario.series, firm, scenario.long_term_weight)
    assert scenario.firm
    return one_day(scenario.firm, scenario.long_term_weight)


def _value(_: None, stretches: Sequence[_Stretch]) -> list[list[Table]]:
    return [
        [daily_figures(scenario, _days(scenario, firm).part(first, stop))] for scenario, firm, first, stop in stretches
    ]


def _plan_series(scenario: Claims, series: History) -> Generator[Round, Any, Result]:
    firms = series.firms or (None,)
    dates = {firm: _days(scenario, firm).dates for firm in firms}
    length = _RETURNS_PER_TASK // series.window
    stretches = [
        _Stretch(scenario, firm, first, min(first + length, len(dates[firm])))
        for firm in firms
        for first in range(0, len(dates[firm]), length)
    ]
    each_day = series.window * _SECONDS_PER_RETURN[series.method]
    parts = yield Round(
        [Task(_value, None, stretch, 0.02 + (stretch.stop - stretch.first) * each_day) for stretch in stretches]
    )

    tables, warnings = [], []
    for firm in firms:
        keys = ({"firm": [firm] * len(dates[firm])} if firm else {}) | {"date": dates[firm].astype(str).tolist()}
        tables.append(
            keys | stacked([part for part, stretch in zip(parts, stretches, strict=True) if stretch.firm == firm])
        )
        if (unsolved := np.isnan(tables[-1]["asset_value"])).any():
            warnings.append(
                f"{firm or 'the firm'} has no solution on {spans(dates[firm], unsolved)}, so those figures are empty. "
                "Its price may not have moved, or its equity and debt may be in different units."
            )
    results = {SUMMARY: stacked(tables), "distribution": stacked([distribution(scenario, table) for table in tables])}
    if series.thresholds:
        results["thresholds"] = stacked(
            [first_crossing(table, level) for table in tables for level in series.thresholds]
        )
    return Result(results, tuple(warnings))


def plan(scenario: Claims) -> Plan:
    """Value the claims on one day, or on each day of each firm's history."""
    if scenario.series:
        return (yield from _plan_series(scenario, scenario.series))
    (table,) = yield Round([Task(_value, None, _Stretch(scenario, None, 0, 1), seconds=5e-4)])
    if math.isnan(table["asset_value"][0]):
        raise ModelError(calibration.NO_SOLUTION)
    return Result({SUMMARY: table, "distribution": distribution(scenario, table)})


def _check_data(scenario: Claims) -> list[Notice]:
    assert scenario.series
    refuse_shared_files(scenario.series)
    read = gathered(scenario.series.firms or (None,), lambda firm: _days(scenario, firm))
    notices = [notice for days in read for notice in days.notices]
    if "long_term_weight" in scenario.model_fields_set and scenario.series.balance_sheet_table:
        taken = [notice.column for notice in notices if isinstance(notice, ColumnTaken)]
        if not any(plain_name(column).endswith("longterm") for column in taken):
            notices.append("long_term_weight has no effect, since the balance sheets have no column of long-term debt.")
    return notices


def _warm_up() -> None:
    calibration.warm_up()
    assets_from_paths(
        np.ones(1), np.array([[0.01, -0.01]]), debt=np.ones(1), years=1.0, periods_per_year=252.0, likelihood=True
    )


CLAIMS = Kind(
    title="Claims on the firm",
    plan=plan,
    tables={
        SUMMARY: ("firm", "date"),
        "distribution": ("firm", "date", "level"),
        "thresholds": ("firm", "figure", "side", "threshold"),
    },
    figure=lambda column: _FIGURES.get(column) or risk_figure(column),
    warm_up=_warm_up,
    check_data=_check_data,
    also_shown=("thresholds",),
)
