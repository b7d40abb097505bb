"""`kind: repeated-guarantee` for the batch runner."""

import math
from collections.abc import Sequence

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Task, one_row
from gsecli.kinds.repeated.settings import RepeatedGuarantee
from gsecli.models.guarantee.repeated import Issuer, issuer_behind, value_of
from gsecli.models.merton.calibration import NO_SOLUTION, Firms

_MOST_USUAL_LEVERAGE = 1.25
"""Debt over operating assets. Fannie Mae's at the end of 2005 is 1.01."""

_FIGURES = {
    "one_period_value": Figure("One period's guarantee, share of assets", "percent"),
    "gross_value": Figure("Estimate from spreads, share of assets", "percent", headline=True),
    "forgone_default_cost": Figure("Losses that shareholders absorb", "percent"),
    "net_value": Figure("Cost to the guarantor, share of assets", "percent", headline=True),
    "spread_overstatement": Figure("Spreads' overstatement of the cost", "percent", headline=True),
    "default_prob_insured": Figure("Default in one period, insured", "percent"),
    "default_prob_uninsured": Figure("Default in one period, uninsured", "percent"),
    "market_assets": Figure("Market assets, with future guarantees", "money"),
    "operating_assets": Figure("Operating assets", "money"),
    "guarantee_value": Figure("Guarantee value", "money", headline=True),
    "gross_guarantee_value": Figure("Estimate from spreads", "money"),
    "implied_asset_volatility": Figure("Asset volatility", "percent"),
    "implied_leverage": Figure("Debt over operating assets", "percent"),
    "implied_payout_rate": Figure("Dividends over operating assets", "percent"),
}


def _solve(_: None, firms: Sequence[Issuer]) -> list[dict[str, float]]:
    return [vars(value_of(firm)) for firm in firms]


def _market_assets(_: None, scenarios: Sequence[RepeatedGuarantee]) -> list[tuple[float, Issuer]]:
    """Each firm's market assets, and the firm per unit of them (equations 12 to 14)."""
    found = []
    for scenario in scenarios:
        firm = Firms(**dict(scenario.firm or ()), **dict(scenario.market or ()))
        assets = firm.assets()
        value = float(assets.value)
        payout_rate = firm.dividend_yield * firm.equity / value
        found.append(
            (value, Issuer(float(firm.debt) / value, float(assets.volatility), payout_rate, firm.debt_maturity))
        )
    return found


def _from_equity(scenario: RepeatedGuarantee) -> Plan:
    market_assets, per_market_asset = yield Round([Task(_market_assets, None, scenario, seconds=1e-4)])
    if math.isnan(market_assets):
        raise ModelError(NO_SOLUTION)
    firm = issuer_behind(per_market_asset)
    row = yield Round([Task(_solve, None, firm, seconds=4e-4)])
    operating_assets = market_assets / (1 + row["net_value"])
    inferred = {
        "market_assets": market_assets,
        "operating_assets": operating_assets,
        "guarantee_value": row["net_value"] * operating_assets,
        "gross_guarantee_value": row["gross_value"] * operating_assets,
        "implied_asset_volatility": firm.asset_volatility,
        "implied_leverage": firm.leverage,
        "implied_payout_rate": firm.payout_rate,
    }
    warnings = []
    if firm.leverage > _MOST_USUAL_LEVERAGE:
        warnings.append(
            f"the debt is {firm.leverage:.3g} times the operating assets of {operating_assets:.4g}, which is "
            f"implausible: future guarantees would be {1 - operating_assets / market_assets:.0%} of the firm's value. "
            "Check firm.equity_volatility and firm.dividend_yield, to which that share is very sensitive."
        )
    return Result({SUMMARY: one_row(inferred | row)}, tuple(warnings))


def plan(scenario: RepeatedGuarantee) -> Plan:
    """Value the guarantee in closed form."""
    if scenario.firm:
        return (yield from _from_equity(scenario))
    firm = Issuer._make(getattr(scenario, name) for name in Issuer._fields)
    row = yield Round([Task(_solve, None, firm, seconds=4e-4)])
    return Result({SUMMARY: one_row(row)})


REPEATED = Kind("The repeated guarantee", plan, {SUMMARY: ()}, _FIGURES.get)
