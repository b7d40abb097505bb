"""The formulas of a single-family loan's risk weight (12 CFR 1240.33)."""

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.numerics.arrays import Floats

LEAST_WEIGHT, MOST_MULTIPLIER, MOST_BASE_WEIGHT = 0.2, 3.0, 12.5


def after_haircut(enhancement: Floats, haircut: Floats) -> Floats:
    """The multiplier for insurance, less the relief that the insurer may fail to give."""
    return 1 - (1 - enhancement) * (1 - haircut)


def risk_weight(
    base_weight: ArrayLike, multiplier: ArrayLike = 1.0, *, enhancement: ArrayLike = 1.0, haircut: ArrayLike = 1.0
) -> Floats:
    """The share of a loan's balance that counts among risk-weighted assets (12 CFR 1240.33(b)).

        risk weight = max(20%, base weight x min(3, multiplier) x (1 - (1 - enhancement) (1 - haircut)))

    `base_weight` is from Tables 2 to 5, `multiplier` is the product of those in Table 6, `enhancement` is the
    multiplier for mortgage insurance, and `haircut` is from Table 12. All are fractions: 0.5 is 50%.
    """
    base, multiplier, enhancement, haircut = check.arrays(
        base_weight=(base_weight, check.Range(0, MOST_BASE_WEIGHT, "[]", is_fraction=True)),
        multiplier=(multiplier, check.POSITIVE),
        enhancement=(enhancement, check.SHARE),
        haircut=(haircut, check.SHARE),
    )
    weight = base * np.minimum(multiplier, MOST_MULTIPLIER) * after_haircut(enhancement, haircut)
    return np.asarray(np.maximum(weight, LEAST_WEIGHT))


def interpolated(coverage: Floats, charter: Floats, guide: Floats, at_charter: Floats, at_guide: Floats) -> Floats:
    """`enhancement_multiplier` for values that are not checked. It is NaN where one that it needs is."""
    coverage, charter, guide = (np.round(each, 9) for each in (coverage, charter, guide))
    along = (coverage - charter) / np.where(guide > charter, guide - charter, np.nan)
    return np.select(
        [coverage == 0, coverage >= guide, coverage >= charter, coverage < charter],
        [1.0, at_guide, at_charter + along * (at_guide - at_charter), (1 + at_charter) / 2],
        np.nan,
    )


def enhancement_multiplier(
    coverage: ArrayLike,
    *,
    charter_coverage: ArrayLike,
    guide_coverage: ArrayLike,
    charter_multiplier: ArrayLike,
    guide_multiplier: ArrayLike,
) -> Floats:
    """What mortgage insurance multiplies a loan's risk weight by, before the haircut (12 CFR 1240.33(e)(2)(iii)).

        coverage = 0           1
        0 < coverage < c       (1 + Mc) / 2
        c <= coverage < g      Mc + (Mg - Mc) (coverage - c) / (g - c)
        g <= coverage          Mg

    Tables 7 to 11 give a multiplier Mc at the coverage c that a firm's charter requires, and Mg at the coverage g that
    its guide does. All are fractions.
    """
    coverage, charter, guide, at_charter, at_guide = check.arrays(
        coverage=(coverage, check.SHARE),
        charter_coverage=(charter_coverage, check.SHARE),
        guide_coverage=(guide_coverage, check.SHARE),
        charter_multiplier=(charter_multiplier, check.SHARE),
        guide_multiplier=(guide_multiplier, check.SHARE),
    )
    if (is_faulty := charter > guide).any():
        raise InputError(f"charter_coverage{check.position(is_faulty)} is over guide_coverage. Are they swapped?")
    return interpolated(coverage, charter, guide, at_charter, at_guide)
