"""The keys of `new_business` that a stress and `kind: losses` share."""

from collections.abc import Iterator
from typing import Annotated

from gsecli.scenario import quantities as q
from gsecli.scenario.measured import Measured, MoneyOrNone
from gsecli.scenario.section import Remark, Section


class Lending(Section):
    """How much is lent in each quarter."""

    growth: Annotated[float, Measured(q.BOOK_GROWTH)] | None = None
    """The book's growth a year. With neither this nor `volume`, new loans hold its size."""
    volume: MoneyOrNone | None = None
    """Money lent each quarter, in place of `growth`."""

    def problems(self) -> Iterator[Remark]:
        if self.growth is not None and self.volume is not None:
            yield Remark("new_business.volume", "and new_business.growth are both given. Set one to null.")
