"""Which of a table's places each loan is in."""

import numpy as np
import polars as pl

from gsecli.numerics.arrays import Integers
from gsecli.readers.places import DIVISION_OF, NATION

NOWHERE = -1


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
