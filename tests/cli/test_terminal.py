"""What a run prints: in words, at a readable scale, within the terminal's width, and true to summary.csv."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.console import Console

from gsecli.cli.catalogue import by_question
from gsecli.cli.layout import fitted
from gsecli.kinds.registry import KINDS
from gsecli.report.money import readable_scale
from gsecli.report.worded import Column, Worded
from gsecli.scenario.lookup import BUNDLED, bundled_names
from gsecli.scenario.sources import extended
from gsecli.wording import rounded
from tests.support import BASE, MERTON, extending, read_csv

FEW_LOANS, FEW_PATHS = ["--set", "loans.synthetic.count=2000"], ["--set", "simulation.paths=64"]
RUNS = {
    "more-capital": [],
    "two-firms": [],
    "capital-ratio": [],
    "sensitivities": FEW_PATHS,
    "economy": FEW_PATHS,
    "merton": [],
    "claims-series": [],
    "repeated-guarantee": [],
    "crt-cost": [],
    "cas-2020-r02": [],
    "stacr-2026-dna1-seasoned": [],
    "study/housing": FEW_LOANS,
    "capital": FEW_LOANS,
}
SLOW_RUNS = {
    "losses": FEW_LOANS + FEW_PATHS,
    "enterprise": FEW_LOANS + FEW_PATHS,
    "crt-book": FEW_PATHS,
    "crt-price-fall": FEW_PATHS,
    "price-of-risk": FEW_PATHS,
    "fit": [],
    "replay": [],
    "backtest": [],
    "stress-by-quarter": [],
}


@pytest.fixture(autouse=True)
def _usual_width(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)


def cells(shown, label):
    (line,) = (line for line in shown.splitlines() if line.startswith(f"{label}  "))
    return re.split(r"  +", line.strip())[1:]


@pytest.mark.parametrize("name", [*RUNS, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW_RUNS)])
def test_a_result_is_in_words_and_fits_80_columns(cli, name):
    shown = cli("run", f"{name}.yaml", "--jobs", "1", *(RUNS | SLOW_RUNS)[name]).stdout
    assert max(map(len, shown.splitlines())) <= 80 and "…" not in shown
    assert not re.findall(r"\w+_\w+|\bbase\b|\btrue\b|\bfalse\b", shown)
    assert not re.findall(r"\d{1,3}(?:,\d{3}){2}", shown), "a sum of millions is not scaled"


def test_sums_are_scaled_and_shared_keys_are_said_once(cli):
    shown = cli("stress", "stress.yaml").stdout
    down, up = read_csv("outputs/stress/summary.csv")
    assert shown.splitlines()[1] == "As of: 2007Q4; Model: ofheo-reconstructed; Path of house prices: ofheo"
    assert cells(shown, "Path of rates") == ["Unit", "down", "up"]
    assert cells(shown, "Present value of losses") == [
        "USD millions",
        *(f"{float(row['pv_losses']) / 1e6:.2f}" for row in (down, up)),
    ]
    assert cells(shown, "Ten-year defaults")[:2] == ["%", f"{100 * float(down['default_rate']):.3f}"]


def test_an_error_is_scaled_with_its_sum_and_differences_share_the_scale(cli):
    text = "units: USD millions\nfirm: {assets: 797000, liabilities: 744000, equity: 48750}\n"
    cases = "cases: {freddie: null, safer: {capital_ratio: 9%}}\nbaseline: fannie"
    shown = cli("run", extending(BASE, text + cases), "--out", "out").stdout
    levels, differences = shown.split("Each case less fannie")
    assert cells(levels, "Guarantee value")[:2] == ["USD billions", "37.10 ± 0.20"]
    (row,) = read_csv("out/differences.csv")
    value, error = float(row["guarantee_value"]) / 1000, float(row["guarantee_value_se"]) / 1000
    assert cells(differences, "Guarantee value") == ["USD billions", f"{value:.2f} ± {error:.2f}"]
    assert cells(differences, "Default probability, physical")[0] == "points"


def test_a_price_is_shown_to_the_cent(cli):
    shown = cli("crt", "stacr-2026-dna1-seasoned.yaml", "--set", "deal.tranches.M-1.price=100.28").stdout
    assert re.search(r"^M-1 +100\.28 ", shown, re.MULTILINE)


def test_a_swept_key_is_in_words_and_its_values_in_their_unit(cli):
    shown = cli("run", MERTON, "--set", "sweep.market.risk_free_rate=[0.04, 0.045]").stdout
    assert cells(shown, "Risk-free rate") == ["Unit", "4%", "4.5%"]


def test_a_sensitivity_is_in_the_unit_of_its_figure(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    shown = cli("run", "sensitivities.yaml", *FEW_PATHS, "--out", "out").stdout
    row = next(row for row in read_csv("out/sensitivities.csv") if row["figure"] == "default_prob_physical")
    printed = cells(shown, "Default probability, physical (%)")[1:3]
    assert list(map(float, printed)) == pytest.approx([100 * float(row[c]) for c in ("value_down", "value_up")], 1e-3)


@pytest.mark.parametrize(
    ("unit", "largest", "scaled", "size"),
    [
        ("USD", 999_999, "USD", 1),
        ("USD", 3.5e9, "USD millions", 1e6),
        ("USD", 3.5e12, "USD billions", 1e9),
        ("USD billions", 7_700, "USD billions", 1),
        ("USD millions", 7.7e6, "USD billions", 1e3),
        ("Thousands of 2005 dollars", 4e6, "millions of 2005 dollars", 1e3),
        ("$m", 7.7e6, "$m", 1),
        ("USD thousands (000s)", 2e6, "USD thousands (000s)", 1),
        ("input units", 2e6, "millions of input units", 1e6),
        ("USD trillions", 1e9, "USD trillions", 1),
    ],
)
def test_the_scale_follows_the_unit(unit, largest, scaled, size):
    assert readable_scale(unit, largest) == (scaled, size)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (37.096, 0.2004, "37.10 ± 0.20"),
        (101.97, 0.36, "102.0 ± 0.4"),
        (4.66066, 0.00024, "4.661"),
        (99.99999, 0, "100.0"),
        (-0.004, 0.4, "0.00 ± 0.40"),
        (0, 14.5, "0 ± 14"),
        (1.234e-9, 0, "1.23e-09"),
        (1e-14, 1e-13, "0"),
    ],
)
def test_rounding(value, error, text):
    assert rounded(value, error) == text


NAMES = st.text("abcdefgh -", min_size=1, max_size=60).map(lambda text: f"x{text}x")


@given(
    st.integers(1, 14),
    st.lists(NAMES, min_size=1, max_size=7),
    st.lists(NAMES, min_size=1, max_size=12),
    st.integers(60, 120),
)
def test_every_figure_is_printed_whole_within_the_width(count, keys, figures, width):
    def numbers(column):
        return [f"{column + 1},{row:03}.5 ± 12.5" for row in range(count)]

    worded = Worded(
        "summary",
        "",
        "",
        [Column(key, "", [f"{key}{row}" for row in range(count)]) for key in keys],
        [Column(figure, "USD millions", numbers(at)) for at, figure in enumerate(figures)],
        "",
        False,
    )
    out = Console(width=width)
    with out.capture() as captured:
        out.print(*fitted(worded, width)[0])
    assert all(cell in captured.get() for figure in worded.figures for cell in figure.cells)


def test_the_list_has_every_scenario_under_a_question(cli):
    shown = cli("init", "--list").stdout
    groups = by_question()
    assert sorted(name for names in groups.values() for name in names) == sorted(bundled_names())
    assert all(question.endswith("?") and f"{question}\n  {names[0]}" in shown for question, names in groups.items())
    assert max(map(len, shown.splitlines())) <= 80


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_scenario_of_its_name(kind):
    assert extended(BUNDLED / f"{kind}.yaml").tree["kind"] == kind
