"""The weight of a missing value, where a model has none: the mean of the other loans' in the whole book."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from gsecli.kinds.mortgages.covariates import fixed_value, is_fixed
from gsecli.kinds.mortgages.survey import Survey
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Floats


def lacks_weights(model: Model, survey: Survey) -> bool:
    """Whether any loan lacks a variable for whose missing values the model has no weight. `investor` is then 0."""
    return any(survey.missing[name] for name, term in model.items() if term.missing is None and name != "investor")


@dataclass(frozen=True, eq=False)
class WeightSums:
    """For each variable, the sums of the known values' weights of default and prepayment, and their number."""

    sums: dict[str, Floats]

    @classmethod
    def of(cls, model: Model, loans: pl.DataFrame) -> "WeightSums":
        """Sum one partition's loans."""
        sums = {}
        for name, term in model.items():
            if term.missing is None and is_fixed(name, loans.columns):
                values = fixed_value(name, loans)
                known = values[~np.isnan(values)]
                sums[name] = np.append(term.of(known).sum(axis=1), len(known))
        return cls(sums)

    def __add__(self, other: "WeightSums") -> "WeightSums":
        return WeightSums({name: sums + other.sums[name] for name, sums in self.sums.items()})

    def filled(self, model: Model) -> Model:
        """The model with the known values' mean weights as its weights of missing values."""
        known = {name: sums for name, sums in self.sums.items() if sums[2]}
        return model | {name: replace(model[name], missing=sums[:2] / sums[2]) for name, sums in known.items()}
