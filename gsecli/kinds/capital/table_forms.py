"""The four forms of the rule's tables, read from a file and checked for gaps, overlaps and slips of unit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gsecli.errors import InputError
from gsecli.kinds.capital.bands import read_bands, told
from gsecli.models.capital.lookup import STEPS_A_UNIT, Band, Conditions, Lookup, Variable
from gsecli.models.capital.tables import LEAST_INSURED_LTV, SEGMENTS, VARIABLES
from gsecli.models.capital.weights import MOST_BASE_WEIGHT
from gsecli.numerics.arrays import Floats
from gsecli.readers.settings import TableFile
from gsecli.readers.table import Table, read_table
from gsecli.scenario.quantities import folded

_GRID_ROWS = ("credit_score", "reperforming_months", "days_past_due")
_COVERAGES, _ENHANCEMENTS = ("charter_coverage_pct", "guide_coverage_pct"), ("charter_multiplier", "guide_multiplier")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "source")
_DAYS_A_MONTH, _MOST_REPERFORMING_MONTHS = 30, 61
_LARGEST_FACTOR = 10
_LEAST_SUBORDINATED_LTV = 0.3
_FACTORS = {
    "loan_purpose": "purpose",
    "occupancy": "occupancy",
    "property_type": "property_type",
    "channel": "channel",
    "dti": "dti",
    "product": "product",
    "subordination": "subordination",
    "loan_age": "age",
    "cohort_burnout": "burnout",
    "interest_only": "interest_only",
    "documentation": "documentation",
    "streamlined_refi": "streamlined_refi",
    "refreshed_score_rpl": "refreshed_score",
    "payment_change": "payment_change",
    "previous_max_days_past_due": "previous_max_days_past_due",
    "refreshed_score_npl": "refreshed_score",
}
"""Each factor of Table 6, with its variable."""


def _bands(text: str, name: str, place: str) -> list[Band]:
    try:
        return read_bands(text, VARIABLES[name])
    except InputError as error:
        raise InputError(f"{place}: {name} is {text[:60] or 'empty'}. {error}") from None


def _column_bands(table: Table, name: str) -> list[list[Band]]:
    return [_bands(text, name, table.place(row)) for row, text in enumerate(table.text(name))]


def _values(table: Table, column: str, may_be_blank: bool) -> Floats:
    table.refuse(column, table.parsed(column).unread, "Write a number.")
    values = table.numbers(column)
    table.refuse(column, np.isnan(values) & (not may_be_blank), "Fill it in from the rule.")
    table.refuse(column, values < 0, "It cannot be negative.")
    return values


def _percents(table: Table, columns: Sequence[str], *, most: float, fraction_up_to: float, blanks: bool) -> Floats:
    """Columns in percent, as fractions. A cell with its own % sign is believed."""
    values = np.column_stack([_values(table, column, blanks) for column in columns])
    is_bare = ~np.column_stack([table.text(column).str.contains("%").to_numpy() for column in columns])
    if is_bare.any() and 0 < np.nan_to_num(values[is_bare]).max() <= fraction_up_to:
        raise InputError(
            f"{table.name}: no value under {columns[0]}{' and after' if columns[1:] else ''} is over "
            f"{fraction_up_to:g}, so they look like fractions. Write percent: 25 or 25%, not 0.25."
        )
    values = np.where(is_bare, values / 100, values)
    for column, cells in zip(columns, values.T, strict=True):
        table.refuse(column, cells > most, f"It is in percent, and cannot be over {100 * most:,g}.")
    return values


def _can_hold(name: str, band: Band) -> bool:
    """Whether any loan can be in a band. Days past due come in whole months."""
    low, high = VARIABLES[name].span
    if name.endswith("days_past_due") and band.low > 0:
        low = max(low, _DAYS_A_MONTH)
    if name == "reperforming_months":
        high = _MOST_REPERFORMING_MONTHS
    return band.high >= low and band.low <= high


def _headings(table: Table) -> list[str]:
    """A table's columns, less any of remarks."""
    return [column for column in table.header if column and column.strip().lower() not in _REMARKS]


