"""The base classes of every kind's settings."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from gsecli.scenario.values import Text, shown


class Section(BaseModel):
    """A block of settings. Field docstrings become the schema and the manual's list of keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, validate_default=True, defer_build=True
    )


class Abbreviable(Section):
    """A section that may be written as the value of its first key alone."""

    model_config = ConfigDict(json_schema_extra={"type": ["object", "string", "number", "null"]})

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, value: Any) -> Any:
        return value if isinstance(value, dict | Section) else {next(iter(cls.model_fields)): value}


class Remark(NamedTuple):
    """A dotted key, and the rest of a sentence that starts with it."""

    key: str
    text: str


def one_of(prefix: str, **choices: object) -> Iterator[Remark]:
    """Exactly one of the keys must be given."""
    given = [prefix + name for name, value in choices.items() if value]
    first, *others = (prefix + name for name in choices)
    if not given:
        yield Remark(first, f"is missing. Give it, or {' or '.join(others)}.")
    if given[1:]:
        yield Remark(given[1], f"and {given[0]} are both given. Set one to null.")


def _data_file(value: Any) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError(f"is {shown(value)}, but must be the name of a file.")
    name = os.path.expanduser(str(value).replace("\\", "/"))  # noqa: PTH111 - Path's raises on a name such as ~$a.xlsx
    path = Path(getattr(value, "folder", ""), name)
    try:
        path.open("rb").close()
    except OSError as error:
        raise ValueError(f"names {path}, which cannot be read: {error.strerror}.") from error
    # Absolute, since a worker may have started in another folder.
    return path.resolve()


DataFile = Annotated[Path, BeforeValidator(_data_file)]
"""A file that a point reads, named relative to the scenario file. Its hash goes into the manifest."""


class Scenario(Section):
    """One point: a scenario once `extends`, `cases`, `sweep` and `--set` have been applied."""

    kind: str

    units: Text | None = None
    """The unit of money, as free text. It labels the terminal table and changes no result."""

    @property
    def reads_data(self) -> bool:
        return False

    def problems(self) -> Iterator[Remark]:
        """Settings that are each well formed and cannot be run together."""
        return iter(())

    def doubts(self) -> Iterator[Remark]:
        """Settings that can be run and deserve a warning."""
        return iter(())
