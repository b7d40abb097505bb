from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsecli
from gsecli.batch.check import check
from gsecli.batch.fingerprint import Fingerprints
from gsecli.batch.options import WHOLE
from gsecli.batch.schedule import list_points
from gsecli.cli import progress
from gsecli.errors import InputError
from gsecli.kinds.registry import open_study
from gsecli.scenario.lookup import BUNDLED, bundled_names
from gsecli.scenario.sources import override
from gsecli.scenario.store import Store
from tests.support import BASE, MERTON, extending, run


def sweep(steps):
    return {"sweep.firm.equity": {"from": 10, "to": 90, "steps": steps}}


def study(path, settings):
    return open_study(path, [override(key, value, key) for key, value in settings.items()])


def test_each_point_is_validated_once(monkeypatch):
    merton, calls = open_study(MERTON).scenario_class, []
    validate = merton.model_validate
    monkeypatch.setattr(merton, "model_validate", lambda *a, **k: calls.append(1) or validate(*a, **k))
    assert len(run(MERTON, sweep(450), jobs=1).summary) == len(calls) == 450


@given(st.integers(1, 700), st.lists(st.integers(0, 699)))
def test_a_store_is_a_list(length, places):
    store = Store()
    for item in range(length):
        store.append(item)
    assert len(store) == length
    assert [store[place % length] for place in places] == [place % length for place in places]


@pytest.mark.parametrize("name", bundled_names())
def test_kept_points_are_those_that_validation_gives(name):
    kept, fresh = (study(BUNDLED / name, {"sweep.units": ["a", "b"]}) for _ in range(2))
    check(kept, with_data=False)
    assert list(kept.points()) == list(fresh.points())
    assert list_points(kept, WHOLE, Fingerprints()) == list_points(fresh, WHOLE, Fingerprints())


def test_packed_points_keep_their_fingerprints_and_all_differ():
    kept, fresh = (study(BASE, sweep(230)) for _ in range(2))
    check(kept)
    entries, digest = list_points(kept, WHOLE, Fingerprints())
    assert (entries, digest) == list_points(fresh, WHOLE, Fingerprints())
    assert len({entry.fingerprint for entry in entries}) == 460


def test_an_unusual_value_outside_the_sweep_is_told_of_all_points():
    (warning,) = check(study(MERTON, sweep(5) | {"firm.dividend_yield": 0, "market.debt_rate": 0.45})).warnings
    assert "market.debt_rate is 0.45" in warning and "(In " not in warning


def test_the_check_names_swept_keys_that_it_calls_unused():
    assert check(study(BASE, {"sweep.jumps.size": [0.1, 0.2], **sweep(2)})).unused_swept == ["jumps.size"]


DEEP = ".".join(["a"] * 3000)


@pytest.mark.parametrize(
    "settings",
    [
        {DEEP: 1},
        {f"sweep.{DEEP}": [1, 2]},
        {"sweep": {DEEP: [1, 2]}},
        {".".join(["a"] * 49): {"b": {"c": 1}}},
        {"solve": {"key": DEEP, "figure": "asset_value", "target": 1, "between": [0, 1]}},
        {"sensitivities.keys": ["firm.equity", DEEP]},
    ],
    ids=["set", "set-sweep", "sweep", "key-and-value", "solve", "sensitivities"],
)
def test_the_limit_on_nesting_covers_dotted_keys(settings):
    with pytest.raises(InputError, match="past the limit of 50 levels") as refused:
        gsecli.run(MERTON, set=settings)
    assert len(str(refused.value)) < 400


def test_a_deep_key_in_a_file_has_its_line(cli):
    path = extending(MERTON, f"sweep:\n  {DEEP[:999]}: [1, 2]")
    assert "line 2: sweep has a.a.a" in cli("validate", path, status=2).stderr


class Log:
    """A reporter on a clock that the test moves."""

    def __init__(self, monkeypatch):
        self.now, self.lines = 0, []
        monkeypatch.setattr(progress, "note", lambda text: self.lines.append((self.now, text)))
        monkeypatch.setattr(progress.Reporter, "_keep_ticking", lambda self: None)
        self.reporter = progress.Reporter(quiet=False, debug=False, clock=lambda: self.now)

    def passes(self, seconds, each_second=lambda second: None):
        for second in range(1, seconds + 1):
            self.now += 1
            each_second(second)
            self.reporter.tick()
        return [text for _, text in self.lines]


def test_a_log_has_the_size_soon_and_then_the_time_left_at_a_bounded_pace(monkeypatch):
    log, large = Log(monkeypatch), study(BASE, sweep(20_000))
    large.questioned_point(0)
    log.reporter.checking(large)
    assert log.passes(2, lambda second: log.reporter.checked(1000 * second)) == []
    assert log.passes(1, lambda _: log.reporter.checked(3000)) == [
        f"{BASE} has 40,000 points, the first of 50,000 paths.",
        "Checking: 3,000 of 40,000 points, 8%, 37 s left",
    ]
    log.reporter.preparing(large)
    log.reporter.started(0, 40_000)
    assert log.passes(5000, lambda second: log.reporter.progressed(8 * second, 0))[2].endswith("83 min left")
    log.reporter.writing()
    assert log.passes(700, log.reporter.wrote)[-1].startswith("Writing the tables, ")
    assert len(log.lines) < 30
    assert max(later - earlier for (earlier, _), (later, _) in pairwise(log.lines)) <= 600


def test_one_long_task_is_not_silent(monkeypatch):
    log = Log(monkeypatch)
    log.reporter.preparing(open_study(MERTON))
    log.reporter.started(0, 1)
    log.reporter.planned(60)
    assert log.passes(8)[-1] == "0 of 1 point done, 8.0 s so far, roughly 52 s left"


@pytest.mark.parametrize("flags", [[], ["--quiet"]])
def test_the_command_tells_while_it_checks_unless_quiet(cli, monkeypatch, flags):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.001)
    path = extending(MERTON, "sweep: {firm.equity: {from: 10, to: 90, steps: 1000}}")
    said = cli("run", path, "--jobs", "1", *flags).stderr
    assert said == "" if flags else said.startswith("study.yaml has 1,000 points.\nChecking: ")
