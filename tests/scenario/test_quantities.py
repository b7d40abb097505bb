"""One table of quantities judges keys and columns alike."""

from typing import get_args

import pytest
from hypothesis import strategies as st

from gsecli import InputError
from gsecli.batch.check import check
from gsecli.kinds.registry import open_study, scenario_class
from gsecli.readers.columns import read_column
from gsecli.readers.settings import TableFile
from gsecli.readers.table import read_table
from gsecli.scenario import quantities
from gsecli.scenario.lookup import BUNDLED
from gsecli.scenario.measured import Measured
from gsecli.scenario.section import Section
from gsecli.scenario.sources import parse_override
from gsecli.scenario.variants import setting
from tests.support import BASE, MERTON, extending, fuzzed, write

DEAL, CLAIMS, STRESS = (BUNDLED / f"{name}.yaml" for name in ("stress-notes", "claims", "stress"))
STATIC = BUNDLED / "stacr-2026-dna2.yaml"


def study(path, *options):
    return open_study(path, list(map(parse_override, options)))


def warnings(path, *options):
    return check(study(path, *options), with_data=False).warnings


@pytest.mark.parametrize(
    ("path", "key", "value"),
    [
        (MERTON, "firm.dividend_yield", "0.9"),
        (BASE, "firm.dividend_yield", "0.9"),
        (BASE, "market.asset_risk_premium", "0.8"),
        (BASE, "market.risk_free_rate", "-0.5"),
        (CLAIMS, "market.risk_free_rate", "0.25"),
        (DEAL, "market.index_rate", "0.25"),
        (DEAL, "deal.tranches.B-1.spread", "0.45"),
        (STATIC, "drivers.cdr", "0.2"),
        (STRESS, "guarantee_fee", "0.2"),
        (STRESS, "macro.treasury_1y", "0.5"),
        (STRESS, "capital.guarantee_minimum", "0.45"),
    ],
)
def test_an_unusual_number_is_questioned_unless_it_has_a_sign(path, key, value):
    (warning,) = warnings(path, f"{key}={value}")
    assert warning.startswith(f"--set {key}={value}: {key}") and f"If you meant {value}%, write the % sign" in warning
    assert not warnings(path, f"{key}={float(value) * 100:g}%")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cases:\n  a:\n    market: {debt_rate: 0.5}", "line 4: market.debt_rate is 0.5, which means 50%"),
        ("sweep:\n  market.debt_rate:\n  - 0.04\n  - 0.5\n  - 0.6", "line 5: market.debt_rate is 0.5"),
        ("sweep:\n  market.debt_rate: {from: 0.3, to: 0.6, steps: 90}", "line 3: market.debt_rate is 0.3,"),
        ("risk_levels: [5%, 1%]", "for the worst 1%, write 0.99. The list has 1 more like it."),
    ],
)
def test_one_warning_says_where(text, message):
    (warning,) = warnings(extending(BASE, text))
    assert message in warning


@pytest.mark.parametrize(
    "text",
    [
        "sweep:\n  market.debt_rate: {from: 0, to: 60%, steps: 4}",
        "solve: {key: market.debt_rate, figure: premium_bp, target: 1, between: [0.3, 0.9]}",
        "sensitivities: {keys: [market.debt_rate], by: {market.debt_rate: 0.5}}",
    ],
)
def test_values_that_the_program_chooses_are_not_questioned(text):
    assert not warnings(extending(BASE, text))


@pytest.mark.parametrize(
    ("path", "options", "key", "value"),
    [
        (STATIC, ["drivers={cpr: null, psa: 1200%}"], "drivers.psa", 1200),
        (STATIC, ["drivers={cdr: null, sda: 100%}"], "drivers.sda", 100),
        (STATIC, ["drivers.cpr=null", "sweep.drivers.psa={from: 1100%, to: 1300%, steps: 3}"], "drivers.psa", 1100),
        (DEAL, ["deal.tranches.B-1.price=98.5%"], "deal.tranches.B-1.price", 98.5),
        (STRESS, ["capital.multiple=130%"], "capital.multiple", 1.3),
    ],
)
def test_a_sign_is_read_as_meant(path, options, key, value):
    assert not warnings(path, *options)
    assert setting(study(path, *options).point(0).scenario, key) == value


