"""A guaranteed firm in its own unit of money and in years, and the same firm as the path loop takes it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from gsecli.errors import InputError, ModelError
from gsecli.models import arguments as check
from gsecli.models.guarantee.model import Model
from gsecli.models.guarantee.steps import whole_steps

_LARGEST_SHOCK = 50
"""Volatility over one step. The kernel's exponential holds to 700, and draws reach 8.5."""
_MOST_STEPS = 100_000


@dataclass(frozen=True, kw_only=True)
class Firm:
    """A firm with guaranteed debt, and the rules that it follows (Lucas and McDonald 2010).

    Money is in any one unit. Rates are yearly fractions, continuously compounded.
    """

    assets: float
    """Market value of the assets."""
    asset_volatility: float
    """The assets' yearly volatility outside distress."""
    liabilities: float
    """Book value of the guaranteed debt."""
    risk_free_rate: float
    """The rate at which values are discounted."""
    debt_rate: float
    """The rate at which liabilities grow."""
    trigger: float
    """Liabilities over assets above which an audit closes the firm."""
    audits_per_year: float = 4
    """How often leverage is checked against the trigger."""
    payout_rate: float = 0
    """Yearly dividends over assets."""
    risk_premium: float = 0
    """Expected return on assets over the risk-free rate. It moves physical figures only."""
    target_leverage: float | None = None
    """Liabilities over assets that the firm aims for. Needed with a speed or with growth."""
    speed_up: float = 0
    """Share of the gap closed in a year when debt is under its target."""
    speed_down: float = 0
    """Share of the gap closed in a year when debt is over its target."""
    adjustments_per_year: float = 4
    """How often debt is adjusted."""
    growth: float = 0
    """Growth of assets from outside money while debt is at or under its target."""
    growth_debt_share: float = 1
    """Share of `growth` that is borrowed."""
    distress_below: float = 1
    """Assets over liabilities under which the firm is in distress."""
    distress_multiple: float = 1
    """Volatility in distress over normal volatility."""
    jump_rate: float = 0
    """Expected number of sudden losses in a year."""
    jump_size: float = 0
    """Share of assets that each sudden loss takes."""
    premium: float = 0
    """Yearly fraction of liabilities that the firm pays the guarantor, out of assets, while it is open."""
    cap: float = math.inf
    """The most that the guarantor pays at closure, in money of that day."""
    funding_advantage: float = 0
    """Yearly fraction of liabilities that the guarantee saves in interest. It is valued, and moves nothing else."""


_NEAR_ONE = check.Range(0, 10, "(]", is_fraction=True)
_RANGES = {
    "assets": check.POSITIVE,
    "asset_volatility": check.ASSET_VOLATILITY,
    "liabilities": check.POSITIVE,
    "risk_free_rate": check.RATE,
    "debt_rate": check.RATE,
    "trigger": _NEAR_ONE,
    "audits_per_year": check.POSITIVE,
    "payout_rate": check.YIELD,
    "risk_premium": check.RATE,
    "adjustments_per_year": check.POSITIVE,
    "growth": check.YIELD,
    "growth_debt_share": check.SHARE,
    "distress_below": _NEAR_ONE,
    "distress_multiple": check.Range(0, 100, "(]"),
    "jump_size": check.Range(0, 1, "[)", is_fraction=True),
    "premium": check.YIELD,
    "funding_advantage": check.YIELD,
}


def model_of(firm: Firm, years: float, steps_per_year: int) -> Model:
    """The firm per unit of its liabilities and in steps, from values that are already checked."""
    if firm.asset_volatility * max(firm.distress_multiple, 1) > _LARGEST_SHOCK * math.sqrt(steps_per_year):
        raise ModelError("assets are too volatile to simulate with steps this long.")
    steps = whole_steps(years, steps_per_year) or 0
    return Model(
        assets=firm.assets / firm.liabilities,
        volatility=firm.asset_volatility,
        payout_rate=firm.payout_rate,
        risk_free_rate=firm.risk_free_rate,
        debt_rate=firm.debt_rate,
        risk_premium=firm.risk_premium,
        target=firm.target_leverage or 1.0,
        speed_up=firm.speed_up,
        speed_down=firm.speed_down,
        growth=firm.growth,
        growth_debt_share=firm.growth_debt_share,
        distress_below=firm.distress_below,
        distress_multiple=firm.distress_multiple,
        jump_rate=firm.jump_rate,
        jump_size=firm.jump_size,
        trigger=firm.trigger,
        steps=steps,
        steps_per_year=steps_per_year,
        steps_per_audit=whole_steps(1 / firm.audits_per_year, steps_per_year) or 0,
        # Dates that miss the steps have passed the checks only if nothing is adjusted on them.
        steps_per_adjustment=whole_steps(1 / firm.adjustments_per_year, steps_per_year) or steps,
        adjust_before_audit=False,
        physical_distress=False,
        premium=float(firm.premium),
        cap=firm.cap / firm.liabilities,
        funding_advantage=float(firm.funding_advantage),
    )


def checked_model(firm: Firm, years: float, steps_per_year: int) -> Model:
    """`model_of` for a caller's own values, which are checked first."""
    if not isinstance(firm, Firm):
        raise InputError(f"firm must be a gsecli.models.guarantee.Firm, not a {type(firm).__name__}.")
    steps_per_year = check.whole_number("steps_per_year", steps_per_year, 1, _MOST_STEPS)
    years = check.number("years", years, check.Range(0, min(check.YEARS.high, _MOST_STEPS / steps_per_year), "(]"))
    values: dict[str, Any] = {name: check.number(name, getattr(firm, name), span) for name, span in _RANGES.items()}
    # Any faster, an adjustment would overshoot the target.
    speeds = check.Range(0, values["adjustments_per_year"], "[]", is_fraction=True)
    ranges = {"speed_up": speeds, "speed_down": speeds, "jump_rate": check.Range(0, steps_per_year, "[]")}
    if firm.target_leverage is not None or firm.speed_up or firm.speed_down or firm.growth:
        ranges["target_leverage"] = check.Range(0, 2, "(]", is_fraction=True)
    if not (isinstance(firm.cap, float) and firm.cap == math.inf):
        ranges["cap"] = check.NOT_NEGATIVE
    values |= {name: check.number(name, getattr(firm, name), span) for name, span in ranges.items()}
    firm = replace(firm, **values)

    times = {"years": years, "audits_per_year": 1 / firm.audits_per_year}
    if firm.speed_up or firm.speed_down:
        times["adjustments_per_year"] = 1 / firm.adjustments_per_year
    for name, time in times.items():
        if whole_steps(time, steps_per_year) is None:
            raise InputError(
                f"{name} is {values.get(name, years):g}, which does not fall on whole steps "
                f"at {steps_per_year} a year. Change it, or steps_per_year."
            )
    if times["audits_per_year"] > years + 1e-3:
        raise InputError(f"audits_per_year is {firm.audits_per_year:g}, so no audit comes within {years:g} years.")
    return model_of(firm, years, steps_per_year)
