"""The two-equation solver against the `merton` package."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from statistics import median

import numpy as np
import polars as pl
from merton.calibration import jmr_iterative

from benchmarks.measure import Finding, Race, command, race
from gsecli.models.merton.calibration import Firms
from gsecli.models.merton.options import Option

TITLE = "Calibration"
METHOD = """\
100,000 synthetic firms with debt of 10% to 98% of assets and volatility of 2% to 50%, on one core. The peer,
`jmr_iterative` of the `merton` package, solves one firm a call and is timed on the first 2,000. The whole
command's peer is a Polars process that reads the same CSV, and writes a summary of the same figures as CSV and JSON.
It computes nothing: it loads the figures from an Arrow file."""

_FIRMS, _PEER_FIRMS, _RATE = 100_000, 2000, 0.03

_ONLY_READS_AND_WRITES = """
import sys, polars as pl
firms, figures, out = sys.argv[1:]
pl.read_csv(firms)
summary = pl.read_ipc(figures)
summary.write_csv(out + ".csv")
summary.write_json(out + ".json")
"""


def _against_polars(scenario: Path) -> Race:
    folder = scenario.parent
    command([scenario], out=folder / "first")
    pl.read_csv(folder / "first/summary.csv", schema_overrides={"firm": pl.String}).write_ipc(folder / "figures.arrow")
    ours = [sys.executable, "-m", "gsecli", "calibrate", str(scenario), "--out", str(folder / "ours")]
    files = [str(folder / name) for name in ("firms.csv", "figures.arrow", "peer")]
    return race(
        lambda: subprocess.run(ours, check=True, capture_output=True),
        lambda: subprocess.run([sys.executable, "-c", _ONLY_READS_AND_WRITES, *files], check=True),
        rounds=5,
    )


def findings() -> Iterator[Finding]:
    random = np.random.default_rng(1)
    face, volatility = random.uniform(10, 98, _FIRMS), random.uniform(0.02, 0.5, _FIRMS)
    true = Option(100.0, volatility, face * np.exp(-_RATE), 1.0)
    equity = 100 - true.risky_debt
    equity_volatility = volatility * 100 * (1 + true.put_delta) / equity
    firms = Firms(equity, equity_volatility, face, 1.0, 0.0, _RATE, 0.0)
    rows = np.column_stack([equity, equity_volatility, face])[:_PEER_FIRMS].tolist()

    def peer() -> list[float]:
        return [jmr_iterative(equity=e, equity_vol=v, debt=d, rf=_RATE, T=1.0).asset_vol for e, v, d in rows]

    timed = race(firms.assets, peer, rounds=9).per(_FIRMS, _PEER_FIRMS)
    each = f"{median(timed.ours) * 1e6:.2f} against {median(timed.rival) * 1e6:.0f} µs a firm"
    yield Finding(f"Solver against `merton` {version('merton')}", f"{timed}; {each}", "100 times", timed.ratio >= 100)
    ours, theirs = (np.abs(np.divide(x, volatility[: len(x)]) - 1).max() for x in (firms.assets().volatility, peer()))
    yield Finding("Worst relative error in volatility, ours and the peer's", f"**{ours:.0e} and {theirs:.0e}**")

    with tempfile.TemporaryDirectory() as folder:
        columns = {"equity": equity, "equity_volatility": equity_volatility, "liabilities": face, "debt_maturity": 1}
        pl.DataFrame(columns).write_csv(Path(folder, "firms.csv"))
        scenario = Path(folder, "firms.yaml")
        scenario.write_text(f"kind: merton\nfirms: firms.csv\nmarket: {{risk_free_rate: {_RATE}}}")
        whole = _against_polars(scenario)
    slower = Race(whole.rival, whole.ours)
    yield Finding(
        "Whole command, from CSV to CSV and JSON, as a multiple of Polars' time",
        f"{slower}; {median(whole.ours):.2f} against {median(whole.rival):.2f} s",
        "at most 4 times",
        slower.ratio <= 4,
    )
