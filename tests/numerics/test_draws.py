import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gsecli.numerics import box_muller, elementary
from gsecli.numerics.draws import BLOCK_PAIRS, TILE, Block, blocks, normals, uniforms


def draw(block, steps, stream=0):
    return np.hstack([normals(seeds, steps) for seeds in block.seeds(stream)])


@pytest.fixture(scope="module")
def sample():
    return draw(Block(7, 0, BLOCK_PAIRS), 1000)


@given(st.floats(-699, 699))
def test_exponential(x):
    assert elementary.exp_both_signs(x) == pytest.approx((math.exp(x), math.exp(-x)), rel=1e-15, abs=0)


@given(st.floats(-0.5, 0.5, width=32))
def test_cosine_and_sine(turns):
    angle = 2 * math.pi * turns
    assert box_muller.direction(np.float32(turns)) == pytest.approx((math.cos(angle), math.sin(angle)), abs=1e-6)


@given(st.floats(-52, 0))
def test_the_radius_holds_to_the_far_tail(exponent):
    uniform = np.float32(2**exponent)
    assert box_muller.radius(uniform) == pytest.approx(math.sqrt(-2 * math.log(uniform)), rel=3e-7)


def test_each_pair_follows_numpys_sfc64():
    seeds = Block(3, 5, TILE).seeds(0)[0]
    ours = uniforms(seeds, 50)
    for pair in (0, 1, TILE - 1):
        generator = np.random.SFC64()
        generator.state = generator.state | {"state": {"state": np.append(seeds[:, pair], np.uint64(1))}}
        assert np.array_equal(ours[:, pair], (generator.random_raw(50) >> 12) / 2**52)


def test_normals_are_box_and_mullers():
    seeds = Block(3, 5, TILE).seeds(0)[0]
    u = uniforms(seeds, 200)
    radius, angle = np.sqrt(-2 * np.log(1 - u[::2])), 2 * np.pi * (u[1::2] - 0.5)
    z = normals(seeds, 200)
    # Single precision. Rounding the uniform matters most where the radius is near 0.
    assert (
        abs(np.array([z[::2], z[1::2]]) - radius * [np.cos(angle), np.sin(angle)]) < 1e-6 * radius + 1e-7 / radius
    ).all()


@pytest.mark.parametrize(("power", "mean", "variance"), [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)])
def test_moments(sample, power, mean, variance):
    assert abs(np.mean(sample**power) - mean) < 4 * math.sqrt(variance / sample.size)


@pytest.mark.parametrize("edge", [2, 3, 4])
@pytest.mark.parametrize("sign", [1, -1])
def test_tails(sample, edge, sign):
    assert stats.binomtest(int((sign * sample > edge).sum()), sample.size, stats.norm.sf(edge)).pvalue > 1e-4


def test_independence_across_steps_pairs_blocks_streams_and_seeds(sample):
    others = [np.roll(sample, shift, axis) for shift, axis in ((1, 0), (2, 0), (1, 1), (TILE, 1))]
    others += [draw(Block(7, 1, BLOCK_PAIRS), 1000), draw(Block(8, 0, BLOCK_PAIRS), 1000)]
    others += [draw(Block(7, 0, BLOCK_PAIRS), 1000, stream=1)]
    for other in others:
        for power in (1, 2):
            assert abs(np.corrcoef(sample.ravel() ** power, other.ravel() ** power)[0, 1]) < 4 / math.sqrt(sample.size)


def test_more_paths_or_steps_change_no_draw(sample):
    assert np.array_equal(draw(Block(7, 0, 200), 7)[:, :200], sample[:7, :200])


@given(st.integers(2, 10**5))
def test_blocks_cover_the_paths(pairs):
    assert sum(block.pairs for block in blocks(1, 2 * pairs)) == pairs
