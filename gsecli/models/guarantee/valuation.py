"""The guarantee's value and risk in the firm's unit of money, by simulation or on a grid."""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.guarantee import grid, monte_carlo
from gsecli.models.guarantee.firm import Firm, checked_model
from gsecli.models.guarantee.model import Model
from gsecli.models.guarantee.tally import Tally
from gsecli.numerics.draws import blocks
from gsecli.numerics.estimates import Estimate
from gsecli.numerics.sums import Moments

_NOTHING = Estimate(0.0, 0.0)


@dataclass(frozen=True)
class Valuation:
    """The value and risk of a guarantee, in the firm's unit of money.

    Each figure has a `value` and an `error`: a simulation's standard error, or the change from a coarser grid.
    """

    guarantee_value: Estimate
    """The present value of the guarantor's payments, risk-neutral."""
    premium_bp: Estimate
    """The yearly fee on liabilities that would pay for the guarantee, in basis points."""
    implied_equity: Estimate
    """The present value of all flows to shareholders."""
    default_prob_risk_neutral: Estimate
    """The risk-neutral chance of closure before the horizon."""
    default_prob_physical: Estimate
    """The chance of closure before the horizon, when assets earn their risk premium."""
    shortfall_at_horizon: Estimate
    """The present value of the deficits of firms that are insolvent but still open at the horizon."""
    average_volatility: Estimate
    """The assets' yearly volatility while the firm is open, distress included."""
    value_at_risk: Mapping[float, Estimate] = field(default_factory=dict)
    """Quantiles of the discounted payment on physical paths, by level. The grid gives none."""
    expected_shortfall: Mapping[float, Estimate] = field(default_factory=dict)
    """The mean discounted payment beyond each `value_at_risk`, by level."""
    undiscounted_value_at_risk: Mapping[float, Estimate] = field(default_factory=dict)
    """Quantiles of the payment in money of the day that it is made, by level."""
    premium_value: Estimate = _NOTHING
    """The present value of the premiums that the firm pays."""
    net_guarantee_value: Estimate = _NOTHING
    """The guarantee's value less that of the premiums."""
    value_beyond_cap: Estimate = _NOTHING
    """The present value of the deficits that the cap leaves to creditors."""
    cap_exceeded_prob_physical: Estimate = _NOTHING
    """The chance of a closure with a deficit over the cap, with assets earning their risk premium."""
    funding_advantage_value: Estimate = _NOTHING
    """The present value of the interest saved while the firm is open: another measure of the same subsidy."""


def _net_value(moments: Moments, premium: float) -> Estimate:
    """Payments less premiums, pair by pair: the two are correlated, since a firm that closes stops paying."""
    weights = np.array([{"value": 1.0, "insured": -premium}.get(name, 0.0) for name in moments.names])
    total, squares = np.einsum("i,i", weights, moments.sums), np.einsum("i,ij,j", weights, moments.products, weights)
    return Moments(("net",), moments.pairs, np.array([total]), np.array([[squares]])).mean("net")


def from_tally(m: Model, total: Tally, liabilities: float, levels: Sequence[float]) -> Valuation:
    """The figures of a simulation, from its sums."""
    moments, is_capped = total.moments, math.isfinite(m.cap)
    tails = total.losses.value_at_risk, total.losses.expected_shortfall, total.undiscounted_losses.value_at_risk
    at_risk, beyond, undiscounted = ({level: tail(level).scaled(liabilities) for level in levels} for tail in tails)
    return Valuation(
        moments.mean("value").scaled(liabilities),
        moments.ratio("value", "insured").scaled(1e4),
        moments.mean("equity").scaled(liabilities),
        moments.mean("closed"),
        moments.mean("physically_closed"),
        moments.mean("shortfall").scaled(liabilities),
        moments.ratio("distress_steps", "open_steps").scaled(
            m.volatility * (m.distress_multiple - 1), plus=m.volatility
        ),
        at_risk,
        beyond,
        undiscounted,
        premium_value=moments.mean("insured").scaled(m.premium * liabilities),
        net_guarantee_value=_net_value(moments, m.premium).scaled(liabilities),
        value_beyond_cap=moments.mean("beyond_cap").scaled(liabilities) if is_capped else _NOTHING,
        cap_exceeded_prob_physical=moments.mean("cap_exceeded") if is_capped else _NOTHING,
        funding_advantage_value=moments.mean("insured").scaled(m.funding_advantage * liabilities),
    )


