"""Telling whether two labels name one firm."""

import re
from typing import NamedTuple

from gsecli.scenario.quantities import folded, plain_name

_NAMES = {
    "FNMA": ("FNMA", "FNM", "Fannie", "Fannie Mae", "Federal National Mortgage Association",
             "Federal National Mortga Assn"),
    "FMCC": ("FMCC", "FRE", "FHLMC", "Freddie", "Freddie Mac", "Federal Home Loan Mortgage Corporation",
             "Federal Home Loan Mortg Corp"),
}  # fmt: skip
_TICKERS = {plain_name(name): ticker for ticker, names in _NAMES.items() for name in names}


def known_firm(text: str) -> str | None:
    """Today's ticker of Fannie Mae or Freddie Mac, from any of its names and tickers."""
    return _TICKERS.get(plain_name(text))


def firm_key(text: str) -> str:
    """A label as it is compared."""
    return known_firm(text) or folded(text)


class Label(NamedTuple):
    """Whose a series says that it is."""

    text: str
    column: str = ""
    """Where it says so, if in a column of its own."""

    @property
    def key(self) -> str:
        return firm_key(self.text)

    def contradicts(self, other: "Label") -> bool:
        """Whether the two are plainly of different firms. A name and a ticker may well be of one."""
        tickers = [known_firm(label.text) or label.text for label in (self, other)]
        are_alike = all(re.fullmatch("[A-Z]{1,5}", ticker) for ticker in tickers) or (
            bool(self.column) and plain_name(self.column) == plain_name(other.column)
        )
        return are_alike and self.key != other.key
