"""Whether a series is in the unit and the range of its quantity."""

from collections.abc import Iterator

import numpy as np

from gsecli.errors import InputError
from gsecli.readers.series import PERCENT, Series, spans
from gsecli.scenario.quantities import Quantity

_FEWEST_VALUES = 5


def _has_decimals(series: Series, scale: float, decimals: int) -> bool:
    """Whether any value in the file has more decimals than these."""
    typed = series.values / scale
    return not np.allclose(typed, typed.round(decimals), rtol=0, atol=1e-9)


def fraction_warnings(series: Series, quantity: Quantity, scale: float) -> Iterator[str]:
    """Refuse a series of fractions that cannot be of its quantity, and question one that is unlikely to be."""
    values = series.values
    advice = "If the file is in percent, set `scale: 0.01`." if scale == 1 else "Check the file and `scale`."
    if (odd := quantity.is_impossible(values)).any():
        raise InputError(
            f"{series.name} is {values[odd][0]:g} on {series.dates[odd][0]}, which means {values[odd][0]:.0%}. {advice}"
        )
    is_varied = len(np.unique(values)) >= _FEWEST_VALUES
    middle = f"{series.name} puts the {quantity.label} at about {np.median(values) * 100:.3g}%"
    if scale == PERCENT and (
        np.median(values) < quantity.usual[0] or (np.abs(values).max() < 0.002 and _has_decimals(series, scale, 3))
    ):
        yield f"{middle}. If the file holds fractions already, remove `scale`."
    elif (odd := quantity.is_unusual(values)).any():
        told = f"{series.name} gives an unusual {quantity.label} on {spans(series.dates, odd)}: {values[odd][0]:.2%}."
        yield f"{told} {advice}" if values[odd][0] > quantity.usual[1] else f"{told} Is it by the day, not the year?"
    elif scale == 1 and quantity.moves.offset and is_varied and not _has_decimals(series, scale, 2):
        # Rates of under 0.2% fit either unit. But no market's rate is always a whole number of points.
        yield f"{middle}. {advice}"
