"""The keys that every kind on loans shares: the loans, the economic history and the dispersion of house prices."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from gsecli.kinds.mortgages.book_settings import BookSettings
from gsecli.kinds.mortgages.breakdown_settings import CURRENT_LTV, USUAL_EDGES, Bands, Breakdowns, breakdown_problems
from gsecli.readers.loans.settings import DataFiles, LoanFiles
from gsecli.readers.months import Quarter, quarter_number
from gsecli.readers.places import NATION, known_place
from gsecli.readers.settings import DatedFormat, Where
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import Measured
from gsecli.scenario.memory import Need, amount
from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.section import Abbreviable, Remark, Scenario, Section, data_file, one_of
from gsecli.scenario.values import AS_WHOLE, Count, Positive, Seed, Text, shown
from gsecli.wording import plural

OFHEO, AGENCY = "ofheo-reconstructed", "agency"
CREDIT_EVENT, LATE_180 = EVENTS = ("credit-event", "180-days-late")
"""What a model may count as a default."""


def read_name_or_file(value: Any, names: tuple[str, ...]) -> str | Path:
    """One of some names, or else the path of a data file."""
    if isinstance(value, str) and value in names:
        return str(value)
    try:
        return data_file(value)
    except ValueError as error:
        if isinstance(value, str | Path) and re.search(r"[./\\]", str(value)):
            raise
        raise ValueError(f"is {shown(value)}, but must be {', '.join(names)} or the name of a file.") from error


def name_or_file(*names: str) -> PlainValidator:
    """The validator of a key that takes one of these names, or a file."""
    return PlainValidator(partial(read_name_or_file, names=names), json_schema_input_type=str)


AS_IT_IS = PlainSerializer(lambda value: value, return_type=Any)
"""Pydantic cannot tell which member of a union a plain validator's tuple is."""


class Quarters(Section):
    """A run of quarters. One quarter alone will do."""

    model_config = Abbreviable.model_config

    first: Quarter = Field(alias="from")
    """Such as 2007Q3."""
    last: Quarter = Field(alias="to")
    """The last one, which is included."""

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, value: Any) -> Any:
        return value if isinstance(value, dict | Section) else {"from": value, "to": value}

    @model_validator(mode="after")
    def _in_order(self) -> "Quarters":
        if self.first > self.last:
            raise ValueError(f"runs from {self.first} back to {self.last}. Write the earlier quarter first.")
        return self

    @property
    def numbers(self) -> range:
        return range(quarter_number(self.first), quarter_number(self.last) + 1)


class Shift(Section):
    """A change in the true default weights of a synthetic panel."""

    first: Quarter = Field(alias="from")
    """The first quarter of the new weights."""
    intercept: Annotated[float, Measured(q.INTERCEPT_SHIFT)] = 0
    """Added to the intercept."""
    multiple: Annotated[float, Measured(q.WEIGHT_MULTIPLE)] = 1
    """Multiplies every other weight."""


class Synthetic(Section):
    """Made-up loans, in place of files."""

    count: Annotated[int, Field(ge=1, le=10**8), AS_WHOLE]
    """How many loans."""
    made: Quarters
    """When they are made, evenly."""
    seed: Seed = 1
    """Fixes the loans and their histories."""
    credit_score: Annotated[float, Measured(q.LOAN_FIELDS["credit_score"])] = 725
    """The middle of their scores."""
    histories_to: Quarter | None = None
    """Draw each loan's monthly history up to this quarter. Without it there are origination records alone."""
    model: Annotated[str | Path, name_or_file(OFHEO, AGENCY)] = OFHEO
    """The true weights: ofheo-reconstructed, agency, or a file."""
    shift: Shift | None = None


class Loans(LoanFiles):
    """The loans."""

    synthetic: Synthetic | None = None
    thirty_year_fixed: bool = True
    """Use only 30-year fixed-rate loans, as the paper does."""

    def problems(self) -> Iterator[Remark]:
        yield from one_of("loans.", files=self.files, synthetic=self.synthetic)
        yield from super().problems()
        if (drawn := self.synthetic) and drawn.histories_to and drawn.histories_to <= drawn.made.first:
            yield Remark(
                "loans.synthetic.histories_to", f"must be after {drawn.made.first}, when loans are first made."
            )


