"""The keys of `kind: guarantee`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, ValidationInfo

from gsecli.kinds.guarantee.correlation import Correlation, correlation_problems
from gsecli.kinds.guarantee.rules import NOT_CALIBRATED, RULES
from gsecli.kinds.plausibility import leverage_warnings, thin_tail
from gsecli.models.guarantee.steps import whole_steps
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import (
    AssetVolatility,
    BasisPoints,
    DebtRate,
    DividendYield,
    EquityVolatility,
    Measured,
    Money,
    MoneyOrNone,
    RiskFreeRate,
    RiskLevels,
    Share,
    Years,
)
from gsecli.scenario.rules import Rules
from gsecli.scenario.section import Remark, Scenario, Section, one_of
from gsecli.scenario.simulation import Simulation as AnySimulation
from gsecli.scenario.values import AS_WHOLE, Count, Text, shown
from gsecli.scenario.variants import regrouped

MAX_STEPS = 100_000
ALL = "all"
"""The name of the row for the sum of several firms."""

_MOST_FIRMS = 20
_FUNDING_ADVANTAGE = replace(q.FEE, label="funding advantage")
_USUAL_CAP = (0.002, 100)
"""Over liabilities."""
_MOST_SIZE_RATIO = 100
"""Of two firms' liabilities. A mix-up of millions and billions passes it unless the firms differ tenfold."""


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


class Member(Firm):
    """One of several firms: the keys of `firm`, and any terms in which it differs from the others."""

    trigger: Trigger | None = None
    """Its own `closure.trigger`."""
    target_leverage: Annotated[float, Measured(q.LEVERAGE)] | None = None
    """Its own `leverage.target`."""
    debt_rate: DebtRate | None = None
    """Its own `market.debt_rate`."""
    premium_bp: BasisPoints | None = None
    """Its own `guarantee.premium_bp`."""
    cap: MoneyOrNone | None = None
    """Its own `guarantee.cap`."""


_OWN_TERMS = {
    "trigger": ("closure", "trigger"),
    "target_leverage": ("leverage", "target"),
    "debt_rate": ("market", "debt_rate"),
    "premium_bp": ("guarantee", "premium_bp"),
    "cap": ("guarantee", "cap"),
}
"""The block and key that each of a member's own terms replaces."""


class Terms(Section):
    """What the guarantor charges, and the most that it pays. If left out, the guarantee is free and has no limit."""

    premium_bp: BasisPoints | None = None
    """A yearly fee on liabilities, in basis points, paid out of assets while the firm is open."""
    cap: MoneyOrNone | None = None
    """The most that is paid at closure, in money of that day. With `firms`, each has a cap of this size."""


class Market(Section):
    """Yearly rates, continuously compounded."""

    risk_free_rate: RiskFreeRate
    """The rate at which values are discounted."""
    debt_rate: DebtRate
    """The rate at which liabilities grow."""
    asset_risk_premium: Annotated[float, Measured(q.RISK_PREMIUM)] = 0
    """Expected return on assets over the risk-free rate. It moves physical figures only."""
    funding_advantage: Annotated[float, Measured(_FUNDING_ADVANTAGE)] | None = None
    """The yearly interest that the guarantee saves, such as 41bp. It is valued beside it, and moves nothing else."""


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
    across_firms: Literal["common", "independent"] | None = None
    """Whether a jump strikes all of `firms` at once, or each has its own. Needed when several firms can jump."""


