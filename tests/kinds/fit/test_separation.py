import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.discrete.discrete_model import MNLogit

from gsecli.models.mortgages.fit.cells import Cells
from gsecli.models.mortgages.fit.estimate import estimate
from gsecli.models.mortgages.fit.regressors import Regressor

OVERLAPPING = np.array([[8, 20, 400], [13, 25, 400], [18, 20, 380], [30, 12, 350]])
SEPARATED = {
    "completely": np.array([[0, 5, 90], [0, 5, 90], [9, 0, 0], [9, 0, 0]]),
    "quasi-completely": np.array([[0, 5, 90], [0, 5, 90], [3, 5, 90], [9, 0, 0]]),
    "at the top alone": np.array([[0, 5, 90], [0, 5, 90], [0, 5, 90], [9, 5, 90]]),
}
SHIFTS = st.floats(-1e6, 1e6)
SCALES = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 1]), st.floats(-8, 8))


def fit(counts, **variables):
    values = {"intercept": np.ones(len(counts))} | {name: np.array(x, float) for name, x in variables.items()}
    return estimate(Cells(values, counts * 1.0), dict.fromkeys(values, Regressor(None)), "", may_be_collinear=False)


def by_statsmodels(counts, x):
    outcome = np.repeat(np.tile([1, 2, 0], len(counts)), counts.ravel())
    x = np.repeat(x, counts.sum(axis=1))
    return MNLogit(outcome, np.column_stack([np.ones(len(x)), x])).fit(disp=False, maxiter=200)


@pytest.mark.parametrize("x", [[2004, 2005, 2006, 2007], [1e-4, 2e-4, 3e-4, 5e-4], [-700, -701, -703, -704]])
def test_weights_and_errors_equal_statsmodels_wherever_a_variable_lies(x):
    ours, theirs = fit(OVERLAPPING, x=x), by_statsmodels(OVERLAPPING, x)
    assert not ours.notes
    for model, expected in ((ours.model, theirs.params), (ours.errors, theirs.bse)):
        assert np.array([term.weights[:, 0] for term in model.values()]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("outlier", [300, 1e4, 1e8])
def test_an_outlier_that_the_model_predicts_is_not_separation(outlier):
    fitted = fit(np.vstack([OVERLAPPING, [1, 0, 0]]), x=[0, 1, 2, 3, outlier])
    assert not fitted.notes
    assert fitted.model["x"].weights[:, 0] == pytest.approx(by_statsmodels(OVERLAPPING, range(4)).params[1], rel=1e-6)


@settings(max_examples=25)
@given(SHIFTS, SCALES)
def test_a_shift_and_a_scale_change_only_the_units(shift, scale):
    plain, moved = fit(OVERLAPPING, x=range(4)), fit(OVERLAPPING, x=scale * (np.arange(4) + shift))
    assert not moved.notes
    assert moved.figures == pytest.approx(plain.figures, rel=1e-7)
    assert moved.model["x"].weights * scale == pytest.approx(plain.model["x"].weights, rel=1e-6)
    assert moved.errors["x"].weights * abs(scale) == pytest.approx(plain.errors["x"].weights, rel=1e-6)


@settings(max_examples=25)
@given(st.sampled_from(list(SEPARATED.values())), SHIFTS.filter(lambda shift: shift != -3), SCALES)
def test_separation_is_found_and_penalised_alike_at_any_origin_and_scale(counts, shift, scale):
    plain, moved = fit(counts, x=range(4)), fit(counts, x=scale * (np.arange(4) + shift))
    assert "predict some outcomes exactly" in moved.notes[0]
    assert moved.model["x"].weights * scale == pytest.approx(plain.model["x"].weights, rel=1e-6, abs=1e-8)


def test_separation_by_two_variables_together():
    x, y = np.indices((4, 4)).reshape(2, -1)
    counts = np.column_stack([5 * (x > y), 2 * (x <= y), 50 * (x <= y)])
    assert "x and y predict some outcomes exactly" in fit(counts, x=x + 2004, y=1e5 * y + 7).notes[0]


def test_defaults_only_at_a_middle_value_of_zero_have_a_best_weight():
    counts = np.array([[0, 5, 200], [9, 5, 90], [0, 5, 50]])
    expected = by_statsmodels(counts, [-1, 0, 1]).params[1]
    assert fit(counts, x=[-1, 0, 1]).model["x"].weights[:, 0] == pytest.approx(expected, rel=1e-6)


def test_small_buckets_far_from_the_rest_are_not_separation():
    counts = np.array([[93, 10382, 188148], [17, 528, 8583], [1, 222, 4293], [5, 98, 2584], [4, 26, 1145], [1, 8, 253]])
    counts = np.vstack([counts, [1, 5, 156], [5, 11, 481]]) * 1.0
    cells = Cells({"intercept": np.ones(8), "x": np.arange(8.0)}, counts)
    fitted = estimate(
        cells, {"intercept": Regressor(None), "x": Regressor(tuple(range(7)))}, "", may_be_collinear=False
    )
    assert not fitted.notes
    log_odds = fitted.model["intercept"].weights + fitted.model["x"].weights
    assert log_odds == pytest.approx(np.log(counts[:, :2] / counts[:, 2:]).T)
