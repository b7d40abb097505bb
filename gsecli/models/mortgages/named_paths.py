"""The two house price paths of Frame, Gerardi and Willen (2015), and ways to reshape a path."""

import numpy as np

from gsecli.numerics.arrays import Floats

# fmt: off
NAMED_PATHS = {
    # The West South Central division, 1984Q1 to 1993Q4 over 1983Q4.
    "ofheo": (
        0.99202642, 0.99710052, 1.00475193, 1.00096649, 0.98936856, 0.99331508, 0.99693943, 0.98421392, 1.00563789,
        1.02013531, 0.99710052, 0.98421392, 0.98630799, 0.96504510, 0.92622423, 0.90335052, 0.89867912, 0.91035760,
        0.89328286, 0.88740335, 0.89102771, 0.89747101, 0.91341817, 0.91019652, 0.90850515, 0.91535116, 0.92050580,
        0.91615657, 0.92533827, 0.93637242, 0.93951353, 0.95248067, 0.96536727, 0.96415915, 0.97962307, 0.98469716,
        0.98896585, 1.00112758, 1.01449742, 1.02585374,
    ),
    # The nation, 2007Q1 to 2013Q2 over 2006Q4, and then 1% more each quarter.
    "2007": (
        1.00374315, 1.00308414, 0.99188106, 0.98869148, 0.98144243, 0.95669022, 0.92653416, 0.91799346, 0.92479439,
        0.90054302, 0.87705609, 0.87038697, 0.86000105, 0.85217208, 0.86047554, 0.85435997, 0.83063581, 0.81605863,
        0.82214783, 0.82591733, 0.81727119, 0.81355441, 0.82441480, 0.83084669, 0.83501160, 0.84776993, 0.85624763,
        0.86481010, 0.87345820, 0.88219279, 0.89101471, 0.89992486, 0.90892411, 0.91801335, 0.92719349, 0.93646542,
        0.94583007, 0.95528838, 0.96484126, 0.97448967,
    ),
}
"""The ten-year paths of house prices in Frame, Gerardi and Willen (2015), from FHFA's all-transactions index.

`ofheo` is the statutory test's, from the West South Central division after 1983. `2007` is the nation's after 2006,
and grows 1% a quarter from 2013Q3. Each has 40 quarterly levels over that at the start, as `Paths.house_prices` takes.
"""
# fmt: on


def extended(values: Floats, quarters: int, growth: float = 0.0) -> Floats:
    """A path cut or continued to a length. After its end it grows by `growth` a quarter."""
    after = values[-1] * (1 + growth) ** np.arange(1, quarters + 1)
    return np.append(values, after)[:quarters]


def stretched(levels: Floats, lowest: float, fall: float) -> Floats:
    """House price levels, scaled in logarithms so that the level `lowest` becomes 1 - `fall`."""
    scaled: Floats = levels ** (np.log1p(-fall) / np.log(lowest))
    return scaled
