"""Defaults, prepayments and losses on fixed-rate mortgages (Frame, Gerardi and Willen 2015).

A multinomial logit gives each loan's chances of default and of prepayment in a quarter. `fit_logit` estimates one, and
`project` carries a book of loans along paths of house prices and interest rates.
"""

from typing import TYPE_CHECKING

from gsecli.models.lazy import public_names

if TYPE_CHECKING:
    from gsecli.models.mortgages.fit.estimate import Fitted
    from gsecli.models.mortgages.fit.logit import fit_logit
    from gsecli.models.mortgages.fit.regressors import Regressor
    from gsecli.models.mortgages.inputs import Loans, Paths
    from gsecli.models.mortgages.layout import ByLoan, ByQuarter, Liquidation
    from gsecli.models.mortgages.losses import Costs, insurance_cover, liquidated_share, severity
    from gsecli.models.mortgages.named_paths import NAMED_PATHS
    from gsecli.models.mortgages.ofheo import OFHEO_MODEL
    from gsecli.models.mortgages.pool import PoolRates, monthly_rates
    from gsecli.models.mortgages.projection import Projected, project
    from gsecli.models.mortgages.statutory import RatePaths, RateRule, discount_factors, statutory_rates
    from gsecli.models.mortgages.variables import (
        Dispersion,
        burnout,
        current_ltv,
        negative_equity_probability,
        relative_spread,
    )
    from gsecli.models.mortgages.weights import Model, Term, probabilities

__all__ = [
    "NAMED_PATHS",
    "OFHEO_MODEL",
    "ByLoan",
    "ByQuarter",
    "Costs",
    "Dispersion",
    "Fitted",
    "Liquidation",
    "Loans",
    "Model",
    "Paths",
    "PoolRates",
    "Projected",
    "RatePaths",
    "RateRule",
    "Regressor",
    "Term",
    "burnout",
    "current_ltv",
    "discount_factors",
    "fit_logit",
    "insurance_cover",
    "liquidated_share",
    "monthly_rates",
    "negative_equity_probability",
    "probabilities",
    "project",
    "relative_spread",
    "severity",
    "statutory_rates",
]

_MODULES = (
    "weights",
    "inputs",
    "layout",
    "losses",
    "named_paths",
    "ofheo",
    "pool",
    "statutory",
    "fit.regressors",
    "variables",
    "projection",
    "fit.estimate",
    "fit.logit",
)
"""Where the public names are, with those that load Numba last."""

__getattr__, __dir__ = public_names(__name__, *_MODULES)
