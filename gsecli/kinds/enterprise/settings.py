"""The keys of `kind: enterprise`."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from gsecli.kinds.enterprise import amounts
from gsecli.kinds.losses import settings as losses
from gsecli.kinds.mortgages.book_settings import BookSettings
from gsecli.kinds.mortgages.settings import Loans
from gsecli.kinds.plausibility import thin_tail
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import (
    InBasisPoints,
    Measured,
    Money,
    MoneyOrNone,
    RiskFreeRate,
    RiskLevels,
    Share,
)
from gsecli.scenario.memory import Need
from gsecli.scenario.rules import Rules, Together, Unused
from gsecli.scenario.section import Remark, Scenario, Section, one_of
from gsecli.scenario.values import AS_WHOLE, Text
from gsecli.scenario.variants import recast, regrouped, setting

ALL = "all"
"""The row of several firms together."""


class OtherBook(Section):
    """Loans that are not modelled, such as multifamily ones. They grow as the firm's `book` does."""

    balance: MoneyOrNone
    """At `as_of`."""
    loss_multiple: Annotated[float, Measured(q.LOSS_MULTIPLE)] = 1
    """They lose this many times the book's rate of loss, before `crt`."""


class Crt(Section):
    """Protection on a layer of each vintage's cumulative loss. A vintage is a calendar year of origination."""

    covered: Share
    """The share of each vintage, old and new, that has it."""
    attachment: Annotated[float, Measured(q.ATTACHMENT)]
    """Where the layer starts, as a share of the vintage's balance at `as_of`, or of the amount lent."""
    detachment: Annotated[float, Measured(q.DETACHMENT)]
    """Where it ends."""
    cost_bp: Annotated[float, InBasisPoints(q.YEARLY_BP_OF_LOANS)]
    """A year, on the covered balance, until the layer is used up."""


class Capital(Section):
    """Regulatory capital. What a firm has above its requirement is paid out, as far as its net worth allows."""

    available: Annotated[float, Measured(q.ACTUAL_CAPITAL)]
    """At the start. It leaves out the Treasury's preferred stock, so it may be negative. Change it with `net_worth`."""
    required: MoneyOrNone
    """At the start. It then moves in proportion to the book."""


class Forecast(Section):
    """One path of losses from a model of your own, in place of a book."""

    balance: Money
    """Of the loans. It does not change."""
    rate: RiskFreeRate
    """For interest on net worth, and for discounting."""
    losses: tuple[MoneyOrNone, ...]
    """On each quarter's defaults, from the first. They are 0 after the list ends."""


class Firm(Section):
    """One firm, with either a `book` or a `forecast`."""

    net_worth: MoneyOrNone
    """At the start."""
    commitment: MoneyOrNone
    """What the firm may still draw from the Treasury."""
    margin_bp: Annotated[float, InBasisPoints(q.YEARLY_BP_OF_LOANS)]
    """Yearly income on both books, before credit costs, tax, interest on net worth and the cost of `crt`."""
    commitment_fee_bp: Annotated[float, InBasisPoints(q.COMMITMENT_FEE)] = 0
    """Paid yearly on the undrawn commitment."""
    allowance: MoneyOrNone = 0
    """What has already been provided for losses."""
    provision_quarters: Annotated[int, Field(ge=0, le=40), AS_WHOLE] = 4
    """A loss is charged this many quarters before its default, with perfect foresight."""
    tax_rate: Annotated[float, Measured(q.TAX_RATE)] = 0.21
    """On income less credit cost."""
    tax_credit: bool = False
    """Whether a negative tax is received. Otherwise the loss is carried forward."""
    growth: Annotated[float, Measured(q.BOOK_GROWTH)] | None = None
    """New loans keep the book growing by this much a year. By default it follows the path's national house prices."""
    book: BookSettings | None = None
    other_book: OtherBook | None = None
    crt: Crt | None = None
    capital: Capital | None = None
    forecast: Forecast | None = None

    def problems(self) -> Iterator[Remark]:
        if self.book:
            yield from self.book.problems()
        for key in ("growth", "other_book", "crt") if self.forecast else ():
            if getattr(self, key) is not None:
                yield Remark(key, "needs a book. A forecast has one constant balance, and losses net of any cover.")
        if self.crt and self.crt.detachment <= self.crt.attachment:
            yield Remark("crt.detachment", f"is {self.crt.detachment:g}, but must be above the attachment.")

    def out_of_scale(self, balance: float, balance_key: str) -> Iterator[Remark]:
        """The amounts that seem to be in another unit than the balance of the book or forecast."""
        given = {key: setting(self, key) or 0 for key in amounts.KEYS}
        totals = {key: sum(value) if isinstance(value, tuple) else value for key, value in given.items()}
        return amounts.out_of_scale(totals, balance, balance_key)

    def warnings(self, quarters: int) -> Iterator[Remark]:
        if self.forecast:
            yield from self.out_of_scale(self.forecast.balance, "forecast.balance")
        if self.book:
            yield from self.book.warnings()
            if self.book.balance:
                yield from self.out_of_scale(self.book.balance, "book.balance")
            elif total := sum(self.book.balance_by_vintage.values()):
                yield from self.out_of_scale(total, "book.balance_by_vintage")
        if self.forecast and any(self.forecast.losses[(last := quarters + self.provision_quarters) :]):
            yield Remark("forecast.losses", f"has losses after quarter {last}, which the horizon does not reach.")


