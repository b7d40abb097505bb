"""A point's plan as the runner is given it."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from gsecli.batch.draws import draws_of
from gsecli.batch.jobs import Failure
from gsecli.batch.non_finite import non_finite_warnings
from gsecli.batch.runner import JOB_SECONDS, ThisProcess, run_plans
from gsecli.kind import HALVES, Plan, Result, Round, Task
from gsecli.kinds.registry import load_kind
from gsecli.scenario.section import Scenario
from gsecli.scenario.variants import changed
from gsecli.storage.journal import Packed

_SECONDS_TO_TABULATE = 1e-4
_SHARE_OF_OPEN_END = 0.15


class Work(NamedTuple):
    """How many tasks a round has, and roughly how long they take."""

    tasks: int
    seconds: float


def _own_plan(scenario: Scenario, is_paired: bool) -> Plan:
    plan = load_kind(scenario.kind).plan(scenario)
    if not is_paired:
        return plan
    from gsecli.kinds.halves import in_halves

    return in_halves(plan)


def _answered(scenario: Scenario, is_paired: bool = False) -> Plan:
    """The kind's plan, inside whatever the point asks of it."""
    solve, sensitivities = scenario.solve, scenario.sensitivities
    if not (solve or sensitivities):
        return (yield from _own_plan(scenario, is_paired))
    # Here, so that checking a file loads no numerical library.
    from gsecli.batch.questions.sensitivities import with_sensitivities
    from gsecli.batch.questions.solve import solved

    scenario = changed(scenario, {"solve": None, "sensitivities": None})
    if solve:
        at_solution, result = yield from solved(scenario, solve, is_paired=is_paired)
        if at_solution is None:
            return result
        scenario = at_solution
    else:
        result = yield from _own_plan(scenario, is_paired)
    return (yield from with_sensitivities(scenario, sensitivities, result)) if sensitivities else result


def _in_parts(scenario: Scenario, is_paired: bool) -> Generator[Round, Any, Packed]:
    result = yield from _answered(scenario, is_paired)
    tables = {name: table for name, table in result.tables.items() if is_paired or name != HALVES}
    spoilt = non_finite_warnings(result, load_kind(scenario.kind))
    return Packed.of(Result(tables, (*result.warnings, *spoilt)))


def _work(first: Round) -> Work:
    return Work(len(first.tasks), _SECONDS_TO_TABULATE + max(first.seconds, first.plan_seconds or 0))


def first_round(scenario: Scenario) -> Work:
    """The tasks of a point's first round, and their seconds, or those of the whole plan if it declares them."""
    return _work(next(_answered(scenario), Round([])))


def _run_whole(is_paired: bool, scenarios: Sequence[Scenario]) -> list[Packed | Failure | None]:
    outcomes = dict(run_plans(enumerate(_in_parts(each, is_paired) for each in scenarios), ThisProcess()))
    return [outcomes[number] for number in range(len(scenarios))]


def point_plan(
    scenario: Scenario, on_planned: Callable[[float], None] = lambda seconds: None, *, is_paired: bool = False
) -> Generator[Round, Any, Packed]:
    """The plan that takes one point to its packed result, with any `solve` and `sensitivities`.

    A large point is spread over workers. A small one is not split into tasks: one worker runs all of it. Either way
    the same parts are combined in the same order. Only the run's own process can send a task with a key, so a worker
    hands back a point that comes to one. `on_planned` is told the point's seconds, as far as they are known.
    A point that `is_paired` also keeps its halves, from which the error of its difference from the baseline follows.
    """
    # The first round says nothing of how long these go on.
    open_ended = scenario.solve or scenario.sensitivities or draws_of(scenario).precision
    plan = _in_parts(scenario, is_paired)
    try:
        work = next(plan)
        on_planned(seconds := _work(work).seconds)
        if not open_ended and seconds <= JOB_SECONDS and not any(task.key for task in work.tasks):
            whole: Packed | None = yield Round([Task(_run_whole, is_paired, scenario, seconds)])
            if whole:
                return whole
        seconds_left = seconds if work.plan_seconds else None
        while True:
            if open_ended:
                work = replace(work, share=_SHARE_OF_OPEN_END)
            elif seconds_left is not None:
                work = replace(work, share=work.seconds / seconds_left if work.seconds < seconds_left else 1.0)
                seconds_left -= work.seconds
            work = plan.send((yield work))
    except StopIteration as stop:
        packed: Packed = stop.value
    return packed
