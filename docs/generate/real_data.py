"""Runs the manual's scenarios on data that is not bundled, for the papers whose own data is private."""

import tempfile
from pathlib import Path
from typing import Any

import polars as pl

import gsecli
from docs.generate.examples import saved_files
from docs.generate.markdown import DOCS

DATA = DOCS.parents[1] / "shared" / "data"


def _run(page: str, scenario: str) -> gsecli.Results:
    """Run one of a page's scenarios beside the data."""
    files = {path.name: path for pattern in ("equity/*", "macro/*", "loans/*/*") for path in DATA.glob(pattern)}
    with tempfile.TemporaryDirectory() as folder:
        for name, path in files.items():
            Path(folder, name).symlink_to(path)
        for name, text in saved_files((DOCS / page).read_text(encoding="utf-8")).items():
            Path(folder, name).write_text(text, encoding="utf-8")
        return gsecli.run(Path(folder, scenario))


def _days() -> list[dict[str, Any]]:
    return _run("crisis.md", "crisis.yaml").summary.to_dicts()


def _vintages() -> list[dict[str, Any]]:
    rows = _run("stress.md", "table-3.yaml")["by_vintage"]
    return rows.with_columns(fees_bp=1e4 * pl.col("pv_fees") / pl.col("balance")).to_dicts()


ROWS_OF_PAGE = {"crisis.md": _days, "stress.md": _vintages}