def _whole(
    name: str,
    variables: Mapping[str, Variable],
    rows: Sequence[Conditions],
    values: Floats,
    place: Callable[[int], str],
) -> Lookup:
    """The lookup, if exactly one row holds for every loan, and every row for some loan."""
    for at, row in enumerate(rows):
        for variable, bands in row.items():
            if not any(_can_hold(variable, band) for band in bands):
                raise InputError(f"{place(at)}: no loan can be in that band of {variable}. Is it in another unit?")
    lookup = Lookup(variables, rows, values)
    if lookup.overlap:
        first, second = map(place, lookup.overlap)
        raise InputError(f"{second} overlaps {first}: some loans are in both. Check the ends of their bands.")
    if gap := lookup.gap:
        loan = ", ".join(f"{variable} {told(steps, variables[variable])}" for variable, steps in gap.items())
        raise InputError(f"{name} has a gap: nothing in it holds for {loan}.")
    return lookup


def _named(*names: str) -> dict[str, Variable]:
    return {name: VARIABLES[name] for name in names}


def _ltv_from(steps: float) -> dict[str, Variable]:
    return {"original_ltv": replace(VARIABLES["original_ltv"], span=Band(steps))}


def read_base_weights(source: TableFile, down: str, *, blanks: bool) -> Lookup:
    """Tables 2 to 5: base weights in percent, with a row for each band of `down` and a column for each of LTV."""
    table = read_table(source, _GRID_ROWS)
    columns = [column for column in _headings(table) if column != table.require(down)]
    if not columns:
        raise InputError(f"{table.name} needs a column for each band of LTV, such as <=30 and 30-40.")
    across = [_bands(column, "adjusted_mtmltv", f"{table.name}, header") for column in columns]
    # Headers are matched without their signs, by which <=80 and >80 would be one name.
    places = [f"LTV {name} (column {at + 1})" if name in columns else name for at, name in enumerate(table.header)]
    numbered = Table(table.grid, table.source, places)
    cells = [place for place, name in zip(places, table.header, strict=True) if name in columns]
    values = _percents(numbered, cells, most=MOST_BASE_WEIGHT, fraction_up_to=MOST_BASE_WEIGHT, blanks=blanks)
    rows = [{down: bands, "adjusted_mtmltv": ltv} for bands in _column_bands(table, down) for ltv in across]

    def place(cell: int) -> str:
        return f"{table.place(cell // len(columns))}, column {columns[cell % len(columns)]}"

    return _whole(table.name, _named(down, "adjusted_mtmltv"), rows, values.ravel(), place)


def _listed_rows(table: Table, names: Sequence[str], values: Sequence[str]) -> list[dict[str, list[Band]]]:
    """The conditions of a table that has a column for each variable. One that is left out means `any`."""
    known = {table.find(name) for name in (*names, *values)}
    if others := [column for column in _headings(table) if column not in known]:
        raise InputError(f"{table.name} has a column {others[0]}. It may have {', '.join([*names, *values])}.")
    columns = {name: _column_bands(table, name) for name in names if table.find(name)}
    return [{name: bands[row] for name, bands in columns.items()} for row in range(len(table))]


