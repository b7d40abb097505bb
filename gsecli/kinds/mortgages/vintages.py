"""`book.balance_by_vintage`: the years that it names, and copies for those that have no loans."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from zlib import crc32

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.mortgages.book_settings import BookSettings
from gsecli.kinds.mortgages.data import Data
from gsecli.readers.loans.panel import OUTCOME_COLUMNS, Panel
from gsecli.readers.months import last_month, quarter_name
from gsecli.wording import plural

col = pl.col

_LEAST_RATE = 0.00125
_STRAYS = 0.02
"""Of the fullest year's loans. A sample of one year has a few that are dated in the years beside it."""


def _listed(years: Collection[int]) -> str:
    return ", ".join(map(str, sorted(years)))


def _by_year(made: Mapping[int, int], as_of: int) -> Counter[int]:
    held: Counter[int] = Counter()
    for month, loans in made.items():
        if month <= last_month(as_of):
            held[month // 12] += loans
    return held


def _source(year: int, held: Counter[int], balances: dict[int, float]) -> int:
    """The nearest earlier year, passing over those of strays, and then those left out, while there is another."""
    earlier = [each for each in held if each < year]
    least, first = _STRAYS * max(held[each] for each in earlier), min(balances)
    return max(earlier, key=lambda each: (held[each] >= least, balances[max(each, first)] > 0, each))


def copied_years(block: BookSettings, made: Mapping[int, int], as_of: int) -> dict[int, int]:
    """Each year that needs copies, with the year that they are of. `made` counts the loans of each month.

    It refuses balances that do not suit the loans.
    """
    if not (balances := block.by_year):
        return {}
    key, first = "book.balance_by_vintage", min(balances)
    held = _by_year(made, as_of)
    if later := [year for year, balance in balances.items() if balance and year > as_of // 4]:
        raise InputError(f"{key} has a balance for {_listed(later)}, after as_of {quarter_name(as_of)}.")
    if unnamed := {year for year in held if year > first} - balances.keys():
        raise InputError(f"{key} has nothing for the loans of {_listed(unnamed)}. Give a balance, or 0 to drop them.")
    taken = {max(year, first) for year in held}
    lacking = [year for year, balance in balances.items() if balance and year not in taken]
    if lacking and lacking[0] < min(held, default=np.inf):
        raise InputError(f"{key} has a balance for {lacking[0]}, but no loan was made then, or earlier to be copied.")
    return {year: _source(year, held, balances) for year in lacking}


def copy_warnings(copied: dict[int, int]) -> Iterator[str]:
    """Warnings of the years that are made of another year's loans."""
    for source in dict.fromkeys(copied.values()):
        years = [year for year in copied if copied[year] == source]
        yield (
            f"The files have no loans of {_listed(years)}, so book.balance_by_vintage takes copies of those of "
            f"{source}, with new dates and with rates moved as the mortgage rate moved."
        )


def stray_warnings(block: BookSettings, made: Mapping[int, int], as_of: int) -> Iterator[str]:
    """Warnings of the years whose balance rests on very few loans, their own or copied."""
    held, copied, balances = _by_year(made, as_of), copied_years(block, made, as_of), block.by_year
    for year in filter(balances.get, balances):
        own = sum(loans for each, loans in held.items() if max(each, min(balances)) == year)
        loans, (fullest, most) = own or held[copied[year]], held.most_common(1)[0]
        if loans < _STRAYS * most:
            few = plural(loans, "loan") if own else f"copies of {plural(loans, 'loan')} of {copied[year]}"
            advice = f", or drop them with book.only to have {year} copied" if own and year > fullest else ""
            yield (
                f"book.balance_by_vintage rests the whole balance of {year} on {few}, where {fullest} has {most:,}. "
                f"So few may be unlike the year's lending. Add loans of {year}{advice}."
            )


def copies(data: Data, year: int, source: int, as_of: int) -> Data:
    """A partition's usable loans of the year `source`, as if they were made in `year` and had no history.

    A copy's month follows from its id alone, so it does not depend on the partitions or on the order of the loans.
    """
    loans = data.panel.loans.filter(data.unusable.is_null(), col("originated") // 12 == source)
    months = min(12, last_month(as_of) + 1 - 12 * year)
    made = 12 * year + np.array([crc32(name.encode()) % months for name in loans["id"].to_list()], np.int32)
    market = data.economy.mortgage_rate
    moved = market.at(made // 3) - market.at(loans["originated"].to_numpy() // 3)
    loans = loans.with_columns(
        *(pl.lit(None, kind).alias(name) for name, kind in OUTCOME_COLUMNS.items() if name not in data.panel.extras),
        id=col("id") + f" in {year}",
        originated=made,
        original_rate=pl.Series(np.maximum(loans["original_rate"].to_numpy() + moved, _LEAST_RATE), nan_to_null=True),
    )
    loans = loans.sort("id")
    usable = pl.Series([None] * len(loans), dtype=pl.String)
    return Data(
        Panel(loans, data.panel.history.clear()), data.economy, usable, [], takes_every_loan=data.takes_every_loan
    )
