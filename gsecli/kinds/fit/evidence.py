"""One partition of a set of loans, laid out once in a file that every pass of a joint fit reads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.fit.exposure import exposure
from gsecli.kinds.fit.outcomes import ENDING, FIRST_QUARTER, QUARTERS, Form, is_known, watched
from gsecli.kinds.fit.sample import Sample
from gsecli.kinds.fit.settings import Fit
from gsecli.kinds.fit.windows import fitted_quarters
from gsecli.kinds.mortgages import covariates
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.dispersion import dispersion_rows
from gsecli.kinds.mortgages.economy import Economy, Homes
from gsecli.kinds.mortgages.sizes import Sizes, relative_sizes
from gsecli.models.mortgages.fit import lives, undated
from gsecli.models.mortgages.fit.cells import Coded
from gsecli.models.mortgages.fit.lives import Lives, Sums
from gsecli.models.mortgages.fit.newton import Design, point_at
from gsecli.models.mortgages.fit.regressors import Specification
from gsecli.models.mortgages.fit.slots import Slots
from gsecli.models.mortgages.variables import OF_LTV, current_ltv
from gsecli.numerics.amortisation import amortised
from gsecli.numerics.arrays import Floats
from gsecli.readers.loans.records import payments_due
from gsecli.readers.months import last_month
from gsecli.storage.prepared import write_prepared

_LOANS_AT_ONCE = 2000
_IDENTITY = ["id", "original_balance"]
"""Two sources may each number their loans from 1."""


@dataclass(frozen=True)
class Asked:
    """How a set is to be laid out."""

    form: Form
    specification: Specification
    fixed: tuple[str, ...]
    as_of: int
    taken: tuple[Path, ...]
    """Files of the loans that count in other sets."""


class Evidence(NamedTuple):
    """A partition's file, with what the prior and the summary need to know of it."""

    file: Path
    is_cells: bool
    moments: Floats
    counts: Counter[str]
    quarters: range


def _saved(arrays: Sequence[Any]) -> Path:
    def write(path: Path) -> None:
        with path.open("wb") as file:
            for array in arrays:
                np.save(file, np.ascontiguousarray(array))

    return write_prepared(write, ".arrays")


def identities(scenario: Fit, data: Data, form: Form) -> list[Path]:
    """Write down which of a partition's loans have an outcome, so that no other set counts them."""
    loans = data.usable(*_IDENTITY, "outcome", "most_months_late")
    known = loans.filter(pl.col("outcome").is_not_null() if form == "histories" else is_known(scenario)).select(
        _IDENTITY
    )
    return [write_prepared(known.write_parquet, ".parquet")]


def _is_taken(loans: pl.DataFrame, files: Sequence[Path]) -> pl.Series:
    own = loans.select(_IDENTITY).with_row_index()
    is_taken = np.zeros(len(loans), bool)
    for file in files:
        is_taken[own.join(pl.read_parquet(file, glob=False), _IDENTITY, how="semi")["index"]] = True
    return pl.Series(is_taken)


def _changing(scenario: Fit, economy: Economy, loans: pl.DataFrame, slots: Slots) -> dict[str, Coded]:
    """The changing variables in each quarter of each loan, on its schedule of payments."""
    names = slots.changing
    homes = Homes.of(loans, economy, local=covariates.uses_local_prices(names))
    markets, regions = covariates.labour_markets(loans, economy, names), dispersion_rows(loans, scenario.dispersion)
    first, lengths, originated, term, rate, original_ltv = (
        loans[name].to_numpy()
        for name in (FIRST_QUARTER, QUARTERS, "originated", "term", "original_rate", "original_ltv")
    )
    parts: dict[str, list[Coded]] = {name: [] for name in names}
    for start in range(0, len(loans), _LOANS_AT_ONCE):
        some = lengths[start : start + _LOANS_AT_ONCE]
        loan = start + np.repeat(np.arange(len(some)), some)
        quarter = first[loan] + np.arange(len(loan)) - np.repeat(some.cumsum() - some, some)
        made, ltv = originated[loan] // 3, None
        if set(OF_LTV) & set(names):
            share = amortised(1, rate[loan], term[loan], payments_due(originated[loan], last_month(quarter)))
            growth = homes.growth(made, quarter, loan)
            ltv = current_ltv(share, original_balance=1, original_ltv=original_ltv[loan], price_growth=growth)
        rows = covariates.LoanQuarters(scenario, economy, made, quarter, markets[loan], rate[loan], ltv, regions[loan])
        for name in names:
            if np.isnan(values := rows.value(name)).any():
                lost = loans["id"][int(loan[np.isnan(values).argmax()])]
                raise InputError(f"Loan {lost} has no history, and macro has no series for its place to give {name}.")
            parts[name].append(Coded.of(values, slots.specification[name].edges))
    return {name: Coded.joined(parts.pop(name)) for name in names}


