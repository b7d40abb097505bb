"""A firm's dated funding, from whichever form the scenario gives it in."""

from dataclasses import replace

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.claims.firms import mixed_firms
from gsecli.kinds.claims.settings import LAYERS, BalanceSheet, BookValues, History
from gsecli.numerics.arrays import Floats
from gsecli.readers.anomalies import find_anomalies, warnings_of
from gsecli.readers.row_choice import label_columns, labels_of, rows_of
from gsecli.readers.series import Series, dated_numbers, in_order, read_dated_table, read_series, spans
from gsecli.readers.settings import TableFile
from gsecli.readers.table import DATE_COLUMNS, QUARTER_COLUMNS, YEAR_COLUMNS
from gsecli.scenario.quantities import BOOK_ASSETS, BOOK_EQUITY, LIABILITIES, Quantity

_LEAST_BOOK_EQUITY = 0.0002
"""As a share of assets, at its highest. Under this it is in billions beside assets in millions."""


def _from_list(sheets: tuple[BalanceSheet, ...], firm: str | None, weight: float) -> Series:
    own = sorted((sheet for sheet in sheets if sheet.firm in (firm, None)), key=lambda sheet: sheet.date)
    dates = np.array([sheet.date for sheet in own], "datetime64[D]")
    if not own:
        raise InputError(f"series.balance_sheets has none for {firm}.")
    if (repeats := dates[1:] == dates[:-1]).any():
        raise InputError(f"series.balance_sheets has two for {dates[1:][repeats][0]}. Keep one.")
    return Series("series.balance_sheets", dates, np.array([sheet.due(weight) for sheet in own]))


def _from_table(source: TableFile, firm: str | None, weight: float) -> Series:
    weights = {"": 1, "_short_term": 1, "_long_term": weight, "_interest": 1}
    names = [layer + part for layer in LAYERS for part in weights]
    table = read_dated_table(source, names)
    if not table.find(*names[: len(weights)]):
        table.require("senior")
    columns = list(filter(table.find, names))
    amounts = dict(zip(columns, dated_numbers(table, columns), strict=True))
    due = np.zeros((len(table), len(LAYERS)))
    for at, layer in enumerate(LAYERS):
        given = {layer + part: share for part, share in weights.items() if layer + part in amounts}
        if layer in given and given.keys() & {f"{layer}_short_term", f"{layer}_long_term"}:
            raise InputError(f"{table.name} has both {layer} and its parts, which would count it twice. Keep one.")
        for column, share in given.items():
            table.refuse(column, ~(amounts[column] >= 0), "Write an amount, or 0 for none.")
            due[:, at] += share * amounts[column]
    rows = rows_of(table, firm)
    keys = [source.date_column, *DATE_COLUMNS, *YEAR_COLUMNS, *QUARTER_COLUMNS, *label_columns(table)]
    notices: tuple[Notice, ...] = (
        *(table.taken(name, "series.balance_sheet_table") for name in columns),
        *table.unused([*names, *keys]),
    )
    for part in filter(amounts.__contains__, ("senior_short_term", "senior_long_term")):
        own = in_order(table, f"{table.name}, column {part}", rows, amounts[part])
        notices += tuple(_odd_moves(own.name, own, own.values, LIABILITIES))
        if (is_gone := (own.values[1:] == 0) & (own.values[:-1] > 0)).any():
            notices += (f"{own.name} falls to 0 on {own.dates[1:][is_gone][0]}. Is it missing there?",)
    return replace(in_order(table, table.name, rows, due), whose=labels_of(table, rows), notices=notices)


def _odd_moves(name: str, series: Series, values: Floats, quantity: Quantity) -> list[str]:
    """A balance sheet holds until the next, so a slip on any of its dates is told."""
    return warnings_of(name, find_anomalies(series.dates, values, quantity.moves), series.dates[0], series.dates[-1])


def _checked(funding: Series) -> Series:
    found = [
        warning
        for layer, due in zip(LAYERS, funding.values.T, strict=True)
        for warning in _odd_moves(
            f"{funding.name}: {layer}", funding, due, LIABILITIES if layer == "senior" else BOOK_EQUITY
        )
    ]
    if (is_inverted := funding.values[:, 1:].max(axis=1) > funding.values[:, 0]).any():
        dates = spans(funding.dates, is_inverted)
        found.append(
            f"{funding.name} has a junior layer larger than the senior debt on {dates}. Is it in another unit?"
        )
    return replace(funding, notices=(*funding.notices, *found))


def _from_book_values(book: BookValues, firm: str | None, weight: float) -> Series:
    assets = read_series(book.assets, firm, BOOK_ASSETS, "series.book_values.assets")
    equity = read_series(book.equity, firm, BOOK_EQUITY, "series.book_values.equity")
    own = equity.on(assets.dates, within_days=0)
    notices = [*assets.notices, *equity.notices, *mixed_firms(None, [assets, equity])]
    notices += _odd_moves(assets.name, assets, assets.values, BOOK_ASSETS)
    notices += _odd_moves(equity.name, equity, equity.values, BOOK_EQUITY)
    if 0 < (share := np.abs(own).max() / assets.values.max()) < _LEAST_BOOK_EQUITY or share > 1:
        notices.append(f"{equity.name} is {share:.3g} times {assets.name}. Are both in the same unit?")
    due = np.outer(assets.values - own, book.split.due(weight))
    return Series(assets.name, assets.dates, due, whose=assets.whose, notices=tuple(notices))


def read_funding(series: History, firm: str | None, long_term_weight: float) -> Series:
    """What is due to each layer, as (date, layer), dated from the day that it became public."""
    if series.balance_sheet_table:
        funding = _checked(_from_table(series.balance_sheet_table, firm, long_term_weight))
    elif series.book_values:
        funding = _from_book_values(series.book_values, firm, long_term_weight)
    else:
        funding = _checked(_from_list(series.balance_sheets, firm, long_term_weight))
    name = f"{funding.name}, {series.reporting_lag} days after its dates,"
    return replace(funding, name=name, dates=funding.dates + np.timedelta64(series.reporting_lag, "D"))
