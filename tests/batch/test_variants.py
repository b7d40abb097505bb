"""There is one way to make a variant of a scenario, and it validates."""

import re

import pytest

from gsecli.kinds.registry import open_study
from gsecli.scenario.validation import Invalid
from gsecli.scenario.variants import changed, refusal
from tests.support import ROOT


def test_settings_are_copied_unvalidated_nowhere_else():
    unvalidated = re.compile(r"model_copy|model_construct")
    found = [path.name for path in (ROOT / "gsecli").rglob("*.py") if unvalidated.search(path.read_text("utf-8"))]
    assert found == ["variants.py"]


def test_a_variant_is_held_to_the_rules_between_a_sections_keys():
    scenario = open_study(ROOT / "scenarios" / "stress.yaml").point(0).scenario
    with pytest.raises(Invalid) as raised:
        changed(scenario, {"loans.synthetic.made.from": "2030Q1"})
    assert refusal(raised.value).startswith("loans.synthetic.made runs from 2030Q1 back to")
