"""`breakdowns` on the page of any kind: bars for a field, and a map for a pair."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gsecli.kinds.mortgages.breakdown_settings import ROUGH, TABLE
from gsecli.report.charts import WHISKERS, Bars, Chart, HeatMap, estimated
from gsecli.report.labels import capitalised
from gsecli.report.loan_fields import NUMBER_PATTERN, band_names, field_words
from gsecli.report.rows import Rows, named
from gsecli.report.run import Point

_MOST_BARS, _MOST_ON_A_SIDE = 25, 10


class _Shown(NamedTuple):
    title: str
    unit: str
    scale: float
    series: dict[str, str]
    """Each one's label, by its column."""


_SHOWN = (
    _Shown("Net loss", "Basis points of the balance", 1, {"net_loss_bp": ""}),
    _Shown("Expected loss", "Basis points of the balance", 1, {"expected_loss_bp": ""}),
    _Shown("Risk weight", "% of the balance", 100, {"risk_weight": ""}),
    _Shown("Defaults", "% of loans", 100, {"default_share": "Predicted", "actual_default_share": "Actual"}),
    _Shown("Defaults", "% of loans", 100, {"predicted_default": "Predicted", "actual_default": "Actual"}),
    _Shown(
        "Defaults",
        "% of loans a quarter",
        100,
        {"predicted_quarterly_default": "Predicted", "actual_quarterly_default": "Actual"},
    ),
)


def _place(band: str) -> tuple[bool, float, str]:
    """Sorts bands by their upper edge, then names by their letters, with `unknown` last."""
    top = re.fullmatch(rf"(?:\S+ to )?({NUMBER_PATTERN})", band)
    return band == "unknown", float(top[1]) if top else math.inf, band


def _largest(rows: Rows, prefix: str, most: int) -> tuple[list[str], str]:
    """A field's bands in order, and words to say so if only those with the most loans fit."""
    loans: Counter[str] = Counter()
    for band, count in zip(
        rows.texts(f"{prefix}band"), rows.numbers("loans" if rows.has("loans") else "rows"), strict=True
    ):
        loans[band] += count
    told = f"the largest {most} of {len(loans):,} by {field_words(rows.texts(f'{prefix}field')[0])}"
    return sorted((band for band, _ in loans.most_common(most)), key=_place), told if len(loans) > most else ""


def _bars(rows: Rows, shown: _Shown, subject: str, note: str) -> Chart:
    field, (bands, cut) = rows.texts("field")[0], _largest(rows, "", _MOST_BARS)
    rows = Rows(rows.frame[[rows.texts("band").index(band) for band in bands]], rows.file, rows.keys)
    series = [estimated(rows, x, label, scale=shown.scale) for x, label in shown.series.items() if rows.has(x)]
    return Bars(
        name="breakdown",
        title=f"{shown.title} by {field_words(field)}",
        subject=", ".join(filter(None, (subject, cut))),
        caption=" ".join(filter(None, (note, WHISKERS * any(each.band for each in series)))),
        categories=band_names(field, bands),
        series=series,
        along=capitalised(field_words(field)),
        values=shown.unit,
    )


def _maps(rows: Rows, shown: _Shown, subject: str, note: str) -> Iterator[Chart]:
    first, second = rows.texts("field")[0], rows.texts("second_field")[0]
    (y, of_y), (x, of_x) = (_largest(rows, prefix, _MOST_ON_A_SIDE) for prefix in ("", "second_"))
    pairs = list(zip(rows.texts("band"), rows.texts("second_band"), strict=True))
    for column, label in shown.series.items():
        values = dict(zip(pairs, shown.scale * rows.numbers(column), strict=True))
        yield HeatMap(  # Maps of one title share a scale, as predicted and actual should.
            name="breakdown",
            title=f"{shown.title} by {field_words(first)} and {field_words(second)}",
            subject=", ".join(filter(None, (label.lower(), subject, of_y, of_x))),
            caption=note,
            cells=np.array([[values.get((down, across), np.nan) for across in x] for down in y]),
            values=shown.unit,
            x_label=capitalised(field_words(second)),
            x=band_names(second, x),
            y_label=capitalised(field_words(first)),
            y=band_names(first, y),
        )


def breakdown_charts(point: Point) -> Iterator[Chart]:
    """A chart of each breakdown that a point has. Of several dates it shows the last, and of horizons the longest."""
    table = point.table(TABLE)
    if not (shown := next((each for each in _SHOWN if table.has(next(iter(each.series)))), None)):
        return
    last: dict[str, str] = {}
    for key in ("horizon_quarters", "as_of"):
        if table.varying(key):
            last[key] = max(table.distinct(key), key=_place)
            table = table.where(last)
    for keys, of_run in table.groups("firm", "model", "rates"):
        for _, rows in of_run.groups("field", "second_field"):
            is_rough = rows.numbers("compression_error") > ROUGH
            note = f"Rows whose lines are over {ROUGH:.0%} off their loans are left out." * bool(is_rough.any())
            kept, subject = rows.kept(~is_rough), named(keys | last)
            if kept.has("second_field"):
                yield from _maps(kept, shown, subject, note)
            elif kept:
                yield _bars(kept, shown, subject, note)
