from itertools import combinations, product
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsecli
from gsecli.batch.idle_keys import idle_keys, sweep_sizes
from gsecli.batch.results import Entry
from tests.support import BASE, MERTON, extending, read_manifest

SAID = "units is swept, but changes no figure"


def test_the_warning_reaches_every_place_and_survives_a_resume(cli):
    path = extending(MERTON, "sweep: {units: [a, b], firm.equity: [30, 40]}")
    for more in (["--report"], ["--resume", "--quiet"]):
        assert cli("run", path, "--out", "out", *more).stderr.count("changes no figure") == 1
        assert [text[: len(SAID)] for text in read_manifest("out")["warnings"]] == [SAID]
        assert "--report" not in more or Path("out/report.html").read_text().count(SAID) == 1
    with pytest.warns(gsecli.GsecliWarning, match=SAID):
        gsecli.run(path)


@pytest.mark.parametrize(("sweep", "in_shard"), [("firm.equity: [30, 40], units: [a, b]", 0), ("units: [a, b, c]", 1)])
def test_a_merge_judges_afresh(cli, sweep, in_shard):
    path = extending(MERTON, f"sweep: {{{sweep}}}")
    assert cli("run", path, "--shard", "1/2", "--out", "1").stderr.count(SAID) == in_shard
    cli("run", path, "--shard", "2/2", "--out", "2")
    assert cli("merge", "1", "2", "--out", "all").stderr.count("changes no figure") == 1
    assert len(read_manifest("all")["warnings"]) == 1


def test_a_key_that_the_rules_call_unused_gets_one_warning(cli):
    path = extending(BASE, "cases: null\nsimulation: {paths: 100}\nsweep: {jumps.size: [1%, 2%, 3%]}")
    assert cli("run", path, "--shard", "1/2", "--out", "1").stderr.count("jumps.size has no effect") == 1
    cli("run", path, "--shard", "2/2", "--out", "2")
    cli("merge", "1", "2", "--out", "all")
    for folder in ("1", "all"):
        (warning,) = (text for text in read_manifest(folder)["warnings"] if "jumps.size" in text)
        assert "has no effect" in warning


def stand_in(sizes, cases, figure, failed=(), shard=slice(None)):
    places = list(product(range(cases), *map(range, sizes)))
    entries = [Entry(number, str(place[0]), place[1:], number) for number, place in enumerate(places)]
    reads = []

    def record(number):
        reads.append(number)
        return {"tables": {"summary": {"x": [figure(places[number])], "0": [places[number][1]]}}}

    journal = SimpleNamespace(is_done=lambda number: number not in failed, record=record, reads=reads)
    keys = [str(axis) for axis in range(len(sizes))]
    return SimpleNamespace(
        entries=entries[shard],
        sweep_sizes=sweep_sizes(entries),
        swept_keys=keys,
        table_keys={"summary": ()},
        journal=journal,
    )


@given(
    st.lists(st.integers(1, 4), min_size=1, max_size=3),
    st.sets(st.integers(0, 3)),
    st.sets(st.integers(0, 40)),
    st.integers(0, 2),
    st.integers(1, 7),
)
def test_the_judgement_equals_a_comparison_of_all_pairs(sizes, mattering, failed, first, step):
    def figure(place):
        return sum(value // 2 for at, value in enumerate(place) if at in mattering)

    results = stand_in(sizes, 2, figure, failed, slice(first, None, step))
    places = [(int(entry.case), *entry.swept) for entry in results.entries if entry.number not in failed]
    same = {}
    for one, other in combinations(places, 2):
        differing = [at for at in range(len(one)) if one[at] != other[at]]
        if len(differing) == 1 and differing != [0]:
            same.setdefault(differing[0] - 1, []).append(figure(one) == figure(other))
    assert idle_keys(results) == [str(axis) for axis in sorted(same) if all(same[axis])]


def test_keys_that_matter_cost_two_points_each():
    results = stand_in([20, 20, 20], 1, sum)
    assert idle_keys(results) == []
    assert len(results.journal.reads) <= 6