def lives_in(scenario: Fit, economy: Economy, loans: pl.DataFrame, slots: Slots) -> Lives:
    """Lay out some loans that `watched` has given."""
    fixed = {
        name: Coded.of(covariates.fixed_value(name, loans), slots.specification[name].edges) for name in slots.fixed
    }
    # Loans of like length are stepped through side by side, and those of one profile are summed together.
    order = np.lexsort([*(column.codes for column in fixed.values()), loans[QUARTERS].to_numpy()])
    loans, fixed = loans[order], {name: column._replace(codes=column.codes[order]) for name, column in fixed.items()}
    changing = _changing(scenario, economy, loans, slots)
    return lives.lives_of(slots, loans[ENDING].to_numpy(), loans[QUARTERS].to_numpy(), fixed, changing)


def _of_lives(scenario: Fit, data: Data, asked: Asked, slots: Slots, sizes: Sizes) -> list[Evidence]:
    loans = watched(scenario, asked.form, data.usable(*data.panel.loans.columns))
    if loans.is_empty():
        return []
    if "relative_size" in slots.fixed:
        loans = loans.with_columns(relative_sizes(loans, sizes.means()))
    laid_out = lives_in(scenario, data.economy, loans, slots)
    ended = np.bincount(laid_out.endings, minlength=lives.ONLY_DEFAULT_UNDATED + 1)
    counts = Counter(
        loans=len(loans),
        dated_loans=int(ended[: lives.EVER_DEFAULTED].sum()),
        rows=len(laid_out.states),
        defaults=int(ended[[lives.DEFAULTED, lives.EVER_DEFAULTED, lives.ONLY_DEFAULT_UNDATED]].sum()),
        prepayments=int(ended[lives.PREPAID]),
    )
    first, lengths = loans[FIRST_QUARTER].to_numpy(), loans[QUARTERS].to_numpy()
    quarters = range(first.min(), (first + lengths).max())
    return [Evidence(_saved(laid_out), False, lives.moments_of(laid_out, slots), counts, quarters)]


def _of_cells(scenario: Fit, data: Data, asked: Asked, slots: Slots, sizes: Sizes) -> list[Evidence]:
    estimation, exposed = scenario.estimation, exposure(data, scenario.fitted_event)
    window = fitted_quarters(asked.as_of, estimation.reporting_lag, estimation.window_years)
    cells = Sample(scenario, data, exposed, asked.specification, window).cells(
        window, asked.as_of, sizes.means(asked.as_of)
    )
    is_whole = ~np.isnan(sum(cells.values[name] for name in slots.changing))
    if not is_whole.any():
        return []
    lacking, cells = int(cells.counts[~is_whole].sum()), cells.only(is_whole)
    entries = [slots.entries(name, cells.values[name]) for name in slots.known]
    at, values = map(np.column_stack, zip(*entries, strict=True))
    is_inside = (exposed.quarter >= window.start) & (exposed.quarter < window.stop)
    loans, (defaults, prepayments, _) = len(np.unique(exposed.loan[is_inside])), map(int, cells.counts.sum(axis=0))
    counts = Counter(loans=loans, dated_loans=loans, defaults=defaults, prepayments=prepayments, lacking=lacking)
    counts["rows"] = int(cells.counts.sum())
    moments = slots.moments(at, values, cells.counts.sum(axis=1))
    file = _saved([at.astype(np.int32), values, cells.counts])
    return [Evidence(file, True, moments, counts, range(int(exposed.quarter[is_inside].min()), window.stop))]


def lay_out(scenario: Fit, data: Data, given: tuple[Asked, Sizes]) -> list[tuple[int, list[Evidence]]]:
    """Lay out one partition. Gives how many of its loans count in another set, and any evidence of the rest."""
    asked, sizes = given
    is_taken = _is_taken(data.panel.loans, asked.taken) & data.unusable.is_null()
    own = replace(data, unusable=data.unusable.clone().scatter(is_taken.arg_true(), "in another set"))
    slots = Slots(asked.specification, asked.fixed)
    found = (_of_cells if asked.form == "histories" else _of_lives)(scenario, own, asked, slots, sizes)
    return [(int(is_taken.sum()), found)]


def sums_at(path: Path, is_cells: bool, slots: Slots, weights: Floats) -> Sums:
    """The log likelihood of one partition's file at some weights, with its slope and information."""
    with path.open("rb") as file:
        if not is_cells:
            found: Sums = undated.sums_of(Lives(*(np.load(file) for _ in Lives._fields)), slots, weights)
            return found
        design = Design(np.load(file), np.load(file), np.load(file), slots.size)
    point = point_at(design, np.eye(len(weights)), np.zeros(len(weights)), weights)
    return Sums(point.likelihood, point.slope, point.information)