class Conventions(Section):
    """Readings that the 2006 paper's tables need."""

    adjust_before_audit: bool = False
    """Adjust debt before the audit when both fall on one date."""
    distress_state: Literal["own", "physical"] = "own"
    """Which path's leverage sets the risk-neutral path's volatility. Only `own` is a consistent valuation."""
    growth_debt_base: Literal["assets", "liabilities"] = "assets"
    """What the growth rate multiplies to give the debt for outside growth. The paper's equation 4 has liabilities."""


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
    firm: Firm | None = None
    firms: dict[Text, Member] | None = None
    """Several firms by name, in place of `firm`. Each gets a row, and their sum gets the row `all`."""
    correlation: Correlation | None = None
    """Of the shocks to the assets of `firms`: one number for every pair, or a matrix in the firms' order."""
    guarantee: Terms = Terms()
    market: Market
    leverage: Leverage | None = None
    distress: Distress | None = None
    closure: Closure = Closure()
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

    @property
    def the_firm(self) -> Firm:
        """The firm of a sound scenario that has only one, such as each of `alone`."""
        assert self.firm
        return self.firm

    @property
    def alone(self) -> dict[str, "Guarantee"]:
        """Each of `firms` as a scenario of its own, by name. A scenario of one firm is itself, with no name."""
        return {name: self._with_only(firm) for name, firm in self.firms.items()} if self.firms else {"": self}

    def _with_only(self, firm: Member) -> "Guarantee":
        blocks = dict(self)
        if firm.trigger is not None:
            blocks["closure"] = regrouped(self.closure, assets_to_liabilities=None)
        for own, (block, key) in _OWN_TERMS.items():
            if getattr(firm, own) is not None and blocks[block] is not None:
                blocks[block] = regrouped(blocks[block], **{key: getattr(firm, own)})
        return regrouped(self, **blocks | {"firm": firm, "firms": None})

    def _of_each_firm(self, remarks: Callable[["Guarantee"], Iterator[Remark]]) -> Iterator[Remark]:
        """Remarks on each firm alone, once each, under the keys where they were written."""
        found = []
        for name, alone in self.alone.items():
            for key, text in remarks(alone):
                if not self.firms:
                    found.append(Remark(key, text))
                    continue
                own = {".".join(at): term for term, at in _OWN_TERMS.items() if getattr(alone.firm, term) is not None}
                at = f"firm.{own[key]}" if key in own else key
                found.append(Remark(*(words.replace("firm.", f"firms.{name}.") for words in (at, text))))
        return iter(dict.fromkeys(found))

    def problems(self) -> Iterator[Remark]:
        unclear = list(one_of("", firm=self.firm, firms=self.firms is not None))
        if unclear := unclear or list(self._group_problems()):
            return iter(unclear)
        return self._of_each_firm(Guarantee._problems_alone)

    def _group_problems(self) -> Iterator[Remark]:
        if self.firms is None:
            return
        if not 2 <= len(self.firms) <= _MOST_FIRMS:
            yield Remark("firms", f"has {len(self.firms)}, but must have from 2 to {_MOST_FIRMS}. For one, use firm.")
            return
        for name in self.firms:
            if q.folded(name) == ALL:
                yield Remark(f"firms.{name}", "has the name of the row for the firms' sum. Give it another.")
            elif "." in name or not name.strip():
                yield Remark("firms", f"has the name {shown(name)}. Give one that is not blank and has no dot.")
        yield from correlation_problems(self.correlation, list(self.firms))
        if self.simulation.method == "grid":
            yield Remark(
                "simulation.method",
                "is grid, which follows one firm, and firms needs their joint paths. Set it to monte-carlo.",
            )
        if self.jumps.rate and self.jumps.size and not self.jumps.across_firms:
            yield Remark(
                "jumps.across_firms",
                "is missing. Write common if a jump strikes every firm at once, or independent if each has its own.",
            )

    def _problems_alone(self) -> Iterator[Remark]:
        yield from self._firm_problems()
        yield from self._calendar_problems()
        yield from self.simulation.problems()
        if self.simulation.method == "grid" and self.conventions.distress_state == "physical":
            yield Remark(
                "conventions.distress_state",
                "is physical, which ties two paths together, and the grid follows one. "
                "Set simulation.method to monte-carlo.",
            )
        if self.simulation.method == "grid" and self.guarantee.cap is not None:
            yield Remark(
                "guarantee.cap",
                "is an amount of money, so the value depends on the firm's size, and the grid follows only its "
                "leverage. Set simulation.method to monte-carlo.",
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
        firm = self.the_firm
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
        if whole_steps(self.horizon_years, per_year) is None:
            yield Remark(
                "horizon_years",
                f"is {self.horizon_years:g}, which is not a whole number of steps at {per_year} a year.",
            )
        events = {"closure.audits_per_year": self.closure.audits_per_year}
        if self.leverage and self.leverage.adjusts:
            events["leverage.adjustments_per_year"] = self.leverage.adjustments_per_year
        for key, frequency in events.items():
            if whole_steps(1 / frequency, per_year) is None:
                yield Remark(
                    key,
                    f"is {frequency:g}, so its dates do not fall on steps. "
                    f"It must divide simulation.steps_per_year, which is {per_year}.",
                )

    def warnings(self) -> Iterator[Remark]:
        yield from self._of_each_firm(Guarantee._warnings_alone)
        yield from self._size_warnings()
        firms = self.firms or {}
        # A rule holds for a whole scenario, so the one for these keys speaks only when no firm is calibrated.
        if any(firm.needs_calibration for firm in firms.values()):
            for (name, firm), key in product(firms.items(), ("equity_volatility", "debt_maturity")):
                if not firm.needs_calibration and getattr(firm, key) is not None:
                    yield Remark(f"firms.{name}.{key}", NOT_CALIBRATED)

    def _size_warnings(self) -> Iterator[Remark]:
        sizes = {name: firm.the_firm.liabilities for name, firm in self.alone.items()}
        small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
        if (ratio := sizes[large] / sizes[small]) > _MOST_SIZE_RATIO:
            yield Remark(
                f"firms.{large}.liabilities",
                f"is {sizes[large]:g}, which is {ratio:,.0f} times firms.{small}.liabilities. "
                "The firms' amounts are added, so give them all in one unit.",
            )

    def _warnings_alone(self) -> Iterator[Remark]:
        firm, cap = self.the_firm, self.guarantee.cap
        if cap and cap > _USUAL_CAP[1] * firm.liabilities:
            yield Remark(
                "guarantee.cap", f"is {cap:g}, over {_USUAL_CAP[1]} times firm.liabilities. Give both in one unit."
            )
        if cap and cap < _USUAL_CAP[0] * firm.liabilities:
            share = f" For {cap * 100:g}% of them, write {cap * firm.liabilities:g}." if cap <= 1 else ""
            yield Remark(
                "guarantee.cap",
                f"is {cap:g}, under {_USUAL_CAP[0]:.1%} of firm.liabilities. "
                f"It is an amount of money, in their unit.{share}",
            )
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
        if self.simulation.method != "grid":
            yield from thin_tail(self.risk_levels, self.simulation.paths)
