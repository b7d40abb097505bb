"""The repeated guarantee in closed form (Lucas and McDonald 2010, equations 3 to 14), per unit of assets.

Shareholders who default lose the franchise k, so they default only when assets times 1 + k fall short of the debt.
With gamma the leverage and delta the payout rate, and d1 and d2 taken at that threshold,

    cost(k) = gamma N(-d2) - e^(-delta T) N(-d1),    phi(k) = e^(-delta T) N(d1),    k = cost(k) / (1 - phi(k))
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from scipy.optimize import brentq

from gsecli.errors import ModelError
from gsecli.models import arguments as check
from gsecli.models.merton.options import Option

_MOST_FRANCHISE = 1e6


@dataclass(frozen=True)
class RepeatedValue:
    """The cost of a guarantee that is renewed for as long as the firm survives. Values are shares of assets."""

    one_period_value: float
    """The guarantee of one issue of debt, for a firm that will have no other."""
    gross_value: float
    """The cost that credit spreads suggest: `one_period_value` at every issue."""
    forgone_default_cost: float
    """Losses that shareholders absorb so as to keep the guarantee."""
    net_value: float
    """The cost to the guarantor, which is the franchise k."""
    spread_overstatement: float
    """Gross over net value, less 1. NaN if the guarantee is worth nothing."""
    default_prob_insured: float
    """The risk-neutral chance of default in one period."""
    default_prob_uninsured: float
    """The risk-neutral chance of default in one period, for a firm with no franchise to lose."""


class Issuer(NamedTuple):
    """A firm that issues debt again each time that it falls due."""

    leverage: float
    asset_volatility: float
    payout_rate: float
    debt_maturity: float


class _Period(NamedTuple):
    cost: float
    attrition: float
    """1 - phi: the share of the assets' value that is paid out or lost to default."""
    default_probability: float


def _period(firm: Issuer, franchise: float) -> _Period:
    paid_out = -math.expm1(-firm.payout_rate * firm.debt_maturity)
    kept = math.exp(-firm.payout_rate * firm.debt_maturity)
    option = Option(kept * (1 + franchise), firm.asset_volatility, firm.leverage, firm.debt_maturity)
    lost, probability = -kept * float(option.put_delta), float(option.default_probability)
    return _Period(max(firm.leverage * probability - lost, 0.0), paid_out + lost, probability)


def value_of(firm: Issuer) -> RepeatedValue:
    """`value_repeated` for values that are already checked."""

    def excess(franchise: float) -> float:
        period = _period(firm, franchise)
        return franchise * period.attrition - period.cost

    uninsured = _period(firm, 0)
    # The excess rises with k, and k is at most what the one-period value would come to if the firm never failed.
    highest = 2 * uninsured.cost / -math.expm1(-firm.payout_rate * firm.debt_maturity)
    net = float(brentq(excess, 0, highest, xtol=1e-300, rtol=1e-13, maxiter=1000)) if highest > 1e-290 else 0.0
    insured = _period(firm, net)
    gross = uninsured.cost / insured.attrition
    return RepeatedValue(
        one_period_value=uninsured.cost,
        gross_value=gross,
        forgone_default_cost=max(gross - net, 0.0),
        net_value=net,
        spread_overstatement=max(gross / net - 1, 0.0) if net else math.nan,
        default_prob_insured=insured.default_probability,
        default_prob_uninsured=uninsured.default_probability,
    )


def issuer_behind(market: Issuer) -> Issuer:
    """Restate per unit of operating assets a firm that is given per unit of market assets (equation 10).

    Market assets are operating assets times 1 + k. That raises leverage and the payout rate, on which k in turn
    depends. A constant multiple leaves the volatility of returns as it is.
    """

    def operating(franchise: float) -> Issuer:
        scale = 1 + franchise
        return market._replace(leverage=market.leverage * scale, payout_rate=market.payout_rate * scale)

    def excess(franchise: float) -> float:
        # Past this payout nothing is left of the assets, and a float could not hold their logarithm.
        firm = operating(franchise)
        period = _period(firm._replace(payout_rate=min(firm.payout_rate, 500 / firm.debt_maturity)), franchise)
        return franchise * period.attrition - period.cost

    # The excess over 1 + k rises with k, toward 1 less the leverage on market assets.
    if excess(_MOST_FRANCHISE) <= 0:
        raise ModelError(
            f"the debt is worth {market.leverage:.4g} times the market assets that this equity value and volatility "
            "imply, which leaves no operating assets once future guarantees are taken out. The repeated guarantee "
            "describes a firm that can issue its debt again. For one in distress, use kind: merton."
        )
    return operating(float(brentq(excess, 0, _MOST_FRANCHISE, xtol=1e-15, rtol=1e-13, maxiter=1000)))


def value_repeated(*, leverage: float, asset_volatility: float, payout_rate: float, years: float) -> RepeatedValue:
    """Value a guarantee that is renewed with each issue of debt (Lucas and McDonald 2010, equations 3 to 11).

    The value k, per unit of assets, is the cost of one period plus the value of the guarantee to the survivor:

        k = leverage N(-d2) - e^{-qT} N(-d1) + k e^{-qT} N(d1)

    d1 and d2 are taken at assets times 1 + k, since shareholders who default lose k too. `leverage` is each
    issue's value over the assets, and `years` (T) the time between issues. `asset_volatility` and `payout_rate`
    (q, a share of assets) are yearly fractions.
    """
    return value_of(
        Issuer(
            check.number("leverage", leverage, check.Range(0, 2, is_fraction=True)),
            check.number("asset_volatility", asset_volatility, check.ASSET_VOLATILITY),
            check.number("payout_rate", payout_rate, check.Range(1e-9, 0.5, "[)", is_fraction=True)),
            check.number("years", years, check.YEARS),
        )
    )
