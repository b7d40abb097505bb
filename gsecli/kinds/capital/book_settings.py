"""The keys that say which loans the capital rule is applied to, and in what economy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import field_validator

from gsecli.kinds.mortgages.settings import (
    AGENCY,
    OFHEO,
    Loans,
    Macro,
    MacroSource,
    Mortgages,
    Quarters,
    name_or_file,
    of_files,
)
from gsecli.readers.settings import TableFile
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import Measured
from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.section import Remark


class EveryLoan(Loans):
    """The loans."""

    thirty_year_fixed: bool = False
    """Use only 30-year fixed-rate loans, as a stress test does."""


class RuleMacro(Macro):
    """History. Daily and weekly values are averaged by month, and months by quarter."""

    house_prices: MacroSource | None = None
    """FHFA's purchase-only index by state. A file's name, or a number for `constant`, will do."""
    national_house_prices: MacroSource | None = None
    """FHFA's expanded-data index for the nation, not seasonally adjusted."""
    consumer_prices: MacroSource | None = None
    """The monthly index for all items less shelter, not seasonally adjusted: FRED's CUUR0000SA0L2."""
    treasury_10y: MacroSource | None = None  # type: ignore[assignment]
    """The ten-year Treasury yield, for `book.survival: model` or synthetic histories."""
    treasury_1y: MacroSource | None = None  # type: ignore[assignment]
    """The one-year Treasury yield, for the same."""

    @field_validator("national_house_prices", "consumer_prices", mode="before")
    @classmethod
    def _is_no_level(cls, value: Any) -> Any:
        constant = value.get("constant") if isinstance(value, dict) else value
        if isinstance(constant, int | float) and constant > 1:
            raise ValueError("cannot be one level of an index. Give the published file, or countercyclical_adjustment.")
        return value


BOOK_RULES: Rules = (
    *map(of_files, RuleMacro.model_fields),
    Unused(
        "model",
        "has no effect, since the rule uses no default model. It serves only book.survival: model.",
        when=lambda s: s.book.survival != "model",
        causes="book.survival",
    ),
    Unused(
        "burnout_window dispersion macro.treasury_10y macro.treasury_1y macro.unemployment macro.local_house_prices",
        "has no effect, since the rule uses no default model. It serves book.survival: model, and synthetic histories.",
        when=lambda s: not s.needs_model,
        causes="book.survival",
    ),
    Unused(
        "macro.consumer_prices",
        "has no effect, since countercyclical_adjustment is given.",
        when=lambda s: s.countercyclical_adjustment is not None,
        causes="countercyclical_adjustment",
    ),
)


class RuleBook(Mortgages):
    """The keys that choose a book for the capital rule, and say how to fill what its loans lack."""

    loans: EveryLoan
    macro: RuleMacro
    as_of: Quarters
    """The book is the loans alive at the end of this quarter, or of each in a range."""
    missing_values: Literal["substitute", "strict"] = "substitute"
    """Where a layout has no such field, `substitute` takes the original score as the refreshed one, documentation as
    full, and the loan as fixed-rate and not interest-only. `strict` takes the rule's defaults."""
    countercyclical_adjustment: Annotated[float, Measured(q.COUNTERCYCLICAL_ADJUSTMENT)] | None = None
    """For every loan, in place of the one that the two national series give."""
    model: Annotated[str | Path, name_or_file(OFHEO, AGENCY)] = OFHEO
    """For `book.survival: model`: agency, ofheo-reconstructed, or a file of weights."""

    rules: ClassVar[Rules] = BOOK_RULES
    takes_book: ClassVar[bool] = True
    takes_every_loan: ClassVar[bool] = True

    @property
    def own_defaults(self) -> TableFile | None:
        """The user's Table 1, if any."""
        return None

    @property
    def needs_model(self) -> str | None:
        """The key for whose sake a default model is run, if there is one."""
        if self.loans.synthetic and self.loans.synthetic.histories_to:
            return "loans.synthetic.histories_to"
        return "book.survival: model" if self.book.survival == "model" else None

    def problems(self) -> Iterator[Remark]:
        yield from super().problems()
        for key in ("national_house_prices", "consumer_prices") if self.countercyclical_adjustment is None else ():
            if not ((source := getattr(self.macro, key)) and source.file):
                advice = "The rule's trend needs the published index. Give its file, or countercyclical_adjustment."
                yield Remark(f"macro.{key}", f"is {'a constant' if source else 'missing'}. {advice}")
        for key in ("treasury_10y", "treasury_1y") if self.needs_model else ():
            if not getattr(self.macro, key):
                yield Remark(f"macro.{key}", f"is missing, and {self.needs_model} needs it.")
