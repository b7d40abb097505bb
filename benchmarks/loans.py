"""Monthly loan files into a panel, against the time that Polars takes just to parse them."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.measure import Finding, Race, Usage, command, seconds
from gsecli.readers.loans.layouts import FANNIE_ONE_FILE

TITLE = "Loan files"
METHOD = """\
Synthetic histories in Fannie Mae's one-file layout, in the page cache, on all cores. gsecli is timed as a whole process
that checks every row and writes the panel. Polars streams the same columns as text, and counts their empty cells."""

_LOANS_IN_5_GB = 465_000


def synthetic_files(loans: int, layout: str, folder: Path) -> list[Path]:
    command(["fit.yaml", "--layout", layout, "--set", f"loans.synthetic.count={loans}"], "synthesize", folder)
    return sorted(folder.glob("*synthetic*"))


def _parse(path: Path) -> None:
    fields = {**FANNIE_ONE_FILE.origination, **FANNIE_ONE_FILE.monthly, **FANNIE_ONE_FILE.ending}
    used = sorted({position - 1 for position, _ in fields.values() if position <= 108})
    rows = pl.scan_csv(path, separator="|", has_header=False, infer_schema=False, quote_char=None)
    rows.select(pl.nth(used).null_count()).collect(engine="streaming")


def _timed(loans: int, rounds: int) -> tuple[Race, Usage, float]:
    with tempfile.TemporaryDirectory() as scratch:
        (path,) = synthetic_files(loans, "fannie", Path(scratch, "files"))
        timed, out = Race([], []), Path(scratch, "panel")
        for _ in range(rounds):
            timed.ours.append(seconds(lambda: _parse(path)))
            used = command([path], "loans", out)
            timed.rival.append(used.seconds)
            shutil.rmtree(out)
        return timed, used, path.stat().st_size / 1e9


def findings() -> Iterator[Finding]:
    timed, used, gigabytes = _timed(_LOANS_IN_5_GB, rounds=3)
    times = f"{min(timed.rival):.0f} against {min(timed.ours):.0f} s"
    yield Finding(f"{gigabytes:.1f} GB: time over Polars'", f"{timed}; {times}", "at most 3 times", timed.ratio <= 3)
    yield Finding("Peak memory", f"**{used.megabytes:,.0f} MB**", "under 2 GB", used.megabytes < 2000)
    growth = Race(_timed(_LOANS_IN_5_GB // 10, rounds=3)[0].rival, timed.rival)
    yield Finding("Time over that for a tenth", str(growth), "about 10 times", growth.ratio < 13)
