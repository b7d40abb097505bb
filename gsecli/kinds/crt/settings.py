"""The keys of `kind: crt`."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from gsecli.kinds.crt.deal_settings import Day, Deal, Margin, Months, MonthsOrNone, Stack
from gsecli.kinds.crt.rules import RULES
from gsecli.kinds.crt.state_settings import ROUNDING, State
from gsecli.kinds.crt.state_warnings import state_warnings
from gsecli.kinds.plausibility import thin_tail
from gsecli.models.crt.dates import period_start
from gsecli.readers.settings import TableFile
from gsecli.scenario import quantities as q
from gsecli.scenario.measured import Measured, RiskLevel, Share
from gsecli.scenario.rules import Rules
from gsecli.scenario.section import DataFile, Remark, Scenario, Section, one_of
from gsecli.scenario.simulation import Simulation as AnySimulation
from gsecli.scenario.values import Paths, Positive, Text

MonthlyDefault = Annotated[float, Measured(q.MONTHLY_DEFAULT)]
MonthlyPrepayment = Annotated[float, Measured(q.MONTHLY_PREPAYMENT)]
_LONGEST_TERM_IN_YEARS = 40
_DRIVER_KEYS = {
    "stochastic": {"jump_rate", "default", "recovery", "prepayment"},
    "static": {"cpr", "smm", "psa", "cdr", "mdr", "sda", "severity", "no_defaults_last_months"},
    "path": {"file"},
}


class Pool(Section):
    """The mortgages: one line, or a file of lines."""

    file: TableFile | None = None
    """A table with columns `balance`, `remaining_months`, `rate` or `rate_pct`, and perhaps `age_months`."""
    balance: Positive | None = None
    """Checked against the sum of the tranches, if given."""
    rate: Annotated[float, Measured(q.POOL_RATE)] | None = None
    """The mortgages' yearly rate."""
    remaining_months: Months | None = None
    """Their remaining term."""
    age_months: MonthsOrNone = 0
    """Their age, at which the PSA and SDA curves start."""
    loss_lag_months: MonthsOrNone = 0
    """Months from a default until it settles."""
    recovery_at: Literal["settlement", "default"] = "settlement"
    """Which month's recovery rate a default gets: that in which it settles, or that in which it happened."""


class Benchmark(Section):
    """Bonds to compare with."""

    spread: Annotated[float, Measured(q.BOND_SPREAD)]
    """Their quoted spread."""
    default_rate: Annotated[float, Measured(q.BOND_DEFAULT_RATE)]
    """Their yearly default rate."""
    recovery: Share
    """What a default recovers."""


class Market(Section):
    """The floating index, and the rate of discount."""

    index_rate: Annotated[float, Measured(q.INDEX_RATE)] | None = None
    """A constant index. Give this, `index_path` or `index_curve`."""
    index_path: TableFile | None = None
    """A table with columns `month`, counting the payment dates to come from 1, and `index_rate`."""
    index_curve: TableFile | None = None
    """A table with columns `date` and `index_rate`. A period takes the last rate dated on or before its start."""
    settlement_date: Day | None = None
    """The day on which a buyer pays. It lies in the first period to come, and is by default its start."""
    discount_margin: Margin | None = None
    """The margin over the index for `price_at_discount`."""
    liquidity_premium: Margin = 0
    """Book: the margin over the index for `model_price`, which is the part of a spread that pays for no credit risk."""
    benchmark: Benchmark | None = None


class Process(Section):
    """A monthly rate that reverts to a level, within bounds."""

    start: Share
    """Its value before the first month."""
    level: Share
    """What it reverts to."""
    speed: Share
    """Share of the gap closed in a month."""
    volatility: Share
    """Standard deviation of a month's shock."""
    bounds: tuple[Share, Share] = (0, 1)
    """Its least and greatest value."""
    jump: Annotated[float, Measured(q.CHANGE_IN_SHARE)] = 0
    """What a crisis adds to it."""
    jump_delay_months: MonthsOrNone = 0
    """Months from a crisis until it is added."""


