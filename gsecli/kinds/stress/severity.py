"""The loss on a default, discounted to its date (Frame, Gerardi and Willen 2015, appendix A.2).

As a share of the balance, with d(m) = (1 + DR/2)^(-m/6), it is
d(MDQ) + d(MF) (MDQ/12 (rate - fees) + F - PMI) + d(MF + MR) (R - recovery/LTV), and never under 0.
"""

from typing import Any

import numpy as np
import polars as pl

from gsecli.kinds.mortgages.projection import Projection
from gsecli.kinds.stress.paths import Outlook
from gsecli.kinds.stress.settings import Insurance, Severity, Stress
from gsecli.models.mortgages.cohorts import Claims, Setup
from gsecli.models.mortgages.weights import EDGE_MARGIN
from gsecli.numerics.arrays import Floats


def coverage(loans: pl.DataFrame, insurance: Insurance) -> Floats:
    ltv = loans["original_ltv"].to_numpy()
    bands = [ltv > 0.95 - EDGE_MARGIN, ltv > 0.9 - EDGE_MARGIN, ltv > 0.8 + EDGE_MARGIN]
    usual = np.select(bands, [insurance.from_95, insurance.from_90, insurance.above_80], 0.0)
    if insurance.cover == "reported":
        return loans["insurance"].fill_null(pl.Series(usual)).to_numpy()
    return usual if insurance.cover == "convention" else np.zeros(len(ltv))


def insurance_payment(cover: Any, rate: Any, severity: Severity) -> Any:
    """The insurer pays its share of the balance, the unpaid interest and the costs of foreclosure."""
    return cover * (1 + severity.months_to_foreclose / 12 * rate + severity.foreclosure_costs)


def _claims(loans: pl.DataFrame, scenario: Stress, discount_rate: float) -> Claims:
    s, rate = scenario.severity, loans["rate"].to_numpy()
    at_buyout, at_foreclosure, at_sale = (
        (1 + discount_rate / 2) ** (-months / 6)
        for months in (s.months_delinquent, s.months_to_foreclose, s.months_to_foreclose + s.months_to_sell)
    )
    passed_on = s.months_delinquent / 12 * (rate - scenario.guarantee_fee - s.servicing_fee)
    original_value = (loans["original_balance"] / loans["original_ltv"]).to_numpy()
    return Claims(
        cost=at_buyout + at_foreclosure * (passed_on + s.foreclosure_costs) + at_sale * s.sale_costs,
        cover=at_foreclosure * insurance_payment(coverage(loans, scenario.insurance), rate, s),
        insured_down_to=scenario.insurance.cancelled_below * original_value,
        proceeds=at_sale * s.recovery,
    )


def stress_setup(projection: Projection, scenario: Stress, outlook: Outlook) -> Setup:
    return projection.setup(
        outlook.economy, outlook.discount, _claims(projection.loans, scenario, outlook.discount_rate)
    )
