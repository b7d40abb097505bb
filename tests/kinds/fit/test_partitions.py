import numpy as np
import pytest

from gsecli.kinds.fit.choice import models_at
from gsecli.kinds.fit.specification import specify
from gsecli.kinds.fit.windows import _fit, dated_fit, rolling_fit, window_at
from gsecli.kinds.mortgages import partitions
from gsecli.kinds.mortgages.in_process import in_process
from gsecli.kinds.mortgages.passes import Inspection, open_loans
from gsecli.kinds.mortgages.settings import CREDIT_EVENT
from gsecli.kinds.registry import open_study
from gsecli.scenario.lookup import BUNDLED
from gsecli.scenario.sources import parse_override

RISKY = ["loans.synthetic.count=3000", "loans.synthetic.shift={from: 1998Q1, intercept: 2}"]


@pytest.fixture
def finished():
    with in_process() as outcome:
        yield outcome


def test_fits_in_partitions_are_those_of_the_whole_book(finished, monkeypatch):
    scenario = open_study(BUNDLED / "fit.yaml", list(map(parse_override, RISKY))).point(0).scenario
    dates = range(2009 * 4, 2009 * 4 + 2)
    held = finished(open_loans(Inspection(lambda *_: []), scenario, 0))
    window = window_at(held, specify(scenario, held.survey)[0], dates[0], CREDIT_EVENT)
    whole = [
        finished(dated_fit(held, window)),
        *(rolling_fit(scenario, "additional", at, dates) for at in dates),
    ]
    monkeypatch.setattr("gsecli.kinds.fit.windows._fit", _fit.__wrapped__)
    monkeypatch.setattr(partitions, "MOST_HELD_WHOLE", 0)
    monkeypatch.setattr(partitions, "LOANS_A_PARTITION", 1100)
    opened = finished(open_loans(Inspection(lambda *_: []), scenario, 0))
    assert len(opened.partitions) == 3
    single = finished(dated_fit(opened, window))
    assert single.figures == pytest.approx(whole[0].figures)
    for found, expected in zip([single, *finished(models_at(opened, "additional", dates))], whole, strict=True):
        assert found.notes == expected.notes
        for name, term in expected.model.items():
            np.testing.assert_allclose(found.model[name].weights, term.weights, atol=1e-8)