class DefaultProcess(Process):
    """The monthly default rate, which reverts to a level, within bounds."""

    start: MonthlyDefault
    """Its value before the first month."""
    level: MonthlyDefault
    """What it reverts to."""
    volatility: MonthlyDefault
    """Standard deviation of a month's shock."""
    jump: Annotated[float, Measured(q.DEFAULT_JUMP)] = 0
    """What a crisis adds to it."""


class PrepaymentProcess(Process):
    """The monthly prepayment rate, which reverts to a level, within bounds."""

    start: MonthlyPrepayment
    """Its value before the first month."""
    level: MonthlyPrepayment
    """What it reverts to."""
    volatility: MonthlyPrepayment
    """Standard deviation of a month's shock."""


class Drivers(Section):
    """Where the rates of default, prepayment and recovery come from."""

    model: Literal["stochastic", "static", "path", "book"]
    """Each model has its own keys. With book, the pool is `loans`, run on the economy's paths."""
    default_multiple: Annotated[float, Measured(q.DEFAULT_MULTIPLE)] = 1
    """Scales every monthly default rate, in any model but book."""
    rate_modification: Annotated[float, Measured(q.RATE_MODIFICATION)] = 0
    """A cut in every loan's yearly rate from the first month, in any model. The notes bear the interest lost."""
    jump_rate: Annotated[float, Measured(q.CRISIS_RATE)] = 0
    """Stochastic: crises in a year."""
    default: DefaultProcess | None = None
    recovery: Process | None = None
    prepayment: PrepaymentProcess | None = None
    cpr: Annotated[float, Measured(q.YEARLY_PREPAYMENT)] | None = None
    """Static: yearly prepayment rate. Give this, `smm` or `psa`."""
    smm: MonthlyPrepayment | None = None
    """Static: monthly prepayment rate."""
    psa: Annotated[float, Measured(q.PSA)] | None = None
    """Static: prepayment speed, the standard curve being 100."""
    cdr: Annotated[float, Measured(q.YEARLY_DEFAULT)] | None = None
    """Static: yearly default rate. Give this, `mdr` or `sda`."""
    mdr: MonthlyDefault | None = None
    """Static: monthly default rate."""
    sda: Annotated[float, Measured(q.SDA)] | None = None
    """Static: default speed, the standard curve being 100."""
    severity: Share | None = None
    """Static: share of a defaulted balance that is lost."""
    no_defaults_last_months: MonthsOrNone = 0
    """Static: months at the end of a line's term in which it has no defaults."""
    file: DataFile | None = None
    """Path: a table of monthly rates, with columns `month`, `default_rate`, `prepay_rate` and `severity`."""

    def problems(self) -> Iterator[Remark]:
        for model, keys in _DRIVER_KEYS.items():
            for key in sorted(keys) if model != self.model else ():
                if getattr(self, key) != Drivers.model_fields[key].default:
                    yield Remark(f"drivers.{key}", f"is for model {model}, not {self.model}. Set it to null.")
        needed = {"stochastic": ("default", "recovery", "prepayment"), "static": ("severity",), "path": ("file",)}
        for key in needed.get(self.model, ()):
            if (value := getattr(self, key)) is None:
                yield Remark(f"drivers.{key}", "is missing.")
            elif isinstance(value, Process) and not all(
                value.bounds[0] <= x <= value.bounds[1] for x in (value.start, value.level)
            ):
                yield Remark(f"drivers.{key}.bounds", "must hold its start and its level, the lower bound first.")
        if self.model == "static":
            for group in (("cpr", "smm", "psa"), ("cdr", "mdr", "sda")):
                yield from one_of("drivers.", **{key: getattr(self, key) is not None for key in group})
            for key in ("psa", "sda"):
                if 0 < (speed := getattr(self, key) or 0) <= 10:
                    yield Remark(f"drivers.{key}", f"is {speed:g}. For the standard curve, write 100 or 100%.")
        yield from self._excess()

    def _highest(self, process: str, monthly: str, yearly: str, speed: str, peak: float) -> tuple[float, str]:
        """The highest monthly rate before any shock, and the key that gives it. `peak` is the curve's, a year."""
        if given := getattr(self, process):
            return max(given.start, given.level), process
        if (rate := getattr(self, monthly)) is not None:
            return rate, monthly
        if (rate := getattr(self, yearly)) is not None:
            return 1 - (1 - rate) ** (1 / 12), yearly
        return 1 - (1 - (getattr(self, speed) or 0) * peak / 100) ** (1 / 12), speed

    def _excess(self) -> Iterator[Remark]:
        """The larger rate is blamed, or the multiple if the rates would do without it."""
        default = self._highest("default", "mdr", "cdr", "sda", peak=0.006)
        prepayment = self._highest("prepayment", "smm", "cpr", "psa", peak=0.06)
        if default[0] * self.default_multiple + prepayment[0] > 1:
            key = max(default, prepayment)[1] if default[0] + prepayment[0] > 1 else "default_multiple"
            yield Remark(
                f"drivers.{key}", "is so high that prepayment and default are over 100% a month together. Lower it."
            )

    @property
    def follows_curves(self) -> bool:
        return bool(self.psa or self.sda)

    @property
    def has_no_defaults(self) -> bool:
        return self.model == "static" and not (self.cdr or self.mdr or self.sda)


