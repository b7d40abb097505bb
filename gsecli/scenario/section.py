"""The base classes of every kind's settings, and the keys that all kinds share, such as `solve`."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from gsecli.folders import folder_parts
from gsecli.scenario import quantities
from gsecli.scenario.key_units import in_unit_of
from gsecli.scenario.measured import Measured, question_basis_points
from gsecli.scenario.memory import Need
from gsecli.scenario.nesting import depth_problem
from gsecli.scenario.rules import Rules
from gsecli.scenario.values import ONE_OR_MORE_EACH_ONCE, Meant, Positive, Text, exact_number, number, shown, sign_of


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
    """A problem unless exactly one of some keys is given. `prefix` is their block, with its dot."""
    given = [prefix + name for name, value in choices.items() if value]
    first, *others = (prefix + name for name in choices)
    if not given:
        yield Remark(first, f"is missing. Give it, or {' or '.join(others)}.")
    if given[1:]:
        yield Remark(given[1], f"and {given[0]} are both given. Set one to null.")


def typed_path(value: Any) -> tuple[Path, Path]:
    """The folder that a name is relative to, and the name."""
    if not isinstance(value, str | Path) or "\0" in str(value):
        raise ValueError(f"is {shown(value)}, but must be the name of a file.")
    name = os.path.expanduser(str(value).replace("\\", "/"))  # noqa: PTH111 - Path's raises on a name such as ~$a.xlsx
    return Path(getattr(value, "folder", "")), Path(name)


def data_file(value: Any) -> Path:
    """The full path of a file or folder that a scenario names. It must be readable."""
    path = Path(*typed_path(value))
    try:
        if not (path.is_dir() and folder_parts(path)):
            path.open("rb").close()
    except OSError as error:
        raise ValueError(f"names {path}, which cannot be read: {error.strerror}.") from error
    # Absolute, since a worker may have started in another folder.
    return path.resolve()


DataFile = Annotated[Path, BeforeValidator(data_file)]
"""A file or folder that a point reads, named relative to the scenario file. Its hash goes into the manifest."""


def _number_or_column(value: Any) -> float | str:
    return str(value) if isinstance(value, str) and value[:1].isalpha() else number(value)


def _range(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"is {shown(value)}, but must be a list of two numbers, such as [0, 0.5].")
    low, high = map(number, value)
    if low >= high:
        raise ValueError(f"runs from {low:g} to {high:g}. Write the lower end first.")
    return low, high


def as_list(value: Any) -> Any:
    """Lets one name stand for a list of it."""
    return [value] if isinstance(value, str) else value


def _shallow(key: str) -> str:
    if too_deep := depth_problem(key):
        raise ValueError(f"is {too_deep}")
    return key


_Key = Annotated[Text, AfterValidator(_shallow)]
_Names = Annotated[tuple[_Key, ...], BeforeValidator(as_list), ONE_OR_MORE_EACH_ONCE]


class Solve(Section):
    """Finds the value of one key at which a figure meets a target. The results are those at that value."""

    key: _Key
    """The dotted key to vary."""
    figure: Text
    """A column of the summary."""
    target: Annotated[float | str, BeforeValidator(_number_or_column)]
    """A number in the figure's unit, or another column. In basis points, 45bp is 45; in a price, 99% is 99."""
    between: Annotated[tuple[float, float], BeforeValidator(_range)]
    """The lowest and highest value of the key. The figure must be on opposite sides of its target at the two."""
    where: dict[str, Text] = Field(default={})
    """Picks the row, if the summary has several, such as `{tranche: B-1}`."""
    no_solution: Literal["fail", "row"] = "fail"
    """If the figure is on one side of its target at both ends, the point fails, or gives a row that says so."""

    @model_validator(mode="before")
    @classmethod
    def _in_the_figures_unit(cls, typed: Any) -> Any:
        """For a column in basis points, 45bp is 45 and not 0.0045."""
        if isinstance(typed, dict) and sign_of(typed.get("target")):
            scale = {"bp": 10_000, "pct": 100}.get(str(typed.get("figure")).rpartition("_")[2], 1)
            with suppress(ValueError):  # The field reports it.
                return typed | {"target": Meant(exact_number(typed["target"]) * scale)}
        return typed

    @field_validator("target", mode="before")
    @classmethod
    def _not_a_fraction(cls, typed: Any, info: ValidationInfo) -> Any:
        if (info.data or {}).get("figure", "").endswith("_bp") and isinstance(value := _number_or_column(typed), float):
            question_basis_points(value, typed, info.context)
        return typed


