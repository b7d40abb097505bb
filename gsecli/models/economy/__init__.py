"""A simulated economy: house prices by place, interest rates and unemployment. It is gsecli's own, from no paper.

House prices have momentum, slow reversion and rare crises, and the rates respond to them. `estimate` fits the
`Parameters` to a `History`, and `simulate` draws quarterly paths from its end.
"""

from typing import TYPE_CHECKING

from gsecli.models.lazy import public_names

if TYPE_CHECKING:
    from gsecli.models.economy.estimation import Estimated, estimate
    from gsecli.models.economy.history import History
    from gsecli.models.economy.parameters import Crises, HousePrices, Parameters, Places, PriceOfRisk, Process
    from gsecli.models.economy.paths import Paths, simulate

__all__ = [
    "Crises",
    "Estimated",
    "History",
    "HousePrices",
    "Parameters",
    "Paths",
    "Places",
    "PriceOfRisk",
    "Process",
    "estimate",
    "simulate",
]

__getattr__, __dir__ = public_names(__name__, "parameters", "history", "estimation", "paths")
