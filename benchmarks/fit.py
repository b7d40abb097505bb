"""The logit's fit against statsmodels and scikit-learn, the undated fit against its twin, and the memory of fits."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
from sklearn.linear_model import LogisticRegression
from statsmodels.discrete.discrete_model import MNLogit
from threadpoolctl import threadpool_limits

from benchmarks import undated_fit
from benchmarks.loans import synthetic_files
from benchmarks.measure import Finding, command, race
from gsecli.kinds.fit.counts import at_risk
from gsecli.kinds.fit.sample import Sample
from gsecli.kinds.fit.settings import Fit
from gsecli.kinds.mortgages.data import read_data
from gsecli.kinds.mortgages.survey import whole_survey
from gsecli.kinds.registry import open_study
from gsecli.models.mortgages.fit.cells import SURVIVED, Coded, count_cells, packed
from gsecli.models.mortgages.fit.estimate import Fitted, estimate
from gsecli.models.mortgages.fit.regressors import Regressor
from gsecli.models.mortgages.ofheo import OFHEO_MODEL
from gsecli.models.mortgages.weights import INTERCEPT
from gsecli.scenario.lookup import BUNDLED
from gsecli.scenario.sources import parse_override

TITLE = "Fitting the default model"
METHOD = """\
A million loan-quarters of a synthetic panel, in random order, with the paper's variables, credit score and no zero
restrictions, once each on one core. gsecli starts from each row's buckets, and the peers from a matrix of dummies. All
use Newton's method, and only scikit-learn gives no standard errors. The rolling fits are a whole `backtest` process on
a panel file. The undated fit has the agency model's variables and synthetic loans of 1996 to 2012. Its pass gives the
likelihood, the gradient and the information; the twin takes loans of one length a thousand at a time."""

_ROWS = 1_000_000
_LOANS_FOR_10_MILLION_ROWS = 660_000
_EDGES = {name: term.edges for name, term in OFHEO_MODEL.items()} | {"credit_score": (660, 700, 740)}
_SPECIFICATION = {name: Regressor(edges) for name, edges in _EDGES.items()}


def _rows() -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Each variable's level, and the status."""
    # More defaults than the bundled panel has, so that no bucket lacks them and the peers can converge.
    changes = ["loans.synthetic.count=80000", "loans.synthetic.shift={from: 1998Q1, intercept: 2}"]
    scenario = open_study(BUNDLED / "fit.yaml", list(map(parse_override, changes))).point(0).scenario
    assert isinstance(scenario, Fit)
    ever = range(10_000)
    cells = Sample(scenario, read_data(scenario), at_risk(scenario), _SPECIFICATION, ever).cells(
        ever, ever[-1], whole_survey(scenario).sizes.means()
    )
    every = np.repeat(np.arange(cells.counts.size), cells.counts.ravel().astype(int))
    cell, status = np.divmod(np.random.default_rng(1).choice(every, _ROWS, replace=False), 3)
    return {name: values[cell] for name, values in cells.values.items()}, status.astype(np.int8)


def _against_peers() -> Iterator[Finding]:
    levels, status = _rows()
    coded = {name: Coded.of(values, None) for name, values in levels.items()}
    dummies = np.column_stack(
        [
            column
            for name, values in levels.items()
            if name != INTERCEPT
            for column in ([values] if _EDGES[name] is None else [values == x for x in np.unique(values)[1:]])
        ]
    )
    outcome, with_constant = np.where(status == SURVIVED, 0, status + 1), np.insert(dummies, 0, 1, axis=1)
    likelihoods = {}

    def ours() -> Fitted:
        key = packed(coded.values(), np.zeros(_ROWS, np.int64))
        cells = count_cells(key, status, {name: column.levels for name, column in coded.items()})
        fitted: Fitted = estimate(cells, _SPECIFICATION, "", may_be_collinear=False)
        return fitted

    def statsmodels() -> None:
        likelihoods["statsmodels"] = MNLogit(outcome, with_constant, check_rank=False).fit(disp=False).llf

    learner = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-7)
    peers = {"statsmodels": statsmodels, "scikit-learn": lambda: learner.fit(dummies, outcome)}
    best = float(str(ours().figures["log_likelihood"]))
    with threadpool_limits(1):
        timed = {name: race(ours, peer, rounds=1, warm=False) for name, peer in peers.items()}
    likelihoods["scikit-learn"] = learner.predict_log_proba(dummies)[np.arange(_ROWS), outcome].sum()
    for name, result in timed.items():
        times = f"{median(result.ours):.2f} against {median(result.rival):.1f} s"
        measured = f"{result}; {times}; log likelihoods differ by {abs(likelihoods[name] - best):.0e}"
        yield Finding(f"{dummies.shape[1]} dummies, against {name}", measured, "30 times", result.ratio >= 30)


def _rolling() -> Finding:
    with tempfile.TemporaryDirectory() as scratch:
        panel = Path(scratch, "panel")
        command(synthetic_files(_LOANS_FOR_10_MILLION_ROWS, "fannie-two-file", Path(scratch, "files")), "loans", panel)
        rows = pl.scan_parquet(panel / "panel.parquet").select(pl.col("month").list.len().sum()).collect().item()
        changes = [
            f"loans={{synthetic: null, files: '{panel}'}}",
            "as_of={from: 2003Q3, to: 2012Q2}",
            "models=[rolling]",
        ]
        sets = [word for change in [*changes, "horizons=[1]"] for word in ("--set", change)]
        used = command(["backtest.yaml", "--jobs", "1", *sets])
    measured = f"**{used.megabytes:,.0f} MB**; {used.seconds:.0f} s on one worker"
    return Finding(f"36 rolling fits on {rows / 1e6:.1f} million rows", measured, "under 2 GB", used.megabytes < 2000)


def findings() -> Iterator[Finding]:
    yield from _against_peers()
    yield _rolling()
    yield from undated_fit.findings()
