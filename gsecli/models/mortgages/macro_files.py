"""The `macro` block's files as an `Economy`."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from gsecli.errors import InputError, gathered
from gsecli.models.mortgages.economy import FIRST_YEAR, Economy, Indicator
from gsecli.models.mortgages.places import DIVISION_OF, NATION
from gsecli.models.mortgages.settings import Macro, Source
from gsecli.numerics.arrays import Floats
from gsecli.readers.months import months_of
from gsecli.readers.series import Series, in_order, read_dated_table, value_column
from gsecli.readers.settings import SeriesFile
from gsecli.readers.table import Table

INTEREST_RATES = ("treasury_10y", "treasury_1y", "mortgage_rate")
PLACE_COLUMNS = ("place", "area", "state", "division")
_INDEX = ("index", "index_sa", "index_nsa", "hpi", "house price index (level)")
_USUAL_COLUMNS = {"house_prices": _INDEX, "local_house_prices": _INDEX, "unemployment": ("unemployment rate",)}
_FRED_SERIES = {
    "D?GS10": ("treasury_10y",),
    "D?GS1": ("treasury_1y",),
    "MORTGAGE30US": ("mortgage_rate",),
    "UNRATE|..URN?": ("unemployment",),
    "..STHPI": ("house_prices", "local_house_prices"),
}
_LEAST_PEAK = {"treasury_10y": 0.003, "mortgage_rate": 0.003, "unemployment": 0.005}
_HIGHEST_RATE = 0.6


def place_names(table: Table) -> pl.Series | None:
    """Each row's place as loans name it, if the table has a column of places."""
    column = table.find(*PLACE_COLUMNS)
    return table.text(column).str.to_uppercase().str.replace(r"^0+(\d+)$", "$1") if column else None


def _by_place(key: str, path: Path, source: Source) -> dict[str, Series]:
    file = SeriesFile(file=path, **source.model_dump(exclude={"file", "constant"}))
    usual = (key, *_USUAL_COLUMNS.get(key, ()))
    table = read_dated_table(file, [file.column or key, *usual, *PLACE_COLUMNS])
    column = value_column(table, file, None, usual)
    meant = next((keys for series, keys in _FRED_SERIES.items() if re.fullmatch(series, column.upper())), (key,))
    if key not in meant and not source.column:
        raise InputError(
            f"macro.{key} names {table.name}, whose column {column} is FRED's series for macro.{meant[0]}."
        )
    name = f"{table.name}, column {column}"
    if key.endswith("prices"):
        values = table.numbers(column) * source.scale
        table.refuse(column, values <= 0, "An index must be above 0.")
    else:
        values = percentages(table, column, source.scale)
    if key in INTEREST_RATES or (places := place_names(table)) is None:
        state = column[:2].upper() if re.fullmatch("..(URN?|STHPI)", column.upper()) else ""
        return {state if state in DIVISION_OF else NATION: in_order(table, name, np.arange(len(table)), values)}
    rows = places.to_frame("place").with_row_index().filter(~np.isnan(values)).group_by("place").agg("index")
    return {place: in_order(table, name, np.array(at), values) for place, at in rows.sort("place").iter_rows()}


def _from_files(key: str, source: Source, per_year: int) -> Indicator:
    series: dict[str, Series] = {}
    for found in gathered(source.file, lambda path: _by_place(key, path, source)):
        for place in found.keys() & series.keys():
            raise InputError(f"macro.{key} has {place} twice: in {series[place].name} and {found[place].name}.")
        series |= found
    if not series or (key in INTEREST_RATES and len(series) > 1):
        raise InputError(f"macro.{key} must name one series with values.")
    names = ", ".join(path.name for path in source.file[:3]) + (" and others" if source.file[3:] else "")
    indicator = Indicator.empty(f"macro.{key} ({names})", tuple(series), per_year)
    for row, one in zip(indicator.values, series.values(), strict=True):
        columns = indicator.column(months_of(one.dates) * per_year // 12)
        counts = np.bincount(columns, minlength=len(row))
        np.divide(np.bincount(columns, one.values, len(row)), counts, out=row, where=counts > 0)
    if is_too_low(key, indicator.values):
        raise InputError(_as_fractions(key, indicator))
    return indicator


def is_too_low(key: str, values: Floats) -> bool:
    """Whether a rate that was read as a percentage must have been a fraction."""
    return bool(np.nanmax(values) < _LEAST_PEAK.get(key, -1))


def is_too_short(one_year: Floats, ten_year: Floats) -> bool:
    """The one-year yield has been as low as 0.04%, so only the ten-year one can show that it was a fraction."""
    shared = ~np.isnan(one_year + ten_year)
    return bool(one_year[shared].any() and (one_year[shared] < 0.02 * ten_year[shared]).all())


def percentages(table: Table, column: str, scale: float = 1) -> Floats:
    """As fractions, with NaN where a value is missing."""
    values = table.numbers(column) * scale / (1 if table.text(column).str.contains("%").any() else 100)
    table.refuse(column, (values > _HIGHEST_RATE) | (values < -0.05), "It must be a rate in percent, such as 4.5.")
    return values


def _as_fractions(key: str, indicator: Indicator) -> str:
    return f"{indicator.name} is too low to be in percent. If it holds fractions, set macro.{key}.scale to 100."


def _indicator(key: str, source: Source) -> Indicator:
    per_year = 12 if key in INTEREST_RATES else 4
    if source.constant is None:
        return replace(_from_files(key, source, per_year), is_local=key == "unemployment")
    indicator = Indicator.empty(f"macro.{key}", per_year=per_year)
    years = np.arange(indicator.values.shape[1]) / per_year + FIRST_YEAR - 2000
    indicator.values[:] = (1 + max(source.constant, -0.9)) ** years if key.endswith("prices") else source.constant
    return indicator


def read_economy(macro: Macro) -> Economy:
    given = [(key, source) for key, source in macro if source]
    read = dict(gathered(given, lambda item: (item[0], _indicator(*item))))
    if macro.treasury_1y.file and is_too_short(read["treasury_1y"].values, read["treasury_10y"].values):
        raise InputError(_as_fractions("treasury_1y", read["treasury_1y"]))
    return Economy(
        house_prices=read.get("house_prices"),
        local_house_prices=read.get("local_house_prices"),
        unemployment=read.get("unemployment"),
        by_month={key: read[key] for key in INTEREST_RATES},
        **{key: read[key].by_quarter() for key in INTEREST_RATES},
    )
