"""The keys of `kind: repeated-guarantee`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from gsecli.scenario import quantities as q
from gsecli.scenario.measured import AssetVolatility, Measured, Years
from gsecli.scenario.section import Remark, Scenario

_LEAST_PAYOUT = 1e-9


class RepeatedGuarantee(Scenario):
    """The value of guaranteed debt that is issued again each time it falls due."""

    kind: Literal["repeated-guarantee"]
    leverage: Annotated[float, Measured(q.DEBT_SHARE)]
    """Value of each issue of debt over the assets at the time."""
    asset_volatility: AssetVolatility
    """Yearly volatility of the assets."""
    payout_rate: Annotated[float, Measured(q.PAYOUT_RATE)]
    """Share of the assets paid out in a year."""
    debt_maturity: Years
    """Years between issues."""

    def problems(self) -> Iterator[Remark]:
        if self.payout_rate < _LEAST_PAYOUT:
            yield Remark(
                "payout_rate", f"must be at least {_LEAST_PAYOUT:g}. With no payout, the guarantee has no finite value."
            )
