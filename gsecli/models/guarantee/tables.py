"""A tally as tables, in the user's unit of money."""

from collections.abc import Sequence

import numpy as np

from gsecli.kind import Table, level_name
from gsecli.models.guarantee.model import Model
from gsecli.models.guarantee.tally import LOSS_BINS, Tally
from gsecli.numerics.estimates import Estimate, mean_of, with_errors
from gsecli.numerics.histogram import row_quantiles

_PERCENTILES = np.array([5, 25, 50, 75, 95])


def summary(m: Model, total: Tally, liabilities: float, levels: Sequence[float]) -> Table:
    moments = total.moments
    figures = {
        "guarantee_value": moments.mean("value").scaled(liabilities),
        "premium_bp": moments.ratio("value", "insured").scaled(1e4),
        "implied_equity": moments.mean("equity").scaled(liabilities),
        "default_prob_risk_neutral": moments.mean("closed"),
        "default_prob_physical": moments.mean("physically_closed"),
    }
    for column, measure in (
        ("var_{}", total.losses.value_at_risk),
        ("es_{}", total.losses.expected_shortfall),
        ("var_{}_undiscounted", total.undiscounted_losses.value_at_risk),
    ):
        figures |= {column.format(level_name(level)): measure(level).scaled(liabilities) for level in levels}
    figures["shortfall_at_horizon"] = moments.mean("shortfall").scaled(liabilities)
    figures["average_volatility"] = moments.ratio("distress_steps", "open_steps").scaled(
        m.volatility * (m.distress_multiple - 1), plus=m.volatility
    )
    return with_errors(figures)


def by_year(m: Model, total: Tally, liabilities: float) -> Table:
    neutral, physical, value = (mean_of(sums, squares, total.moments.pairs) for sums, squares in total.by_year)
    figures = {
        "default_prob_risk_neutral": neutral,
        "default_prob_physical": physical,
        "guarantee_value": value.scaled(liabilities),
    }
    quantiles, errors = row_quantiles(total.leverage, _PERCENTILES / 100)
    figures |= {f"leverage_p{p}": Estimate(quantiles[:, i], errors[:, i]) for i, p in enumerate(_PERCENTILES)}
    years = [min(year, m.steps / m.steps_per_year) for year in range(1, m.years + 1)]
    return {"year": years, **with_errors(figures)}


def loss_given_default(total: Tally, liabilities: float) -> Table:
    defaults = total.loss_counts[0].sum() or np.nan
    # Agresti and Coull's errors, since a band with no defaults in it is not known to be empty.
    centres = (total.loss_counts + 2) / (defaults + 4)
    discounted, undiscounted = map(
        Estimate, total.loss_counts / defaults, np.sqrt(centres * (1 - centres) / (defaults + 4))
    )
    edges = [liabilities * percent / 100 for percent in range(LOSS_BINS + 1)]
    return {
        "percent_of_liabilities": list(range(LOSS_BINS + 1)),
        "payment_from": edges,
        "payment_to": [*edges[1:], None],
        **with_errors({"share_of_defaults": discounted, "share_of_defaults_undiscounted": undiscounted}),
    }
