"""Running several plans side by side, as the rounds of one."""

from collections.abc import Generator, Mapping, Sequence
from typing import Any

from gsecli.kind import Plan, Result, Round


def _as_one(rounds: Mapping[int, Round], *, in_turn: bool) -> Round:
    """A round whose total maps each number to the total of that round."""
    places = [(number, at) for number, work in rounds.items() for at in range(len(work.tasks))]
    if in_turn:
        places.sort(key=lambda place: place[1])
    owners = (number for number, _ in places)

    def combine(totals: dict[int, Any], part: Any) -> dict[int, Any]:
        number = next(owners)
        totals[number] = rounds[number].add(totals[number], part)
        return totals

    tasks = [rounds[number].tasks[at] for number, at in places]
    starts = {number: work.start for number, work in rounds.items()}
    return Round(
        tasks, combine, starts, plan_seconds=sum(work.plan_seconds or work.seconds for work in rounds.values())
    )


def together(plans: Sequence[Plan], *, in_turn: bool = False) -> Generator[Round, Any, list[Result]]:
    """Run plans side by side, so that they share their draws and fill the workers.

    With `in_turn`, every plan's first task comes before any plan's second, so that a partition is read once for all.
    """
    results: dict[int, Result] = {}
    totals: dict[int, Any] = dict.fromkeys(range(len(plans)))
    while totals:
        rounds = {}
        for number, total in totals.items():
            try:
                rounds[number] = plans[number].send(total)
            except StopIteration as stop:
                results[number] = stop.value
        totals = (yield _as_one(rounds, in_turn=in_turn)) if rounds else {}
    return [results[number] for number in range(len(plans))]
