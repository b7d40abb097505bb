"""The keys of `kind: crt`."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from gsecli.readers.settings import TableFile
from gsecli.scenario.section import DataFile, Remark, Scenario, Section, one_of
from gsecli.scenario.simulation import Simulation as AnySimulation
from gsecli.scenario.values import (
    AS_NUMBER,
    AS_SHARE,
    AS_WHOLE,
    NonNegative,
    Paths,
    Positive,
    Rate,
    Share,
    Text,
    Yield,
    fraction_below,
)

MAX_MONTHS = 600
Months = Annotated[int, Field(ge=1, le=MAX_MONTHS), AS_WHOLE]
MonthsOrNone = Annotated[int, Field(ge=0, le=MAX_MONTHS), AS_WHOLE]
HIGHEST_BARE_SPREAD = 0.5
_LEAST_PRICE = 2
_DRIVER_KEYS = {
    "stochastic": {"jump_rate", "default", "recovery", "prepayment"},
    "static": {"cpr", "smm", "psa", "cdr", "mdr", "sda", "severity", "no_defaults_last_months"},
    "path": {"file"},
}


class Tranche(Section):
    """One slice of the pool's risk."""

    balance: Positive
    """Its full size at the start."""
    sold: NonNegative = 0
    """The part that investors hold. The issuer keeps the rest."""
    spread: Annotated[float, Field(ge=0, le=1), fraction_below(HIGHEST_BARE_SPREAD)] = 0
    """Its coupon over the index."""
    price: Positive = 100
    """What 100 of it costs."""


class Stack(Section):
    """The deal."""

    tranches: dict[str, Tranche]
    """By name, from the senior tranche down to the first loss."""

    @property
    def size(self) -> float:
        return sum(tranche.balance for tranche in self.tranches.values())

    def problems(self) -> Iterator[Remark]:
        if not 2 <= len(self.tranches) <= 30:
            yield Remark("deal.tranches", "must have from 2 to 30 tranches.")
        for name, tranche in self.tranches.items():
            if tranche.sold > tranche.balance:
                yield Remark(f"deal.tranches.{name}.sold", "is more than the tranche's balance.")
            if tranche.price <= _LEAST_PRICE:
                yield Remark(
                    f"deal.tranches.{name}.price", f"is {tranche.price:g}. Quote it for 100 of face: par is 100."
                )

    def doubts(self) -> Iterator[Remark]:
        largest = max(self.tranches, key=lambda name: self.tranches[name].balance)
        if largest != next(iter(self.tranches)):
            yield Remark("deal.tranches", f"does not start with its largest, {largest}. List the senior tranche first.")


class Tests(Section):
    """What must hold for the subordinate tranches to be paid principal. A test that is left out passes."""

    minimum_enhancement: Share = 0
    """The least subordinate share."""
    cumulative_loss: tuple[Share, ...] = ()
    """The most loss, as a share of the opening pool, for each deal year. The last holds on."""
    delinquency_limit: Share | None = None
    """The most unsettled defaults, averaged over six dates, as a share of the subordinate balance."""
    blocks: Literal["all", "unscheduled"] = "all"
    """Which principal a failed test withholds: all for STACR, unscheduled for CAS."""


class Deal(Stack):
    """The notes and their rules."""

    maturity_months: Months
    """The number of payment dates."""
    call_month: Months | None = None
    """The payment date on which the issuer calls the notes."""
    clean_up: Share | None = None
    """The issuer calls them once the pool is down to this share."""
    supplemental_cap: Share | None = None
    """The offered tranches are paid down to this share of the pool, whatever the tests."""
    day_count: Literal["30/360", "actual/360"] = "30/360"
    """How interest accrues. With actual/360, a month has its mean length."""
    first_period_months: Annotated[int, Field(ge=1, le=12), AS_WHOLE] = 1
    """Months of collections that the first date carries."""
    first_payment_days: Annotated[float, Field(ge=1, le=366), AS_NUMBER] = 30
    """Days from closing to the first date."""
    tests: Tests = Tests()


class Pool(Section):
    """The mortgages: one line, or a file of lines."""

    file: TableFile | None = None
    """A table with columns `balance`, `remaining_months` and `rate` or `rate_pct`."""
    balance: Positive | None = None
    """Checked against the sum of the tranches, if given."""
    rate: Yield | None = None
    """The mortgages' yearly rate."""
    remaining_months: Months | None = None
    """Their remaining term."""
    age_months: MonthsOrNone = 0
    """Their age, at which the PSA and SDA curves start."""
    loss_lag_months: MonthsOrNone = 0
    """Months from a default until it settles."""
    recovery_at: Literal["settlement", "default"] = "settlement"
    """Which month's recovery rate a default gets."""


