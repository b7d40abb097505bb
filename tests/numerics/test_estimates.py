import operator
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gsecli.numerics.estimates import Moments
from gsecli.numerics.histogram import count_rows, row_quantiles
from gsecli.numerics.tail import Tail


def antithetic(seed, pairs):
    z = np.random.default_rng(seed).standard_normal(pairs)
    return np.array([z, -z])


def test_the_error_of_a_mean_is_that_of_pair_means():
    x = np.exp(antithetic(1, 1000))
    moments = Moments.of(x=x[:, :300]) + Moments.of(x=x[:, 300:])
    assert moments.mean("x") == pytest.approx((x.mean(), stats.sem(x.mean(axis=0))))


def test_a_linear_payoff_has_no_error():
    assert Moments.of(x=antithetic(1, 1000)).mean("x") == (0, 0)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99, 0.9999])
@pytest.mark.parametrize("pairs", [10, 1000, 100_000])
def test_tail_figures_match_a_sorted_sample(level, pairs):
    losses = np.maximum(antithetic(2, pairs) - 0.5, 0)
    tail = reduce(operator.add, map(Tail.of, np.array_split(losses, 3, axis=1)))
    quantile = np.quantile(losses, level, method="inverted_cdf")
    shortfall = quantile + np.maximum(losses - quantile, 0).mean() / (1 - level)
    # A quarter of a bin's width.
    assert tail.value_at_risk(level).value == pytest.approx(quantile, rel=0.002)
    assert tail.expected_shortfall(level).value == pytest.approx(shortfall, rel=0.002)


@pytest.mark.parametrize("loss", [np.exp, np.abs], ids=["opposed pairs", "identical pairs"])
def test_tail_errors_match_the_scatter_of_repeated_samples(loss):
    tails = [Tail.of(loss(antithetic(seed, 4000))) for seed in range(300)]
    for measure in (Tail.value_at_risk, Tail.expected_shortfall):
        values, errors = np.transpose([measure(tail, 0.9) for tail in tails])
        # 300 samples know a deviation to 4%. Ignoring the pairing would be wrong by 41% for identical pairs.
        assert errors.mean() == pytest.approx(values.std(), rel=0.13)


def test_no_losses_and_equal_losses():
    assert Tail.of(np.zeros((2, 50))).expected_shortfall(0.95) == (0, 0)
    assert Tail.of(np.full((2, 50), 0.25)).value_at_risk(0.95) == (0.25, 0)


@given(st.floats(1e-4, 1e4))
def test_row_quantiles_at_any_scale(scale):
    values = scale * np.exp(antithetic(3, 20_000) / 5)
    values[1, ::2] = np.nan
    histogram = count_rows(values[:, :500], 9) + count_rows(values[:, 500:], 9)
    levels = np.array([0.05, 0.5, 0.95])
    np.testing.assert_allclose(
        row_quantiles(histogram, levels)[0], np.nanquantile(values, levels, axis=1).T, rtol=0.002
    )


def test_an_empty_row_has_no_quantile():
    assert np.isnan(row_quantiles(count_rows(np.full((1, 4), np.nan), 9), np.array([0.5]))[0]).all()
