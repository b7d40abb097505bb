"""A book of loans carried along paths of house prices and interest rates."""

from dataclasses import dataclass

import numpy as np

from gsecli.errors import InputError
from gsecli.models import arguments as check
from gsecli.models.mortgages import kernel
from gsecli.models.mortgages.cohorts import changing_terms, cohort_keys, cohort_order, cohorts_of, set_up, terms_of
from gsecli.models.mortgages.inputs import Loans, Paths
from gsecli.models.mortgages.layout import ByLoan, ByQuarter, Liquidation, over_cohorts
from gsecli.models.mortgages.losses import NOTE_RATE, ORIGINAL_RATIO, STATUTORY_COSTS, Costs, check_costs, loss_terms
from gsecli.models.mortgages.variables import USUAL_DISPERSION, BurnoutWindow, Dispersion
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Floats

_LOAN_RANGES = {
    "balance": check.NOT_NEGATIVE,
    "insured_down_to": check.NOT_NEGATIVE,
    "age_months": check.NOT_NEGATIVE,
    "home_value": check.POSITIVE,
    "term_months": check.Range(1, ends="[)"),
    "note_rate": NOTE_RATE,
    "cover": check.SHARE,
    "default_chance": check.SHARE,
}
_MACRO_RATE = check.Range(-0.1, 0.6, "[)", is_fraction=True)
_MOST_FIRST_LEVEL = 8


@dataclass(frozen=True, eq=False)
class Projected:
    """What becomes of a book on each path, as `project` gives it, in the unit of its balances."""

    by_quarter: ByQuarter
    """The book's `balance`, `defaulted`, `prepaid` and `losses`, each as (path, quarter)."""
    by_loan: ByLoan
    """Each loan's `defaulted`, `prepaid`, `pv_losses` and `pv_balances`, as (path, loan)."""
    liquidated: Floats | None = None
    """The part of each loan's `defaulted` that is liquidated, as (path, loan)."""


def _check_loans(loans: Loans, quarters: int) -> None:
    """Refuse what cannot be right, such as a rate in percent."""
    if np.ndim(loans.balance) != 1 or not len(loans.balance):
        raise InputError("balance must have one value a loan, for one loan or more.")
    within_paths = check.Range(0, quarters, "[]")
    for name, allowed in (_LOAN_RANGES | {"sale_quarter": within_paths, "start": within_paths}).items():
        check.array(name, np.asarray(getattr(loans, name), float), allowed)
    for name in ("original_ltv", "combined_ltv", "dti"):
        check.array(name, np.asarray(loans.variables.get(name, 0), float), ORIGINAL_RATIO, may_be_missing=True)
    is_past_term = loans.each(loans.age_months) > loans.each(loans.term_months) + 2
    if (is_faulty := is_past_term & (loans.each(loans.balance) > 0)).any():
        raise InputError(f"age_months{check.position(is_faulty)} is past term_months, but that loan has a balance.")


def _check_paths(paths: Paths) -> None:
    """Refuse what cannot be right, such as an index that does not start from 1."""
    first = check.array("house_prices", paths.house_prices, check.POSITIVE)[..., 0].max()
    if first >= _MOST_FIRST_LEVEL:
        raise InputError(f"house_prices starts at {first:g}, but must be a level over quarter 0's, such as 0.98.")
    check.array("mortgage_rate", paths.national("mortgage_rate"), NOTE_RATE)
    for name in ("past_mortgage_rate", "treasury_10y", "treasury_1y", "unemployment", "past_unemployment"):
        if (values := getattr(paths, name)) is not None:
            check.array(name, values, _MACRO_RATE, may_be_missing=True)


def project(
    loans: Loans,
    paths: Paths,
    model: Model,
    costs: Costs = STATUTORY_COSTS,
    *,
    severity_discount_rate: float = 0.0,
    dispersion: Dispersion = USUAL_DISPERSION,
    burnout_window: BurnoutWindow = "previous",
    draws: Floats | None = None,
    liquidation: Liquidation | None = None,
) -> Projected:
    """A book's defaults, prepayments and losses in each quarter of each path (Frame, Gerardi and Willen 2015).

    With d and p a loan's chances of default and prepayment under `model`, B its scheduled balance at the end of
    quarter q, and S its chance of having survived:

        S_q = S_{q-1} (1 - d_q - p_q)
        balance = S_q B_q,    defaulted = S_{q-1} d_q B_q,    losses = defaulted x severity

    Amounts are expected values, in the unit of the balances. They are undiscounted, and a loss is dated in the quarter
    of its default. The statutory test gives a `severity_discount_rate`, which is the `discount_rate` of `severity`.
    With uniform `draws`, as (path, quarter, loan), each loan has the outcomes that they pick.

    With a `liquidation`, only the share of defaults that it gives has a loss, at the home's value `lag_quarters` later.
    The paths must then run that many quarters past the last one that is projected.

    Memory grows as paths x cohorts x quarters and as paths x loans, so give a large simulation in blocks of paths.
    """
    _check_loans(loans, paths.shape[1])
    _check_paths(paths)
    check_costs(costs)
    local = dispersion.of(np.unique(loans.each(loans.place, int)).clip(0))
    if not np.all(local.linear > np.maximum(local.square, local.square * local.oldest)):
        raise InputError("dispersion must give a variance above 0 in every place, at each age up to its oldest.")
    order = cohort_order(*cohort_keys(loans))
    book = loans.take(order)
    at_default = loss_terms(
        book.note_rate,
        costs,
        cover=book.cover,
        insured_down_to=book.insured_down_to,
        discount_rate=check.number("severity_discount_rate", severity_discount_rate, check.HISTORICAL_RATE),
        liquidation=liquidation,
    )
    cohorts, terms, changing = cohorts_of(book), terms_of(book, model), changing_terms(model, book)
    setup = set_up(cohorts, terms, at_default, changing, paths, dispersion=dispersion, burnout_window=burnout_window)
    if draws is not None:
        if np.shape(draws) != (wanted := (*setup.conditions.discount.shape, len(order))):
            raise InputError(f"draws has shape {np.shape(draws)}, but must be (path, quarter, loan): {wanted}.")
        draws = np.ascontiguousarray(np.asarray(draws, float)[..., order])
    flows, as_given = kernel.project(setup, draws), np.argsort(order)
    by_loan = ByLoan(*(amounts[:, as_given] for amounts in flows.by_loan))
    return Projected(over_cohorts(flows.by_cohort), by_loan, flows.liquidated[:, as_given])
