"""The keys of `kind: guarantee`."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from gsecli.kinds.guarantee.rules import RULES
from gsecli.kinds.plausibility import leverage_warnings
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import (
    AssetVolatility,
    DebtRate,
    DividendYield,
    EquityVolatility,
    Measured,
    Money,
    RiskFreeRate,
    RiskLevels,
    Share,
    Years,
)
from gsecli.scenario.rules import Rules
from gsecli.scenario.section import Remark, Scenario, Section, one_of
from gsecli.scenario.simulation import Simulation as AnySimulation
from gsecli.scenario.values import AS_WHOLE, Count, Text, shown

MAX_STEPS = 100_000
_FEWEST_TAIL_PATHS = 10


def _trigger(value: Any, info: ValidationInfo) -> float | str:
    if str(value).lower() == "optimal":
        return "optimal"
    if str(value)[:1].isalpha():
        raise ValueError(f"is {shown(value)}, but must be a ratio, such as 1.13, or optimal.")
    return Measured(q.TRIGGER).read(value, info)


Trigger = Annotated[float | Literal["optimal"], BeforeValidator(_trigger)]


class Firm(Section):
    """The firm today."""

    assets: Money | None = None
    """Market value of the assets. If left out, calibrated from the share price."""
    asset_volatility: AssetVolatility | None = None
    """Yearly volatility of the assets outside distress. If left out, calibrated from the share price."""
    liabilities: Money
    """Book value of the guaranteed liabilities."""
    equity: Money | None = None
    """Market value of the common stock. Needed for dividends and for calibration."""
    equity_volatility: EquityVolatility | None = None
    """Yearly volatility of the share price, for calibration."""
    debt_maturity: Years | None = None
    """Mean years until the liabilities fall due, for calibration."""
    dividend_yield: DividendYield = 0
    """Yearly dividends over the market value of equity."""
    asset_shock: Annotated[float, Measured(q.ASSET_SHOCK)] = 0
    """A change in assets at the start, after the payout rate is fixed: -0.05 is a loss of 5%."""

    @property
    def needs_calibration(self) -> bool:
        return self.assets is None or self.asset_volatility is None


class Market(Section):
    """Yearly rates, continuously compounded."""

    risk_free_rate: RiskFreeRate
    """The rate at which values are discounted."""
    debt_rate: DebtRate
    """The rate at which liabilities grow."""
    asset_risk_premium: Annotated[float, Measured(q.RISK_PREMIUM)] = 0
    """Expected return on assets over the risk-free rate. It moves physical figures only."""


class Leverage(Section):
    """How the firm manages its debt. If left out, debt only accrues interest."""

    target: Annotated[float, Measured(q.LEVERAGE)] | None = None
    """Liabilities over assets that the firm aims for. Give this or `capital_ratio`."""
    speed_up: Annotated[float, Measured(q.ADJUSTMENT_SPEED)] = 0
    """Share of the gap closed in a year when debt is under its target."""
    speed_down: Annotated[float, Measured(q.ADJUSTMENT_SPEED)] = 0
    """Share of the gap closed in a year when debt is over its target."""
    adjustments_per_year: Annotated[float, Measured(q.COUNT)] = 4
    """How often debt is adjusted."""
    growth: Annotated[float, Measured(q.ASSET_GROWTH)] = 0
    """Yearly growth of assets from outside money while debt is at or under its target."""
    growth_debt_share: Share = 1
    """Share of that growth that is borrowed. Shareholders pay the rest."""

    @property
    def adjusts(self) -> bool:
        return bool(self.speed_up or self.speed_down)


class Distress(Section):
    """Higher volatility near insolvency. If left out, volatility is constant."""

    below: Annotated[float, Measured(q.ASSET_COVER)]
    """Assets over liabilities under which the firm is in distress."""
    volatility_multiple: Annotated[float, Measured(q.VOLATILITY_MULTIPLE)]
    """Volatility in distress over normal volatility."""


class Closure(Section):
    """When the regulator closes the firm. Give `trigger` or `assets_to_liabilities`."""

    trigger: Trigger | None = None
    """Liabilities over assets above which an audit closes it, or `optimal` for the shareholders' choice."""
    assets_to_liabilities: Annotated[float, Measured(q.ASSET_COVER)] | None = None
    """The same rule the other way up: 0.98 is a trigger of 1/0.98."""
    audits_per_year: Annotated[float, Measured(q.COUNT)] = 4
    """How often the rule is checked."""


class Jumps(Section):
    """Sudden losses. The drift rises to leave the expected return as it was."""

    rate: Annotated[float, Measured(q.JUMP_RATE)] = 0
    """Expected number of jumps in a year."""
    size: Annotated[float, Measured(q.JUMP_SIZE)] = 0
    """Share of assets lost in a jump."""


class Conventions(Section):
    """Readings that the 2006 paper's tables need."""

    adjust_before_audit: bool = False
    """Adjust debt before the audit when both fall on one date."""
    distress_state: Literal["own", "physical"] = "own"
    """Which path's leverage sets the risk-neutral path's volatility. Only `own` is a consistent valuation."""


class Simulation(AnySimulation):
    """How the figures are computed."""

    precision_of: Text = "guarantee_value"
    """The column of the summary that `precision` is about."""
    method: Literal["monte-carlo", "grid"] = "monte-carlo"
    """The numerical method. The grid draws nothing, and gives means but no quantiles."""
    steps_per_year: Count = 12
    """Steps of asset returns in a year. Audits and adjustments must fall on steps."""
    grid_resolution: Annotated[int, Field(ge=2, le=100), AS_WHOLE] = 2
    """Nodes of the grid in one standard deviation of a step's return."""


