"""Bad scenarios: each message names the file, the line and the key, and says what would do."""

from pathlib import Path

import pytest

from tests.support import BASE, extending, write

BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("leverage:\n  speed_upp: 1", "line 3: leverage.speed_upp is not a setting. Did you mean speed_up?"),
        ("paths: 10", "line 2: paths is not a setting. Did you mean simulation.paths?"),
        ("sweeps: {}", "line 2: sweeps is not a setting. Did you mean sweep?"),
        ("distres: null", "line 2: distres is not a setting. Did you mean distress?"),
        ("leverage.target: 0.9", "line 2: leverage.target is written with dots"),
        (
            "cases:\n  a:\n    firm: {asets: 1}",
            "line 4: firm.asets is not a setting. Did you mean assets? (In case a.)",
        ),
        ("cases:\n  a:", "line 3: cases.a is null, but must be a map of settings. Write {}"),
        ("sweep:\n  closure.triger: [1]", "line 3: closure.triger is not a setting. Did you mean trigger?"),
        ("sweep:\n  horizon_years:\n    - 1\n    - -1", "line 5: horizon_years is -1, but must be greater than 0."),
        ("sweep:\n  horizon_years: [1, 1.0]", "line 3: horizon_years is swept through 1.0 twice."),
        ("sweep:\n  horizon_years: []", "line 3: sweep.horizon_years is empty"),
        ("sweep:\n  leverage: {target: [0.9]}", "Write swept keys with dots: leverage.target."),
        ("sweep:\n  horizon_years: {from: 1, to: 5, step: 1}", "line 3: sweep.horizon_years.step is not a setting."),
        (
            "market: {risk_free_rate: 4.5}",
            "line 2: market.risk_free_rate is 4.5, which means 450%. Write 0.045 or 4.5%.",
        ),
        ("leverage: {target: 93}", "leverage.target is 93, which means 9300%. Write 0.93 or 93%."),
        ("leverage: {speed_up: 80}", "leverage.speed_up is 80, so each adjustment would overshoot"),
        ("risk_levels: [0.95, 99]", "risk_levels[2] is 99, which means 9900%."),
        ("horizon_years: .nan", "line 2: horizon_years is .nan. Write a finite number"),
        ("horizon_years: .inf", "line 2: horizon_years is .inf. Write a finite number"),
        ("horizon_years: 1e999", "line 2: horizon_years is 1e999."),
        ("horizon_years: true", "line 2: horizon_years is true. It is an amount, not a switch"),
        ("horizon_years: [1, 2]", "To try several, list them under `sweep`."),
        ("market:\n  debt_rate: 0,045", "Write it with a decimal point: 0.045."),
        ("firm:\n  liabilities: 1,000", "Write it without separators: 1000, or 1.000"),
        ("firm: {liabilities: 1,000}", "line 2: firm.liabilities has 1,000, which reads as two values."),
        ("sweep:\n  firm.liabilities: [1,000, 2,000]", "line 3: sweep.firm.liabilities has 1,000, which reads as two"),
        ("sweep:\n  firm.liabilities: [1,500, 2,500]", "has 1,500, which reads as two values."),
        ("simulation: {paths: 50.000}", "Write a whole number without separators, such as 50000."),
        ("simulation: {paths: 1001}", "it must be even"),
        ("simulation: {method: magic}", "simulation.method is magic, but must be 'monte-carlo'"),
        ("closure: {audits_per_year: 5}", "line 2: closure.audits_per_year is 5, so its dates do not fall on steps."),
        ("closure: {assets_to_liabilities: 0.98}", "and closure.trigger are both given."),
        ("cases: null\nclosure: {trigger: best}", "line 3: closure.trigger is best, but must be a ratio"),
        ("horizon_years: 1.01", "is not a whole number of steps"),
        ("firm: {assets: null}", "firm.equity_volatility is missing."),
        ("market: {risk_free_rate: null}", "line 2: market.risk_free_rate is missing."),
        ("market: 3", "line 2: market is 3, but must be a map with keys among risk_free_rate"),
        ("kind: guarantees", "line 2: kind is guarantees, which is not a kind of scenario. Did you mean guarantee?"),
        ("units: a\nunits: b", "line 3: units is given twice, first on line 2."),
        ("firm:\n\tassets: 1", "line 3: this line is indented with a tab."),
        ("firm: {assets: 1", "this is not valid YAML"),
        ("units: a\x07", "line 2: remove the control character U+0007."),
        ("units: a\n---\nunits: b", "line 4: a second document starts here."),
        (
            "units: !!python/object/apply:os.getcwd []",
            "line 2: the tag !!python/object/apply:os.getcwd is not allowed.",
        ),
        ("units: &a [*a]", "line 2: the alias *a has no finished anchor"),
        ("cluster: {cores: 2}", "line 2: cluster.memory is missing."),
        pytest.param(BOMB, "aliases expand past the limit of 1,000,000 values.", id="aliases"),
        pytest.param("units: " + "[" * 5000 + "]" * 5000, "nested past the limit of 50 levels.", id="depth"),
        pytest.param("# " + "x" * 1_000_000, "over the limit of 1 MB", id="size"),
        ("sweep:\n  horizon_years: {from: 1, to: 2, steps: 1e12}", "more points than the limit of 1,000,000."),
        ("simulation: {paths: 2e9}", "over the limit of 1,000,000,000 paths."),
    ],
)
def test_a_mistake_is_explained(cli, text, message):
    result = cli("simulate", extending(BASE, text), status=2)
    assert message in result.stderr
    assert result.stderr.startswith("error: ") and "study.yaml" in result.stderr
    assert not result.stdout and not Path("outputs").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a.yaml, line 1: the file is empty."),
        ("# only a comment\n", "a.yaml, line 1: the file is empty."),
        ("# list\n- kind: merton", "a.yaml, line 2: the file holds a list."),
        ("units: x", "a.yaml: kind is missing."),
        ("extends: a.yaml", "a.yaml, line 1: extends goes in a circle: a.yaml extends a.yaml."),
        ("extends: base.yaml", "`gsecli init base.yaml` copies the bundled one."),
    ],
)
def test_a_file_that_is_no_scenario(cli, text, message):
    assert message in cli("validate", write("a.yaml", text), status=2).stderr


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("leverage.targt=1", "error: --set leverage.targt=1: leverage.targt is not a setting. Did you mean target?"),
        ("levrage.target=1", "error: --set levrage.target=1: levrage is not a setting. Did you mean leverage?"),
        ("horizon_years", "write dotted.key=value"),
        ("cases.fredie.horizon_years=1", "there is no case fredie. Did you mean freddie?"),
        ("a..b=1", "is not a dotted key"),
        ("kind=merton", "kind is merton, but must be 'guarantee'."),
    ],
)
def test_a_bad_override(cli, option, message):
    assert message in cli("simulate", BASE, "--set", option, status=2).stderr


