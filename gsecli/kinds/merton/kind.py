"""`kind: merton` for the batch runner."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Task, one_row
from gsecli.kinds.merton.settings import Market, Merton
from gsecli.models.merton.calibration import NO_SOLUTION, Firms, calibration_of, physical_default, warm_up
from gsecli.numerics.arrays import Floats
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.settings import TableFile
from gsecli.wording import listed

if TYPE_CHECKING:
    from gsecli.kinds.merton.firm_table import FirmTable

_SECONDS_PER_BYTE = 2e-7

_FIGURES = {
    "asset_value": Figure("Asset value", "money", headline=True),
    "asset_volatility": Figure("Asset volatility", "percent", headline=True),
    "distance_to_default": Figure("Distance to default", headline=True),
    "default_prob_risk_neutral": Figure("Default probability, risk-neutral", "percent"),
    "guarantee_value": Figure("Guarantee value", "money", headline=True),
    "credit_spread_bp": Figure("Credit spread", "bp"),
    "distance_to_default_physical": Figure("Distance to default, physical"),
    "default_prob_physical": Figure("Default probability, physical", "percent"),
}
_PHYSICAL = ("distance_to_default_physical", "default_prob_physical")


def _columns(firms: Firms, drift: Floats | None) -> dict[str, Floats]:
    found = calibration_of(firms)
    if drift is None:
        return vars(found)
    return vars(found) | dict(zip(_PHYSICAL, physical_default(firms, found, drift), strict=True))


def _solve_together(_: None, firms: Sequence[tuple[float, ...]]) -> list[dict[str, float]]:
    """Each firm is the fields of `Firms`, then its drift or NaN."""
    *observed, drift = np.array(firms).T.copy()
    columns = _columns(Firms(*observed), drift)
    return [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]


def _solve_tables(_: None, scenarios: Sequence[Merton]) -> list[Result]:
    results = []
    for scenario in scenarios:
        names, firms, drift, _notices = _read_table(scenario)
        columns = _columns(firms, drift)
        unsolved = [names[row] for row in np.flatnonzero(np.isnan(columns["asset_value"]))]
        warnings = (f"the figures of firm {listed(unsolved, 20)} are empty: {NO_SOLUTION}",) if unsolved else ()
        results.append(Result({SUMMARY: {"firm": names} | {name: x.tolist() for name, x in columns.items()}}, warnings))
    return results


@kept_until_files_change(1)
def _read_firms(source: TableFile, market: Market | None) -> "FirmTable":
    # Here, so that one firm does not wait for Polars to load.
    from gsecli.kinds.merton.firm_table import read_firms

    return read_firms(source, market)


def _read_table(scenario: Merton) -> "FirmTable":
    assert scenario.firms
    return _read_firms(scenario.firms, scenario.market)


def plan(scenario: Merton) -> Plan:
    """Calibrate one firm, or a table of them."""
    if scenario.firms:
        seconds = scenario.firms.file.stat().st_size * _SECONDS_PER_BYTE
        result: Result = yield Round([Task(_solve_tables, None, scenario, seconds)])
        return result
    given = dict(scenario.firm or ()) | dict(scenario.market or ())
    drift = given.pop("drift")
    firm = (*Firms(**given), math.nan if drift is None else drift)
    row = yield Round([Task(_solve_together, None, firm, seconds=1e-5)])
    if math.isnan(row["asset_value"]):
        raise ModelError(NO_SOLUTION)
    if drift is None:
        row = {name: value for name, value in row.items() if name not in _PHYSICAL}
    return Result({SUMMARY: one_row(row)})


MERTON = Kind(
    title="Assets implied by the share price",
    plan=plan,
    tables={SUMMARY: ("firm",)},
    figure=_FIGURES.get,
    warm_up=warm_up,
    check_data=lambda scenario: _read_table(scenario).notices,
)