class Benchmark(Section):
    """Bonds to compare with."""

    spread: Yield
    """Their quoted spread."""
    default_rate: Yield
    """Their yearly default rate."""
    recovery: Share
    """What a default recovers."""


class Market(Section):
    """The floating index, and the rate of discount."""

    index_rate: Rate | None = None
    """A constant index. Give this or `index_path`."""
    index_path: TableFile | None = None
    """A table with columns `month`, counting payment dates from 1, and `index_rate`."""
    discount_margin: Rate | None = None
    """The margin over the index for `price_at_discount`."""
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
    jump: Annotated[float, Field(ge=-1, le=1), AS_SHARE] = 0
    """What a crisis adds to it."""
    jump_delay_months: MonthsOrNone = 0
    """Months from a crisis until it is added."""


class Drivers(Section):
    """Where the rates of default, prepayment and recovery come from."""

    model: Literal["stochastic", "static", "path"]
    """Each model has its own keys."""
    default_multiple: NonNegative = 1
    """Scales every monthly default rate, in any model."""
    jump_rate: Annotated[float, Field(ge=0, le=12), AS_NUMBER] = 0
    """Stochastic: crises in a year."""
    default: Process | None = None
    recovery: Process | None = None
    prepayment: Process | None = None
    cpr: Share | None = None
    """Static: yearly prepayment rate. Give this, `smm` or `psa`."""
    smm: Share | None = None
    """Static: monthly prepayment rate."""
    psa: Annotated[float, Field(ge=0, le=1666), AS_NUMBER] | None = None
    """Static: prepayment speed, the standard curve being 100."""
    cdr: Share | None = None
    """Static: yearly default rate. Give this, `mdr` or `sda`."""
    mdr: Share | None = None
    """Static: monthly default rate."""
    sda: Annotated[float, Field(ge=0, le=16666), AS_NUMBER] | None = None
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
        for key in needed[self.model]:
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
                    yield Remark(f"drivers.{key}", f"is {speed:g}. The standard curve is 100, with no % sign.")
        if sum(self._highest_usual_rates()) > 1:
            yield Remark("drivers", "has prepayment and default of over 100% a month together.")

    def _highest_usual_rates(self) -> tuple[float, float]:
        """Monthly prepayment and default, before any shock."""

        def highest(process: Process | None, monthly: float | None, yearly: float) -> float:
            return max(process.start, process.level) if process else monthly or 1 - (1 - yearly) ** (1 / 12)

        default = highest(self.default, self.mdr, self.cdr or (self.sda or 0) * 0.00006)
        return highest(self.prepayment, self.smm, self.cpr or (self.psa or 0) * 0.0006), default * self.default_multiple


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
    pool: Pool
    market: Market
    drivers: Drivers
    tail_level: Annotated[float, Field(gt=0, lt=1), AS_SHARE] = 0.99
    """Tail loss is the mean loss of the paths beyond this level."""
    implied: Implied | None = None
    simulation: Simulation = Simulation()

    @property
    def reads_data(self) -> bool:
        return bool(self.pool.file or self.market.index_path or self.drivers.file)

    def problems(self) -> Iterator[Remark]:
        pool, deal = self.pool, self.deal
        yield from deal.problems()
        yield from self.drivers.problems()
        yield from self.simulation.problems()
        yield from one_of("market.", index_rate=self.market.index_rate is not None, index_path=self.market.index_path)
        yield from one_of("pool.", rate=pool.rate is not None, file=pool.file)
        yield from one_of("pool.", remaining_months=pool.remaining_months, file=pool.file)
        if pool.balance and (mismatch := size_mismatch(deal, pool.balance)):
            yield Remark("pool.balance", mismatch)
        if deal.call_month and deal.call_month > deal.maturity_months:
            yield Remark("deal.call_month", "is after deal.maturity_months.")
        if self.implied and self.implied.tranche not in deal.tranches:
            yield Remark("implied.tranche", f"is {self.implied.tranche}. The tranches are {', '.join(deal.tranches)}.")

    def doubts(self) -> Iterator[Remark]:
        yield from self.deal.doubts()
        if self.drivers.model == "stochastic" and self.simulation.paths * (1 - self.tail_level) < 10 - 1e-6:
            yield Remark("simulation.paths", "leaves under 10 paths in the tail, so its figures and errors are rough.")


def size_mismatch(deal: Stack, pool_balance: float) -> str | None:
    """A millionth is allowed, for the rounding in offering documents."""
    if abs(deal.size / pool_balance - 1) <= 1e-6:
        return None
    return f"comes to {pool_balance:,.2f}, but the tranches add up to {deal.size:,.2f}. They must be equal."
