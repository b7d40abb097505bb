"""The repeated guarantee in closed form (Lucas and McDonald 2010, equations 3 to 11), per unit of assets.

Shareholders who default lose the franchise k, so they default only when assets times 1 + k fall short of the debt.
With gamma the leverage and delta the payout rate, and d1 and d2 taken at that threshold,

    cost(k) = gamma N(-d2) - e^(-delta T) N(-d1),    phi(k) = e^(-delta T) N(d1),    k = cost(k) / (1 - phi(k))
"""

import math
from typing import NamedTuple

from scipy.optimize import brentq

from gsecli.models.merton.options import Option


class Firm(NamedTuple):
    leverage: float
    asset_volatility: float
    payout_rate: float
    debt_maturity: float


class _Period(NamedTuple):
    cost: float
    attrition: float
    """1 - phi: the share of the assets' value that is paid out or lost to default."""
    default_probability: float


def _period(firm: Firm, franchise: float) -> _Period:
    paid_out = -math.expm1(-firm.payout_rate * firm.debt_maturity)
    kept = math.exp(-firm.payout_rate * firm.debt_maturity)
    option = Option(kept * (1 + franchise), firm.asset_volatility, firm.leverage, firm.debt_maturity)
    lost, probability = -kept * float(option.put_delta), float(option.default_probability)
    return _Period(max(firm.leverage * probability - lost, 0.0), paid_out + lost, probability)


def figures(firm: Firm) -> dict[str, float]:
    def excess(franchise: float) -> float:
        period = _period(firm, franchise)
        return franchise * period.attrition - period.cost

    uninsured = _period(firm, 0)
    # The excess rises with k, and k is at most what the one-period value would come to if the firm never failed.
    highest = 2 * uninsured.cost / -math.expm1(-firm.payout_rate * firm.debt_maturity)
    net = float(brentq(excess, 0, highest, xtol=1e-300, rtol=1e-13, maxiter=1000)) if highest > 1e-290 else 0.0
    insured = _period(firm, net)
    gross = uninsured.cost / insured.attrition
    return {
        "one_period_value": uninsured.cost,
        "gross_value": gross,
        "forgone_default_cost": max(gross - net, 0.0),
        "net_value": net,
        "spread_overstatement": max(gross / net - 1, 0.0) if net else math.nan,
        "default_prob_insured": insured.default_probability,
        "default_prob_uninsured": uninsured.default_probability,
    }
