"""Charts of each case's headline figures less the baseline's."""

from collections.abc import Iterator

from gsecli.kind import DIFFERENCES
from gsecli.report.charts import WHISKERS, Bars, Chart, axis_label, estimated, scale_of
from gsecli.report.rows import Rows
from gsecli.report.run import Run
from gsecli.scenario.sweep import PLUS, TIMES, swept_axes

_MOST_FIGURES = 3
_MOST_BARS = 40


def _part(run: Run, key: str, text: str) -> str:
    """A relative sweep is named by its factor or step alone, which keeps a bar's name short."""
    moved, _, relation = key.rpartition("_")
    if key not in run.swept_keys or moved not in run.swept_keys or relation not in (TIMES, PLUS):
        return run.named({key: text})
    amount = float(text)
    sign = "times" if relation == TIMES else "less" if amount < 0 else "plus"
    return f"{run.label(moved).words} {sign} {run.label(key).value(amount if relation == TIMES else abs(amount))}"


def _names(run: Run, rows: Rows) -> list[str]:
    keys = rows.varying(*(key for key in swept_axes(list(rows.keys)) if key != "case"))
    return rows.names(["case", *keys], lambda cells: ", ".join(_part(run, *cell) for cell in cells.items()))


def charts(run: Run) -> Iterator[Chart]:
    """Bars of each headline figure that some case changes, unless there are too many rows for a bar each."""
    if DIFFERENCES not in run.manifest["tables"]:
        return
    rows = run.answers(DIFFERENCES, lambda rows: rows.head(_MOST_BARS + 1))
    if len(rows) > _MOST_BARS:
        return
    names = _names(run, rows)
    headlines = list(run.compared_figures(rows).items())
    for column, figure in [each for each in headlines if rows.has(each[0])][:_MOST_FIGURES]:
        series = estimated(rows, column, "", scale=scale_of(figure))
        if not series.y[series.is_known].any():
            continue
        yield Bars(
            name="difference",
            title=f"{figure.label}, less that of {run.manifest['baseline']}",
            categories=names,
            series=[series],
            values="Percentage points" if figure.unit == "percent" else axis_label(figure, run.money),
            caption=WHISKERS if series.band else "",
        )
