"""The value and risk of a government guarantee of a firm's debt (Lucas and McDonald 2006, 2010).

The firm's assets move at random, and it borrows or repays toward a target. If an audit finds its leverage over a
trigger, it is closed and the guarantor pays the deficit.
"""

from typing import TYPE_CHECKING

from gsecli.models.lazy import public_names

if TYPE_CHECKING:
    from gsecli.models.guarantee.firm import Firm
    from gsecli.models.guarantee.repeated import RepeatedValue, value_repeated
    from gsecli.models.guarantee.valuation import Valuation, simulate, solve_on_grid

__all__ = ["Firm", "RepeatedValue", "Valuation", "simulate", "solve_on_grid", "value_repeated"]

__getattr__, __dir__ = public_names(__name__, "firm", "repeated", "valuation")
