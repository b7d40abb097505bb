import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from gsecli.numerics.roots import Trial, narrowed


def search(function, low, high):
    def attempt(x):
        yield x
        return Trial(x, function(x), 1e-12)

    plan, count = narrowed(attempt, *(Trial(x, function(x), 1e-12) for x in (low, high)), 1e-10), 0
    try:
        while True:
            assert low < next(plan) < high
            count += 1
    except StopIteration as stop:
        return *stop.value, count


@given(st.floats(0.1, 20))
def test_a_smooth_root_is_scipys_in_few_trials(target):
    best, _, trials = search(lambda x: math.expm1(x) - target, 0, 5)
    assert best.x == pytest.approx(optimize.brentq(lambda x: math.expm1(x) - target, 0, 5), abs=1e-9)
    assert trials <= 12


@given(st.floats(0.01, 0.99))
def test_a_jump_is_bracketed(edge):
    best, other, trials = search(lambda x: 1.0 if x > edge else -2.0, 0, 1)
    assert not best.met
    assert other.x <= edge < best.x <= other.x + 1e-10
    assert trials <= 40