def read_insurance(source: TableFile, *, blanks: bool) -> Lookup:
    """Tables 7 to 11: the two levels of coverage and their multipliers, by product, original LTV and age."""
    table = read_table(source, _COVERAGES + _ENHANCEMENTS)
    rows = _listed_rows(table, ("product", "original_ltv", "age"), _COVERAGES + _ENHANCEMENTS)
    coverages = _percents(table, _COVERAGES, most=1, fraction_up_to=1, blanks=blanks)
    multipliers = np.column_stack([_values(table, column, blanks) for column in _ENHANCEMENTS])
    for column, cells in zip(_ENHANCEMENTS, multipliers.T, strict=True):
        table.refuse(column, cells > 1, "It is a fraction, of at most 1: 0.85 for 85%.")
    for column, cells in zip(_COVERAGES, coverages.T, strict=True):
        table.refuse(column, (cells > 0) & (cells < 0.01), "It looks like a fraction. Write percent: 25, not 0.25.")
    table.refuse(_COVERAGES[0], coverages[:, 0] > coverages[:, 1], "It is over the guide's. Are they swapped?")
    table.refuse(_ENHANCEMENTS[0], multipliers[:, 0] < multipliers[:, 1], "It is under the guide's. Are they swapped?")
    # A loan of 80% or less takes the first row, whether or not that row's band takes in 80.
    least = round(LEAST_INSURED_LTV * STEPS_A_UNIT)
    has_own_row = any(band.high == least for row in rows for band in row.get("original_ltv", ()))
    variables = _named("product", "age") | _ltv_from(least + (not has_own_row))
    return _whole(table.name, variables, rows, np.column_stack([coverages, multipliers]), table.place)


def read_haircuts(source: TableFile, *, blanks: bool) -> Lookup:
    """Table 12, for one rating of insurer: haircuts in percent, by segment and product."""
    table = read_table(source, ["haircut_pct"])
    rows = _listed_rows(table, ("segment", "product"), ["haircut_pct"])
    values = _percents(table, ["haircut_pct"], most=1, fraction_up_to=1, blanks=blanks)
    return _whole(table.name, _named("segment", "product"), rows, values[:, 0], table.place)


def _subordination(text: str, place: str) -> Conditions:
    """Reads `none`, or the likes of `30<OLTV<=60 and sub>5`."""
    parts = ["sub<=0"] if folded(text) == "none" else folded(text).split(" and ")
    names = ["original_ltv" if "ltv" in part else "subordination" for part in parts]
    if len(set(names)) < len(names):
        raise InputError(f"{place}: subordination is {text[:60]}. Give each range once, as in 30<OLTV<=60 and sub>5.")
    return {name: _bands(part, name, place) for name, part in zip(names, parts, strict=True)}


def _factor(table: Table, factor: str) -> Lookup:
    values = np.column_stack([_values(table, segment, True) for segment in SEGMENTS])
    for segment, cells in zip(SEGMENTS, values.T, strict=True):
        table.refuse(segment, (cells == 0) | (cells > _LARGEST_FACTOR), "Write a multiplier such as 1.2, not percent.")
        table.refuse(segment, np.isnan(cells) & ~np.isnan(cells).all(), f"Other rows of {factor} have a value there.")
    name, texts = _FACTORS[factor], list(enumerate(table.text("value")))
    if factor != "subordination":
        rows: list[Conditions] = [{name: _bands(text, name, table.place(row))} for row, text in texts]
        return _whole(f"{table.name}: {factor}", _named(name), rows, values, table.place)
    # The rule has no row for a second lien behind so small a loan, so the table need not cover one.
    rows = [_subordination(text, table.place(row)) for row, text in texts]
    covered = _named(name) | _ltv_from(round(_LEAST_SUBORDINATED_LTV * STEPS_A_UNIT) + 1)
    _whole(f"{table.name}: {factor}", covered, rows, values, table.place)
    return Lookup(_named(name, "original_ltv"), rows, values)


def read_multipliers(source: TableFile) -> dict[str, Lookup]:
    """Table 6: a row for each value of each factor, and a column for each segment."""
    table = read_table(source, ("factor", "value", *SEGMENTS))
    factors = table.words("factor", _FACTORS, f"The factors are {', '.join(_FACTORS)}.").to_numpy()
    if lacking := [factor for factor in _FACTORS if factor not in factors]:
        raise InputError(f"{table.name} has no rows for {', '.join(lacking)}.")
    return {factor: _factor(table.where(factors == factor), factor) for factor in _FACTORS}
