"""A point's draws, read and changed at the keys that its kind declares."""

from typing import NamedTuple

from gsecli.kinds.registry import load_kind
from gsecli.scenario.section import Scenario
from gsecli.scenario.variants import changed, setting


class Draws(NamedTuple):
    """The settings of a point's random draws. Each is None where the kind has no such key."""

    seed: int | None = None
    paths: int | None = None
    precision: float | None = None


def draws_of(scenario: Scenario) -> Draws:
    """The seed, the count of paths and the precision that a point asks for."""
    keys = load_kind(scenario.kind).draws
    if not keys:
        return Draws()
    return Draws(*(setting(scenario, key) if key else None for key in (keys.seed, keys.paths, keys.precision)))


def with_draws(scenario: Scenario, **values: int | None) -> Scenario:
    """A variant with another `seed`, `paths` or `precision`, each of which the kind must declare."""
    keys = load_kind(scenario.kind).draws
    return changed(scenario, {getattr(keys, name): value for name, value in values.items()})