def grid_figures(m: Model, means: grid.Means, liabilities: float) -> dict[str, Any]:
    """The figures of one grid, by their names in `Valuation`."""
    return {
        "guarantee_value": means.value[-1] * liabilities,
        "premium_bp": 1e4 * means.value[-1] / means.insured,
        "implied_equity": means.equity * liabilities,
        "default_prob_risk_neutral": means.closed[-1],
        "default_prob_physical": means.physically_closed[-1],
        "shortfall_at_horizon": means.shortfall * liabilities,
        "average_volatility": m.volatility * (1 + (m.distress_multiple - 1) * means.distress_share),
        "premium_value": m.premium * means.insured * liabilities,
        "net_guarantee_value": (means.value[-1] - m.premium * means.insured) * liabilities,
        "value_beyond_cap": 0.0,
        "cap_exceeded_prob_physical": 0.0,
        "funding_advantage_value": m.funding_advantage * means.insured * liabilities,
    }


def simulate(
    firm: Firm,
    *,
    years: float,
    paths: int = 50_000,
    seed: int = 1,
    steps_per_year: int = 12,
    risk_levels: Sequence[float] = (0.95, 0.99, 0.995),
) -> Valuation:
    """Value a guarantee that runs for `years`, by Monte Carlo (Lucas and McDonald 2006, 2010).

    Assets A are lognormal, and liabilities L accrue interest and move toward their target. The firm is closed at
    the first audit t at which L/A is over its trigger, and the guarantee is worth

        V = E[e^{-rt} max(L_t - A_t, 0)]

    under the risk-neutral measure, in the firm's unit of money, with each payment at most the firm's `cap`.
    `paths` is even, since paths come in antithetic pairs. A `seed` gives the same draws as it does in a scenario.
    """
    m = checked_model(firm, years, steps_per_year)
    levels = np.ravel(check.array("risk_levels", risk_levels, check.LEVEL)).tolist()
    if (paths := check.whole_number("paths", paths, 4)) % 2:
        raise InputError(f"paths is {paths}. It must be even, since paths come in antithetic pairs.")
    tallies = (monte_carlo.tally_block(block, [m])[0] for block in blocks(check.whole_number("seed", seed, 0), paths))
    return from_tally(m, reduce(operator.add, tallies), float(firm.liabilities), levels)


def solve_on_grid(firm: Firm, *, years: float, steps_per_year: int = 12, resolution: int = 2) -> Valuation:
    """Value the same guarantee as `simulate` without sampling. This gives means, but no quantiles.

        V = E[e^{-rt} max(L_t - A_t, 0)],    where t is the audit that closes the firm

    The model is that of Lucas and McDonald (2006, 2010). The distribution of y = ln(A/L) is carried from step to step
    by quadrature, with `resolution` nodes in one standard deviation of a step's return. Money is in the firm's unit.
    The firm must have no `cap`.
    """
    m = checked_model(firm, years, steps_per_year)
    if math.isfinite(m.cap):
        raise InputError(
            f"cap is {float(firm.cap):g}, but the grid follows only leverage, and a cap in money depends on "
            "the firm's size too. Use simulate, or leave cap out."
        )
    (solution,) = grid.solve(check.whole_number("resolution", resolution, 2, 100), [m])
    fine, coarse = (grid_figures(m, means, float(firm.liabilities)) for means in (solution.fine, solution.coarse))
    figures: dict[str, Any] = {name: Estimate(value, abs(value - coarse[name])) for name, value in fine.items()}
    return Valuation(**figures)
