"""A stress's settings of severity and insurance, applied to its loans."""

import numpy as np
import polars as pl

from gsecli.kinds.mortgages.projection import Projection
from gsecli.kinds.stress.paths import Outlook
from gsecli.kinds.stress.settings import Insurance, Stress
from gsecli.models.mortgages.layout import Setup
from gsecli.models.mortgages.losses import Costs, insurance_cover, loss_terms
from gsecli.numerics.arrays import Floats


def _cover(loans: pl.DataFrame, insurance: Insurance) -> Floats:
    if insurance.cover == "none":
        return np.zeros(len(loans))
    ltv = loans["original_ltv"].to_numpy()
    usual = insurance_cover(ltv, above_80=insurance.above_80, from_90=insurance.from_90, from_95=insurance.from_95)
    return loans["insurance"].fill_null(pl.Series(usual)).to_numpy() if insurance.cover == "reported" else usual


def stress_setup(projection: Projection, scenario: Stress, outlook: Outlook) -> Setup:
    """The kernel's input for one path of the stress, on which each loss is discounted to the date of its default."""
    loans = projection.loans
    original_value = (loans["original_balance"] / loans["original_ltv"]).to_numpy()
    at_default = loss_terms(
        loans["rate"].to_numpy(),
        Costs(**scenario.severity.model_dump(), guarantee_fee=scenario.guarantee_fee),
        cover=_cover(loans, scenario.insurance),
        insured_down_to=scenario.insurance.cancelled_below * original_value,
        discount_rate=outlook.discount_rate,
    )
    return projection.setup(outlook.economy, outlook.discount, at_default)
