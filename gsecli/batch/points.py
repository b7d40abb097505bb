"""A point's plan as the runner is given it."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

from gsecli.batch.jobs import Failure
from gsecli.batch.journal import Packed
from gsecli.batch.runner import JOB_SECONDS, ThisProcess, run_plans
from gsecli.kind import Round, Task
from gsecli.registry import load_kind
from gsecli.scenario.section import Scenario

_SECONDS_TO_TABULATE = 1e-4


class Work(NamedTuple):
    tasks: int
    seconds: float


def first_round(scenario: Scenario) -> Work:
    """Later rounds cannot be known until this one has run."""
    work = next(load_kind(scenario.kind).plan(scenario), None)
    tasks = work.tasks if work else ()
    return Work(len(tasks), _SECONDS_TO_TABULATE + sum(task.seconds for task in tasks))


def _in_parts(scenario: Scenario) -> Generator[Round, Any, Packed]:
    result = yield from load_kind(scenario.kind).plan(scenario)
    return Packed.of(result)


def _run_whole(_: None, scenarios: Sequence[Scenario]) -> list[Packed | Failure]:
    outcomes = dict(run_plans(enumerate(map(_in_parts, scenarios)), ThisProcess()))
    return [outcomes[number] for number in range(len(scenarios))]


def point_plan(scenario: Scenario) -> Generator[Round, Any, Packed]:
    """A large point is spread over workers. A small one goes whole to one, which also makes its tables.

    Either way the same parts are combined in the same order.
    """
    seconds = first_round(scenario).seconds
    if seconds > JOB_SECONDS:
        return (yield from _in_parts(scenario))
    packed: Packed = yield Round([Task(_run_whole, None, scenario, seconds)])
    return packed
