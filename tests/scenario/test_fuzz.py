"""A damaged scenario of any kind is read or refused. Nothing else is raised."""

import re
import shutil
from pathlib import Path

import pytest
from hypothesis import strategies as st

from gsecli.batch.check import check
from gsecli.errors import InputError
from gsecli.kinds.registry import open_study, scenario_class
from gsecli.scenario.lookup import BUNDLED
from gsecli.scenario.sources import parse_override
from gsecli.scenario.validation import known_keys
from tests.support import BASE, bundled_by_kind, fuzzed

VALUES = ["", "null", "-1", "0", "1e308", "1e-320", "x", "true", "5%", "2007Q4", "[]", "{}", "[[1]]", "{a: 1}", "~x/y"]
VALUES += ["[null]", "{from: 0, to: 1, steps: 2}", '"\\0"', '"\\ud800"', "9" * 400, "1e-999", ".", "0000-00-00"]
SYNTAX = ["[", "]", "{", "}", ":", ",", "&a ", "*a", "<<: ", "\n", "\t", "- ", "? ", "'", '"', "!", "|", "%", "---\n"]
KEYS = ["extends", "cases", "sweep", "cluster", "kind", "firm", "firm.equity", "market", "risk_levels", "a", "."]
FIRST_BUNDLED = {kind: names[0] for kind, names in bundled_by_kind().items()}
places = st.integers(0, 10**6)


def read_or_refuse(path, *overrides):
    try:
        study = open_study(path, [parse_override(text) for text in overrides])
        check(study)
    except InputError as error:
        assert error.problems and all(error.problems)
    else:
        assert study.point(study.size - 1).scenario.kind == study.kind


@pytest.fixture(autouse=True)
def _without_loans(monkeypatch):
    """Making a synthetic book for each case would take most of the time."""
    for settings in map(scenario_class, FIRST_BUNDLED):
        if "loans" in settings.model_fields:
            monkeypatch.setattr(settings, "reads_data", False)


@pytest.fixture
def copies():
    return shutil.copytree(BUNDLED, Path("copies"))


@pytest.mark.slow
@pytest.mark.parametrize("name", FIRST_BUNDLED.values())
@fuzzed(st.lists(st.tuples(places, st.sampled_from(VALUES * 3 + SYNTAX + KEYS)), min_size=1, max_size=3), times=2)
def test_other_words(copies, name, edits):
    pieces = re.split(r"([\w.%/-]+)", re.sub("#.*", "", (BUNDLED / name).read_text()))
    for place, word in edits:
        pieces[2 * (place % (len(pieces) // 2)) + 1] = word
    (copies / name).write_text("".join(pieces))
    read_or_refuse(copies / name)


@pytest.mark.parametrize("kind", FIRST_BUNDLED)
@fuzzed(places, st.sampled_from(VALUES), st.sampled_from(["{}={}", "sweep.{}=[{}]"]))
def test_any_value_for_any_key(kind, place, value, form):
    known = known_keys(scenario_class(kind))
    read_or_refuse(BUNDLED / FIRST_BUNDLED[kind], form.format(".".join(known[place % len(known)]), value))


@fuzzed(st.sampled_from(["utf-8", "utf-16"]), places, st.integers(0, 40), st.binary(max_size=4), times=3)
def test_other_bytes(encoding, place, lost, found):
    data = BASE.read_text().encode(encoding)
    place %= len(data)
    Path("damaged.yaml").write_bytes(data[:place] + found + data[place + lost :])
    read_or_refuse(Path("damaged.yaml"))


keys = st.lists(st.sampled_from([*KEYS, "fannie"]), min_size=1, max_size=3).map(".".join)
values = st.recursive(
    st.sampled_from(VALUES), lambda inner: st.builds("[{}]".format, inner) | st.builds("{{{}: {}}}".format, keys, inner)
)


@fuzzed(st.lists(st.builds("{}={}".format, keys, values), min_size=1, max_size=2), times=3)
def test_any_override(overrides):
    read_or_refuse(BASE, *overrides)