def test_a_mistake_is_traced_to_the_file_that_made_it(cli):
    extending(BASE, "horizon_years: -1", "parent.yaml")
    assert (
        "parent.yaml, line 2: horizon_years" in cli("validate", extending("parent.yaml", "units: x"), status=2).stderr
    )


def test_all_problems_come_at_once_and_each_once(cli):
    text = "units: a\nunits: b\nhorizon_years: x\njumps: {size: 5}\nsweep: {leverage.target: [0.9, 0.91], a: 1}"
    assert len(cli("validate", extending(BASE, text), status=2).stderr.splitlines()) == 4


def test_a_misspelt_key_is_not_also_called_missing(cli):
    path = write("a.yaml", BASE.read_text().replace("horizon_years", "horizon_year"))
    assert len(cli("validate", path, status=2).stderr.splitlines()) == 1


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("firm.equity=48750", "implausible leverage"),
        ("firm.liabilities=744000", "implausible leverage"),
        ("market.debt_rate=0.5", "If you meant 0.5%, write the % sign."),
        ("conventions.distress_state=physical", "not a consistent risk-neutral valuation"),
        ("firm.equity_volatility=0.3", "is not used"),
        ("leverage.target=7%", "is 0.07, which is implausible"),
        ("jumps.rate=0.03", "has no effect"),
        ("simulation.paths=100", "figures and their errors are rough"),
    ],
)
def test_a_doubt_is_a_warning(cli, option, message):
    stderr = cli("validate", BASE, "--set", option).stderr
    assert stderr.startswith("warning: ") and message in stderr


def test_a_key_left_blank_is_not_removed_in_silence(cli):
    assert (
        "line 2: distress has no value, which removes it"
        in cli("validate", extending(BASE, "distress:\n#  below: 1")).stderr
    )