class Sensitivities(Section):
    """Moves each of some keys down and up, on common draws, and ranks their elasticities."""

    keys: _Names
    """The dotted keys to move."""
    figures: _Names | None = None
    """Columns of the summary. By default the kind's headline figures."""
    step: Annotated[float, Measured(quantities.RELATIVE_STEP)] = 0.01
    """How far each key moves each way, as a share of its value."""
    by: dict[str, Positive] = Field(default={})
    """Amounts by which particular keys move instead, such as `{horizon_years: 1}`."""
    where: dict[str, Text] = Field(default={})
    """Picks the row, if the summary has several."""


FORMAT_VERSION = 1


def _known_format(value: Any) -> int:
    if number(value) != FORMAT_VERSION:
        raise ValueError(f"is {shown(value)}, and this gsecli reads version {FORMAT_VERSION}. Upgrade gsecli.")
    return FORMAT_VERSION


class Scenario(Section):
    """One point: a scenario once `extends`, `cases`, `sweep` and `--set` have been applied."""

    kind: str

    format_version: Annotated[int, BeforeValidator(_known_format)] = FORMAT_VERSION
    """Of the file's keys. A file that does not give it is of version 1."""
    units: Text | None = None
    """The unit of money, as free text. It labels what is shown, and changes no result."""
    solve: Solve | None = None
    sensitivities: Sensitivities | None = None

    rules: ClassVar[Rules] = ()
    """When each of the kind's keys has no effect, so that none is ignored in silence."""
    per_100: ClassVar[tuple[str, ...]] = ()
    """Columns of the summary that are quoted for 100 of face, so that a `solve.target` of 99% is 99."""
    templates: ClassVar[Path | None] = None
    """A folder of tables that a user may fill in, which `gsecli init` copies."""

    @model_validator(mode="before")
    @classmethod
    def _in_the_keys_units(cls, typed: Any) -> Any:
        """`solve` and `sensitivities.by` hold amounts of other keys and of columns, and read % and bp as those do."""
        if not isinstance(typed, dict):
            return typed
        solve = typed.get("solve")
        if isinstance(solve, dict) and solve.get("figure") in cls.per_100 and sign_of(solve.get("target")):
            with suppress(ValueError):  # The field reports it.
                typed = typed | {"solve": solve | {"target": exact_number(solve["target"]) * 100}}
        if isinstance(solve := typed.get("solve"), dict) and isinstance(solve.get("between"), list | tuple):
            ends = [in_unit_of(cls, str(solve.get("key")), end) for end in solve["between"]]
            typed = typed | {"solve": solve | {"between": ends}}
        if isinstance(asked := typed.get("sensitivities"), dict) and isinstance(asked.get("by"), dict):
            by = {key: in_unit_of(cls, str(key), amount) for key, amount in asked["by"].items()}
            typed = typed | {"sensitivities": asked | {"by": by}}
        return typed

    @property
    def reads_data(self) -> bool:
        """Whether the point has data for the kind's `check_data` to read before the run."""
        return False

    @property
    def row_keys(self) -> tuple[str, ...]:
        """Keys whose several values each get rows of their own, under a column of the same name."""
        return ()

    @property
    def workload(self) -> str:
        """What makes the point large, such as "50,000 paths", if the settings alone tell."""
        return ""

    def memory_needs(self) -> list[Need]:
        """Whatever grows with the settings or the data. It may sample the data, but never loads them."""
        return []

    def problems(self) -> Iterator[Remark]:
        """Settings that are each well formed and cannot be run together."""
        return iter(())

    def warnings(self) -> Iterator[Remark]:
        """Settings that can be run and deserve a warning."""
        return iter(())
