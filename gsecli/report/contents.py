"""Which findings and charts a run's page has, in sections."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gsecli.report import differences, questions
from gsecli.report.charts import Chart, HeatMap
from gsecli.report.findings import Finding
from gsecli.report.run import Point, Run
from gsecli.report.sweep import Sweep
from gsecli.wording import plural


@dataclass(frozen=True)
class Section:
    """One part of a page, with its findings and charts."""

    title: str
    findings: list[Finding]
    charts: list[Chart]
    note: str = ""


def _drawable(charts: Iterable[Chart], points: Sequence[Point], subject: str = "") -> list[Chart]:
    """Each says what it is of, since its file may be shown without the page."""
    origin = "synthetic loans" if any("loans.synthetic.count" in point.settings for point in points) else ""
    return [
        replace(chart, subject=", ".join(filter(None, (subject, chart.subject, origin))))
        for chart in charts
        if not chart.is_empty
    ]


def point_findings(run: Run, point: Point) -> list[Finding]:
    """The answers to a point's `solve` and `sensitivities`, and then its kind's own findings."""
    return [*questions.findings(point), *(() if point.is_unsolved else run.page.findings(point))]


def sections(run: Run) -> Iterator[Section]:
    """A page's parts: all the points together, and then each of those that are shown in full."""
    parts = list(_sections(run))
    maps = [chart for part in parts for chart in part.charts if isinstance(chart, HeatMap)]
    return (replace(part, charts=[_on_shared_scale(chart, maps) for chart in part.charts]) for part in parts)


def _on_shared_scale(chart: Chart, maps: Sequence[HeatMap]) -> Chart:
    """Among a page's maps of one figure, a colour stands for one value."""
    if not isinstance(chart, HeatMap):
        return chart
    alike = [each.cells.ravel() for each in maps if (each.title, each.values) == (chart.title, chart.values)]
    cells = np.concatenate(alike)
    low, high = float(cells[np.isfinite(cells)].min()), float(cells[np.isfinite(cells)].max())
    if len(alike) == 1 or low == high:
        return chart
    return replace(chart, limits=(low, high), caption=f"{chart.caption} Maps of this figure share one scale.".lstrip())


def _sections(run: Run) -> Iterator[Section]:
    partial = len(run.featured) < len(run.done)
    if run.done[1:]:
        sweep = Sweep(run)
        own = () if any(point.is_unsolved for point in run.featured) else run.page.across(run)
        if (charts := _drawable([*own, *differences.charts(run), *sweep.charts()], run.featured)) or partial:
            note = f"{len(run.featured)} of them are shown in full below." if partial else ""
            yield Section(f"Across {plural(len(run.done), 'point')}", list(sweep.findings()), charts, note)
    for point in run.featured:
        own = () if point.is_unsolved else [*questions.charts(point), *run.page.charts(point)]
        yield Section(point.name or "Results", point_findings(run, point), _drawable(own, [point], point.name))
