"""Fits the logit to counts by cell, giving weights and standard errors.

Whatever the data cannot settle, such as an empty bucket, is named in the fit's notes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag
from threadpoolctl import ThreadpoolController

from gsecli.errors import ModelError
from gsecli.models.mortgages.fit.cells import Cells
from gsecli.models.mortgages.fit.coding import EVENTS, coding_of, merges
from gsecli.models.mortgages.fit.newton import Design, Point, maximise, point_at
from gsecli.models.mortgages.fit.regressors import Specification
from gsecli.models.mortgages.weights import INTERCEPT, Model, Term
from gsecli.numerics.arrays import Floats

PRIOR_DEVIATION = 2.5
"""Of each weight in a penalised fit. It leaves a weight that the data do settle nearly where it was."""
_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model of default and prepayment as `fit_logit` estimates it, with its standard errors and measures of fit."""

    model: Model
    """The estimated weights, which `probabilities` and `project` take."""
    errors: Model
    """Each weight's standard error, laid out as `model` is. NaN where a weight was not estimated."""
    figures: dict[str, float | str]
    """Counts and measures of fit by name, such as `rows`, `log_likelihood`, `pseudo_r2` and `aic`."""
    notes: list[str]
    """A sentence for each thing that the data could not settle, such as an empty bucket."""


def _complete(cells: Cells, specification: Specification, notes: list[str]) -> tuple[Cells, Specification]:
    kept = {}
    for name, regressor in specification.items():
        is_missing = np.isnan(cells.values[name])
        if is_missing.all() and regressor.is_optional:
            notes.append(f"No row has {name}, so the model goes without it.")
            continue
        kept[name] = regressor
        if is_missing.any():
            notes.append(f"{cells.counts[is_missing].sum():,.0f} rows have no {name}, and are left out.")
            cells = cells.only(~is_missing)
    return cells, kept


def _origin_and_scale(levels: Floats, rows: Floats) -> tuple[float, float]:
    """A linear variable's median and range. A constant, such as the intercept, keeps its origin."""
    if not (spread := np.ptp(levels)):
        return 0, abs(levels[0]) or 1
    return np.quantile(levels, 0.5, weights=rows, method="inverted_cdf"), spread


class _Columns:
    """The columns of the design: one a bucket, or one for a variable that multiplies its weight.

    The latter is measured from its median in units of its range, so that no judgement depends on how it was written.
    """

    def __init__(self, cells: Cells, specification: Specification) -> None:
        self.specification = specification
        widths = [len(regressor.edges or ()) + 1 for regressor in specification.values()]
        self.names = np.repeat(list(specification), widths)
        origin, scale = np.zeros(sum(widths)), np.ones(sum(widths))
        shape = len(cells.counts), len(specification)
        columns, values = np.empty(shape, np.int32), np.ones(shape)
        self.counts: dict[str, Floats] = {}
        for at, (name, regressor) in enumerate(specification.items()):
            first, level = sum(widths[:at]), cells.values[name]
            if regressor.edges is None:
                origin[first], scale[first] = _origin_and_scale(level, cells.counts.sum(axis=1))
                columns[:, at], values[:, at] = first, (level - origin[first]) / scale[first]
                # Where 0 lies between other values, it does not mark a group that lacks something.
                self.counts[name] = (((level != 0) | (level.min() < 0 < level.max())) @ cells.counts)[None]
            else:
                columns[:, at] = first + level
                self.counts[name] = np.transpose(
                    [np.bincount(level.astype(int), n, widths[at]) for n in cells.counts.T]
                )
        self.design = Design(columns, values, cells.counts, sum(widths))
        restore = (np.eye(len(scale)) - np.outer(self.names == INTERCEPT, origin)) / scale
        self.as_written: Floats = block_diag(restore, restore)
        """Turns the design's weights into those of the variables as they were written."""

    def coding(self) -> Floats:
        blocks = [
            coding_of(self.counts[name][:, outcome], regressor.edges)[:, : None if regressor.affects[outcome] else 0]
            for outcome in range(2)
            for name, regressor in self.specification.items()
        ]
        coding: Floats = block_diag(*blocks)
        return coding

    def involved(self, weights: Floats) -> str:
        """The variables that a direction among the weights moves."""
        sizes = abs(weights).reshape(2, -1).max(axis=0)
        names = [name for name in dict.fromkeys(self.names[sizes > 1e-3 * sizes.max()]) if name != INTERCEPT]
        return " and ".join(names if names[1:] else [*names, "the intercept"])

    def model(self, weights: Floats) -> Model:
        by_outcome = weights.reshape(2, -1)
        return {name: Term(r.edges, by_outcome[:, self.names == name]) for name, r in self.specification.items()}


