"""Warnings of settings that were written and do nothing, by the rules that each kind declares."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gsecli.scenario.layer import Key, Tree, dotted, leaves, merge
from gsecli.scenario.questions import as_run
from gsecli.scenario.rules import Ordered, Together, Unused
from gsecli.scenario.section import Abbreviable, Scenario, Section
from gsecli.scenario.study import Point, Study
from gsecli.scenario.validation import field_named
from gsecli.scenario.values import shown
from gsecli.scenario.variants import setting
from gsecli.scenario.writings import Writing, Writings


class _Case(NamedTuple):
    first: Scenario
    rules: list[Unused]
    """Those that have held at each of its points."""


class _Written(NamedTuple):
    place: str
    rank: tuple[int, int]
    is_varied: bool


def _is_under(key: Key, patterns: str) -> bool:
    return any(
        len(names) <= len(key) and all(name in (part, "*") for name, part in zip(names, key, strict=False))
        for names in (pattern.split(".") for pattern in patterns.split())
    )


def _is_default(scenario: Scenario, key: Key) -> bool:
    holder: Any = scenario
    for name in key[:-1]:
        holder = holder.get(name) if isinstance(holder, dict) else setting(holder, str(name))
    field = field_named(type(holder), key[-1]) if isinstance(holder, Section) else None
    return field is None or getattr(holder, field) in (None, type(holder).model_fields[field].default)


def _written(writings: list[Writing], scenario: Scenario) -> dict[Key, _Written]:
    """The last writing of each key. A key that `solve` or `sensitivities` varies counts as written there."""
    found = {
        key: _Written(writing.place(key), writing.rank, writing.is_swept)
        for writing in writings
        for key, _ in leaves(writing.tree)
    }
    if scenario.sensitivities:
        asked = found["sensitivities", "keys"]._replace(is_varied=True)
        found |= {tuple(key.split(".")): asked for key in scenario.sensitivities.keys}
    if scenario.solve:
        found[tuple(scenario.solve.key.split("."))] = found["solve", "key"]._replace(is_varied=True)
    return found


def _is_overridden(rule: Unused, key: Key, written: dict[Key, _Written]) -> bool:
    """Whether a cause was set, or its block removed, with the key already in view."""
    causes = f"kind {rule.causes}"
    return any(
        (other.rank > written[key].rank or other.is_varied)
        and (_is_under(name, causes) or any(cause.startswith(f"{dotted(name)}.") for cause in causes.split()))
        for name, other in written.items()
        if name != key
    )


def _misplaced(rule: Ordered, writings: list[Writing], scenario: Scenario) -> Iterator[str]:
    key = tuple(rule.key.split("."))
    order: list[str] = []
    for writing in writings if setting(scenario, rule.order) is None else ():
        if not isinstance(named := setting(writing.tree, rule.key), dict):
            continue
        listed = [name for name, value in named.items() if value is not None]
        kept = [name for name in order if name in listed or name not in named]
        order = [*kept, *(name for name in listed if name not in kept)]
        advice = f"Give {rule.order}, a list of all the names in their order."
        # Listing a new name after the old last one shows that it is meant to be last.
        if kept and (new := order[len(kept) :]) and listed[-len(new) - 1 :] != order[-len(new) - 1 :]:
            place = writing.place((*key, new[0]))
            yield f"{place}: {rule.key} gains {', '.join(new)} after {kept[-1]}, where the last {rule.last}. {advice}"
        elif len(listed) == len(order) and listed != order:
            yield f"{writing.place(key)}: {rule.key} keeps its earlier order, {', '.join(order)}. {advice}"


def _varied_alone(rule: Together, writings: list[Writing], scenario: Scenario) -> Iterator[str]:
    swept = {key for writing in writings if writing.is_swept for key, _ in leaves(writing.tree)}
    asked = [scenario.solve and scenario.solve.key, *(scenario.sensitivities.keys if scenario.sensitivities else ())]
    for key, writing in _written(writings, scenario).items():
        if writing.is_varied and _is_under(key, rule.key):
            other = (*key[:-1], *rule.other.split("."))
            if setting(scenario, dotted(other)) is not None and (other not in swept or dotted(key) in asked):
                yield f"{writing.place}: {dotted(key)} is varied while {dotted(other)} stays fixed. {rule.text}"


def _short_forms_lost(writings: list[Writing], scenario: Scenario) -> Iterator[str]:
    """A dotted key inside a block that was written as one value drops that value, though it seems to add to it."""
    below: Tree = {}
    for writing in writings:
        block = dotted(writing.dotted_key[:-1])
        short, section = setting(below, block), setting(scenario, block)
        if short is not None and not isinstance(short, dict) and isinstance(section, Abbreviable):
            first = next(iter(type(section).model_fields))
            if first not in section.model_fields_set:
                yield (
                    f"{writing.place(writing.dotted_key)}: {dotted(writing.dotted_key)} replaces the whole of "
                    f"{block}, which was {shown(short)}. To keep that, give it as {block}.{first}."
                )
        below = merge(below, writing.tree)


class Ignored:
    """Sees each point of a study, and then tells which settings none of them used."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._rules = study.scenario_class.rules
        self._cases: dict[str, _Case] = {}
        self.varied_in_vain: list[str] = []
        """The varied keys that `warnings` has told of."""

    def see(self, point: Point) -> None:
        """Note which of the kind's rules still hold at a point."""
        if point.case not in self._cases:
            self._cases[point.case] = _Case(point.scenario, [rule for rule in self._rules if isinstance(rule, Unused)])
        if rules := self._cases[point.case].rules:
            scenario = as_run(point.scenario)
            rules[:] = [rule for rule in rules if rule.when(scenario)]

    def warnings(self) -> list[str]:
        """A warning for each setting that no point used."""
        writings = Writings(self._study)
        of_merging: list[str] = []
        used: set[tuple[Key, _Written]] = set()
        unused: dict[tuple[Key, _Written, str], list[str]] = {}
        for name, (scenario, rules) in self._cases.items():
            own = writings.of(name)
            for ordered in (rule for rule in self._rules if isinstance(rule, Ordered)):
                of_merging += _misplaced(ordered, own, scenario)
            for together in (rule for rule in self._rules if isinstance(rule, Together)):
                of_merging += _varied_alone(together, own, scenario)
            of_merging += _short_forms_lost(own, scenario)
            written = _written(own, scenario)
            for key, writing in written.items():
                if not (holding := [rule for rule in rules if _is_under(key, rule.keys)]):
                    used.add((key, writing))
                elif writing.is_varied or not (
                    _is_default(scenario, key) or all(r.needed or _is_overridden(r, key, written) for r in holding)
                ):
                    unused.setdefault((key, writing, holding[0].text), []).append(name)
        self.varied_in_vain = list(dict.fromkeys(dotted(key) for key, writing, _ in unused if writing.is_varied))
        told = [
            f"{writing.place}: {dotted(key)} {text}"
            + (f" (In case {', '.join(cases[:5])}.)" if len(cases) < len(self._cases) else "")
            for (key, writing, text), cases in unused.items()
            if writing.is_varied or (key, writing) not in used
        ]
        return [*dict.fromkeys(of_merging), *told]
