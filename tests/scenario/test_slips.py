"""Settings that are each well formed, and together look like a slip."""

import pytest

from gsecli import InputError
from gsecli.batch.check import check
from gsecli.kinds.registry import open_study
from gsecli.scenario.sources import override
from tests.support import ROOT

PRICES = str(ROOT / "scenarios" / "data" / "synthetic-prices.csv")


def warnings_of(name, settings):
    study = open_study(ROOT / "scenarios" / name, [override(key, value, "set") for key, value in settings.items()])
    return "\n".join(check(study, with_data=False).warnings)


def book_values(**split):
    return {"series.balance_sheets": None, "series.book_values": {"assets": PRICES, "equity": PRICES, "split": split}}


@pytest.mark.parametrize(
    ("name", "settings", "told"),
    [
        ("stress.yaml", {"house_prices": [0.98, 0.95, 0.3]}, "path is multiplied by 0.316 in quarter 3"),
        ("claims.yaml", {"firm.preferred": 1500}, "firm.preferred is larger than the senior debt"),
        ("claims.yaml", {"firm.subordinated": {"long_term": 900}}, "firm.subordinated is larger than the senior"),
        (
            "claims-series.yaml",
            {"series.balance_sheets": [{"date": "2020Q4", "senior": 760, "preferred": 17_000}]},
            "2020-12-31 whose preferred is larger",
        ),
        ("claims-series.yaml", book_values(senior=0.35, preferred=0.02), "split adds up to 0.37"),
        ("claims-series.yaml", book_values(senior=0.97, preferred=0.3), "split adds up to 1.27"),
    ],
)
def test_a_likely_slip_is_warned_of(name, settings, told):
    assert told in warnings_of(name, settings)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("stress.yaml", {"house_prices": [0.98, 0.95, 0.9, 0.88]}),
        ("claims.yaml", {}),
        ("claims-series.yaml", {}),
        ("claims-series.yaml", book_values(senior={"amount": 0.97, "interest": 0.04}, preferred=0.02)),
    ],
)
def test_sound_settings_are_not(name, settings):
    assert not warnings_of(name, settings)


@pytest.mark.parametrize(
    ("name", "settings", "told"),
    [
        ("stress.yaml", {"house_prices": [0.98, 0.95, 0.9, 8.8]}, "multiplied by 9.78 in quarter 4"),
        ("stress.yaml", {"rates": ["up", "up"]}, "rates has up twice"),
        ("stress.yaml", {"rates": []}, "rates is empty"),
        ("backtest.yaml", {"horizons": [1, 1]}, "horizons has 1 twice"),
        ("claims.yaml", {"risk_levels": [0.95, "95%"]}, "risk_levels has 0.95 twice"),
        ("claims-series.yaml", {"series.thresholds": [{"figure": "equity", "below": 2}] * 2}, "has one twice"),
    ],
)
def test_what_cannot_be_right_is_refused(name, settings, told):
    with pytest.raises(InputError, match=told):
        warnings_of(name, settings)
