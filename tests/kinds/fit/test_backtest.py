import random
from pathlib import Path

import polars as pl
import pytest

from gsecli.errors import InputError
from tests.mortgages import BACKTEST, FIT
from tests.support import ROOT, run, table_bytes

SMALL = {"loans.synthetic.count": 4000, "loans.synthetic.shift": {"from": "1998Q1", "intercept": 2, "multiple": 1}}


@pytest.mark.slow
def test_the_true_model_forecasts_well_until_it_shifts_and_the_rolling_one_catches_up():
    dates = {"sweep": {"as_of": ["2002Q4", "2010Q4"]}, "models": ["frozen", "rolling"], "horizons": [8]}
    before, _, frozen, rolling = run(BACKTEST, dates)["forecasts"].to_dicts()

    def misses(row, outcome):
        chance = row[f"predicted_{outcome}"]
        return abs(row[f"{outcome}_error"]) / (chance * (1 - chance) / row["loans"]) ** 0.5

    assert max(misses(before, "default"), misses(before, "prepay"), misses(frozen, "prepay")) < 3.5
    assert misses(frozen, "default") > 10
    assert abs(rolling["default_error"]) < abs(frozen["default_error"]) / 2


@pytest.mark.slow
def test_data_after_a_date_changes_no_fit_made_at_it(cli):
    sets = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
    cli("synthesize", FIT, "--layout", "fannie-two-file", "--out", "true", *sets)
    chance, kept, seen = random.Random(1), [], set()
    for line in Path("true/Performance_synthetic.txt").read_text().splitlines():
        fields = line.split("|")
        if int(fields[1][-4:]) <= 2006:
            seen.add(fields[0])
        else:  # Every later row now says that its loan defaulted long ago, or that nothing happened.
            fields[3:5], fields[10] = ["9", "1000"], "40"
            fields[12], fields[14] = chance.choice([("09", "01/01/2004"), ("", ""), ("", ""), ("01", "")])
        kept.append("|".join(fields))
    loans = [line.split("|") for line in Path("true/Acquisition_synthetic.txt").read_text().splitlines()]
    loans = [fields if fields[0] in seen else [*fields[:4], "900000", *fields[5:]] for fields in loans]
    Path("other").mkdir()
    Path("other/a").write_text("\n".join(map("|".join, loans)))
    Path("other/b").write_text("\n".join(kept))
    macro = pl.read_csv(ROOT / "scenarios/data/synthetic-macro.csv")
    macro.with_columns(pl.exclude("date") * pl.when(pl.col("date") > "2007").then(1.5).otherwise(1)).write_csv("m.csv")

    def weights(folder, changes):
        changes |= {"loans": {"synthetic": None, "files": folder}, "as_of": {"from": "2006Q4", "to": "2007Q1"}}
        changes |= {"estimation.reporting_lag": 0, "horizons": [1], "models": ["rolling", "additional"]}
        return run(BACKTEST, changes)["weights"].partition_by("as_of")

    true, other = weights("true", {}), weights("other", {"macro": dict.fromkeys(macro.columns[1:], "m.csv")})
    assert true[0].equals(other[0])
    assert not true[1].equals(other[1])


def test_a_frozen_first_fit_never_moves_and_jobs_change_nothing(cli):
    changes = SMALL | {"as_of": "{from: 2006Q1, to: 2006Q3}", "frozen": "first", "models": "[frozen, rolling]"}
    sets = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    for jobs in "12":
        cli("stress", BACKTEST, *sets, "--jobs", jobs, "--out", jobs)
    assert table_bytes("1") == table_bytes("2")
    weights = pl.read_csv("1/weights.csv").filter(variable="intercept")
    assert weights.filter(model="frozen")["default"].to_list() == [weights.filter(model="rolling")["default"][0]] * 3


@pytest.mark.slow
def test_forecasts_stop_where_outcomes_are_not_yet_known():
    results = run(BACKTEST, SMALL | {"as_of": {"from": "2011Q2", "to": "2011Q3"}, "models": ["frozen"]})
    assert results["forecasts"].select("as_of", "horizon_quarters").rows() == [
        ("2011Q2", 1),
        ("2011Q2", 8),
        ("2011Q3", 1),
    ]
    with pytest.raises(InputError, match="known only up to 2013Q2"):
        run(BACKTEST, SMALL | {"as_of": "2013Q2"})
