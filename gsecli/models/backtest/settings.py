"""The keys of `kind: backtest`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from gsecli.models.fit.settings import Projected
from gsecli.models.mortgages.settings import OFHEO, name_or_file
from gsecli.scenario.section import Remark
from gsecli.scenario.values import AS_WHOLE


class Backtest(Projected):
    """Compares models' forecasts with what happened, given house prices and rates as they turned out."""

    kind: Literal["backtest"]
    models: tuple[Literal["frozen", "rolling", "additional"], ...] = ("frozen", "rolling", "additional")
    """Never re-estimated; re-estimated at each date; and that with the additional covariates."""
    frozen: Annotated[str | Path, name_or_file(OFHEO, "first")] = OFHEO
    """The frozen model: ofheo-reconstructed, a file of weights, or `first` for the rolling model of the first date."""
    horizons: tuple[Annotated[int, Field(ge=1, le=40), AS_WHOLE], ...] = (1, 8)
    """In quarters."""

    def problems(self) -> Iterator[Remark]:
        yield from super().problems()
        for key, values in (("models", self.models), ("horizons", self.horizons)):
            if not values or len(set(values)) < len(values):
                yield Remark(key, "must list one or more, each once.")

    def doubts(self) -> Iterator[Remark]:
        yield from super().doubts()
        is_frozen, estimation = "frozen" in self.models, self.estimation
        if not is_frozen and self.frozen != OFHEO:
            yield Remark("frozen", "is not used, since frozen is not among the models.")
        if self.models == ("frozen",) and self.frozen != "first":
            given = {
                "covariates": self.covariates != "paper",
                "estimation.variables": estimation.variables,
                "estimation.zero_restrictions": not estimation.zero_restrictions,
                "estimation.window_years": estimation.window_years,
            }
            for key in filter(given.get, given):
                yield Remark(key, "is not used, since the only model is frozen and nothing is fitted.")
