"""Values that loans lack: Table 1 of 12 CFR 1240.33, this project's substitutes, and counts of both."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from gsecli.kinds.capital.defaults import Default

DEFAULT, SUBSTITUTION = "default", "substitution"
"""A value from the rule's Table 1, and one that is this project's assumption."""
_EVERY_LOAN = pl.lit(True)


class Substitution(NamedTuple):
    """What was put in place of a missing value."""

    field: str
    treatment: str
    value: str


Substituted = dict[Substitution, tuple[int, float]]
"""The number of loans, and their balance."""


class Gaps:
    """Fills missing values, and remembers which loans took what."""

    def __init__(self, defaults: Mapping[str, Default]) -> None:
        self.defaults = defaults
        self._tests: dict[Substitution, pl.Expr] = {}

    def note(self, what: Substitution, test: pl.Expr) -> None:
        """Count the loans that pass a test."""
        self._tests[what] = test

    def filled(self, field: str, value: pl.Expr, used: pl.Expr = _EVERY_LOAN) -> pl.Expr:
        """A field with Table 1's default where it is null. It is counted only where it is `used`."""
        default, text = self.defaults[field]
        self.note(Substitution(field, DEFAULT, text), value.is_null() & used)
        return value.fill_null(default).alias(field)

    def counts(self, loans: pl.DataFrame) -> Substituted:
        """Count the loans, and their balance, that took each default or substitute."""
        tests: Mapping[str, pl.Expr] = {str(at): test.fill_null(False) for at, test in enumerate(self._tests.values())}
        took, balance = loans.lazy().select(**tests).collect(), loans["balance"].to_numpy()
        # In NumPy, since Polars' sums round differently with another number of threads.
        return {
            what: (int(rows.sum()), float(balance[rows.to_numpy()].sum()))
            for what, rows in zip(self._tests, took, strict=True)
            if rows.any()
        }
