"""The keys of `kind: crt-cost`."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from gsecli.kinds.crt.deal_settings import Stack
from gsecli.readers.settings import SeriesFile, TableFile
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import Measured
from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.section import Remark, Scenario, one_of
from gsecli.scenario.values import Text


def pool_warnings(key: str, balance: float, sold: float) -> Iterator[Remark]:
    """A warning if most of a pool is sold, as when a deal is copied from a term sheet that lists only its notes."""
    if sold > balance / 2:
        yield Remark(key, f"has {sold / balance:.0%} of its pool sold. Is the senior tranche left out of the list?")


class CrtCost(Scenario):
    """What the spreads on a deal's tranches say that default risk costs, and who bears it."""

    kind: Literal["crt-cost"]
    deal: Stack | None = None
    deals: TableFile | None = None
    """In place of `deal`, a table with columns `deal`, `date`, `tranche`, `balance`, `sold` and `spread`."""
    issuance_premium: Annotated[float, Measured(q.ISSUANCE_PREMIUM)] = 0
    """How far the notes rise in their first days of trading, as a share of their price."""
    series: dict[str, SeriesFile] = Field(default_factory=dict)
    """Named series to set beside the `deals`, each taken at its latest value on a deal's date."""
    regress_on: tuple[Text, ...] | None = None
    """The series to regress the default cost on. By default all."""

    rules: ClassVar[Rules] = (
        Unused(
            "deal.tranches.*.price",
            "has no effect in crt-cost, which takes each tranche at par. Add a discount's yearly worth to its spread.",
        ),
        Unused(
            "issuance_premium",
            "has no effect, since no tranche has an amount `sold`.",
            when=lambda s: s.deal and not any(tranche.sold for tranche in s.deal.tranches.values()),
            causes="deal.tranches.*.sold",
        ),
        Unused("deal.tranches.*.discount_margin", "has no effect in crt-cost, which discounts nothing."),
        Unused("deal.order", "has no effect in crt-cost, which sums over the tranches."),
    )

    @property
    def reads_data(self) -> bool:
        return self.deals is not None

    def problems(self) -> Iterator[Remark]:
        yield from one_of("", deal=self.deal, deals=self.deals)
        if self.deal:
            yield from self.deal.problems()
        if self.series and not self.deals:
            yield Remark("series", "needs a dated table of `deals`.")
        if "intercept" in self.series:
            yield Remark("series.intercept", "has the name of the regression's constant. Rename it.")
        for name in self.regress_on or ():
            if name not in self.series:
                yield Remark("regress_on", f"names {name}, which is not under `series`.")

    def warnings(self) -> Iterator[Remark]:
        if self.deal:
            yield from pool_warnings(
                "deal", self.deal.size, sum(tranche.sold for tranche in self.deal.tranches.values())
            )
            yield from self.deal.spread_warnings()
