"""Table 1 of 12 CFR 1240.33: the value that a loan takes where its own is missing or out of range."""

from typing import NamedTuple

from gsecli.errors import InputError
from gsecli.kinds.capital.settings import table_file
from gsecli.models.capital.tables import VARIABLES
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.settings import TableFile
from gsecli.readers.table import Table, read_table
from gsecli.scenario.quantities import plain_name

DEFAULTS = "defaults"
_COUNTS = {"age": (0, 500), "days_past_due": (0, 9999), "original_score": (300, 850), "refreshed_score": (300, 850)}
_PERCENTS = {
    "coverage": (0, 100),
    "dti": (1, 100),
    "mtmltv": (5, 300),
    "original_ltv": (5, 300),
    "payment_change": (-80, 50),
    "subordination": (0, 80),
}
_CATEGORIES = tuple(name for name, variable in VARIABLES.items() if variable.words and name != "segment")
_FIELDS = sorted([*_COUNTS, *_PERCENTS, *_CATEGORIES])


class Default(NamedTuple):
    """A number, a fraction or a category's code; and how `substitutions.csv` gives it."""

    value: float
    text: str


def _default(field: str, table: Table, row: int) -> Default:
    text, value = table.text("default")[row], float(table.parsed("default").values[row])
    told = f"{table.place(row)}: the default of {field} is {text[:60] or 'empty'}."
    if field in _CATEGORIES:
        for code, word in enumerate(words := VARIABLES[field].words):
            if plain_name(word) == plain_name(text):
                return Default(code, word)
        raise InputError(f"{told} Write one of {', '.join(words)}.")
    if field in _COUNTS:
        low, high = _COUNTS[field]
        if "%" in text or not (value.is_integer() and low <= value <= high):
            raise InputError(f"{told} Write a whole number from {low} to {high}.")
        return Default(int(value), f"{value:g}")
    low, high = _PERCENTS[field]
    # A workbook stores a cell that shows 42% as 0.42.
    has_unit = "%" in text or table.grid.separator is None
    if not (has_unit and low / 100 <= value <= high / 100):
        raise InputError(f"{told} Write a percentage with its sign, from {low}% to {high}%.")
    return Default(value, f"{100 * value:g}%")


@kept_until_files_change(8)
def read_defaults(own: TableFile | None) -> dict[str, Default]:
    """Each field's default, from the user's table or else the bundled one."""
    table = read_table(table_file(DEFAULTS, own), ("field", "default"))
    fields = table.words("field", _FIELDS, f"The fields are {', '.join(_FIELDS)}.")
    table.refuse("field", ~fields.is_first_distinct().to_numpy(), "An earlier row has it too. Keep one.")
    if lacking := [field for field in _FIELDS if field not in fields]:
        raise InputError(f"{table.name} has no row for {', '.join(lacking)}.")
    return {field: _default(field, table, row) for row, field in enumerate(fields)}