class _Series(Abbreviable):
    file: DataFiles = ()
    """A table, or several with a place each, such as FRED's CAUR.csv and TXUR.csv."""
    constant: Annotated[float, Measured(q.MACRO_RATE)] | None = None
    """A rate that never changes, in place of a file. For house prices it is their yearly growth."""
    column: Text | None = None
    """The column. By default the one of the usual name, or the only one."""
    where: Where = Field(default={})
    """In a table of several series, the values that the rows to read have, such as `{hpi_flavor: purchase-only}`."""
    scale: Positive = 1
    """Rates in a file are in percent, as FRED has them. Give 100 for fractions."""


class Source(DatedFormat, _Series):
    """A series. The name of a file, or a number for `constant`, will do alone."""


def _constant_or_file(value: Any) -> Any:
    is_number = isinstance(value, int | float) or re.fullmatch(r"[-+]?[\d.]+\s*(%|bp)?", str(value))
    return {"constant": value} if is_number else value


MacroSource = Annotated[Source, BeforeValidator(_constant_or_file)]


class Macro(Section):
    """History. Daily and weekly values are averaged by month, and months by quarter."""

    is_simulated: ClassVar[bool] = False
    """Whether the bundled history stands in for a series that is left out, and the nation for a place."""

    house_prices: MacroSource | None = None
    """An index by census division or state, or the nation's. A file's name, or a number for `constant`, will do."""
    local_house_prices: MacroSource | None = None
    """A finer index, by state or area, for the variable `local_pneq`. A loan that it lacks follows `house_prices`."""
    treasury_10y: MacroSource
    """The ten-year Treasury yield."""
    treasury_1y: MacroSource
    """The one-year Treasury yield."""
    mortgage_rate: MacroSource
    """The rate on new 30-year fixed-rate loans."""
    unemployment: MacroSource | None = None
    """By area or state. A national series serves the places that have none."""

    def problems(self) -> Iterator[Remark]:
        for name, source in self:
            if source:
                yield from one_of(f"macro.{name}.", file=source.file, constant=source.constant is not None)
        if self.local_house_prices and not self.house_prices:
            yield Remark("macro.house_prices", "is missing, and macro.local_house_prices needs it.")


class LocalDispersion(Section):
    """The two constants of one state or census division."""

    linear: Annotated[float, Measured(q.VARIANCE_SLOPE)]
    """In place of `dispersion.linear`."""
    square: Annotated[float, Measured(q.VARIANCE_CURVE)]
    """In place of `dispersion.square`. It is subtracted, so write it without a minus sign."""


class Dispersion(Section):
    """The variance of a home's log value about its index, a times `linear` less a squared times `square`, at age a."""

    linear: Annotated[float, Measured(q.VARIANCE_SLOPE)] = 0.002977
    """Unverified."""
    square: Annotated[float, Measured(q.VARIANCE_CURVE)] = 0.000024322
    """Unverified."""
    oldest: Count = 61
    """The age, in quarters, after which it stays the same."""
    by_place: dict[str, LocalDispersion] = Field(default={})
    """By state or census division, such as CA or DV_PAC. A loan takes its state's, its division's, or those above."""

    @property
    def by_code(self) -> dict[str, LocalDispersion]:
        """`by_place`, whatever the spelling and order of its names."""
        return dict(sorted({known_place(name) or name: own for name, own in self.by_place.items()}.items()))

    @property
    def text(self) -> str:
        """As a table of fitted weights records it."""
        places = ", ".join(
            f"{code}: {{linear: {own.linear:g}, square: {own.square:g}}}" for code, own in self.by_code.items()
        )
        table = f", by_place: {{{places}}}" if places else ""
        return f"{{linear: {self.linear:g}, square: {self.square:g}, oldest: {self.oldest:g}{table}}}"

    def problems(self) -> Iterator[Remark]:
        too_large = "is so large that the variance falls to 0 by dispersion.oldest."
        if self.linear <= self.square * self.oldest:
            yield Remark("dispersion.square", too_large)
        names: dict[str, str] = {}
        for name, own in self.by_place.items():
            key, code = f"dispersion.by_place.{name}", known_place(name)
            if code == NATION:
                yield Remark(key, "is the nation. Give its constants as dispersion.linear and dispersion.square.")
            elif not code:
                yield Remark(key, "is not a state or a census division. Write a code or a name: CA, DV_PAC or Pacific.")
            elif names.setdefault(code, name) != name:
                yield Remark(key, f"is the same place as {names[code]}. Keep one.")
            if own.linear <= own.square * self.oldest:
                yield Remark(f"{key}.square", too_large)


