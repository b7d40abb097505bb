"""The area under the ROC curve, from counts that add over partitions."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from gsecli.numerics.arrays import Floats, Integers

_BINS_A_UNIT = 200
"""Of log odds. Loans in one bin are tied, which moves the area by about a millionth."""
_LARGEST_LOG_ODDS = 30
_BINS = 2 * _LARGEST_LOG_ODDS * _BINS_A_UNIT + 1

Ranks = Counter[tuple[int, int, int]]
"""Loans by vintage, bin of their chance of default, and whether they defaulted."""


def ranks_of(vintages: Integers, chances: Floats, defaulted: NDArray[np.bool_]) -> Ranks:
    """Count some loans by vintage, chance of default and outcome, for `areas`."""
    log_odds = np.clip(logit(np.clip(chances, 0, 1)), -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
    bins = ((log_odds + _LARGEST_LOG_ODDS) * _BINS_A_UNIT).astype(int)
    keys, counts = np.unique((vintages.astype(int) * _BINS + bins) * 2 + defaulted, return_counts=True)
    cells = zip(*(x.tolist() for x in (*np.divmod(keys // 2, _BINS), keys % 2)), strict=True)
    return Counter(dict(zip(cells, counts.tolist(), strict=True)))


def _area(counts: Floats) -> float | None:
    others, defaults = counts.T
    pairs = others.sum() * defaults.sum()
    return float((defaults * (others.cumsum() - others / 2)).sum() / pairs) if pairs else None


def areas(ranks: Ranks) -> tuple[float | None, dict[int, float | None]]:
    """The chance that a loan which defaulted was given a higher chance than one which did not: in all, and by vintage.

    It is None where all of the loans defaulted, or none did.
    """
    by_vintage = {vintage: np.zeros((_BINS, 2)) for vintage in {vintage for vintage, *_ in ranks}}
    for (vintage, at, defaulted), count in ranks.items():
        by_vintage[vintage][at, defaulted] = count
    whole = sum(by_vintage.values(), np.zeros((_BINS, 2)))
    return _area(whole), {vintage: _area(counts) for vintage, counts in by_vintage.items()}
