"""A path for the stress from a file: the user's own, or a Federal Reserve scenario as published."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.mortgages.macro_columns import INTEREST_RATES, PLACE_COLUMNS, percentages, place_names
from gsecli.kinds.mortgages.macro_files import is_too_low, is_too_short
from gsecli.kinds.stress.settings import HIGHEST_LEVEL, HousePrices, sudden_step
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.months import months_of, quarter_name
from gsecli.readers.places import NATION
from gsecli.readers.settings import TableFile
from gsecli.readers.table import Table, read_table
from gsecli.readers.value_column import holds_row_numbers

_FED_INDEX = "House Price Index (Level)"
_FED_UNEMPLOYMENT = "Unemployment rate"
_FED_RATES = ("3-month Treasury rate", "5-year Treasury yield", "10-year Treasury yield", "Mortgage rate")
_KEY = "house_prices"
_ONE_YEAR_BETWEEN = (1 - 0.25) / (5 - 0.25)
"""How far one year is from three months towards five years."""


@dataclass(frozen=True)
class GivenPath:
    """Each series runs from the first quarter of the stress for as long as it was given."""

    levels: dict[str, Floats]
    """Over the start's, by place."""
    rates: dict[str, Floats] = field(default_factory=dict)
    """All of the interest rates, or none."""
    unemployment: Floats | None = None
    """The nation's."""
    unemployment_at_start: float | None = None
    starts_after: int | None = None
    """The quarter, where the file has dates."""


def _percent(table: Table, column: str, rows: Integers | None = None) -> Floats:
    """Every row needs a value, or the given rows do."""
    values = percentages(table, column)
    is_needed = np.isin(np.arange(len(table)), rows) if rows is not None else True
    table.refuse(column, np.isnan(values) & is_needed, "It must be a rate in percent, such as 4.5.")
    return values


def _index(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(column, ~(values > 0), "An index must be above 0.")
    return values


def _in_order(table: Table, column: str, quarters: Floats | Integers, rows: Integers, first: int) -> Integers:
    rows = rows[np.argsort(quarters[rows], kind="stable")]
    wrong = np.zeros(len(table), bool)
    wrong[rows] = quarters[rows] != first + np.arange(len(rows))
    table.refuse(column, wrong, "Quarters must follow one another from the first, with none missing or repeated.")
    return rows


def _dated_quarters(table: Table) -> Integers:
    return np.asarray(months_of(table.dates) // 3)


def _federal_reserve(table: Table, history: Path | None) -> GivenPath:
    if not history:
        raise InputError(
            f"{table.name} does not give the index level from which it starts. Name the same year's historic file as "
            "house_prices.history."
        )
    quarters = _dated_quarters(table)
    rows = _in_order(table, "Date", quarters, np.arange(len(table)), quarters.min())
    past, start = read_table(TableFile(file=history), ["Date", _FED_INDEX]), int(quarters.min()) - 1
    last = int(_dated_quarters(past).argmax())
    # The index is revised each year, so another year's history would put a step in the first quarter.
    if _dated_quarters(past)[last] != start or not (base := past.numbers(_FED_INDEX)[last]) > 0:
        raise InputError(f"{past.name} must end with an index for {quarter_name(start)}, just before {table.name}.")
    short, middle, long, mortgage = (_percent(table, column) for column in _FED_RATES)
    rates = {
        "treasury_10y": long,
        "treasury_1y": short + _ONE_YEAR_BETWEEN * (middle - short),
        "mortgage_rate": mortgage,
    }
    return GivenPath(
        {NATION: _index(table, _FED_INDEX)[rows] / base},
        {name: values[rows] for name, values in rates.items()},
        _percent(table, _FED_UNEMPLOYMENT)[rows],
        _percent(past, _FED_UNEMPLOYMENT, np.array([last]))[last],
        start,
    )


def _index_column(table: Table) -> str:
    column = table.require("index", "house_prices")
    if holds_row_numbers(table, column) and not table.find("house_prices"):
        raise InputError(f"{table.name}: {column} only numbers its rows. Put the path in a column house_prices.")
    return table.require("house_prices") if holds_row_numbers(table, column) else column


def _steps(table: Table, column: str, levels: dict[str, Floats]) -> list[str]:
    """Refuse or question a path that changes its unit, as one does with 100 at quarter 0 and ratios after it."""
    for place, path in levels.items():
        if step := sudden_step(path):
            told = f"{table.name}: {column} {step.told('' if place == NATION else f' in {place}')}"
            if step.is_refused:
                raise InputError(told)
            return [told]
    return []


def _own(table: Table, column: str) -> GivenPath:
    quarters, names = table.numbers("quarter"), place_names(table)
    index, places = _index(table, column), np.full(len(table), NATION) if names is None else names.to_numpy()
    levels, rows_of = {}, {}
    for place in dict.fromkeys(map(str, places)):
        has_start = bool((quarters[places == place] == 0).any())
        rows = _in_order(table, "quarter", quarters, np.flatnonzero(places == place), 1 - has_start)
        rows_of[place] = rows[has_start:]
        levels[place] = index[rows_of[place]] / (index[rows[0]] if has_start else 1)
        if not levels[place].size or levels[place].max() > HIGHEST_LEVEL:
            raise InputError(
                f"{table.name}: {column} must have a value for quarter 1, and either start from 1 or have its start "
                "in a row for quarter 0."
            )

    def national(name: str) -> Floats:
        values, longest = _percent(table, name, np.concatenate(list(rows_of.values()))), max(rows_of.values(), key=len)
        if is_too_low(name, values) or (
            name == "treasury_1y" and is_too_short(values, percentages(table, "treasury_10y"))
        ):
            raise InputError(f"{table.name}: {name} is too low to be in percent. Write 4.5 for 4.5%.")
        wrong = np.zeros(len(table), bool)
        for rows in rows_of.values():
            wrong[rows] = values[rows] != values[longest[: len(rows)]]
        table.refuse(name, wrong, "It must be the same for every place in a quarter.")
        return values[longest]

    return GivenPath(
        levels,
        {name: national(name) for name in INTEREST_RATES} if table.find(*INTEREST_RATES) else {},
        national("unemployment") if table.find("unemployment") else None,
    )


def read_path(path: Path, settings: HousePrices) -> tuple[GivenPath, list[Notice]]:
    """The path in a file, with the columns that were taken and any warnings."""
    others = ["unemployment", *INTEREST_RATES]
    table = read_table(TableFile(file=path), ["quarter", "index", _KEY, *others, *PLACE_COLUMNS, "Date", _FED_INDEX])
    if table.find(_FED_INDEX):
        columns = (_FED_INDEX, _FED_UNEMPLOYMENT, *_FED_RATES)
        return _federal_reserve(table, settings.history), [table.taken(column, _KEY) for column in columns]
    column = _index_column(table)
    given, used = _own(table, column), [column, *filter(table.find, others)]
    unused = table.unused([*used, "quarter", table.find(*PLACE_COLUMNS)])
    return given, [*(table.taken(name, _KEY) for name in used), *_steps(table, column, given.levels), *unused]
