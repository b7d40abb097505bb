"""Nothing is clipped or crowded: in a chart, by Matplotlib's measures, and on the page, by a browser's."""

import html
import json
import os
import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from gsecli.kinds.registry import KINDS, load_page
from gsecli.report.charts import Bars, HeatMap, Lines, Series
from gsecli.report.contents import sections
from gsecli.report.drawing import drawn, styled
from gsecli.report.run import Run
from gsecli.report.study_page import write_reports
from tests.support import BASE, ROOT, run, write

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(not BROWSER, reason="no Chromium or Chrome is on the path")
STORED = {path.name: path for path in sorted(ROOT.glob("tests/stored/*/folders/*"))}
LONG = "A Very Wide Name " * 12
X = np.linspace(1e9, 1.00001e9, 50)
WORDY = {"name": "test", "title": LONG, "subject": LONG, "values": LONG}


def faults(chart):
    """Texts that leave the picture or touch each other."""
    with styled():
        figure = drawn(chart)
        renderer = FigureCanvasAgg(figure).get_renderer()
        figure.draw(renderer)
        texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
        for axes in figure.axes:
            texts += axes.texts
            for axis in (axes.xaxis, axes.yaxis):
                low, high = sorted(axis.get_view_interval())
                ticks = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
                texts += [axis.label, *(label for at, label in ticks if low <= at <= high)]
        boxes = [(text.get_text(), text.get_window_extent(renderer)) for text in texts if text.get_text()]
    outside = [text for text, box in boxes if not all(figure.bbox.padded(1).contains(*xy) for xy in box.corners())]
    return outside + [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.padded(-0.5).overlaps(other)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "chart",
    [
        Lines(**WORDY, along=LONG, series=[Series(f"{LONG}{n}", -n * X, X) for n in range(30)], levels={"level": 0}),
        Bars(
            **WORDY,
            categories=[LONG, "W" * 90] * 40,
            series=[Series(name, np.linspace(-1e-7, 1e-7, 80)) for name in "ab"],
        ),
        HeatMap(
            **WORDY, cells=np.outer(X, X)[:9], x_label=LONG, y_label=LONG, x=[f"{x:,.0f}" for x in X], y=[LONG] * 9
        ),
    ],
    ids=["lines", "bars", "heat map"],
)
def test_long_names_and_awkward_numbers_fit(chart):
    assert faults(chart) == []


def test_a_chart_says_what_it_leaves_out():
    with styled():
        figure = drawn(Bars(name="test", title="", values="", categories=["x"] * 99, series=[Series("", np.ones(99))]))
    assert figure.texts[1].get_text() == "first 60 of 99 rows" and len(figure.axes[0].patches) == 60


MEASURE = """
<script>
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  return {
    sideways: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    spilling: all("dt, dd, li, h1, h2, figcaption").filter(e => e.scrollWidth > e.clientWidth).map(e => e.textContent),
    pictures: all("img").filter(image => image.naturalWidth && image.alt && image.width > 300).length,
    unworded: all("h2, h3, .findings dt, .findings strong").map(e => e.textContent).filter(text => /_/.test(text)),
    columns: new Set(all("img").map(image => image.x)).size,
  };
}));
</script>
"""


def assert_fits_wide_and_narrow(folder, tmp_path):
    page = html.escape((folder / "report.html").read_text())
    # Frames, since a window cannot be made as narrow as a phone.
    frames = "".join(f'<iframe width="{width}" height="9000" srcdoc="{page}"></iframe>' for width in (1200, 360))
    probe = write("probe.html", f'<!doctype html><meta charset="utf-8">{MEASURE}{frames}')
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags = [f"--{flag}" for flag in (*quiet.split(), "disable-sync", f"user-data-dir={tmp_path / 'profile'}")]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # It will not start as root otherwise.
    shown = subprocess.run(
        [BROWSER, *flags, "--dump-dom", probe.resolve().as_uri()], capture_output=True, text=True, timeout=120
    )
    measured = re.search(r"<body>(\[.*\])</body>", shown.stdout)
    assert measured, shown.stderr
    count = len(list(folder.glob("charts/*.svg")))
    fine = {"sideways": 0, "spilling": [], "unworded": [], "pictures": count}
    assert json.loads(measured[1]) == [fine | {"columns": min(count, most)} for most in (2, 1)]


@needs_browser
@pytest.mark.slow
def test_a_long_unit_fits_in_a_browser(tmp_path):
    run(BASE, {"cases": None, "units": "x" * 80, "simulation.paths": 2000}, out="out", report=True, jobs=1)
    assert_fits_wide_and_narrow(Path("out"), tmp_path)


@needs_browser
@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_page_of_every_kind_fits_in_a_browser(kind, tmp_path):
    folder = Path(shutil.copytree(STORED[kind], "out"))
    write_reports(folder, load_page)
    assert list(folder.glob("charts/*.svg"))
    assert_fits_wide_and_narrow(folder, tmp_path)
    for section in sections(Run(folder, load_page)):
        # Slanted labels have boxes that overlap where their letters do not.
        assert [faults(chart) for chart in section.charts if not isinstance(chart, HeatMap) and faults(chart)] == []


@needs_browser
@pytest.mark.slow
def test_a_studys_page_fits_in_a_browser(tmp_path):
    folder = Path(shutil.copytree(ROOT / "tests/stored/2/study", "out"))
    write_reports(folder, load_page)
    assert_fits_wide_and_narrow(folder, tmp_path)
