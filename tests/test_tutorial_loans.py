"""The tutorial on real loans, run as it is printed. `python -m tests.test_tutorial_loans` renews what it shows."""

import tempfile
from pathlib import Path

import polars as pl
import pytest

from docs.generate.examples import charts, renew, with_real_output
from tests.support import ROOT, SHARED, alike, needs_shared, read_csv, run

PAGE = ROOT / "docs" / "tutorial-loans.md"
VINTAGES = (2020, 2021)
SERIES = ("recent/hpi_at_state", "recent/hpi_at_us_and_census", "GS10", "GS1", "recent/MORTGAGE30US")
ORIGINATION_FIELDS = 31


def download(folder):
    """The page's files. The copies of the samples are in Parquet, and open with the publisher's fields in its order."""
    folder.mkdir()
    for name in SERIES:
        series = SHARED / "data" / "macro" / f"{name}.csv"
        (folder / series.name).symlink_to(series)
    for year in VINTAGES:
        sample = pl.read_parquet(SHARED / "data" / "loans" / "freddie_samples" / f"sample_{year}.parquet")
        fields = sample[:, :ORIGINATION_FIELDS].cast({"MSA": pl.Int64})
        fields.write_csv(folder / f"sample_orig_{year}.txt", separator="|", include_header=False, quote_style="never")


def summary(name):
    (row,) = pl.read_csv(Path("outputs", name, "summary.csv")).to_dicts()
    return row


def shares_above_80():
    """Of the balance, by current LTV: in the tutorial's book, and in Fannie Mae's loans of the same years."""
    ours = run("bust.yaml", {"breakdowns": ["current_ltv"], "bands": {"current_ltv": [0.8]}}, jobs=1)["breakdowns"]
    published = pl.read_csv(SHARED / "published" / "firms" / "fannie-book-vintage-by-mtmltv.csv")
    theirs = published.filter(pl.col("vintage").is_in(list(map(str, VINTAGES))), date="2024-12-31")
    assert ours["balance"].sum() == pytest.approx(theirs["total"].sum())
    return (
        ours.filter(band="above 0.8")["balance"].item() / ours["balance"].sum(),
        1 - theirs["ltv_le_80"].sum() / theirs["total"].sum(),
    )


@needs_shared
@pytest.mark.slow
def test_the_tutorial_shows_what_its_commands_give(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    download(tmp_path / "data")
    assert alike(page, with_real_output(page, tmp_path, "bash")), "run: python -m tests.test_tutorial_loans"
    assert all(shown.is_file() and drawn.is_file() for shown, drawn in charts(page, tmp_path).items())

    bust, futures, (ours, theirs) = summary("bust"), summary("futures"), shares_above_80()
    fall = 1 - min(float(row["house_price_index"]) for row in read_csv("outputs/bust/by_quarter.csv"))
    phrases = [
        f"${bust['balance'] / 1e6:.2f} trillion",
        f"only {ours:.1%} of its balance",
        f"Fannie Mae's {theirs:.1%}",
        f"fell by {fall:.0%}",
        f"{bust['default_rate']:.1%} of the balance defaults",
        f"worth ${bust['pv_losses'] / 1e3:.1f} billion",
        f"brings in ${bust['pv_fees'] / 1e3:.0f} billion",
        f"owe only {futures['mean_ltv']:.0%}",
        f"is ${futures['expected_loss'] / 1e3:.1f} billion, or {futures['expected_loss_bp']:.0f} bp",
        f"at 99% is ${futures['var_99'] / 1e3:.0f} billion",
        f"is {futures['fair_fee_bp']:.1f} bp a year",
        f"A fee of {futures['break_even_fee_bp']:.1f} bp",
    ]
    prose = " ".join(page.split())
    assert [phrase for phrase in phrases if phrase not in prose] == []
    assert futures["compression_error"] < 0.01


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        download(Path(scratch, "data"))
        renew(PAGE, Path(scratch), "bash")
