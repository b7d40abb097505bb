"""The keys of `kind: backtest`."""

from pathlib import Path
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from gsecli.kinds.fit.settings import Projected
from gsecli.kinds.mortgages.settings import AGENCY, OFHEO, name_or_file
from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.values import AS_WHOLE, ONE_OR_MORE_EACH_ONCE

Model = Literal["frozen", "rolling", "additional"]
Horizon = Annotated[int, Field(ge=1, le=40), AS_WHOLE]


class Backtest(Projected):
    """Compares models' forecasts with what happened, given house prices and rates as they turned out."""

    kind: Literal["backtest"]
    models: Annotated[tuple[Model, ...], ONE_OR_MORE_EACH_ONCE] = ("frozen", "rolling", "additional")
    """Never re-estimated; re-estimated at each date; and that with the additional covariates."""
    frozen: Annotated[str | Path, name_or_file(OFHEO, AGENCY, "first")] = OFHEO
    """agency, ofheo-reconstructed, a file of weights, or `first` for the rolling model of the first date."""
    horizons: Annotated[tuple[Horizon, ...], ONE_OR_MORE_EACH_ONCE] = (1, 8)
    """In quarters."""

    rules: ClassVar[Rules] = (
        *Projected.rules,
        Unused("frozen", "has no effect, since models does not list it.", lambda s: "frozen" not in s.models, "models"),
        Unused(
            "covariates estimation.variables estimation.zero_restrictions estimation.window_years",
            "has no effect, since the only model is frozen and nothing is fitted.",
            when=lambda s: s.models == ("frozen",) and s.frozen != "first",
            causes="models frozen",
        ),
    )

    def source_of(self, model: str) -> str | Path:
        """Where one of `models` gets its weights: a bundled model, a file, or a rolling fit."""
        return model if model != "frozen" else "rolling" if self.frozen == "first" else self.frozen
