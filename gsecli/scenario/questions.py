"""What `solve` and `sensitivities` ask of a point: the values that they will try, and whether those can be run."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gsecli.scenario.key_units import sign_problem
from gsecli.scenario.layer import Key, Tree
from gsecli.scenario.section import Scenario, Section, Sensitivities, Solve
from gsecli.scenario.validation import Fault, Invalid
from gsecli.scenario.variants import changed, refusal, setting


def signs_on_amounts(scenario: Scenario, typed: Tree) -> Iterator[Fault]:
    """A fault for each % or bp in `solve.between` or `sensitivities.by` whose key takes neither."""
    amounts: list[tuple[Key, str, Any]] = []
    if solve := scenario.solve:
        amounts += [(("solve", "between"), solve.key, end) for end in setting(typed, "solve.between")]
    if scenario.sensitivities:
        by = setting(typed, "sensitivities.by") or {}
        amounts += [(("sensitivities", "by", key), key, amount) for key, amount in by.items()]
    for place, key, amount in amounts:
        if problem := sign_problem(type(scenario), key, amount):
            yield Fault(place, f"has {amount}{problem}")


def _refusal_of(scenario: Scenario, key: str, value: float) -> str | None:
    try:
        changed(scenario, {key: value})
    except Invalid as invalid:
        return refusal(invalid)
    return None


class Move(NamedTuple):
    """A key's value, and those tried on each side. A side that is not allowed stays at the value."""

    key: str
    value: float
    down: float
    up: float


def move(scenario: Scenario, asked: Sensitivities, key: str) -> Move:
    """Choose the values at which `sensitivities` tries a key. Raises `Invalid` if it can move neither way."""

    def refuse(text: str) -> Invalid:
        return Invalid([Fault(("sensitivities", "keys"), f"has {key}, {text}")])

    value = setting(scenario, key)
    if isinstance(value, Section) and (inside := [name for name, item in value if isinstance(item, float)]):
        raise refuse(f"which is a block. Name one of its numbers, such as {key}.{inside[0]}.")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise refuse(f"which is not a number in this scenario. {_refusal_of(scenario, key, 0.5) or 'Give it one.'}")
    amount = asked.by.get(key, abs(value) * asked.step)
    if not amount:
        raise refuse("which is 0, so no share of it moves it. Give it an amount under sensitivities.by.")
    # Rounded, so that 0.93 less 1% is 0.9207 and not 0.9207000000000001.
    sides = [float(f"{value + sign * amount:.14g}") for sign in (-1, 1)]
    down, up = (_refusal_of(scenario, key, side) for side in sides)
    if down and up:
        raise refuse(f"which cannot move by {amount:g}: {up} Give it another amount under sensitivities.by.")
    return Move(key, value, value if down else sides[0], value if up else sides[1])


def _inside(asked: Solve) -> float:
    """A value in the range that is round in no unit."""
    low, high = asked.between
    return low + 0.381966011 * (high - low)


def as_run(scenario: Scenario) -> Scenario:
    """The scenario with its `solve` key at a value in the range, as a trial has it. Without `solve`, itself."""
    return changed(scenario, {scenario.solve.key: _inside(scenario.solve)}) if scenario.solve else scenario


def _solve_faults(scenario: Scenario, asked: Solve) -> Iterator[Fault]:
    ends = [_refusal_of(scenario, asked.key, end) for end in asked.between]
    if ends[0] and ends[0] == ends[1]:
        yield Fault(("solve", "key"), f"cannot be solved for: {ends[0]}")
    elif any(ends):
        yield Fault(("solve", "between"), f"has an end that is not allowed: {ends[0] or ends[1]}")
    elif inside := _refusal_of(scenario, asked.key, _inside(asked)):
        yield Fault(("solve", "key"), f"must be free to take any value in its range, but {inside} Sweep it instead.")


def question_faults(scenario: Scenario, swept: list[str]) -> Iterator[Fault]:
    """What is wrong with the `solve` and `sensitivities` of a scenario that is otherwise sound."""
    if solve := scenario.solve:
        if solve.key in swept:
            yield Fault(("solve", "key"), f"is {solve.key}, which is also swept. Take it out of the sweep.")
        if faults := list(_solve_faults(scenario, solve)):
            yield from faults
            return
        scenario = as_run(scenario)
    if asked := scenario.sensitivities:
        for key in sorted(asked.by.keys() - set(asked.keys)):
            yield Fault(("sensitivities", "by"), f"has {key}, which is not in sensitivities.keys.")
        for key in asked.keys:
            try:
                move(scenario, asked, key)
            except Invalid as invalid:
                yield from invalid.faults
