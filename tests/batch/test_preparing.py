"""Keys, prepared files and ranges of tiles, each by itself."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gsecli.batch.keyed import KeyedParts
from gsecli.batch.runner import ThisProcess, run_plans
from gsecli.errors import OutputError
from gsecli.kind import Round, Task
from gsecli.kinds.keys import task_key
from gsecli.kinds.precision import sample
from gsecli.kinds.tiles import tile_ranges
from gsecli.numerics.draws import blocks
from gsecli.scenario.simulation import Simulation
from gsecli.storage.prepared import new_prepared_folder, preparing, remove_prepared, write_prepared
from tests.batch.toy_kind import Sampling
from tests.support import MERTON, run, write


@dataclass(frozen=True)
class Holder:
    held: object


def test_keys_differ_whenever_what_is_used_does():
    long, other = np.zeros(5000), np.zeros(5000)
    other[2500] = 1
    used = [1, 1.5, "1", None, True, (1, 2), (2, 1), Path("1"), {"a": 1, "b": 2}, {"b": 2, "a": 1}, Holder(1)]
    used += [long, other, long.reshape(2, -1), long.astype(np.int64), Sampling(), Sampling(start=2)]
    assert len({task_key(each) for each in used}) == len(used)
    assert task_key(long[::2], Sampling()) == task_key(np.zeros(2500), Sampling(start=1))
    with pytest.raises(TypeError, match="cannot be made from a DataFrame"):
        task_key(pl.DataFrame({"a": [1]}))


@pytest.mark.parametrize("wrap", [lambda a: a, lambda a: {"a": [Holder(a)]}, pl.DataFrame, np.ndarray.tobytes])
def test_large_arrays_are_found_wherever_a_task_holds_them(wrap):
    Task(print, None, wrap(np.zeros(1000)), 1)
    with pytest.raises(ValueError, match="1,600,000 bytes of arrays"):
        Task(print, None, wrap(np.zeros(200_000)), 1)


def zeros(_, sizes):
    return [np.zeros(size) for size in sizes]


def test_each_point_gets_its_own_copy_of_a_keyed_part_which_must_be_small():
    def plan(size):
        part = yield Round([Task(zeros, None, size, 0.01, task_key(size))])
        part += 1
        return part.sum()

    outcomes = dict(run_plans(enumerate(map(plan, [3, 3, 10**6])), ThisProcess(), keyed=KeyedParts(Path("prepared"))))
    assert outcomes[0] == outcomes[1] == 3 and "8,000,000 bytes of arrays" in outcomes[2].message


@pytest.fixture
def folder():
    folder = new_prepared_folder(Path("out"))
    folder.mkdir(parents=True)
    return folder


def prepared(folder, text):
    with preparing(folder, task_key(text)):
        return write_prepared(lambda path: path.write_text(text), ".txt")


def test_a_prepared_file_is_named_by_its_key_only_once_it_is_whole(folder):
    def half(path):
        path.write_text("ha")
        raise OSError(28, "No space left on device")

    with preparing(folder, task_key("half")), pytest.raises(OutputError, match="No space left"):
        write_prepared(half, ".txt")
    path = prepared(folder, "whole")
    assert list(folder.iterdir()) == [path] and path.name.startswith(task_key("whole")) and path.read_text() == "whole"


def test_a_worker_that_cannot_see_the_folder_says_so():
    with pytest.raises(OutputError, match="every worker shares"):
        prepared(Path("elsewhere"), "text")


def test_only_unchanged_files_of_ours_that_are_not_read_are_removed(folder):
    _, edited, read = (prepared(folder, text) for text in ("ours", "edited", "read"))
    edited.write_text("by the user")
    mine = write(folder / "notes.txt", "mine")
    remove_prepared(Path("out"), [read])
    assert set(folder.iterdir()) == {edited, read, mine}


def test_the_next_run_removes_what_a_killed_run_prepared(folder):
    prepared(folder, "whole")
    write(folder / f"{task_key('half')}-partial-{'0' * 16}.txt", "ha")
    run(MERTON, out="out")
    assert not folder.exists()


@given(st.integers(2, 10_000), st.integers(1, 40), st.integers(0, 3))
def test_ranges_of_tiles_have_the_draws_of_their_blocks(pairs, tiles, stream):
    whole = list(blocks(5, 2 * pairs))
    ranges = list(tile_ranges(whole, tiles))
    assert sum(each.pairs for each in ranges) == pairs and all(len(each.seeds(stream)) <= tiles for each in ranges)
    assert np.array_equal(*(np.concatenate([each.seeds(stream) for each in parts]) for parts in (whole, ranges)))


@pytest.mark.parametrize(("tiles", "tasks"), [(None, 2), (4, 10)])
def test_a_sample_has_a_task_for_each_range_of_tiles(tiles, tasks):
    asked = Simulation(paths=10_000, precision_of="value")
    assert len(next(sample(asked, lambda block: Task(print, block, None, 1), dict, tiles=tiles)).tasks) == tasks
