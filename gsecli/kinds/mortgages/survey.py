"""What the checks need to know of a whole book. Each partition is surveyed alone, and the surveys add."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.kind import Notice
from gsecli.kinds.mortgages.breakdowns import check_breakdowns
from gsecli.kinds.mortgages.covariates import check_agency_fields
from gsecli.kinds.mortgages.coverage import history_warnings
from gsecli.kinds.mortgages.data import Data, data_settings, read_data
from gsecli.kinds.mortgages.dispersion import dispersion_warnings
from gsecli.kinds.mortgages.economy import Economy, Homes
from gsecli.kinds.mortgages.macro_files import read_economy
from gsecli.kinds.mortgages.selection import NOT_SELECTED, check_selection, selection_warnings
from gsecli.kinds.mortgages.settings import AGENCY, Mortgages
from gsecli.kinds.mortgages.sizes import Sizes
from gsecli.kinds.mortgages.weights_file import read_model
from gsecli.numerics.arrays import Floats
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.loans.checks import SingleRows
from gsecli.readers.loans.details import DETAILS

_SAMPLED = 1001


@dataclass(frozen=True, eq=False)
class Survey:
    """Counts and ranges of some loans. Its size does not grow with their number."""

    loans: int
    unusable: Counter[str]
    """Loans that no model can take, by reason."""
    given: dict[str, int]
    """For each column of the panel, the loans that have a value."""
    missing: Counter[str]
    """For each, the usable loans that lack one."""
    samples: dict[str, Floats]
    """Some of the values of each column of numbers, enough to tell its unit and origin."""
    places: pl.DataFrame
    """Each `state` and `area` that has usable loans."""
    made: Counter[int]
    """The usable loans that were made in each month."""
    last_report: int | None
    """The last month of any history."""
    has_current_ltv: bool
    single_rows: SingleRows
    sizes: Sizes
    extras: frozenset[str] = frozenset()
    """The columns that are the user's own numbers, even if a field has the same name."""
    has_arrears: bool = False
    """Whether any history says how late its loan is."""
    counts: Counter[str] = field(default_factory=Counter)
    """Whatever else a kind has asked to have counted."""

    @classmethod
    def of(cls, data: Data) -> "Survey":
        """Survey one partition."""
        loans, history = data.panel.loans.drop(list(DETAILS), strict=False), data.panel.history
        usable = data.usable(*loans.columns)
        numbers = [column.drop_nulls() for column in loans if column.dtype.is_numeric() and column.count()]
        last_report = history["month"].max()
        return cls(
            loans=len(loans),
            unusable=Counter(dict(data.unusable.drop_nulls().value_counts().rows())),
            given={column.name: column.count() for column in loans},
            missing=Counter({column.name: column.null_count() for column in usable}),
            samples={x.name: x.gather_every(-(-len(x) // _SAMPLED)).to_numpy().astype(float) for x in numbers},
            places=usable.select("state", "area").unique(maintain_order=True),
            made=Counter(dict(usable["originated"].drop_nulls().value_counts().sort("originated").rows())),
            last_report=last_report if isinstance(last_report, int) else None,
            has_current_ltv=history["current_ltv"].count() > 0,
            single_rows=SingleRows.of(loans),
            sizes=Sizes.of(usable),
            has_arrears=history["months_late"].count() > 0,
            extras=frozenset(data.panel.extras),
        )

    def __add__(self, other: "Survey") -> "Survey":
        absent = Counter(
            {name: a.usable for a, b in ((self, other), (other, self)) for name in b.given.keys() - a.given}
        )
        return Survey(
            loans=self.loans + other.loans,
            unusable=self.unusable + other.unusable,
            given={name: self.given.get(name, 0) + other.given.get(name, 0) for name in self.given | other.given},
            missing=self.missing + other.missing + absent,
            samples=other.samples | self.samples,
            places=pl.concat([self.places, other.places]).unique(maintain_order=True),
            made=self.made + other.made,
            last_report=max(filter(None, (self.last_report, other.last_report)), default=None),
            has_current_ltv=self.has_current_ltv or other.has_current_ltv,
            single_rows=self.single_rows + other.single_rows,
            sizes=self.sizes + other.sizes,
            has_arrears=self.has_arrears or other.has_arrears,
            extras=self.extras | other.extras,
            counts=self.counts + other.counts,
        )

    @property
    def usable(self) -> int:
        """The number of loans that a model can take."""
        return self.loans - self.unusable.total()


@kept_until_files_change(2, depends_on=data_settings)
def whole_survey(scenario: Mortgages) -> Survey:
    """The survey of a book that is held whole."""
    return Survey.of(read_data(scenario))


def check_book(scenario: Mortgages, survey: Survey) -> Iterator[Notice]:
    """Refuse loans that no kind can run on, and give warnings of what is doubtful in them and their history."""
    economy = read_economy(scenario.macro)
    if not (economy.house_prices or survey.has_current_ltv):
        raise InputError("macro.house_prices is missing, and the loans have no current LTVs to stand in for it.")
    check_selection(scenario.book.only, survey.given, survey.extras)
    yield from check_breakdowns(scenario, survey.given, survey.samples)
    if not (kept := survey.loans - survey.unusable[NOT_SELECTED]):
        raise InputError(f"book.only keeps none of the {survey.loans:,} loans.")
    if kept < survey.loans:
        yield f"book.only keeps {kept:,} of {survey.loans:,} loans."
    if kept > survey.usable:
        told = "; ".join(f"{why}, {count:,}" for why, count in sorted(survey.unusable.items()) if why != NOT_SELECTED)
        if not survey.usable:
            raise InputError(f"None of the {kept:,} loans can be used: {told}.")
        yield f"{kept - survey.usable:,} of {kept:,} loans cannot be used: {told}."
    if any(value == AGENCY for _, value in scenario):  # Under whichever key the kind names its model.
        check_agency_fields(read_model(AGENCY), survey.extras, AGENCY)
    yield from selection_warnings(scenario.book.only, survey.places)
    if (unknown := survey.missing["investor"]) and not scenario.takes_every_loan:
        advice = " In a table of your own, map it as loans.columns.investor." if unknown == survey.usable else ""
        yield f"The files do not say who lives in {unknown:,} of the homes, so `investor` is 0 for them.{advice}"
    yield from dispersion_warnings(survey.places, scenario.dispersion)
    yield from history_warnings(economy, survey.places, min(survey.made, default=0))


def check_house_prices(economy: Economy, survey: Survey, quarters: range) -> None:
    """Refuse an index that lacks any of these quarters in a place that has loans."""
    homes = Homes.of(survey.places, economy, local=False)
    homes.index.at(np.array(quarters), np.unique(homes.place)[:, None])