class Simulation(losses.Simulation):
    """How many paths are drawn, and how many lines stand for each book."""

    precision_of: Text = "commitment_value"
    """The column of the summary that `precision` is about."""
    new_lines: losses.Lines = 100
    """A book's newest four quarters' loans are reduced to this many lines, which stand for each quarter's new ones."""


_OF_BOOKS = losses.OnPaths.model_fields.keys() - {*Scenario.model_fields, "horizon_years"}


def _with_books(rule: Unused) -> Unused:
    return rule._replace(when=lambda s: s.has_books and rule.when(s))


class Enterprise(losses.OnPaths):
    """The value of the Treasury's commitment to keep the firms' net worth from falling below zero."""

    kind: Literal["enterprise"]
    firms: dict[str, Firm]
    """By name. All are on the same paths."""
    loans: Loans | None = None  # type: ignore[assignment]
    simulation: Simulation = Simulation()
    risk_levels: RiskLevels = (0.95, 0.99)
    """Levels of value at risk and expected shortfall of the draws."""

    rules: ClassVar[Rules] = (
        Unused(
            " ".join([*sorted(_OF_BOOKS), "risk_levels"]),
            "has no effect, since no firm has a book.",
            when=lambda s: not s.has_books,
        ),
        Unused("book.survival book.balance book.balance_by_vintage", "has no effect. Give it in each firm's book."),
        Unused(
            "risk_levels", "has no effect on the one path of history.", lambda s: s.economy.history, "economy.history"
        ),
        Unused(
            "firms.*.tax_credit",
            "has no effect, since tax_rate is 0.",
            when=lambda s: not any(firm.tax_rate for firm in s.firms.values()),
            causes="firms.*.tax_rate",
        ),
        Together(
            "firms.*.net_worth",
            "capital.available",
            "A change in net worth is also one in capital, so the firm pays out at the wrong time. "
            "Move both by the same amount, in cases or in one sweep.",
        ),
        *(_with_books(rule) for rule in losses.OnPaths.rules if isinstance(rule, Unused)),
    )

    @property
    def has_books(self) -> bool:
        return self.loans is not None and any(firm.book for firm in self.firms.values())

    @property
    def is_simulated(self) -> bool:
        return self.has_books and not self.economy.history

    @property
    def levels(self) -> tuple[float, ...]:
        """The risk levels that are reported."""
        return self.risk_levels if self.is_simulated else ()

    @property
    def row_names(self) -> list[str]:
        return [*self.firms, *([ALL] if len(self.firms) > 1 else [])]

    @property
    def quarters_run(self) -> int:
        """The horizon, and the quarters after it for which its last ones provide."""
        return self.quarters + max(firm.provision_quarters for firm in self.firms.values())

    def on_paths(self, book: BookSettings | None = None) -> losses.OnPaths:
        """The loans and their economy for `quarters_run`, with a firm's book if given, and none of its accounts."""
        book = regrouped(book, only=self.book.only | book.only) if book else BookSettings(only=self.book.only)
        return recast(self, losses.OnPaths, book=book, horizon_years=self.quarters_run / 4)

    @property
    def reads_data(self) -> bool:
        return self.has_books

    @property
    def workload(self) -> str:
        return super().workload if self.has_books else ""

    def memory_needs(self) -> list[Need]:
        return super().memory_needs() if self.has_books else []

    def problems(self) -> Iterator[Remark]:
        if not self.firms:
            yield Remark("firms", "is empty. Give at least one firm.")
        if ALL in self.firms:
            yield Remark(f"firms.{ALL}", "is the name of the row for all firms together. Choose another.")
        for name, firm in self.firms.items():
            yield from one_of(f"firms.{name}.", book=firm.book, forecast=firm.forecast)
            yield from (Remark(f"firms.{name}.{key}", text) for key, text in firm.problems())
            for field in sorted(firm.book.only.keys() & self.book.only.keys()) if firm.book else ():
                yield Remark(f"firms.{name}.book.only.{field}", f"and book.only.{field} are both given. Keep one.")
        if self.has_books:
            yield from super().problems()
        elif any(firm.book for firm in self.firms.values()):
            yield Remark("loans", "is missing, and a firm's book is made from it.")

    def warnings(self) -> Iterator[Remark]:
        if self.has_books:
            yield from super().warnings()
        yield from thin_tail(self.levels, self.simulation.paths)
        for name, firm in self.firms.items():
            yield from (Remark(f"firms.{name}.{key}", text) for key, text in firm.warnings(self.quarters))
