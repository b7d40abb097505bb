"""Small synthetic tables of the loan kinds, with figures that are easy to check by eye."""

from itertools import product

import polars as pl

from gsecli.batch.writer import csv_text
from gsecli.kind import Figure
from gsecli.report.rows import Rows
from gsecli.report.run import Point

QUARTERS = ["2007Q3", "2007Q4", "2008Q1"]
KEYS = {
    "as_of",
    "model",
    "house_prices",
    "rates",
    "vintage",
    "horizon_quarters",
    "outcome",
    "variable",
    "above",
    "up_to",
}


def point(**tables):
    def as_read(name, rows):
        texts = [{column: csv_text(cell) or None for column, cell in row.items()} for row in rows]
        return Rows(pl.DataFrame(texts, schema=dict.fromkeys(rows[0], pl.String)), name, KEYS)

    return Point("", {name: as_read(name, rows) for name, rows in tables.items()}, {"units": "USD"}, Figure)


def stress(dates=QUARTERS):
    summary, by_quarter, by_vintage = [], [], []
    for (step, as_of), prices, rates in product(enumerate(dates, 1), ("ofheo", "2007"), ("down", "up")):
        keys = {"as_of": as_of, "model": "static", "house_prices": prices, "rates": rates}
        loss = step * (10.0 if prices == "ofheo" else 30.0) / (1 if rates == "down" else 2)
        capital = {"required_capital": 1300 * loss, "minimum_capital": 45_000.0, "binding": rates == "down"}
        summary.append(keys | {"default_rate": 0.05, "net_loss_bp": loss, **capital})
        for quarter in range(1, 41):
            ten_year = 0.05 + min(quarter, 4) * (-0.006 if rates == "down" else 0.009)
            index = 1 - quarter * (0.003 if prices == "ofheo" else 0.006)
            paths = {"house_price_index": index, "treasury_10y": ten_year, "mortgage_rate": 1.3 * ten_year}
            by_quarter.append(keys | {"quarter": quarter, **paths, "losses": loss * quarter * (40 - quarter)})
        by_vintage += [keys | {"vintage": year, "net_loss_bp": loss * (year - 2005)} for year in (2007, 2004, 2006)]
    breach = [
        {"model": "static", "house_prices": prices, "rates": rates, "minimum_bp": 45.0, "first_as_of": first}
        for prices, rates, first in [("ofheo", "down", None), ("2007", "up", None), ("2007", "down", "2007Q4")]
    ]
    return point(summary=summary, by_quarter=by_quarter, by_vintage=by_vintage, breach=breach)


def _weights(size):
    return [
        {
            "variable": "ltv",
            "above": above,
            "up_to": up_to,
            "default": sign * size,
            "default_se": 0.1,
            "prepay": -sign / 4,
        }
        for above, up_to, sign in [(None, 0.8, -1), (0.8, None, 1)]
    ]


def fit():
    return point(
        summary=[{"rows": 12000, "defaults": 30, "prepayments": 400, "pseudo_r2": 0.08}], weights=_weights(0.5)
    )


def backtest():
    runs = [(step, as_of, model) for step, as_of in enumerate(QUARTERS, 1) for model in ("frozen", "rolling")]
    del runs[1]  # The rolling model starts a quarter late.
    means = {"forecasts": 3, "mean_actual": 0.02, "mean_predicted": 0.005, "rmse": 0.017}
    return point(
        summary=[{"model": "frozen", "horizon_quarters": 8, "outcome": "default", **means}],
        forecasts=[
            {"as_of": as_of, "model": model, "horizon_quarters": 8, "actual_default": step / 100}
            | {"predicted_default": 0.005 if model == "frozen" else step / 200}
            for step, as_of, model in runs
        ],
        weights=[
            {"as_of": as_of, "model": model, **row}
            for step, as_of, model in runs
            for row in _weights(1.0 if model == "frozen" else step / 2)
        ],
    )
