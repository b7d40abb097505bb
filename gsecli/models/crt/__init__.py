"""Credit risk transfer: notes through which investors bear a mortgage pool's losses (Golding and Lucas 2020).

`project_pool` gives the pool's cash flows, and `run_waterfall` shares them among the tranches of a `Deal`. The `Notes`
that it returns give prices, margins and yields.
"""

from typing import TYPE_CHECKING

from gsecli.models.lazy import public_names

if TYPE_CHECKING:
    from gsecli.models.crt.cost import DealCost, deal_cost
    from gsecli.models.crt.deal import Deal, Exchangeable, ScheduledSenior, State
    from gsecli.models.crt.notes import Notes
    from gsecli.models.crt.pool import PoolFlows, project_pool
    from gsecli.models.crt.waterfall import run_waterfall

__all__ = [
    "Deal",
    "DealCost",
    "Exchangeable",
    "Notes",
    "PoolFlows",
    "ScheduledSenior",
    "State",
    "deal_cost",
    "project_pool",
    "run_waterfall",
]

__getattr__, __dir__ = public_names(__name__, "deal", "pool", "notes", "cost", "waterfall")
