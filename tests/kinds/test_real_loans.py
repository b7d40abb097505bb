"""The manual's examples on real loans, whose tables must be the ones that it prints."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.linalg import block_diag
from scipy.stats import norm
from statsmodels.discrete.discrete_model import MNLogit

from docs.generate.examples import saved_files
from docs.generate.markdown import table
from gsecli.models.mortgages.ofheo import OFHEO_MODEL
from tests.mortgages import LOANS, MACRO
from tests.support import ROOT, SHARED, needs_shared, run, write

pytestmark = needs_shared

MANUAL = "".join((ROOT / "docs" / page).read_text() for page in ("stress.md", "default-model.md", "backtest.md"))


@pytest.fixture(autouse=True)
def _with_the_files(_in_empty_folder):
    for path in [*MACRO.iterdir(), *LOANS.glob("*/*")]:
        Path(path.name).symlink_to(path)
    for name, text in saved_files(MANUAL).items():
        write(name, text)


def vintages(rule="ratio"):
    """For each vintage, its computed rows and the net losses that Table 3 prints."""
    paper = (SHARED / "papers" / "frame-gerardi-willen-2015.txt").read_text()
    lines = [re.sub(r"</?b>|:| ", "", line).split("|") for line in re.findall(r"^\| 200\d:Q\d .*", paper, re.MULTILINE)]
    published = {(year, line[1]): line[year - 2001] for line in lines for year in (2006, 2007)}
    found = run("table-3.yaml", {"rate_rule.mortgage": rule})["by_vintage"]
    found = found.filter(pl.col("case") == pl.col("vintage").cast(str))
    for (year,), rows in found.group_by("vintage", maintain_order=True):
        yield rows, np.array([100 * float(published[year, quarter]) for quarter in rows["as_of"]])


def before_fees():
    lines = []
    for rule in ("ratio", "spread"):
        ratios, residuals = [], []
        for rows, printed in vintages(rule):
            net, fees = rows["net_loss_bp"].to_numpy(), (1e4 * rows["pv_fees"] / rows["balance"]).to_numpy()
            ratios += list((net + fees) / (printed + fees))
            residuals += list(printed - np.polyval(np.polyfit(net, printed, 1), net))
        lines.append([f"`{rule}`", f"{min(ratios):.1f} to {max(ratios):.1f}", f"{np.std(residuals):.1f}"])
    return table(["`rate_rule.mortgage`", "Losses before fees, over the paper's", "Residual, bp"], lines)


def table_3():
    cells = {}
    for rows, printed in vintages():
        assert np.corrcoef(printed, rows["net_loss_bp"])[0, 1] > 0.99
        for quarter, *figures in zip(rows["as_of"], printed, rows["net_loss_bp"], strict=True):
            cells.setdefault(quarter, []).extend(f"{figure:.0f}" for figure in figures)
    headings = ["As of", "2006 loans: paper", "computed", "2007 loans: paper", "computed"]
    return table(headings, ([quarter, *figures, "", ""][:5] for quarter, figures in cells.items()))


def panel_forecasts():
    results = run("panel-backtest.yaml")
    two_years = results["forecasts"].filter(horizon_quarters=8)
    wide = two_years.pivot("model", index=["as_of", "actual_default"], values="predicted_default")
    rows = [[as_of, *(f"{100 * x:.1f}" for x in rates)] for as_of, *rates in wide.rows() if as_of.endswith("Q1")]
    for horizon, name in ((8, "Root mean square error"), (1, "The same over one quarter")):
        errors = results.summary.filter(horizon_quarters=horizon, outcome="default")["rmse"]
        rows.append([name, "", *(f"{100 * error:.1f}" for error in errors)])
    return table(["As of", "Actual", "Frozen", "Rolling", "Additional"], rows)


@pytest.mark.slow
@pytest.mark.parametrize("computed", [table_3, before_fees, panel_forecasts])
def test_the_manual_prints_what_is_computed(computed):
    assert (text := computed()) in MANUAL, text


def quarterly(name):
    series = pd.read_csv(MACRO / f"{name}.csv", index_col=0, parse_dates=True)[name].resample("MS").mean()
    return series.groupby((series.index.year - 2000) * 4 + series.index.quarter - 1).mean() / 100


def panel_by_pandas():
    """The panel's variables from their definitions, with none of gsecli's readers."""
    rows = pd.read_csv(LOANS / "rmbs_panel" / "dcr.csv.gz").drop_duplicates().sort_values(["id", "time"])
    fixed = [name for name in rows if name.endswith("orig_time") or name == "mat_time"]
    rows[fixed] = rows.groupby("id")[fixed].transform("first", skipna=False)
    rate = rows.interest_rate_time.replace(0, np.nan).groupby(rows.id).ffill()
    rate = rate.fillna(rows.Interest_Rate_orig_time.replace(0, np.nan)) / 100
    ltv = rows.LTV_time.mask(rows.LTV_time == 0, rows.LTV_time.replace(0, np.nan).groupby(rows.id).ffill()) / 100
    rows = rows.assign(rate=rate, ltv=ltv)[(rows.balance_orig_time > 0) & (rows.mat_time > rows.orig_time)]
    rows = rows.dropna(subset=["rate", "ltv"]).query("balance_time > 0 or status_time > 0")
    loans = rows.drop_duplicates("id").set_index("id")
    peers = loans.balance_orig_time.groupby([loans.state_orig_time.fillna(""), loans.orig_time // 4])
    age, mortgage = rows.time - rows.orig_time, quarterly("MORTGAGE30US")
    held = age.clip(1, 61)
    chances = sum(((rows.rate - (rows.time - k).map(mortgage)).round(9) >= 0.02) & (k < age) for k in range(1, 9))
    return rows.status_time, {
        "age": age,
        "original_ltv": rows.LTV_orig_time / 100,
        "pneq": norm.cdf(np.log(rows.ltv) / np.sqrt(0.002977 * held - 0.000024322 * held**2)),
        "relative_size": rows.balance_orig_time / rows.id.map(peers.transform("mean")),
        "relative_spread": 1 - rows.time.map(mortgage) / rows.rate,
        "curve_slope": rows.time.map(quarterly("GS10") / quarterly("GS1")),
        "burnout": (chances >= 2) * ((age - 1) // 2).clip(0, 4) / 4,
        "investor": rows.investor_orig_time,
    }


@pytest.mark.slow
def test_the_fit_is_statsmodels():
    status, variables = panel_by_pandas()
    columns, codings = [np.ones((len(status), 1))], [np.ones((1, 1))]
    for name, values in variables.items():
        edges = OFHEO_MODEL[name].edges
        codings.append(np.vstack([np.eye(len(edges)), -np.ones(len(edges))]) if edges else np.ones((1, 1)))
        columns.append(codings[-1][np.searchsorted(edges, np.round(values, 9))] if edges else np.c_[values])
    theirs = MNLogit(status.to_numpy(), np.hstack(columns).astype(float)).fit(disp=False)
    coding = block_diag(*codings)
    ours = run("panel.yaml", {"estimation.zero_restrictions": False, "macro.house_prices": None})
    assert ours.summary["rows"][0] == len(status)
    assert ours.summary["log_likelihood"][0] == pytest.approx(theirs.llf, abs=1e-6)
    both = block_diag(coding, coding)
    errors = np.sqrt(np.diag(both @ np.asarray(theirs.cov_params(), float) @ both.T)).reshape(2, -1).T
    assert ours["weights"].select("default", "prepay").to_numpy() == pytest.approx(coding @ theirs.params, abs=1e-6)
    assert ours["weights"].select("default_se", "prepay_se").to_numpy() == pytest.approx(errors, abs=1e-6)
