"""The arrays that the loan kernel and its twin take and give."""

from typing import NamedTuple

from gsecli.numerics.arrays import Floats, Integers

PAID_OFF = 1e-6
"""A balance under this share of a payment is rounding: the loan has matured."""


class Terms(NamedTuple):
    """Each loan's schedule and own odds, in order of cohort. A quarter takes a balance B to B growth - payment."""

    balance: Floats
    growth: Floats
    payment: Floats
    note_rate: Floats
    home_value: Floats
    odds: Floats
    """As (outcome, loan): e to the weights of the variables that do not change."""
    default_chance: Floats
    """In the loan's first quarter, where it is above 0, in place of the model's."""


class Liquidation(NamedTuple):
    """The rule for which loans that become 180 days late go on to be liquidated, and when the loss is paid.

        share liquidated = 1 / (1 + exp(-intercept - slope (x - 1)))

    x is the balance at default over the home's value `lag_quarters` later. The rule is gsecli's own. Its defaults, with
    a `Costs.recovery` of 0.56, were chosen to fit Fannie Mae's losses by vintage.
    """

    intercept: float = 0.84
    """The log odds of liquidation for a loan that owes just what its home is worth."""
    slope: float = 3.83
    """The rise in those log odds for each unit of x."""
    lag_quarters: int = 8
    """The quarters from a default until the home is valued and the loss is paid."""


class LossTerms(NamedTuple):
    """What each loan loses if it defaults with balance B: B (cost - cover) - proceeds x the home's value, or else 0."""

    cost: Floats
    cover: Floats
    insured_down_to: Floats
    """The balance under which there is no cover."""
    proceeds: float
    is_partial: bool = False
    """Whether only the share of defaults that `liquidation` gives has that loss. Else all have it, at once."""
    liquidation: Liquidation = Liquidation(0.0, 0.0, 0)


class Cohorts(NamedTuple):
    """Runs of loans that share a quarter of origination and a place, and so face the same economy.

    Quarters count from 0, the one at whose end the projection begins.
    """

    bounds: Integers
    """Cohort c is the loans from bounds[c] up to bounds[c + 1]."""
    made: Integers
    """The quarter of origination."""
    start: Integers
    """The quarter from whose end the cohort is projected."""
    place: Integers
    labour_market: Integers
    sale_quarter: Integers
    """Above 0 for loans that have defaulted already."""


class Conditions(NamedTuple):
    """All that varies by path. Arrays are (path, cohort, quarter), unless they say otherwise."""

    odds: Floats
    """As (path, outcome, cohort, quarter): e to the weights of the variables that a cohort's loans share."""
    burnt_odds: Floats
    """In place of `odds`, for a loan whose note rate is above `burnout_rate`."""
    burnout_rate: Floats
    prices: Floats
    """House prices over those at which `home_value` stands."""
    mortgage_rate: Floats
    """As (path, quarter)."""
    discount: Floats
    """As (path, quarter)."""
    sale_prices: Floats
    """`prices` in the quarter in which the loss on this quarter's defaults is paid."""
    loss_discount: Floats
    """`discount` in that quarter."""


class Buckets(NamedTuple):
    """The odds of a variable that differs by loan and by quarter."""

    edges: Floats
    odds: Floats
    """As (outcome, bucket)."""


class Setup(NamedTuple):
    """A book, a model and a block of paths, ready for the kernel."""

    terms: Terms
    loss_terms: LossTerms
    cohorts: Cohorts
    conditions: Conditions
    dispersion: Floats
    """As (cohort, quarter)."""
    equity: Buckets
    by_pneq: bool
    """Whether the edges of `equity` are chances of negative equity, and not LTVs."""
    spread: Buckets
    counts_loans: bool = False
    """Whether a loan's `defaulted`, `prepaid` and `liquidated` are chances, in place of balances."""

    def on_path(self, path: int) -> "Setup":
        """The same on one path, whose conditions have no path axis."""
        return self._replace(conditions=Conditions(*(values[path] for values in self.conditions)))


class ByLoan(NamedTuple):
    """Each loan's expected totals over all quarters, in money. From `project`, each is (path, loan)."""

    defaulted: Floats
    """The balance that defaults."""
    prepaid: Floats
    """The balance that is repaid early."""
    pv_losses: Floats
    """Each loss times the discount factor of the quarter in which it is paid."""
    pv_balances: Floats
    """Each quarter's surviving balance times its discount factor. Times a quarterly fee, it is the fee's value."""


class ByQuarter(NamedTuple):
    """A book's expected amounts in each quarter, in undiscounted money. From `project`, each is (path, quarter)."""

    balance: Floats
    """The balance of the loans that survive the quarter."""
    defaulted: Floats
    """The balance that defaults in the quarter."""
    prepaid: Floats
    """The balance that is repaid early in the quarter."""
    losses: Floats
    """The losses on the quarter's defaults, even where they are paid later."""


def over_cohorts(by_cohort: ByQuarter) -> ByQuarter:
    """The sums of amounts that are given as (..., cohort, quarter)."""
    return ByQuarter(*(amounts.sum(axis=-2) for amounts in by_cohort))


class Flows(NamedTuple):
    """What the kernel gives."""

    by_loan: ByLoan
    """As (path, loan)."""
    by_cohort: ByQuarter
    """As (path, cohort, quarter)."""
    liquidated: Floats
    """The part of each loan's `defaulted` that is liquidated, as (path, loan)."""

    def on_path(self, path: int) -> "Flows":
        """Views of one path's flows, with no path axis."""
        by_loan, by_cohort = ByLoan(*(x[path] for x in self.by_loan)), ByQuarter(*(x[path] for x in self.by_cohort))
        return Flows(by_loan, by_cohort, self.liquidated[path])
