"""One book through one path."""

from dataclasses import dataclass

import numpy as np

from gsecli.kinds.mortgages.projection import Projection
from gsecli.kinds.stress.new_business import NewFlows
from gsecli.kinds.stress.paths import Outlook
from gsecli.kinds.stress.settings import QUARTERS, Stress
from gsecli.kinds.stress.severity import stress_setup
from gsecli.models.mortgages import kernel
from gsecli.models.mortgages.cohorts import Flows
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Run:
    outlook: Outlook
    by_loan: Floats
    """In the order of the projection's loans. The rows are `BY_LOAN`, with fees for balances."""
    by_cohort: Floats
    totals: Floats
    """The sums of `by_loan` on each path that was drawn, as (path, amount), or their one expected value."""
    new: NewFlows | None = None


def run(projection: Projection, scenario: Stress, outlook: Outlook, as_of: int) -> Run:
    setup, loans = stress_setup(projection, scenario, outlook), len(projection.loans)

    def in_money(flows: Flows) -> Flows:
        flows.by_loan[3] *= scenario.quarterly_fee
        return flows

    if scenario.method == "expected":
        flows = in_money(kernel.project(setup))
        return Run(outlook, *flows, flows.by_loan.sum(axis=1)[None])
    paths, totals = scenario.simulation.paths, []
    by_loan, by_cohort = np.zeros(1), np.zeros(1)
    for path in range(paths):
        # The same draws serve every rate path and every point of a sweep.
        draws = np.random.default_rng([scenario.simulation.seed, as_of, path]).random((QUARTERS, loans))
        flows = in_money(kernel.project(setup, draws))
        by_loan, by_cohort = by_loan + flows.by_loan / paths, by_cohort + flows.by_cohort / paths
        totals.append(flows.by_loan.sum(axis=1))
    return Run(outlook, by_loan, by_cohort, np.array(totals))
