"""The `cases` and `sweep` blocks, as the layers that they lay over a scenario."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from gsecli.scenario.key_units import in_unit_of, measure_of, sign_problem
from gsecli.scenario.layer import Key, Layer, nest
from gsecli.scenario.nesting import depth_problem
from gsecli.scenario.section import Section
from gsecli.scenario.validation import Fault, Invalid, validate
from gsecli.scenario.values import AS_WHOLE, Meant, exact_number, shown, sign_of
from gsecli.wording import listed

DEFAULT_CASE = "base"
TIMES, PLUS = RELATIONS = ("times", "plus")
"""The ways in which a sweep may move a key from each case's own value."""


class Range(Section):
    """Evenly spaced values, both ends included."""

    start: Annotated[Decimal, BeforeValidator(exact_number)] = Field(alias="from")
    to: Annotated[Decimal, BeforeValidator(exact_number)]
    steps: Annotated[int, Field(ge=2), AS_WHOLE]
    """The number of values."""

    _sign: str = PrivateAttr(default="")

    @model_validator(mode="wrap")
    @classmethod
    def _note_signs(cls, typed: Any, read: Callable[[Any], Self]) -> Self:
        valid = read(typed)
        signs = [sign_of(typed[name]) for name, end in (("from", valid.start), ("to", valid.to)) if end]
        valid._sign = signs[-1] if signs and all(signs) else ""
        return valid

    def __getitem__(self, index: int) -> float | str:
        """Between ends that say their unit, each value says it too, and the key reads it as if it had been typed."""
        # In decimal, so that 0.91 to 0.95 passes through 0.93 and not 0.9299999999999999.
        value = self.start + (self.to - self.start) * index / (self.steps - 1)
        if not self._sign:
            return float(value)
        return f"{value.scaleb(2 if self._sign == '%' else 4).normalize():f}{self._sign}"

    @classmethod
    def of_key(cls, settings: type[Section], key: str, typed: dict[str, Any]) -> Self:
        """Read a range of a key's values. If only one end has % or bp, that end is put into the key's unit."""
        valid = validate(cls, typed)
        if valid._sign:
            return valid
        for end in ("from", "to"):
            if measure_of(settings, key) and (problem := sign_problem(settings, key, typed[end])):
                raise Invalid([Fault((end,), f"is {typed[end]}{problem}")])
        return validate(cls, typed | {end: in_unit_of(settings, key, typed[end]) for end in ("from", "to")})


@dataclass(frozen=True)
class Axis:
    """One swept key."""

    name: str
    values: Sequence[Any] | Range
    relation: str = ""
    """One of `RELATIONS`, if the values are factors or steps."""

    @property
    def column(self) -> str:
        """The column that holds these values."""
        return f"{self.name}_{self.relation}" if self.relation else self.name

    @cached_property
    def key(self) -> Key:
        return tuple(self.name.split("."))

    @cached_property
    def size(self) -> int:
        return self.values.steps if isinstance(self.values, Range) else len(self.values)

    def tree(self, index: int) -> dict[str, Any]:
        """The settings that give the key one of its values."""
        return nest(self.key, self.values[index])

    def amount(self, settings: type[Section], index: int) -> Decimal:
        """A factor, or a step in the key's own unit."""
        typed = self.values[index]
        return exact_number(in_unit_of(settings, self.name, typed) if self.relation == PLUS else typed)

    def moved(self, settings: type[Section], index: int, own: float, *, states_unit: bool) -> float:
        """A case's own value times a factor, or plus a step. `states_unit` is whether it was typed with % or bp."""
        # In decimal, so that 0.045 plus 50bp is 0.05 and not 0.049999999999999996.
        start, amount = exact_number(own), self.amount(settings, index)
        value = float(start * amount if self.relation == TIMES else start + amount)
        is_clear = states_unit and (self.relation == TIMES or not amount or sign_of(self.values[index]))
        return Meant(value) if is_clear else value

    def place(self, index: int) -> Key:
        """Where one of the values stands in a file."""
        return ("sweep", self.name, *([self.relation] if self.relation else []), index)

    def layer(self, document: Layer, index: int) -> Layer:
        """The value with its place in the file. Slower than `tree`, so only for messages."""
        return document.moved(self.tree(index), self.place(index), self.key)


def swept_axes(columns: Sequence[str]) -> list[str]:
    """Of a run's swept columns, those that place a point: a relative sweep's factor or step, and not its result."""
    return [name for name in columns if not any(f"{name}_{relation}" in columns for relation in RELATIONS)]


def _block(document: Layer, name: str, example: str, faults: list[Fault]) -> Iterator[tuple[str, Any]]:
    block = document.tree.get(name)
    if isinstance(block, dict):
        yield from block.items()
    elif block is not None:
        faults.append(Fault((name,), f"is {shown(block)}, but must be a map, such as {example}."))


