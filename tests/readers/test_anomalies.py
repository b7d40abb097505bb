"""The check of a series finds what was planted in it, and nothing in real markets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsecli.readers.anomalies import find_anomalies
from gsecli.readers.series import read_series
from gsecli.readers.settings import SeriesFile
from gsecli.scenario.quantities import HOUSE_PRICES, SHARE_COUNT, SHARE_PRICE, TREASURY_1Y, UNEMPLOYMENT
from tests.support import SHARED, needs_shared

DAYS = np.busday_offset("2007-01-02", np.arange(200))
seeds, rows, units = st.integers(0, 10**6), st.integers(5, 150), st.sampled_from([1e-6, 1, 1e9])


def walk(seed, daily=0.015, start=50):
    return start * np.exp(np.cumsum(np.random.default_rng(seed).normal(0, daily, len(DAYS))))


def found(values, quantity=SHARE_PRICE):
    return find_anomalies(DAYS, values, quantity.moves)


@given(seeds, st.floats(0.002, 0.15), units)
def test_a_random_walk_has_none(seed, daily, unit):
    assert found(walk(seed, daily) * unit) == []


@given(seeds, rows, st.sampled_from([1 / 2, 1 / 3, 1 / 10, 2, 20]), units)
def test_a_split_is_found_on_its_day(seed, row, factor, unit):
    prices = walk(seed) * unit
    prices[row:] *= factor
    (split,) = found(prices)
    assert split.last == DAYS[row] and "a split" in split.text


@given(seeds, rows, st.sampled_from([0.01, 0.1, 10, 1000]), st.integers(1, 3))
def test_a_spike_is_one_fault_and_not_two(seed, row, factor, length):
    prices = walk(seed)
    prices[row : row + length] *= factor
    (spike,) = found(prices)
    assert (spike.first, spike.last) == (DAYS[row], DAYS[row + length - 1])


@given(seeds, rows, st.integers(8, 40))
def test_a_value_filled_forward_is_found(seed, row, length):
    prices = walk(seed)
    prices[row : row + length] = prices[row]
    assert (DAYS[row], DAYS[row + length - 1]) in [anomaly[:2] for anomaly in found(prices)]


@pytest.mark.parametrize("quantity", [SHARE_PRICE, SHARE_COUNT, HOUSE_PRICES, TREASURY_1Y, UNEMPLOYMENT])
@pytest.mark.parametrize("factor", [0.001, 0.01, 100])
@pytest.mark.parametrize("row", [1, 100, 199])
def test_a_change_of_unit_is_found_in_any_quantity(quantity, factor, row):
    values = walk(1, start=0.05)
    values[row:] *= factor
    (change,) = found(values, quantity)
    assert change.last == DAYS[row] and "change of unit" in change.text


def test_an_index_that_starts_again_from_100():
    index = 130 * 1.01 ** np.arange(len(DAYS))
    index[9:] *= 100 / index[9]
    (rebasing,) = found(index, HOUSE_PRICES)
    assert f"to 100 on {DAYS[9]}. Is that a new base" in rebasing.text


def test_a_price_in_whole_cents_may_rest():
    assert found(walk(2, daily=0.005, start=0.3).round(2)) == []


@needs_shared
@pytest.mark.parametrize(
    ("file", "quantity"),
    [
        *((f"equity/{name}.csv", SHARE_PRICE) for name in ("FNMA", "FMCC", "FNMA_1996_2008", "FMCC_1996_2008", "GSPC")),
        *((f"macro/{name}.csv", TREASURY_1Y) for name in ("DGS1", "DGS10", "DGS3MO", "DGS6MO", "MORTGAGE30US")),
        *((f"macro/{name}.csv", UNEMPLOYMENT) for name in ("UNRATE", "ALUR", "NYUR", "TNUR")),
    ],
)
def test_the_crises_of_2008_and_2020_are_no_fault(file, quantity):
    series = read_series(SeriesFile(file=SHARED / "data" / file, scale=1 if "equity" in file else 0.01), None, quantity)
    assert find_anomalies(series.dates, series.values, quantity.moves) == []