def _dependence(information: Floats) -> Floats | None:
    """A mix of the parameters that changes no prediction, if there is one."""
    sizes = np.sqrt(np.diag(information))
    values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
    return vectors[:, 0] / sizes if values[0] < _SINGULAR else None


def _most_likely(columns: _Columns, coding: Floats, start: Point) -> tuple[Point, str | None]:
    """The maximum of the likelihood, or else why there is none."""
    design, no_penalty = columns.design, np.zeros(len(coding))
    point, runaway = maximise(design, coding, no_penalty, start)
    if runaway is None:
        return point, None
    # Here, since few fits need SciPy's optimisers, which are slow to load.
    from gsecli.models.mortgages.fit.separation import is_separated

    names = columns.involved(coding @ runaway)
    if is_separated(design, coding):
        return point, f"{names} predict some outcomes exactly, so no finite weights are best"
    point, runaway = maximise(design, coding, no_penalty, start, has_maximum=True)
    return point, None if runaway is None else f"the search for the weights of {names} did not settle"


def _require_events(totals: Floats, where: str) -> None:
    if not totals.any():
        raise ModelError(f"no loan is at risk {where}, so there is nothing to fit.")
    if lacking := [name for name, total in zip([*EVENTS, "survivors"], totals, strict=True) if not total]:
        raise ModelError(
            f"the {totals.sum():,.0f} loan-quarters {where} hold no {' or '.join(lacking)}, so the model cannot be "
            "estimated. It needs a larger panel or a longer window."
        )


# With more threads the linear algebra would round differently, so a result would depend on --jobs.
@ThreadpoolController().wrap(limits=1)  # type: ignore[untyped-decorator]
def estimate(cells: Cells, specification: Specification, where: str, *, may_be_collinear: bool) -> Fitted:
    """Fit the logit to cells by maximum likelihood.

    `where` names the window in messages. Collinear variables are an error, or else penalised.
    """
    notes: list[str] = []
    _require_events(cells.counts.sum(axis=0), where)
    cells, specification = _complete(cells, specification, notes)
    totals = cells.counts.sum(axis=0)
    _require_events(totals, f"{where} with every variable")
    columns = _Columns(cells, specification)
    for name, regressor in specification.items():
        notes += merges(name, regressor.edges, columns.counts[name], regressor.affects)
    design, coding = columns.design, columns.coding()
    is_intercept = np.tile(columns.names == INTERCEPT, 2)
    start = coding[is_intercept].T @ np.log(totals[:2] / totals[2])

    penalty = np.zeros(len(coding))
    point = null = point_at(design, coding, penalty, start)
    trouble = None
    if (mix := _dependence(null.information)) is not None:
        trouble = f"{columns.involved(coding @ mix)} say the same thing {where}, so their weights cannot be told apart"
        if not may_be_collinear:
            raise ModelError(f"{trouble}. Omit one under estimation.variables.")
    else:
        point, trouble = _most_likely(columns, coding, null)
    if trouble:
        penalty = ~is_intercept / PRIOR_DEVIATION**2
        point, runaway = maximise(design, coding, penalty, point_at(design, coding, penalty, start))
        if runaway is not None:
            raise ModelError(f"{trouble}, and a penalty does not settle them. Give them fewer buckets.")
        notes.append(f"The fit is penalised: {trouble}.")

    written = columns.as_written @ coding
    variances = np.einsum("ij,ji->i", written, np.linalg.solve(point.information, written.T))
    rows, parameters = totals.sum(), coding.shape[1]
    figures: dict[str, float | str] = {
        "rows": int(rows),
        "defaults": int(totals[0]),
        "prepayments": int(totals[1]),
        "cells": len(cells.counts),
        "parameters": parameters,
        "log_likelihood": point.likelihood,
        "null_log_likelihood": null.likelihood,
        "pseudo_r2": 1 - point.likelihood / null.likelihood,
        "aic": 2 * parameters - 2 * point.likelihood,
        "bic": float(np.log(rows) * parameters - 2 * point.likelihood),
        "penalised": bool(trouble),
    }
    errors = np.where(coding.any(axis=1), np.sqrt(abs(variances)), np.nan)
    return Fitted(columns.model(written @ point.parameters + 0.0), columns.model(errors), figures, notes)
