"""`book.only`: which loans a scenario keeps."""

from collections.abc import Container, Iterator, Mapping

import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.mortgages.book_settings import TEXT_FIELDS, Condition
from gsecli.models.mortgages.weights import EDGE_MARGIN
from gsecli.readers.loans.panel import OUTCOME_COLUMNS
from gsecli.readers.places import known_place

NOT_SELECTED = "outside book.only"
_VINTAGE = "vintage"


def _texts(field: str, condition: Condition) -> list[str]:
    return [known_place(name) or name.upper() if field == "state" else name for name in condition.among]


def _meets(field: str, condition: Condition, columns: list[str]) -> pl.Expr:
    if field in TEXT_FIELDS:
        return pl.col(field).is_in(_texts(field, condition))
    if field not in (*columns, _VINTAGE):
        return pl.lit(False)  # Another partition may have it. `check_selection` judges by them all.
    value = (pl.col(field) if field in columns else pl.col("originated") // 12).cast(pl.Float64, strict=False)
    if condition.among:
        return pl.any_horizontal((value - each).abs() <= EDGE_MARGIN for each in condition.numbers(field))
    is_above = pl.lit(True) if condition.above is None else value > condition.above + EDGE_MARGIN
    return is_above if condition.up_to is None else is_above & (value <= condition.up_to + EDGE_MARGIN)


def is_selected(only: Mapping[str, Condition], columns: list[str]) -> pl.Expr:
    """Whether each loan meets every condition. One that lacks a field does not."""
    return pl.all_horizontal(_meets(*each, columns).fill_null(False) for each in only.items())


def fields_of(given: Mapping[str, int]) -> list[str]:
    """The fields that some loans have from their origination. `given` is how many have a value in each column."""
    own = (name for name in given if given[name] and name not in ("originated", *OUTCOME_COLUMNS))
    return list(dict.fromkeys([_VINTAGE, *own]))


def check_selection(only: Mapping[str, Condition], given: Mapping[str, int], extras: Container[str]) -> None:
    """Refuse conditions on fields that the loans lack. `given` is how many loans have a value in each column."""
    if "purpose" in only and "purpose" in extras and any(text[:1].isalpha() for text in only["purpose"].among):
        raise InputError("book.only.purpose has words, but these loans' purpose is an extra. Give your own numbers.")
    fields = fields_of(given)
    if unknown := [field for field in only if field not in fields]:
        raise InputError(
            f"book.only has {', '.join(unknown)}, but the fields that these loans have from their origination are "
            f"{', '.join(fields)}."
        )


def selection_warnings(only: Mapping[str, Condition], places: pl.DataFrame) -> Iterator[str]:
    """Warnings of listed places that no loan that is kept is in."""
    for field in places.columns:
        if field in only and (idle := sorted(set(_texts(field, only[field])) - set(places[field]))):
            yield f"book.only.{field} lists {', '.join(idle)}, where no loan that is kept lies."
