"""Variants of a point. `changed` is the one way to make one, for `solve`, `sensitivities` and the kinds alike."""

from typing import Any, TypeVar

from gsecli.scenario.layer import Key, dotted, nest
from gsecli.scenario.section import Scenario, Section
from gsecli.scenario.validation import Fault, Invalid, as_faults, field_named, unknown_key, validate_field
from gsecli.scenario.values import Meant

SectionType = TypeVar("SectionType", bound=Section)
ScenarioType = TypeVar("ScenarioType", bound=Scenario)


def setting(value: Any, key: str) -> Any:
    """The value at a dotted key. None if there is none."""
    for name in key.split("."):
        if isinstance(value, Section):
            field = field_named(type(value), name)
            value = getattr(value, field) if field else None
        else:
            value = value.get(name) if isinstance(value, dict) else None
    return value


def _replaced(root: type[Scenario], section: SectionType, key: Key, depth: int, value: Any) -> SectionType:
    """Only the field that holds the key is read again. The others are no longer in the form that users type."""
    field = field_named(type(section), key[depth])
    if field is None:
        raise Invalid([unknown_key(root, key[: depth + 1])])
    new, rest = getattr(section, field), key[depth + 1 :]
    if rest and isinstance(new, Section):
        new = _replaced(root, new, key, depth + 1, value)
    elif rest and isinstance(new, dict) and rest[0] not in new:
        raise Invalid([Fault(key[: depth + 2], f"is not among {', '.join(new)}.")])
    elif rest[1:] and isinstance(new, dict) and isinstance(new[rest[0]], Section):
        new = new | {rest[0]: _replaced(root, new[rest[0]], key, depth + 2, value)}
    else:
        typed = (new if isinstance(new, dict) else {}) | nest(rest, value) if rest else value
        new = validate_field(root, key[: depth + 1], type(section), field, typed)
    rebuilt = type(section).model_construct(section.model_fields_set | {field}, **dict(section) | {field: new})
    return _checked_whole(rebuilt, key[:depth])


def _checked_whole(section: SectionType, key: Key) -> SectionType:
    """Apply the validators that hold a section's fields against each other."""
    for validator in type(section).__pydantic_decorators__.model_validators.values():
        if validator.info.mode == "after":
            try:
                section = validator.func(section)
            except ValueError as error:
                raise Invalid([Fault(key, str(error))]) from error
    return section


def changed(scenario: ScenarioType, changes: dict[str, Any]) -> ScenarioType:
    """The scenario with new values at dotted keys. Raises `Invalid` where a file with those values would fail."""
    for key, value in changes.items():
        meant = Meant(value) if isinstance(value, float) else value
        scenario = _replaced(type(scenario), scenario, tuple(key.split(".")), 0, meant)
    if faults := as_faults(scenario.problems()):
        raise Invalid(faults)
    return scenario


def regrouped(section: SectionType, **fields: Any) -> SectionType:
    """One member of a scenario of several, such as a firm, as a section of its own.

    The values were validated where the user wrote them. The owner's `problems` must ask those of each member.
    """
    return section.model_copy(update=fields)


def recast(section: Section, other: type[SectionType], **fields: Any) -> SectionType:
    """The keys that a validated section has in common with another class, as one of that class, to run its plan."""
    shared = {name: value for name, value in section if name in other.model_fields}
    return other.model_construct(section.model_fields_set & shared.keys(), **shared | fields)


def with_defaults(section: SectionType, **defaults: Any) -> SectionType:
    """The section with these defaults, or else its usual ones, for the keys that the user has not given."""
    given = {name: getattr(section, name) for name in section.model_fields_set}
    return type(section).model_construct(section.model_fields_set, **dict(type(section)()) | defaults | given)


def refusal(invalid: Invalid) -> str:
    """Why a variant cannot be run, as one message."""
    return " ".join(f"{dotted(fault.key)} {fault.text}" for fault in invalid.faults)
