"""`breakdowns` of a fit to histories: the fitted model against the loan-quarters that it was fitted to."""

from collections.abc import Generator
from typing import Any

import numpy as np

from gsecli.kind import Cell, Round, Table
from gsecli.kinds.fit.counts import Window
from gsecli.kinds.fit.exposure import exposure
from gsecli.kinds.fit.sample import GROUP, Sample
from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.breakdowns import labels_of, memberships, table_of
from gsecli.kinds.mortgages.data import Data
from gsecli.kinds.mortgages.passes import Opened
from gsecli.kinds.mortgages.settings import Mortgages
from gsecli.kinds.mortgages.sizes import MeanSizes
from gsecli.models.mortgages.fit.cells import DEFAULTED, PREPAID, Cells
from gsecli.models.mortgages.weights import Model, probabilities
from gsecli.numerics.arrays import Floats

_SECONDS_A_LOAN = 1e-5


def _chances(model: Model, cells: Cells) -> tuple[Floats, Floats]:
    """A cell has the number of each bucket, for which that bucket's upper edge can stand."""
    values = {
        name: np.append(term.edges, np.inf)[cells.values[name].astype(int)] if term.edges else cells.values[name]
        for name, term in model.items()
    }
    return probabilities(model, values)


def _sums(scenario: Mortgages, data: Data, given: tuple[Model, Window, MeanSizes]) -> Sums:
    (model, window, sizes), found, is_usable = given, Sums(), data.unusable.is_null()
    if not is_usable.any():
        return found
    sample = Sample(scenario, data, exposure(data, window.event), window.specification, window.span)
    for rows, position in memberships(labels_of(scenario, data.panel.loans.filter(is_usable))):
        group = np.zeros(len(is_usable))
        group[is_usable.to_numpy()] = position
        cells = sample.cells(window.quarters, window.as_of, sizes, group)
        cells = cells.only(~np.isnan(np.sum([cells.values[name] for name in model], axis=0)))  # As the fit does.
        at_risk, (default, prepay) = cells.counts.sum(axis=1), _chances(model, cells)
        amounts = at_risk, cells.counts[:, DEFAULTED], at_risk * default, cells.counts[:, PREPAID], at_risk * prepay
        sums = np.transpose([np.bincount(cells.values[GROUP].astype(int), each, len(rows)) for each in amounts])
        found.update((row, own) for row, own in zip(rows, sums, strict=True) if own[0])
    return found


def _figures(sums: Floats) -> dict[str, Cell]:
    rows, defaults, predicted_defaults, prepayments, predicted_prepayments = sums.tolist()
    return {
        "rows": round(rows),
        "defaults": round(defaults),
        "predicted_defaults": predicted_defaults,
        "prepayments": round(prepayments),
        "predicted_prepayments": predicted_prepayments,
        "actual_quarterly_default": defaults / rows,
        "predicted_quarterly_default": predicted_defaults / rows,
        "actual_quarterly_prepay": prepayments / rows,
        "predicted_quarterly_prepay": predicted_prepayments / rows,
    }


def predicted_and_actual(opened: Opened, model: Model, window: Window) -> Generator[Round, Any, dict[str, Table]]:
    """Set the fitted model beside the outcomes in each row of any `breakdowns`, in one more pass over the loans."""
    if not opened.scenario.breakdowns:
        return {}
    given = model, window, opened.survey.sizes.means(window.as_of)
    return table_of(opened.scenario, (yield Round(opened.tasks(_sums, given, _SECONDS_A_LOAN))), _figures)