class Guarantee(Scenario):
    """The value and risk of a government guarantee of a firm's debt."""

    kind: Literal["guarantee"]
    firm: Firm
    market: Market
    leverage: Leverage | None = None
    distress: Distress | None = None
    closure: Closure
    jumps: Jumps = Jumps()
    capital_ratio: Annotated[float, Measured(q.CAPITAL_RATIO)] | None = None
    """A capital rule: the firm swaps debt for equity until this is its equity over its assets, and aims to stay there.
    It replaces `leverage.target`, and `firm.liabilities` once any calibration is done."""
    horizon_years: Years
    """Years for which the guarantee runs."""
    risk_levels: RiskLevels = (0.95, 0.99, 0.995)
    """Levels of value at risk and expected shortfall."""
    conventions: Conventions = Conventions()
    simulation: Simulation = Simulation()

    rules: ClassVar[Rules] = RULES

    @property
    def workload(self) -> str:
        return "" if self.simulation.method == "grid" else self.simulation.workload

    def steps_in(self, years: float) -> int | None:
        """The whole number of steps that make up a time, if any does."""
        steps = years * self.simulation.steps_per_year
        # Loose enough for a third typed as 0.3333.
        return round(steps) if 0.5 < steps < 1e15 and abs(steps - round(steps)) < 0.005 else None

    def problems(self) -> Iterator[Remark]:
        yield from self._firm_problems()
        yield from self._calendar_problems()
        yield from self.simulation.problems()
        if self.simulation.method == "grid" and self.conventions.distress_state == "physical":
            yield Remark(
                "conventions.distress_state",
                "is physical, which ties two paths together, and the grid follows one. "
                "Set simulation.method to monte-carlo.",
            )
        has_capital_rule = self.capital_ratio is not None or (self.solve and self.solve.key == "capital_ratio")
        if self.leverage and self.leverage.target is None and not has_capital_rule:
            yield Remark("leverage.target", "is missing.")
        closure = self.closure
        yield from one_of("closure.", trigger=closure.trigger, assets_to_liabilities=closure.assets_to_liabilities)
        if self.jumps.rate > self.simulation.steps_per_year:
            yield Remark("jumps.rate", f"is {self.jumps.rate:g}, more than one jump a step. Use more steps.")
        for name in ("speed_up", "speed_down"):
            if self.leverage and (speed := getattr(self.leverage, name)) > self.leverage.adjustments_per_year:
                yield Remark(
                    f"leverage.{name}",
                    f"is {speed:g}, so each adjustment would overshoot the target. It can be at most "
                    f"leverage.adjustments_per_year; for {speed:g}% write {speed / 100:g}.",
                )

    def _firm_problems(self) -> Iterator[Remark]:
        firm = self.firm
        if firm.needs_calibration:
            for name in ("equity", "equity_volatility", "debt_maturity"):
                if getattr(firm, name) is None:
                    yield Remark(
                        f"firm.{name}",
                        "is missing. It is needed unless firm.assets and firm.asset_volatility are given.",
                    )
        elif firm.dividend_yield and firm.equity is None:
            yield Remark("firm.equity", "is missing. It is needed to turn firm.dividend_yield into a payout.")

    def _calendar_problems(self) -> Iterator[Remark]:
        per_year = self.simulation.steps_per_year
        if per_year > MAX_STEPS or self.horizon_years * per_year > MAX_STEPS:
            yield Remark("simulation.steps_per_year", f"makes more than the limit of {MAX_STEPS:,} steps.")
            return
        if self.steps_in(self.horizon_years) is None:
            yield Remark(
                "horizon_years",
                f"is {self.horizon_years:g}, which is not a whole number of steps at {per_year} a year.",
            )
        events = {"closure.audits_per_year": self.closure.audits_per_year}
        if self.leverage and self.leverage.adjusts:
            events["leverage.adjustments_per_year"] = self.leverage.adjustments_per_year
        for key, frequency in events.items():
            if self.steps_in(1 / frequency) is None:
                yield Remark(
                    key,
                    f"is {frequency:g}, so its dates do not fall on steps. "
                    f"It must divide simulation.steps_per_year, which is {per_year}.",
                )

    def warnings(self) -> Iterator[Remark]:
        firm = self.firm
        if firm.equity is not None:
            yield from leverage_warnings("firm.equity", firm.equity, firm.liabilities)
        if firm.assets is not None:
            yield from leverage_warnings("firm.assets", firm.assets, firm.liabilities, usual=(0.5, 6))
        if "asset_risk_premium" not in self.market.model_fields_set:
            yield Remark("market.asset_risk_premium", "is not given, so physical figures equal risk-neutral ones.")
        if self.conventions.distress_state == "physical":
            yield Remark(
                "conventions.distress_state",
                "is physical, which is not a consistent risk-neutral valuation. "
                "It serves only to reproduce the 2006 paper.",
            )
        if self.closure.audits_per_year * self.horizon_years < 1 - 1e-3:
            yield Remark("closure.audits_per_year", "puts no audit before the horizon, so the guarantee never pays.")
        tail_paths = (1 - max(self.risk_levels, default=0)) * self.simulation.paths
        if self.simulation.method != "grid" and self.risk_levels and tail_paths < _FEWEST_TAIL_PATHS - 1e-6:
            yield Remark(
                "simulation.paths",
                f"leaves under {_FEWEST_TAIL_PATHS} paths beyond the highest risk level, "
                "so its figures and their errors are rough.",
            )
