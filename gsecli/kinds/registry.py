"""The kinds of scenario. Each is named, not imported, so that checking a file loads no numerical library."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple, cast

if TYPE_CHECKING:
    from gsecli.kind import Kind
    from gsecli.report.run import Page
    from gsecli.scenario.layer import Override
    from gsecli.scenario.section import Scenario
    from gsecli.scenario.study import Study


class Registration(NamedTuple):
    """The command that runs a kind, where under `kinds` its settings and its `Kind` are, and what it answers."""

    command: str
    scenario: str
    kind: str
    question: str
    """`gsecli init --list` groups the bundled scenarios by it."""


_SHARE_PRICES = "What do share prices say of a firm's assets and risk?"
_DEFAULT_MODEL = "How well does a model of default predict what happened?"

KINDS = {
    "guarantee": Registration(
        "simulate",
        "guarantee.settings:Guarantee",
        "guarantee.kind:GUARANTEE",
        "What is a guarantee of a firm's debt worth?",
    ),
    "economy": Registration(
        "simulate", "economy.settings:EconomyScenario", "economy.kind:ECONOMY", "How far might house prices fall?"
    ),
    "losses": Registration(
        "simulate",
        "losses.settings:Losses",
        "losses.kind:LOSSES",
        "What may a book of loans lose, and what fee pays for that?",
    ),
    "enterprise": Registration(
        "simulate",
        "enterprise.settings:Enterprise",
        "enterprise.kind:ENTERPRISE",
        "What does the Treasury's commitment cost the taxpayer?",
    ),
    "merton": Registration("calibrate", "merton.settings:Merton", "merton.kind:MERTON", _SHARE_PRICES),
    "claims": Registration("calibrate", "claims.settings:Claims", "claims.kind:CLAIMS", _SHARE_PRICES),
    "repeated-guarantee": Registration(
        "calibrate",
        "repeated.settings:RepeatedGuarantee",
        "repeated.kind:REPEATED",
        "What is a guarantee worth if it is always renewed?",
    ),
    "crt": Registration(
        "crt",
        "crt.book_settings:CrtOrBook",
        "crt.kind:CRT",
        "What will a credit risk transfer note return, and what is it worth?",
    ),
    "crt-cost": Registration(
        "crt", "crt_cost.settings:CrtCost", "crt_cost.kind:CRT_COST", "What does credit risk transfer cost the issuer?"
    ),
    "stress": Registration(
        "stress",
        "stress.settings:Stress",
        "stress.kind:STRESS",
        "What would a book of loans lose if house prices fell?",
    ),
    "fit": Registration("stress", "fit.settings:Fit", "fit.kind:FIT", _DEFAULT_MODEL),
    "backtest": Registration("stress", "backtest.settings:Backtest", "backtest.kind:BACKTEST", _DEFAULT_MODEL),
    "replay": Registration("stress", "replay.settings:Replay", "replay.kind:REPLAY", _DEFAULT_MODEL),
    "capital": Registration(
        "stress", "capital.settings:Capital", "capital.kind:CAPITAL", "How much capital does today's rule ask for?"
    ),
}


def scenario_class(name: str) -> "type[Scenario]":
    """The class that validates a kind's settings."""
    return cast("type[Scenario]", resolve_name(f"gsecli.kinds.{KINDS[name].scenario}"))


@cache
def load_kind(name: str) -> "Kind":
    """What the batch runner needs of a kind. This loads its numerical libraries."""
    return cast("Kind", resolve_name(f"gsecli.kinds.{KINDS[name].kind}"))


def load_page(name: str) -> "Page | None":
    """A kind's page: the module `page` in its folder, or else the generic one. None if there is no such kind."""
    from gsecli.kinds.headings import headings
    from gsecli.kinds.mortgages.breakdown_charts import breakdown_charts
    from gsecli.report.run import Page

    if name not in KINDS:
        return None
    own = f"gsecli.kinds.{KINDS[name].kind.partition('.')[0]}.page"
    module = import_module(own if find_spec(own) else "gsecli.report.generic")
    return Page(
        load_kind(name),
        scenario_class(name),
        module.findings,
        lambda point: [*module.charts(point), *breakdown_charts(point)],
        getattr(module, "across", lambda run: ()),
        headings(name),
        getattr(module, "LEAD", None),
    )


def open_study(
    source: Path | Mapping[str, Any], overrides: "Sequence[Override]" = (), seed: int | None = None
) -> "Study":
    """The points that a scenario file or mapping asks for, whichever kind it is of."""
    from gsecli.scenario.study import Study

    classes = {name: partial(scenario_class, name) for name in KINDS}
    return Study(source, classes, overrides, seed, lambda name: load_kind(name).draws)