class Implied(Section):
    """Asks what would explain a tranche's `price`."""

    tranche: Text
    """Its name."""


class Simulation(AnySimulation):
    """For the stochastic model."""

    paths: Paths = 20_000
    """Number of paths, or the least number with `precision`. It is even, since they come in antithetic pairs."""
    precision_of: Text = "expected_loss"
    """The column of the summary that `precision` is about, in every tranche in which it is not 0."""


class Crt(Scenario):
    """Cash flows, returns and prices of credit risk transfer notes."""

    kind: Literal["crt"]
    deal: Deal
    pool: Pool = Pool()
    market: Market = Market()
    drivers: Drivers
    state: State | None = None
    tail_level: RiskLevel = 0.99
    """Tail loss is the mean loss of the paths beyond this level."""
    value_retained: Literal["market", "model"] | None = None
    """Value what the issuer keeps, in money: at each tranche's `price`, or at the price that the model gives it."""
    implied: Implied | None = None
    simulation: Simulation = Simulation()

    rules: ClassVar[Rules] = RULES
    per_100: ClassVar[tuple[str, ...]] = (
        "price",
        "dirty_price",
        "accrued_interest",
        "price_at_index",
        "price_at_discount",
        "model_price",
    )

    @property
    def is_simulated(self) -> bool:
        return self.drivers.model == "stochastic"

    @property
    def workload(self) -> str:
        return self.simulation.workload if self.is_simulated else ""

    @property
    def reads_data(self) -> bool:
        market, lines = self.market, self.state and self.state.pool
        files = (self.pool.file, market.index_path, market.index_curve, self.drivers.file, lines and lines.file)
        return any(files)

    def margin_of(self, name: str) -> float | None:
        """The discount margin of a tranche or class: its own, or else the market's."""
        own = self.deal.notes[name].discount_margin
        return self.market.discount_margin if own is None else own

    def problems(self) -> Iterator[Remark]:
        deal = self.deal
        faults = [*deal.problems(), *(self.state.problems(deal, self.loss_lag_months) if self.state else ())]
        yield from faults or self._dated_problems()
        yield from self.drivers.problems()
        yield from self.simulation.problems()
        if self.drivers.model != "book":
            yield from self._line_problems()
            yield from self._source_problems()
        if deal.call_month and deal.call_month > deal.maturity_months:
            yield Remark("deal.call_month", "is after deal.maturity_months.")
        if self.implied and (name := self.implied.tranche) not in deal.notes:
            yield Remark("implied.tranche", f"is {name}. The tranches are {', '.join(deal.notes)}.")
        elif self.implied and self.state and not faults:
            parts = deal.exchangeable[name].of if name in deal.exchangeable else [name]
            if not any(self.state.balances[part] for part in parts):
                yield Remark("implied.tranche", f"is {name}, which has no balance left.")

    @property
    def months_collected(self) -> int:
        """The months of the pool's flows that came before the state."""
        return self.state.month + self.deal.first_period_months - 1 if self.state and self.state.month else 0

    @property
    def loss_lag_months(self) -> int:
        """From a default until it settles."""
        return self.pool.loss_lag_months

    def _source_problems(self) -> Iterator[Remark]:
        pool, market = self.pool, self.market
        yield from one_of(
            "market.",
            index_rate=market.index_rate is not None,
            index_path=market.index_path,
            index_curve=market.index_curve,
        )
        yield from one_of("pool.", rate=pool.rate is not None, file=pool.file)
        yield from one_of("pool.", remaining_months=pool.remaining_months, file=pool.file)
        if pool.balance and (mismatch := size_mismatch(self.deal, pool.balance)):
            yield Remark("pool.balance", mismatch)

    def _line_problems(self) -> Iterator[Remark]:
        state, term = self.state, self.pool.remaining_months
        if (rate := ((state and state.pool) or self.pool).rate) is not None and self.drivers.rate_modification > rate:
            yield Remark("drivers.rate_modification", f"is more than the mortgages' rate of {100 * rate:g}%.")
        if state and not state.pool and term and term <= self.months_collected:
            yield Remark("state.month", "is after the pool's last payment. Give today's loans under state.pool.")

    def _dated_problems(self) -> Iterator[Remark]:
        closing, first, settlement = self.deal.closing_date, self.deal.first_payment_date, self.market.settlement_date
        if not (closing and first):
            for key in ("index_curve", "settlement_date"):
                if getattr(self.market, key):
                    yield Remark(f"market.{key}", "needs deal.closing_date and deal.first_payment_date.")
        elif settlement:
            past = self.state.month if self.state else 0
            start, end = (period_start(closing, first, dates) for dates in (past, past + 1))
            if not start <= settlement < end:
                yield Remark(
                    "market.settlement_date",
                    f"is {settlement}, but must lie in the first period to come: from {start}, and before {end}. "
                    "For another period, give the deal's `state` at its start.",
                )

    def looks_like_years(self, term: float, *, is_current: bool) -> bool:
        """Whether the longest term of the pool at issue, or of the current one, is too short to be in months."""
        months_left = self.deal.maturity_months - (self.state.month if self.state and is_current else 0)
        return term <= _LONGEST_TERM_IN_YEARS and months_left > 2 * term

    def _term_warnings(self) -> Iterator[Remark]:
        """Those of a pool in a file come when it is read."""
        at_issue, today = self.pool.remaining_months, self.state and self.state.pool
        term = today.remaining_months if today else at_issue
        key = "state.pool.remaining_months" if today else "pool.remaining_months"
        if term and self.looks_like_years(term, is_current=bool(today)):
            yield Remark(key, f"is {term}, far less than the deal has to run. Is that in years?")
        elif term and at_issue and term > at_issue:
            yield Remark(key, f"is {term}, longer than the {at_issue} months at issue.")

    def warnings(self) -> Iterator[Remark]:
        for name, tranche in self.deal.tranches.items():
            if self.value_retained == "market" and "price" in tranche.model_fields_set and not tranche.has_market_price:
                yield Remark(
                    f"deal.tranches.{name}.price",
                    "is 100, which value_retained takes as no price for a tranche with no spread and nothing sold, "
                    "so it is valued at price_at_index. To value it at par, write 99.9999.",
                )
        yield from self.deal.warnings()
        if self.state:
            yield from state_warnings(self.state, self.deal)
        if self.drivers.model != "book":
            yield from self._term_warnings()
        if self.is_simulated:
            yield from thin_tail([self.tail_level], self.simulation.paths)


def size_mismatch(deal: Stack, pool_balance: float) -> str | None:
    """What to say of a pool whose balance is not the sum of the tranches. None if they agree within `ROUNDING`."""
    if abs(deal.size / pool_balance - 1) <= ROUNDING:
        return None
    return f"comes to {pool_balance:,.2f}, but the tranches add up to {deal.size:,.2f}. They must be equal."
