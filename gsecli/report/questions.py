"""The answers to `solve` and `sensitivities`, for a point of any kind."""

from collections.abc import Iterator

from gsecli.kind import SENSITIVITIES, SOLVED_KEY, SOLVED_VALUE, Figure
from gsecli.report.charts import Bars, Chart, Series, axis_label, scale_of
from gsecli.report.findings import NUMBER, Finding, amount
from gsecli.report.labels import Label, capitalised, uncapitalised, words
from gsecli.report.run import Point


def _among(point: Point, block: str) -> str:
    """Which row of the summary a block asked about."""
    start = f"{block}.where."
    return ", ".join(f"{key[len(start) :]} {cell}" for key, cell in point.settings.items() if key.startswith(start))


def _column_words(point: Point, column: str) -> str:
    return uncapitalised(words(point.figure(column).label))


def _solution(point: Point) -> Finding:
    row, settings = point.summary.row(0), point.settings
    key, column, target = point.label(str(row[SOLVED_KEY])), settings["solve.figure"], settings["solve.target"]
    figure, subject = point.figure(column), _column_words(point, column)
    among = f", for {where}" if (where := _among(point, "solve")) else ""
    if point.is_unsolved:
        low, high = map(key.value, settings["solve.between"])
        reached, wanted = (amount(row, f"nearer_end_{name}", figure, point.money) for name in ("figure", "target"))
        return Finding(
            f"Solved {key.words}",
            f"None from {low} to {high}",
            f"No solution for {row[SOLVED_KEY]} lies in that range{among}. At the nearer end, "
            f"{key.value(row['nearer_end'])}, the {subject} is {reached} against a target of {wanted}.",
        )
    scaled = {
        name: key.scale * x
        for name in (SOLVED_VALUE, f"{SOLVED_VALUE}_se")
        if isinstance(x := row.get(name), int | float)
    }
    verb = "jumps past" if row.get("solved_at_jump") else "equals"
    goal = (
        f"the {_column_words(point, target)}"
        if isinstance(target, str)
        else Label.of(figure, point.money).value(target)
    )
    return Finding(
        f"Solved {key.words}",
        key.with_unit(amount(scaled, SOLVED_VALUE, Figure("", digits=key.digits))),
        f"Here the {subject} {verb} {goal}{among}. The other figures are at this value.",
    )


def findings(point: Point) -> Iterator[Finding]:
    """What a point's `solve` and `sensitivities` found."""
    if point.summary.has(SOLVED_KEY):
        yield _solution(point)
    among = f", for {where}" if (where := _among(point, SENSITIVITIES)) else ""
    for _, rows in point.table(SENSITIVITIES).groups("figure"):
        first = rows.row(0)
        if first["elasticity"] is not None:
            yield Finding(
                f"{point.figure(str(first['figure'])).label}: largest elasticity",
                amount(first, "elasticity", NUMBER),
                f"Its change in percent when {point.label(str(first['key'])).words} rises by 1% of its own value"
                f"{among}.",
            )


def _move(key: Label, low: float, high: float) -> str:
    return f"{capitalised(key.words)} {key.scale * low:.4g}→{key.with_unit(f'{key.scale * high:.4g}')}"


def charts(point: Point) -> Iterator[Chart]:
    """A chart of each figure's sensitivities."""
    for _, rows in point.table(SENSITIVITIES).groups("figure"):
        figure = point.figure(rows.texts("figure")[0])
        base, down, up = (scale_of(figure) * rows.numbers(f"value{side}") for side in ("", "_down", "_up"))
        moves = zip(rows.texts("key"), rows.numbers("input_down"), rows.numbers("input_up"), strict=True)
        yield Bars(
            name="tornado",
            title=f"{figure.label}, with each input moved",
            subject=_among(point, SENSITIVITIES),
            categories=[_move(point.label(key), low, high) for key, low, high in moves],
            series=[Series("Input lowered", down, start=base), Series("Input raised", up, start=base)],
            values=axis_label(figure, point.money),
            levels={"As given": base[0]},
            caption="Inputs are moved one at a time, on the same draws, and ranked by elasticity.",
        )
