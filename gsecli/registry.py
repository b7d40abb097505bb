"""The kinds of scenario. Each is named, not imported, so that checking a file loads no numerical library."""

from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple, cast

if TYPE_CHECKING:
    from gsecli.kind import Kind
    from gsecli.scenario.section import Scenario


class Registration(NamedTuple):
    command: str
    scenario: str
    kind: str


KINDS = {
    "guarantee": Registration("simulate", "guarantee.settings:Guarantee", "guarantee.kind:GUARANTEE"),
    "merton": Registration("calibrate", "merton.settings:Merton", "merton.kind:MERTON"),
    "claims": Registration("calibrate", "claims.settings:Claims", "claims.kind:CLAIMS"),
    "repeated-guarantee": Registration("calibrate", "repeated.settings:RepeatedGuarantee", "repeated.kind:REPEATED"),
    "crt": Registration("crt", "crt.settings:Crt", "crt.kind:CRT"),
    "crt-cost": Registration("crt", "crt_cost.settings:CrtCost", "crt_cost.kind:CRT_COST"),
    "stress": Registration("stress", "stress.settings:Stress", "stress.kind:STRESS"),
    "fit": Registration("stress", "fit.settings:Fit", "fit.kind:FIT"),
    "backtest": Registration("stress", "backtest.settings:Backtest", "backtest.kind:BACKTEST"),
}


def scenario_class(name: str) -> "type[Scenario]":
    return cast("type[Scenario]", resolve_name(f"gsecli.models.{KINDS[name].scenario}"))


@cache
def load_kind(name: str) -> "Kind":
    return cast("Kind", resolve_name(f"gsecli.models.{KINDS[name].kind}"))
