"""One figure by date, with a line for each of a few points."""

from collections.abc import Iterator

from gsecli.kind import SUMMARY
from gsecli.report.charts import Lines, axis_label, dates, estimated, quarters, scale_of
from gsecli.report.rows import named
from gsecli.report.run import Run

_MOST_POINTS = 12


def over_time(run: Run, column: str, time: str, *, only: str | None = None) -> Iterator[Lines]:
    """`time` is `date` or `as_of`. `only` names a column that is true in the rows to show."""
    if len(run.done) > _MOST_POINTS or time in run.swept_keys:
        return
    rows, figure = run.read(SUMMARY).where({only: True} if only else {}), run.figure(column)
    groups = [(cells, group) for cells, group in rows.groups(*run.point_keys, "firm") if group.varying(time)]
    along = dates if time == "date" else quarters
    yield Lines(
        name="over-time",
        title=f"{figure.label} over time",
        series=[estimated(group, column, named(cells), along(group), scale_of(figure)) for cells, group in groups],
        along="Date" if time == "date" else "Quarter",
        scale="linear" if time == "date" else "quarters",
        values=axis_label(figure, run.money),
    )
