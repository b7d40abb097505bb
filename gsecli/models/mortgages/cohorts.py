"""What a projection takes and gives. A cohort is the loans that share a quarter of origination and a place."""

from typing import NamedTuple

from gsecli.numerics.arrays import Floats, Integers

PAID_OFF = 1e-6
"""A balance under this share of a payment is rounding: the loan has matured."""


class Terms(NamedTuple):
    """One value a loan, in order of cohort. A quarter takes a balance B to B growth - payment."""

    balance: Floats
    growth: Floats
    payment: Floats
    rate: Floats
    home_value: Floats
    odds: Floats
    """As (outcome, loan): e to the weights of the variables that do not change."""


class Claims(NamedTuple):
    """One value a loan. A default loses B (cost - cover) - proceeds x the home's value, or 0 if that is less."""

    cost: Floats
    cover: Floats
    insured_down_to: Floats
    """The balance under which there is no cover."""
    proceeds: float


class Cohorts(NamedTuple):
    """Arrays are (cohort, quarter), after any axis of outcomes."""

    bounds: Integers
    """Cohort c is the loans from bounds[c] up to bounds[c + 1]."""
    first_quarter: Integers
    odds: Floats
    burnt_odds: Floats
    """In place of `odds`, for a loan whose rate is above `burnout_rate`."""
    burnout_rate: Floats
    prices: Floats
    """House prices over those at which `home_value` stands."""
    dispersion: Floats


class Buckets(NamedTuple):
    edges: Floats
    odds: Floats
    """As (outcome, bucket)."""


class Setup(NamedTuple):
    terms: Terms
    claims: Claims
    cohorts: Cohorts
    equity: Buckets
    spread: Buckets
    mortgage_rate: Floats
    discount: Floats
    """One value a quarter."""
    counts_loans: bool = False
    """Whether a loan's `defaulted` and `prepaid` are chances, in place of balances."""


class Flows(NamedTuple):
    by_loan: Floats
    """The rows are `BY_LOAN`."""
    by_cohort: Floats
    """As (measure, cohort, quarter). The measures are `BY_QUARTER`."""


BY_LOAN = ("defaulted", "prepaid", "pv_losses", "pv_balances")
BY_QUARTER = ("balance", "defaulted", "prepaid", "losses")
"""All are of balances at the quarter's end."""