def read_cases(document: Layer, faults: list[Fault]) -> dict[str, dict[str, Any]]:
    """A file's cases by name. What is wrong with them goes into `faults`."""
    cases: dict[str, dict[str, Any]] = {}
    for name, case in _block(document, "cases", "{base: {}, long: {horizon_years: 30}}", faults):
        if isinstance(case, dict):
            cases[name] = case
        else:
            advice = "Write {} for a case that changes nothing."
            faults.append(Fault(("cases", name), f"is {shown(case)}, but must be a map of settings. {advice}"))
    return cases or {DEFAULT_CASE: {}}


def read_baseline(document: Layer, cases: Sequence[str], dropped: Collection[str]) -> tuple[str | None, Fault | None]:
    """The case that the others are measured against, or else why there will be no differences.

    Raises `Invalid` unless it is one of the `cases`, or one of those that a null has `dropped`.
    """
    typed = document.tree.get("baseline")
    if typed is None:
        return None, None
    name = shown(typed) if isinstance(typed, dict | list) else str(typed)
    if name in cases and cases[1:]:
        return name, None
    if name in cases or name in dropped:
        why = "is the only case" if name in cases else "has been dropped"
        return None, Fault(("baseline",), f"has no effect, since {name} {why}. Name another, or set it to null.")
    raise Invalid([Fault(("baseline",), f"is {shown(typed)}, but must name one of the cases: {listed(cases)}.")])


def _relative_axis(settings: type[Section], name: str, typed: dict[str, Any]) -> Axis:
    """Raises `Invalid`, with keys from the swept one down."""
    (relation, values), *others = typed.items()
    if others:
        raise Invalid(
            [Fault((), f"has {' and '.join(typed)}, but takes one of times and plus, with nothing beside it.")]
        )
    if isinstance(values, dict):
        try:
            axis = Axis(
                name, Range.of_key(settings, name, values) if relation == PLUS else validate(Range, values), relation
            )
        except Invalid as invalid:
            raise Invalid([Fault((relation, *fault.key), fault.text) for fault in invalid.faults]) from invalid
    elif isinstance(values, list) and values:
        axis = Axis(name, values, relation)
    else:
        found = "empty" if values == [] else shown(values)
        raise Invalid([Fault((relation,), f"is {found}, but must be a list of numbers or {{from, to, steps}}.")])
    faults = []
    for at, value in values.items() if isinstance(values, dict) else enumerate(values):
        try:
            exact_number(value)
        except ValueError as error:
            faults.append(Fault((relation, at), str(error)))
        else:
            if relation == PLUS and (problem := sign_problem(settings, name, value)):
                faults.append(Fault((relation, at), f"is {value}{problem}"))
    if faults:
        raise Invalid(faults)
    return axis


def _refuse_inherited_form(name: str, given: dict[str, Any], sources: Sequence[Layer]) -> None:
    """Maps merge, so a file that sweeps a key in a new way still has the old way from the file that it extends."""
    own = next((each.places for each in reversed(sources) if ("sweep", name) in each.places), {})
    inherited = [part for part in given if ("sweep", name, part) not in own]
    if given.keys() & RELATIONS and 0 < len(inherited) < len(given):
        nulls = ", ".join(f"{part}: null" for part in inherited)
        text = f"inherits {listed(inherited)}, but takes one form. To remove what it inherits, add {nulls}."
        raise Invalid([Fault((), text)])


def read_axes(document: Layer, settings: type[Section], faults: list[Fault], sources: Sequence[Layer]) -> list[Axis]:
    """A file's swept keys. What is wrong with them goes into `faults`. `sources` are the document's layers."""
    axes = []
    for name, values in _block(document, "sweep", "{horizon_years: [10, 20]}", faults):
        key = ("sweep", name)
        if too_deep := depth_problem(name, values if isinstance(values, list) else []):
            faults.append(Fault(("sweep",), f"has {too_deep}"))
        elif isinstance(values, dict) and values.keys() & {"from", "to", "steps", *RELATIONS}:
            # A null takes out an inherited form, to make way for another.
            given = {part: item for part, item in values.items() if item is not None}
            try:
                _refuse_inherited_form(name, given, sources)
                is_relative = given.keys() & RELATIONS
                axes.append(
                    _relative_axis(settings, name, given)
                    if is_relative
                    else Axis(name, Range.of_key(settings, name, given))
                )
            except Invalid as invalid:
                faults += [Fault(key + fault.key, fault.text) for fault in invalid.faults]
        elif isinstance(values, list) and values:
            axes.append(Axis(name, values))
        elif isinstance(values, dict) and values:
            faults.append(Fault(key, f"is nested. Write swept keys with dots: {name}.{next(iter(values))}."))
        else:
            found = "empty" if values in ([], {}) else shown(values)
            faults.append(Fault(key, f"is {found}, but must be a list of values or {{from, to, steps}}."))
    return axes