def of_files(series: str) -> Unused:
    """The rule that a series of `macro` which is a constant has no use for the keys that say how to read a file."""
    return Unused(
        " ".join(f"macro.{series}.{key}" for key in Source.model_fields.keys() - {"file", "constant"}),
        "has no effect on a constant. It says how to read a file.",
        when=lambda s: (source := getattr(s.macro, series)) and not source.file,
        causes=f"macro.{series}.constant",
    )


MACRO_RULES: Rules = tuple(map(of_files, Macro.model_fields))


class Mortgages(Scenario):
    loans: Loans
    book: BookSettings = BookSettings()
    macro: Macro
    burnout_window: Literal["previous", "first"] = "previous"
    """Which eight quarters of a loan's life burnout looks at. The paper's text says the first."""
    dispersion: Dispersion = Dispersion()
    breakdowns: Breakdowns = ()
    """Fields of the loans, or pairs of them, by which to give the main figures: `[dti, [state, current_ltv]]`."""
    bands: Bands = Field(default={})
    """For a field in `breakdowns`, the upper edges of its bands, in place of the usual: `{current_ltv: [0.8, 1]}`."""

    rules: ClassVar[Rules] = MACRO_RULES
    takes_book: ClassVar[bool] = False
    """Whether the kind values the loans alive at a date, and so has a use for their weights."""
    takes_every_loan: ClassVar[bool] = False
    """Whether the kind has a default for whatever a loan lacks, and reads the panel's details too."""
    has_current_ltv: ClassVar[bool] = True
    """Whether the kind takes its loans at a date, at which each has one."""

    @property
    def broken_down_by(self) -> list[str]:
        """The fields in `breakdowns`, each once."""
        return list(dict.fromkeys(field for fields in self.breakdowns for field in fields))

    def edges_of(self, field: str) -> tuple[float, ...]:
        """The upper edges of a field's bands in `breakdowns`. There are none if each of its values has a row."""
        return self.bands.get(field) or USUAL_EDGES.get(field, ())

    @property
    def reads_data(self) -> bool:
        return True

    @property
    def workload(self) -> str:
        if drawn := self.loans.synthetic:
            return plural(drawn.count, "synthetic loan")
        return f"{amount(sum(file.stat().st_size for file in self.loans.files))} of loan files"

    def memory_needs(self) -> list[Need]:
        # Here, so that settings load no numerical library.
        from gsecli.kinds.mortgages.footprint import needs

        return needs(self)

    @property
    def definitions(self) -> str:
        """The settings that change what a variable means, as a table of fitted weights records them."""
        return f"burnout_window: {self.burnout_window}, dispersion: {self.dispersion.text}"

    def problems(self) -> Iterator[Remark]:
        yield from self.loans.problems()
        yield from self.macro.problems()
        yield from self.dispersion.problems()
        yield from self.book.problems()
        yield from breakdown_problems(self.breakdowns, self.bands)
        if CURRENT_LTV in self.broken_down_by and not self.has_current_ltv:
            yield Remark(
                "breakdowns", f"has current_ltv, but kind {self.kind} follows loans from origination. Use original_ltv."
            )
        for key in () if self.takes_book else self.book.weighting_keys:
            yield Remark(
                f"book.{key}", f"means nothing in kind {self.kind}, which values no book. Only book.only does."
            )

    def warnings(self) -> Iterator[Remark]:
        yield from super().warnings()
        yield from self.book.warnings()
        for field in self.bands:
            if field not in self.broken_down_by:
                yield Remark(f"bands.{field}", "has no effect, since breakdowns does not have that field.")