def test_a_threshold_is_in_its_figures_unit():
    series = BUNDLED / "claims-series.yaml"
    point = study(series, "series.thresholds=[{figure: implied_cds_bp, above: 2%}]").point(0)
    assert point.scenario.series.thresholds[0].above == 200
    with pytest.raises(InputError, match="distance_to_default is not a fraction"):
        warnings(series, "series.thresholds=[{figure: distance_to_default, below: 2%}]")


@pytest.mark.parametrize(
    ("path", "option", "message"),
    [
        (BASE, "horizon_years=500%", "is 500%, but the number of years is not a fraction"),
        (BASE, "firm.equity=6%", "an amount of money is not a fraction"),
        (BASE, "sweep.firm.equity={from: 10, to: 50%, steps: 2}", "to is 50%, but an amount of money is not"),
        (BASE, "closure.audits_per_year=400%", "not a fraction"),
        (BASE, "simulation.seed=100%", "not a fraction"),
        (BASE, "sensitivities={keys: [firm.assets], by: {firm.assets: 5%}}", "has 5%, but an amount of money is not"),
        (DEAL, "deal.tranches.B-1.sold=95%", "an amount of money is not a fraction"),
        (DEAL, "deal.tranches.B-1.price=14036250", "must be at most 1000. Quote it for 100 of face"),
        (STRESS, "severity.months_to_sell=700bp", "not a fraction"),
        (STRESS, "guarantee_fee=20", "which means 2000%. Write 0.002 or 20bp."),
        (BASE, "market.debt_rate=-150%", "is -150%, but must be at least -100%."),
        (STATIC, "drivers.cdr=100%", "--set drivers.cdr=100%: drivers.cdr is so high"),
    ],
)
def test_what_cannot_be_right_is_refused(path, option, message):
    with pytest.raises(InputError, match=message):
        warnings(path, option)


def unmeasured(annotation, notes, key):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield from unmeasured(field.annotation, field.metadata, f"{key}.{name}")
    elif annotation is float and not any(isinstance(note, Measured) for note in notes):
        yield key
    else:
        for inner in get_args(annotation):
            yield from unmeasured(inner, [*notes, *get_args(annotation)], key)


@pytest.mark.parametrize("kind", ["guarantee", "merton", "claims", "repeated-guarantee", "crt", "crt-cost", "stress"])
def test_every_number_has_a_quantity(kind):
    # These take the unit of another key or of a column, or have a check of their own.
    free = ("solve", "sensitivities", "estimation", "loans", "scale", "thresholds", "trigger", "path", "pool.balance")
    assert not [key for key in unmeasured(scenario_class(kind), [], kind) if not any(name in key for name in free)]


def verdict(read):
    try:
        return "questioned" if read() else "taken"
    except InputError:
        return "refused"


@fuzzed(
    st.sampled_from(["firm.dividend_yield", "firm.equity_volatility", "firm.debt_maturity", "market.debt_rate"]),
    st.integers(-20, 60) | st.integers(-2000, 60000),
    st.sampled_from(["", "%"]),
    times=2,
)
def test_a_column_is_judged_as_its_key_is(key, tenths, sign):
    name, text = key.partition(".")[2], f"{tenths / 10}{sign}"
    table = read_table(TableFile(file=write(f"{name}{text}.csv", f"firm,{name}\nA,{text}\n")), [name])
    in_table = verdict(lambda: read_column(table, name, getattr(quantities, name.upper()))[1])
    assert in_table == verdict(lambda: warnings(MERTON, f"{key}={text}"))
