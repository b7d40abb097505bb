"""A firm's dated funding, from whichever form the scenario gives it in."""

import numpy as np

from gsecli.errors import InputError
from gsecli.models.claims.settings import LAYERS, BalanceSheet, BookValues, History
from gsecli.readers.series import Series, dated_numbers, in_order, read_dated_table, read_series, rows_of
from gsecli.readers.settings import TableFile
from gsecli.readers.table import DATE_COLUMNS, NAME_COLUMNS, YEAR_COLUMNS


def _from_list(sheets: tuple[BalanceSheet, ...], firm: str | None, weight: float) -> Series:
    own = sorted((sheet for sheet in sheets if sheet.firm in (firm, None)), key=lambda sheet: sheet.date)
    dates = np.array([sheet.date for sheet in own], "datetime64[D]")
    if not own:
        raise InputError(f"series.balance_sheets has none for {firm}.")
    if (repeats := dates[1:] == dates[:-1]).any():
        raise InputError(f"series.balance_sheets has two for {dates[1:][repeats][0]}. Keep one.")
    return Series("series.balance_sheets", dates, np.array([sheet.due(weight) for sheet in own]))


def _from_table(source: TableFile, firm: str | None, weight: float, warnings: list[str]) -> Series:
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
    warnings += table.unused([*names, source.date_column, *DATE_COLUMNS, *YEAR_COLUMNS, table.find(*NAME_COLUMNS)])
    return in_order(table, table.name, rows_of(table, firm), due)


def _from_book_values(book: BookValues, firm: str | None, weight: float) -> Series:
    assets = read_series(book.assets, firm, ["assets", "total_assets"])
    equity = read_series(book.equity, firm, ["equity", "book_equity"])
    liabilities = assets.values - equity.on(assets.dates, within_days=0)
    return Series(assets.name, assets.dates, np.outer(liabilities, book.split.due(weight)))


def read_funding(series: History, firm: str | None, long_term_weight: float, warnings: list[str]) -> Series:
    """What is due to each layer, as (date, layer), dated from the day that it became public."""
    if series.balance_sheet_table:
        funding = _from_table(series.balance_sheet_table, firm, long_term_weight, warnings)
    elif series.book_values:
        funding = _from_book_values(series.book_values, firm, long_term_weight)
    else:
        funding = _from_list(series.balance_sheets, firm, long_term_weight)
    name = f"{funding.name}, {series.reporting_lag} days after its dates,"
    return Series(name, funding.dates + np.timedelta64(series.reporting_lag, "D"), funding.values)
