"""When a key of `kind: guarantee` has no effect."""

from gsecli.scenario.rules import Rules, Unused
from gsecli.scenario.simulation import WITHOUT_PRECISION

_SPEEDS = "leverage.speed_up leverage.speed_down"

RULES: Rules = (
    Unused(
        "firm.equity_volatility firm.debt_maturity",
        "is not used, since firm.assets and firm.asset_volatility are given. Set those to null to calibrate them.",
        when=lambda s: not s.firm.needs_calibration,
        causes="firm.assets firm.asset_volatility",
    ),
    Unused(
        "firm.liabilities",
        "has no effect, since capital_ratio replaces it.",
        when=lambda s: s.capital_ratio is not None and not s.firm.needs_calibration,
        needed=True,
    ),
    Unused(
        "leverage.target",
        "has no effect, since capital_ratio replaces it. Set one to null.",
        when=lambda s: s.capital_ratio is not None,
        causes="capital_ratio",
    ),
    Unused(
        "leverage.target",
        "has no effect unless leverage.speed_up, speed_down or growth is above 0.",
        when=lambda s: s.leverage and not (s.leverage.adjusts or s.leverage.growth),
        causes=f"{_SPEEDS} leverage.growth",
    ),
    Unused(
        "leverage.adjustments_per_year conventions.adjust_before_audit",
        "has no effect unless leverage.speed_up or speed_down is above 0.",
        when=lambda s: not (s.leverage and s.leverage.adjusts),
        causes=_SPEEDS,
    ),
    Unused(
        "leverage.growth_debt_share",
        "has no effect unless leverage.growth is above 0.",
        when=lambda s: s.leverage and not s.leverage.growth,
        causes="leverage.growth",
    ),
    Unused(
        "distress.below conventions.distress_state",
        "has no effect without a distress.volatility_multiple other than 1.",
        when=lambda s: not s.distress or s.distress.volatility_multiple == 1,
        causes="distress.volatility_multiple",
    ),
    Unused(
        "conventions.distress_state",
        "has no effect without a market.asset_risk_premium, since the two paths are then the same.",
        when=lambda s: not s.market.asset_risk_premium,
        causes="market.asset_risk_premium",
    ),
    Unused("jumps.rate", "has no effect unless jumps.size is above 0.", lambda s: not s.jumps.size, "jumps.size"),
    Unused("jumps.size", "has no effect unless jumps.rate is above 0.", lambda s: not s.jumps.rate, "jumps.rate"),
    Unused(
        "simulation.paths simulation.seed simulation.precision simulation.precision_of simulation.max_paths",
        "is not used by the grid, which draws nothing. For more precision, raise simulation.grid_resolution.",
        when=lambda s: s.simulation.method == "grid",
        causes="simulation.method",
    ),
    Unused(
        "risk_levels",
        "is not used by the grid, which gives no value at risk. Set simulation.method to monte-carlo.",
        when=lambda s: s.simulation.method == "grid" and s.risk_levels,
        causes="simulation.method",
    ),
    Unused(
        "simulation.grid_resolution",
        "has no effect unless simulation.method is grid.",
        when=lambda s: s.simulation.method != "grid",
        causes="simulation.method",
    ),
    WITHOUT_PRECISION,
)
