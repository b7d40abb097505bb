"""Which of a table's places each loan is in."""

import numpy as np
import polars as pl

from gsecli.numerics.arrays import Integers

NATION = "USA"
NOWHERE = -1

_DIVISIONS = {
    "DV_NE": "CT MA ME NH RI VT",
    "DV_MA": "NJ NY PA",
    "DV_ENC": "IL IN MI OH WI",
    "DV_WNC": "IA KS MN MO ND NE SD",
    "DV_SA": "DC DE FL GA MD NC SC VA WV",
    "DV_ESC": "AL KY MS TN",
    "DV_WSC": "AR LA OK TX",
    "DV_MT": "AZ CO ID MT NM NV UT WY",
    "DV_PAC": "AK CA HI OR WA",
}
DIVISION_OF = {state: division for division, states in _DIVISIONS.items() for state in states.split()}
"""The census division of each state, as FHFA's files name it."""


def locate(loans: pl.DataFrame, places: tuple[str, ...], *, else_nation: bool) -> Integers:
    """The position in `places` of each loan's area, else its state, else its division."""
    numbers = {place: at for at, place in enumerate(places)}
    by_state = {state: numbers[division] for state, division in DIVISION_OF.items() if division in numbers} | numbers
    fallback = numbers.get(NATION, NOWHERE) if else_nation else NOWHERE
    if places == (NATION,):
        return np.zeros(len(loans), int)
    found = pl.coalesce(
        pl.col("area").replace_strict(numbers, default=None, return_dtype=pl.Int64),
        pl.col("state").replace_strict(by_state, default=fallback, return_dtype=pl.Int64),
    )
    return loans.select(found).to_series().to_numpy()
