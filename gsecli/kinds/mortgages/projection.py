"""A book and a model as the arrays that the kernel takes, in any economy."""

from dataclasses import replace

import numpy as np
import polars as pl

from gsecli.errors import InputError, ModelError
from gsecli.kinds.mortgages import covariates
from gsecli.kinds.mortgages.book import Book
from gsecli.kinds.mortgages.covariates import CHANGING, OF_COHORT, Moment
from gsecli.kinds.mortgages.economy import Economy, Homes
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.models.mortgages.cohorts import Buckets, Claims, Cohorts, Setup, Terms
from gsecli.models.mortgages.weights import Model, Term
from gsecli.numerics.amortisation import annuity
from gsecli.numerics.arrays import Floats
from gsecli.readers.loans.records import payments_due
from gsecli.readers.months import last_month

_NO_TERM = Term((), np.zeros((2, 1)))
_COLUMNS = (
    *("balance", "rate", "term", "originated", "start", "home_value", "state", "area"),
    *("original_balance", "original_ltv", "insurance", "credit_score"),
)
_LARGEST_SUM = 150
"""Of weights. Four sets of odds this large can still be multiplied."""


def _odds(weights: Floats) -> Floats:
    odds: Floats = np.exp(np.clip(weights, -_LARGEST_SUM, _LARGEST_SUM))
    return odds


def _buckets(term: Term) -> Buckets:
    return Buckets(np.array(term.edges, float), np.ascontiguousarray(_odds(term.weights)))


def _terms(loans: pl.DataFrame, model: Model) -> Terms:
    """Each loan pays off its balance, at its present rate, over what is left of its term."""
    balance, rate, term, originated, start, home_value = (
        loans[name].to_numpy(writable=True) for name in ("balance", "rate", "term", "originated", "start", "home_value")
    )
    due = payments_due(originated, last_month(start))
    payment, monthly = balance / annuity(rate, np.maximum(term - np.maximum(due, 0), 1)), 1 + rate / 12
    weights = np.zeros((2, len(loans)))
    for name, variable in model.items():
        if name not in CHANGING:
            weights += variable.of(covariates.fixed_value(name, loans))
            if np.isnan(weights[0, 0]):
                raise ModelError(f"the model has {name}, and no loan in the book has a value for it.")
    return Terms(
        # A loan made in the quarter's last month pays twice in the next. Three payments take this to the same place.
        balance=np.where(due < 0, (balance + payment) / monthly, balance),
        growth=monthly * monthly * monthly,
        payment=payment * (1 + monthly * (1 + monthly)),
        rate=rate,
        home_value=home_value,
        odds=_odds(weights),
    )


class Projection:
    """`economy` fixes the places. Any economy with the same ones can be projected."""

    def __init__(self, book: Book, model: Model, scenario: Mortgages, economy: Economy) -> None:
        self._as_of, self._model, self._scenario = book.as_of, model, scenario
        self._local = covariates.uses_local_prices(model)
        homes = Homes.of(book.loans, economy, local=self._local)
        markets = covariates.labour_markets(book.loans, economy, model)
        for name, places in ((homes.index.name, homes.place), ("macro.unemployment", markets)):
            if (lost := book.loans["state"].filter(places < 0)).len():
                states = ", ".join(lost.fill_null("no state").unique().sort())
                raise InputError(f"{name} has nothing for the loans in {states}. Add them, or the nation, as USA.")
        keys = np.array(
            [
                book.loans["originated"].to_numpy() // 3,
                book.loans["start"].to_numpy(),
                homes.place,
                markets,
            ]
        )
        shifted = keys - keys.min(axis=1, keepdims=True)
        packed = np.ravel_multi_index(tuple(shifted), shifted.max(axis=1) + 1)
        order = np.argsort(packed.astype(np.min_scalar_type(packed.max())), kind="stable")
        firsts = np.flatnonzero(np.diff(packed[order], prepend=-1))
        needed = {*_COLUMNS, *model}
        self.loans = book.loans.select(name for name in book.loans.columns if name in needed)[order]
        """In order of cohort, with the columns that a projection and its tables use."""
        self.made, self.start, self._place, self._labour_market = keys[:, order[firsts], None]
        """One row a cohort."""
        self._bounds = np.append(firsts, len(order))
        self._terms = _terms(self.loans, model)

    def _cohorts(self, economy: Economy, quarters: np.ndarray) -> Cohorts:
        model = self._model
        moment = Moment(self._scenario, economy, self.made, quarters, self._labour_market)
        weights = np.zeros((2, *moment.age.shape))
        if covariates.uses_unemployment(model):  # A path starts from this quarter, so it is the one to name if missing.
            replace(moment, quarter=self._as_of).value("unemployment")
        for name in OF_COHORT:
            if name in model:
                weights += model[name].of(np.broadcast_to(moment.value(name), moment.age.shape))
        burnout, scale = model.get("burnout", _NO_TERM), covariates.burnout_scale(moment.age)
        index = Homes.of(self.loans.clear(), economy, local=self._local).index
        return Cohorts(
            bounds=self._bounds,
            first_quarter=self.start[:, 0] - self._as_of,
            odds=_odds(weights + burnout.of(0 * scale)),
            burnt_odds=_odds(weights + burnout.of(scale)),
            burnout_rate=moment.burnout_rate() if "burnout" in model else 0 * scale,
            prices=index.at(quarters, self._place) / index.at(self.start, self._place),
            dispersion=covariates.dispersion(moment.age, self._scenario.dispersion),
        )

    def setup(self, economy: Economy, discount: Floats, claims: Claims | None = None) -> Setup:
        """Over as many quarters as `discount` has. With no claims nothing is lost."""
        quarters = self._as_of + 1 + np.arange(len(discount))
        nothing = np.zeros(len(self.loans))
        return Setup(
            terms=self._terms,
            claims=claims or Claims(nothing, nothing, nothing, 0.0),
            cohorts=self._cohorts(economy, quarters),
            equity=_buckets(self._model.get("local_pneq" if self._local else "pneq", _NO_TERM)),
            spread=_buckets(self._model.get("relative_spread", _NO_TERM)),
            mortgage_rate=economy.mortgage_rate.at(quarters),
            discount=discount,
        )
