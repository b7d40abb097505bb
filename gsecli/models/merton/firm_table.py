"""A table of firms for `kind: merton`, checked as one firm's settings would be."""

from typing import NamedTuple

import numpy as np

from gsecli.errors import InputError, gathered
from gsecli.models.merton.calibration import Firms
from gsecli.models.merton.settings import Market
from gsecli.models.plausibility import doubt_leverage
from gsecli.numerics.arrays import Floats
from gsecli.readers.settings import TableFile
from gsecli.readers.table import NAME_COLUMNS, Table, read_table

_FRACTION = "For 4.5%, write 0.045 or 4.5%."
_RANGES = {
    "equity": (0, np.inf, "It must be above 0."),
    "equity_volatility": (0, 5, "It must be above 0. For 30%, write 0.3 or 30%."),
    "liabilities": (0, np.inf, "It must be above 0."),
    "debt_maturity": (0, 200, "It must be a number of years above 0."),
    "dividend_yield": (-np.finfo(float).tiny, 1, f"It must be 0 or more. {_FRACTION}"),
    "risk_free_rate": (-1, 1, f"It must be a yearly rate. {_FRACTION}"),
    "debt_rate": (-1, 1, f"It must be a yearly rate. {_FRACTION}"),
}
"""What each column's values lie strictly between, unless they carry a % sign."""


class FirmTable(NamedTuple):
    names: list[str]
    firms: Firms
    warnings: list[str]


def _column(table: Table, name: str, default: float | None) -> Floats:
    if default is not None and not table.find(name):
        return np.full(len(table), default)
    low, high, advice = _RANGES[name]
    values = table.numbers(name)
    too_high = (values >= high) & ~table.text(name).str.ends_with("%").to_numpy()
    table.refuse(name, ~(values > low) | too_high, advice)
    return values


def _names(table: Table) -> list[str]:
    column = table.find(*NAME_COLUMNS)
    if column is None:
        return [str(row + 1) for row in range(len(table))]
    names = table.text(column)
    table.refuse(column, ~names.is_first_distinct().to_numpy(), "An earlier row has that name. Give each its own.")
    totals = names.str.contains(r"(?i)^(grand )?(totals?|sum):?$").to_numpy()
    table.refuse(column, totals, "That looks like a row of totals, not a firm. Remove or rename it.")
    return names.to_list()


def read_firms(source: TableFile, market: Market | None) -> FirmTable:
    table = read_table(source, Firms._fields)
    if market is None and not table.find("risk_free_rate"):
        raise InputError(f"{table.name} has no column risk_free_rate. Add it, or give market.risk_free_rate.")
    defaults = {"dividend_yield": 0.0, "debt_rate": 0.0} | dict(market or {})
    firms = Firms._make(gathered(Firms._fields, lambda name: _column(table, name, defaults.get(name))))
    names = _names(table)

    warnings = table.unused([*Firms._fields, table.find(*NAME_COLUMNS)])
    for key in sorted(market.model_fields_set) if market else ():
        if table.find(key):
            warnings.append(f"{table.name} has a column {key}, which is used in place of market.{key}.")
    for doubt in doubt_leverage(table.name, float(np.median(firms.equity / firms.liabilities)), 1):
        warnings.append(f"{doubt.key}: the median equity {doubt.text}")
    return FirmTable(names, firms, warnings)
