"""The `macro` block's files as an `Economy`."""

from dataclasses import replace

import numpy as np

from gsecli.errors import InputError, gathered
from gsecli.kind import Notice
from gsecli.kinds.mortgages.economy import FIRST_YEAR, Economy, Indicator
from gsecli.kinds.mortgages.macro_columns import BY_MONTH, INTEREST_RATES, QUANTITIES, read_by_place
from gsecli.kinds.mortgages.recent import recent_history
from gsecli.kinds.mortgages.settings import Macro, Source
from gsecli.numerics.arrays import Floats
from gsecli.readers.anomalies import find_anomalies, yearly_wander
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.months import months_of
from gsecli.readers.series import Series

_MONTHS_THAT_TELL = 60
"""The yield curve has never been inverted for most of so long a time."""


def _read_all(key: str, source: Source, notices: list[Notice]) -> dict[str, Series]:
    series: dict[str, Series] = {}
    for found, told in gathered(source.file, lambda path: read_by_place(key, path, source)):
        for place in found.keys() & series.keys():
            raise InputError(f"macro.{key} has {place} twice: in {series[place].name} and {found[place].name}.")
        series |= found
        notices += told
    if not series or (key in BY_MONTH and len(series) > 1):
        raise InputError(f"macro.{key} must name one series with values.")
    return series


def _from_files(key: str, source: Source, per_year: int, notices: list[Notice]) -> Indicator:
    quantity, series = QUANTITIES[key], _read_all(key, source, notices)
    names = ", ".join(path.name for path in source.file[:3]) + (" and others" if source.file[3:] else "")
    indicator = Indicator.empty(f"macro.{key} ({names})", tuple(series), per_year)
    for row, one in zip(indicator.values, series.values(), strict=True):
        columns = indicator.column(months_of(one.dates) * per_year // 12)
        counts = np.bincount(columns, minlength=len(row))
        np.divide(np.bincount(columns, one.values, len(row)), counts, out=row, where=counts > 0)
    if is_too_low(key, indicator.values):
        raise InputError(_as_fractions(key, indicator))
    if (middle := np.nanmedian(indicator.values)) > quantity.usual[1]:
        notices.append(f"{indicator.name} is mostly near {middle:.1%}, which is unusual for the {quantity.label}.")
    if quantity.unit == "index":
        wanders = [wander for one in series.values() if (wander := yearly_wander(one.dates, one.values)) >= 0]
        if wanders and np.median(wanders) > quantity.moves.yearly:
            notices.append(f"{indicator.name} moves up and down too much for a {quantity.label}. Is it another series?")
    shown_times = 100 if quantity.unit == "fraction" else 1
    found = (find_anomalies(one.dates, one.values, quantity.moves, shown_times) for one in series.values())
    return replace(indicator, anomalies=tuple(map(tuple, found)))


def is_too_low(key: str, values: Floats) -> bool:
    """Whether a rate that was read as a percentage must have been a fraction."""
    return bool(np.nanmax(values) < QUANTITIES[key].usual[0])


def is_too_short(one_year: Floats, ten_year: Floats) -> bool:
    """The one-year yield has been as low as 0.04%, so only the ten-year one can show that it was a fraction."""
    shared = ~np.isnan(one_year + ten_year)
    return bool(one_year[shared].any() and (one_year[shared] < 0.02 * ten_year[shared]).all())


def _as_fractions(key: str, indicator: Indicator) -> str:
    return f"{indicator.name} is too low to be in percent. If it holds fractions, set macro.{key}.scale to 100."


def _indicator(key: str, source: Source, notices: list[Notice]) -> Indicator:
    per_year = 12 if key in BY_MONTH else 4
    if source.constant is None:
        return replace(_from_files(key, source, per_year, notices), is_local=key == "unemployment")
    indicator = Indicator.empty(f"macro.{key}", per_year=per_year)
    years = np.arange(indicator.values.shape[1]) / per_year + FIRST_YEAR - 2000
    indicator.values[:] = (1 + max(source.constant, -0.9)) ** years if key.endswith("prices") else source.constant
    return indicator


def _swapped(macro: Macro, read: dict[str, Indicator]) -> list[str]:
    """Warnings where one rate is mostly under another that it should be over."""
    warnings = []
    for high, low, fewest in (("mortgage_rate", "treasury_10y", 1), ("treasury_10y", "treasury_1y", _MONTHS_THAT_TELL)):
        gaps = read[high].values - read[low].values
        gaps = gaps[~np.isnan(gaps)]
        are_files = all(source and source.file for source in (getattr(macro, high), getattr(macro, low)))
        if are_files and len(gaps) >= fewest and np.median(gaps) < 0:
            warnings.append(f"{read[high].name} is mostly under {read[low].name}. Are they the wrong way round?")
    return warnings


@kept_until_files_change(4)
def read_economy(macro: Macro) -> Economy:
    """The history that a scenario's `macro` block names."""
    notices: list[Notice] = []
    given = [(key, source) for key, source in macro if source]
    read = dict(gathered(given, lambda item: (item[0], _indicator(*item, notices))))
    if macro.is_simulated:
        read = recent_history() | read
        read["house_prices"] = replace(read["house_prices"], is_local=True)
    read = {key: Indicator.empty(f"macro.{key}", per_year=12) for key in INTEREST_RATES} | read
    if (
        macro.treasury_1y
        and macro.treasury_1y.file
        and is_too_short(read["treasury_1y"].values, read["treasury_10y"].values)
    ):
        raise InputError(_as_fractions("treasury_1y", read["treasury_1y"]))
    return Economy(
        house_prices=read.get("house_prices"),
        local_house_prices=read.get("local_house_prices"),
        unemployment=read.get("unemployment"),
        by_month={key: read[key] for key in INTEREST_RATES},
        notices=(*notices, *_swapped(macro, read)),
        is_history=True,
        national_house_prices=read.get("national_house_prices"),
        consumer_prices=read.get("consumer_prices"),
        **{key: read[key].by_quarter() for key in INTEREST_RATES},
    )
