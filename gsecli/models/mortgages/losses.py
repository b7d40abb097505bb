"""Loss severity: what a default costs the guarantor, after the sale of the home and mortgage insurance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from gsecli.models import arguments as check
from gsecli.models.mortgages.layout import Liquidation, LossTerms
from gsecli.models.mortgages.weights import EDGE_MARGIN
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True)
class Costs:
    """The delays and costs of a default, from which `severity` works out its loss.

    Unless given, each is the statutory test's (Frame, Gerardi and Willen 2015).
    """

    months_delinquent: float = 4
    """Months from default until the loan is bought out of its security."""
    months_to_foreclose: float = 13
    """Months from default until the costs of foreclosure are paid and insurance is received."""
    months_to_sell: float = 7
    """Months from foreclosure until the home is sold."""
    foreclosure_costs: float = 0.037
    """The costs of foreclosure, as a share of the balance."""
    sale_costs: float = 0.163
    """The costs of holding and selling the home, as a share of the balance."""
    recovery: float = 0.61
    """What the home sells for, as a share of its value."""
    servicing_fee: float = 0.0025
    """The servicer's yearly fee, as a fraction. It is not passed on to investors while the loan is delinquent."""
    guarantee_fee: float = 0.002
    """The guarantor's yearly fee, as a fraction. It too is not passed on."""


STATUTORY_COSTS = Costs()

ORIGINAL_RATIO = check.Range(0, 10, "[)", is_fraction=True)
"""A loan's LTV or DTI at origination."""
NOTE_RATE = check.Range(0, 1, "[)", is_fraction=True)
_COST_RANGES = {
    "months_delinquent": check.NOT_NEGATIVE,
    "months_to_foreclose": check.NOT_NEGATIVE,
    "months_to_sell": check.NOT_NEGATIVE,
    "foreclosure_costs": check.SHARE,
    "sale_costs": check.SHARE,
    "recovery": check.Range(0, 2, "[]", is_fraction=True),
    "servicing_fee": check.YIELD,
    "guarantee_fee": check.YIELD,
}


def check_costs(costs: Costs) -> None:
    """Refuse a caller's costs if they cannot be right, such as a recovery in percent."""
    for name, allowed in _COST_RANGES.items():
        check.array(f"costs.{name}", getattr(costs, name), allowed)


def liquidated_share(ltv: Any, liquidation: Liquidation) -> Floats:
    """The share of loans 180 days late that are liquidated, and do not cure. The rule is gsecli's own.

        share = 1 / (1 + exp(-intercept - slope (ltv - 1)))

    `ltv` is a fraction: the balance at default over the home's value when it would be sold.
    """
    share: Floats = expit(liquidation.intercept + liquidation.slope * (ltv - 1))
    return share


def insurance_cover(
    original_ltv: Any, *, above_80: float = 0.12, from_90: float = 0.25, from_95: float = 0.30
) -> Floats:
    """The share of a claim that mortgage insurance covers by convention (Frame, Gerardi and Willen 2015).

        LTV <= 0.8           0
        0.8 < LTV < 0.9      above_80
        0.9 <= LTV < 0.95    from_90
        0.95 <= LTV          from_95

    LTV is the `original_ltv`. All are fractions, and a loan whose LTV is NaN has no cover.
    """
    check.array("original_ltv", original_ltv, ORIGINAL_RATIO, may_be_missing=True)
    for name, share in (("above_80", above_80), ("from_90", from_90), ("from_95", from_95)):
        check.array(name, share, check.SHARE)
    bands = [original_ltv > 0.95 - EDGE_MARGIN, original_ltv > 0.9 - EDGE_MARGIN, original_ltv > 0.8 + EDGE_MARGIN]
    return np.select(bands, [from_95, from_90, above_80], 0.0)


def insurance_payment(cover: Any, note_rate: Any, costs: Costs) -> Any:
    """What the insurer pays for each unit of balance: its share of the balance, unpaid interest and foreclosure."""
    return cover * (1 + costs.months_to_foreclose / 12 * note_rate + costs.foreclosure_costs)


def loss_terms(
    note_rate: Any,
    costs: Costs,
    *,
    cover: Any,
    insured_down_to: Any,
    discount_rate: Any = 0.0,
    liquidation: Liquidation | None = None,
) -> LossTerms:
    """The parts of `severity` that do not depend on the LTV, so that a projection works them out once a loan."""
    at_buyout, at_foreclosure, at_sale = (
        (1 + discount_rate / 2) ** (-months / 6)
        for months in (
            costs.months_delinquent,
            costs.months_to_foreclose,
            costs.months_to_foreclose + costs.months_to_sell,
        )
    )
    passed_on = costs.months_delinquent / 12 * (note_rate - costs.guarantee_fee - costs.servicing_fee)
    terms = LossTerms(
        cost=at_buyout + at_foreclosure * (passed_on + costs.foreclosure_costs) + at_sale * costs.sale_costs,
        cover=at_foreclosure * insurance_payment(cover, note_rate, costs),
        insured_down_to=insured_down_to,
        proceeds=at_sale * costs.recovery,
    )
    if liquidation is None:
        return terms
    intercept, slope, lag = liquidation
    return terms._replace(is_partial=True, liquidation=Liquidation(float(intercept), float(slope), int(lag)))


def severity(
    ltv: Any, note_rate: Any, costs: Costs = STATUTORY_COSTS, *, cover: Any = 0.0, discount_rate: Any = 0.0
) -> Floats:
    """The loss on a default, as a share of its balance (Frame, Gerardi and Willen 2015, appendix A.2).

        severity = max(0, d(MDQ) + d(MF) (MDQ/12 (c - fees) + F - PMI) + d(MF + MR) (R - recovery / LTV))
        PMI = cover (1 + MF/12 c + F),  d(m) = (1 + DR/2)^(-m/6)

    MDQ, MF and MR are the months of delinquency, foreclosure and sale, and F and R the `costs` of the last two. The
    current `ltv`, the yearly `note_rate` c and the insurer's `cover` are fractions, and broadcast: an LTV by path and
    period gives a severity by path and period. The loss is undiscounted, unless a `discount_rate` DR takes each
    payment back to the date of default, as the statutory test does.
    """
    check_costs(costs)
    check.array("note_rate", note_rate, NOTE_RATE, may_be_missing=True)
    check.array("cover", cover, check.SHARE, may_be_missing=True)
    check.array("discount_rate", discount_rate, check.HISTORICAL_RATE, may_be_missing=True)
    terms = loss_terms(note_rate, costs, cover=cover, insured_down_to=0.0, discount_rate=discount_rate)
    share: Floats = np.maximum(terms.cost - terms.cover - terms.proceeds / ltv, 0)
    return share
