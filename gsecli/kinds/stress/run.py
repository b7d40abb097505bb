"""Some of a book's loans through each path, as sums that add up to the whole book's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsecli.kinds.mortgages.additive import Additive, Sums
from gsecli.kinds.mortgages.book import Book
from gsecli.kinds.mortgages.breakdowns import Rows, labels_of
from gsecli.kinds.mortgages.economy import Homes
from gsecli.kinds.mortgages.groups import Groups
from gsecli.kinds.mortgages.ordering import Ranks
from gsecli.kinds.mortgages.projection import Projection
from gsecli.kinds.stress import paths
from gsecli.kinds.stress.paths import Outlook
from gsecli.kinds.stress.settings import QUARTERS, Stress
from gsecli.kinds.stress.setup import stress_setup
from gsecli.models.mortgages import kernel
from gsecli.models.mortgages.layout import ByQuarter, Setup
from gsecli.models.mortgages.weights import Model
from gsecli.numerics.arrays import Floats
from gsecli.numerics.pcg import uniform_columns


@dataclass(frozen=True, eq=False)
class Run(Additive):
    """The flows on one path of the economy. Where outcomes are drawn, all but `totals` are means over the draws."""

    totals: Floats
    """The amounts of `ratios` and then the balance liquidated, each for every set of draws or as one expected value."""
    by_vintage: Sums
    """Each year's `ByQuarter`, as (amount, quarter)."""
    by_group: Sums
    """From `Groups.sums`."""
    by_row: Sums
    """For each row of `breakdowns`: its loans, their balance and the amounts of `ratios`, as (amount, set of draws)."""

    @property
    def flows(self) -> ByQuarter:
        """The flows of all the vintages together."""
        return ByQuarter(*np.sum([self.by_vintage[year] for year in sorted(self.by_vintage)], axis=0))


class _Outcomes(NamedTuple):
    by_loan: list[Floats]
    """In the order of `Run.totals`."""
    by_cohort: Floats


def _projected(setup: Setup, scenario: Stress, draws: Floats | None) -> _Outcomes:
    each, by_cohort, liquidated = kernel.project(setup, draws).on_path(0)
    fees = np.multiply(each.pv_balances, scenario.quarterly_fee, out=each.pv_balances)
    return _Outcomes([each.defaulted, each.prepaid, each.pv_losses, fees, liquidated], np.array(by_cohort))


def _by_row(rows: Rows, projection: Projection, by_loan: list[Floats]) -> Sums:
    return rows.sums([projection.loans["balance"].to_numpy(), *by_loan[:-1]])


def _drawn(
    setup: Setup, projection: Projection, rows: Rows, scenario: Stress, as_of: int, ranks: Ranks | None
) -> tuple[_Outcomes, Floats, list[Sums]]:
    """The mean outcomes over the sets of draws, and each set's totals, in all and by row."""
    count, totals, by_row = scenario.simulation.paths, [], []
    columns = ranks.read()[projection.order] if ranks else np.empty(0, int)
    means = _Outcomes(list(np.zeros((5, len(projection.loans)))), np.zeros((4, *setup.dispersion.shape)))
    for path in range(count):
        # The same draws serve every rate path and every point of a sweep. A loan's are its column of the whole book's.
        seed = [scenario.simulation.seed, as_of, path]
        if ranks:
            draws = uniform_columns(seed, (QUARTERS, ranks.total), columns)
        else:
            draws = np.random.default_rng(seed).random((QUARTERS, len(projection.loans)))
        by_loan, by_cohort = _projected(setup, scenario, draws[None])
        for mean, drawn in zip((*means.by_loan, means.by_cohort), (*by_loan, by_cohort), strict=True):
            np.add(mean, drawn / count, out=mean)
        totals.append([amounts.sum() for amounts in by_loan])
        by_row.append(_by_row(rows, projection, by_loan))
    return means, np.transpose(totals), by_row


def _run(
    projection: Projection,
    groups: Groups,
    rows: Rows,
    scenario: Stress,
    outlook: Outlook,
    as_of: int,
    ranks: Ranks | None,
) -> Run:
    setup = stress_setup(projection, scenario, outlook)
    if scenario.method == "expected":
        outcomes = _projected(setup, scenario, None)
        totals = np.array([amounts.sum(keepdims=True) for amounts in outcomes.by_loan])
        drawn = [_by_row(rows, projection, outcomes.by_loan)]
    else:
        outcomes, totals, drawn = _drawn(setup, projection, rows, scenario, as_of, ranks)
    years = (as_of + projection.cohorts.made) // 4
    by_vintage = {int(year): outcomes.by_cohort[:, years == year].sum(axis=1) for year in np.unique(years)}
    by_row = Sums((row, np.transpose([each[row] for each in drawn])) for row in drawn[0])
    return Run(totals, Sums(by_vintage), groups.sums(outcomes.by_loan[:-1]), by_row)


def stressed(scenario: Stress, book: Book, model: Model, ranks: Ranks | None = None) -> Sums:
    """A `Run` for each path of rates, and under "places" the opening balance that follows each path of house prices.

    Drawn outcomes need the loans' `ranks` by `cohort_keys_of` and id, unless they are the whole book.
    """
    if book.loans.is_empty():
        return Sums()
    outlooks = paths.outlooks(scenario, book.as_of)
    economy = next(iter(outlooks.values())).economy
    projection = Projection(book, model, scenario, economy)
    groups, homes = Groups(projection.loans), Homes.of(projection.loans, economy, local=False)
    rows = Rows(labels_of(scenario, book.loans), projection.order)
    runs = {
        way: _run(projection, groups, rows, scenario, outlook, book.as_of, ranks) for way, outlook in outlooks.items()
    }
    by_place = np.bincount(homes.place, projection.loans["balance"].to_numpy(), len(homes.index.places))
    return Sums([*runs.items(), ("places", by_place)])
