import random

from hypothesis import given
from hypothesis import strategies as st

from gsecli.batch.jobs import Failure, pack, run_job
from gsecli.batch.runner import ThisProcess, run_plans
from gsecli.errors import ModelError
from gsecli.kind import Round, Task


class Shuffling:
    """Workers that finish in any order."""

    def __init__(self, count, seed):
        self.count, self.random, self.waves = count, random.Random(seed), []

    def run(self, jobs):
        self.waves.append(jobs)
        return map(run_job, self.random.sample(jobs, len(jobs)))


def spell(block, names):
    if "bad" in names:
        raise ModelError("no answer")
    return [f"{name}{block} " for name in names]


def plan(name, sizes, seconds=0.05):
    text = ""
    for size in sizes:
        text += yield Round([Task(spell, block, name, seconds) for block in range(size)])
    return text


@given(
    st.lists(st.lists(st.integers(1, 40), max_size=3), max_size=20), st.integers(1, 8), st.sampled_from([1e-4, 0.05, 3])
)
def test_parts_combine_in_order_whoever_finishes_first(rounds, workers, seconds):
    plans = [(n, plan(f"p{n}-", sizes, seconds)) for n, sizes in enumerate(rounds)]
    expected = {n: "".join(f"p{n}-{b} " for size in sizes for b in range(size)) for n, sizes in enumerate(rounds)}
    assert sorted(run_plans(plans, Shuffling(workers, seed=1))) == sorted(expected.items())


def test_a_failure_spares_the_points_that_it_shared_a_call_with():
    outcomes = dict(run_plans([(name, plan(name, [2])) for name in ("a", "bad", "c")], ThisProcess()))
    assert isinstance(outcomes["bad"], Failure) and outcomes.pop("bad").message == "no answer"
    assert outcomes == {"a": "a0 a1 ", "c": "c0 c1 "}


def test_points_share_a_call_where_they_share_a_block():
    ((first, second),) = pack([Task(spell, block, name, 0.01) for name in "abc" for block in (0, 1)], seconds=1)
    assert (first.shared, first.settings, second.shared, second.numbers) == (0, ["a", "b", "c"], 1, [1, 3, 5])


def test_one_large_point_and_many_small_ones_both_fill_every_worker():
    for plans in ([(0, plan("a", [400], 0.01))], [(n, plan("a", [1], 1e-4)) for n in range(16_000)]):
        workers = Shuffling(16, seed=1)
        list(run_plans(plans, workers))
        assert all(len(jobs) >= 3 * 16 for jobs in workers.waves)


def test_points_are_opened_only_as_they_are_needed():
    numbers = iter(range(10**6))
    next(run_plans(((n, plan("a", [1])) for n in numbers), ThisProcess()))
    assert next(numbers) < 1000
