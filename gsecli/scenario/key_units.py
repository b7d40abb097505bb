"""Amounts of a key that are written away from it: in `solve`, `sensitivities` and the ends of a sweep."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from gsecli.scenario.measured import Measured
from gsecli.scenario.ranges import sign_refusal
from gsecli.scenario.values import exact_number, sign_of


def _measures(annotation: Any, key: Sequence[str]) -> Iterator[Measured]:
    if isinstance(annotation, Measured):
        if not key:
            yield annotation
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if key and key[0] == (field.alias or name):
                for part in (field.annotation, *field.metadata):
                    yield from _measures(part, key[1:])
    elif get_origin(annotation) is dict:
        if key:
            yield from _measures(get_args(annotation)[1], key[1:])
    else:
        for part in get_args(annotation):
            yield from _measures(part, key)


def measure_of(settings: type[BaseModel], key: str) -> Measured | None:
    """How the number at a dotted key is read."""
    return next(_measures(settings, key.split(".")), None)


def in_unit_of(settings: type[BaseModel], key: str, typed: Any) -> Any:
    """An amount with % or bp as the key itself would read it: for one in basis points, 5bp is 5 and not 0.0005."""
    if (sign := sign_of(typed)) and (measure := measure_of(settings, key)) and (shift := measure.shift(sign)):
        with suppress(ValueError):  # The field reports it.
            return float(exact_number(typed).scaleb(shift))
    return typed


def sign_problem(settings: type[BaseModel], key: str, typed: Any) -> str | None:
    """Why an amount of a key cannot have its % or bp, as the end of a sentence. None if it can, or has neither."""
    if sign_of(typed) and key == "solve.target":
        return ", but the target's unit is its figure's. Write the step as that column would have it, with no % or bp."
    if (sign := sign_of(typed)) and (measure := measure_of(settings, key)) and measure.shift(sign) is None:
        return sign_refusal(measure.quantity)
    return None
