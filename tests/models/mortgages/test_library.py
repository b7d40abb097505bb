"""The mortgage models, called with plain arrays as a notebook would call them."""

import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest

from gsecli.errors import InputError
from gsecli.kinds.mortgages import loss_settings as loss_keys
from gsecli.kinds.mortgages import settings as shared_keys
from gsecli.kinds.stress import settings as keys
from gsecli.models import mortgages
from gsecli.models.mortgages import OFHEO_MODEL, Loans, Paths, Regressor, Term, kernel, project, twin
from gsecli.numerics.amortisation import amortised
from tests.mortgages import stress_of, tape
from tests.support import run

COUNT, PATHS, QUARTERS = 60, 3, 12
MODEL = OFHEO_MODEL | {
    "unemployment": Term((0.05, 0.06), np.array([[-0.2, 0, 0.3], [0.1, 0, -0.1]])),
    "unemployment_change": Term(None, np.array([[12.0], [-4.0]])),
}


def synthetic_loans():
    random = np.random.default_rng(1)
    balance, ltv = random.uniform(5e4, 4e5, COUNT), random.uniform(0.5, 1, COUNT)
    return Loans(
        balance=balance,
        note_rate=random.uniform(0.04, 0.09, COUNT),
        home_value=balance / ltv,
        age_months=random.choice([1, 14, 30], COUNT),
        variables={"original_ltv": ltv, "relative_size": balance / balance.mean(), "investor": 0},
        cover=mortgages.insurance_cover(ltv),
        place=random.integers(2, size=COUNT),
        labour_market=random.integers(2, size=COUNT),
    )


def synthetic_paths(chosen=slice(None)):
    random = np.random.default_rng(2)
    by_path = {
        "house_prices": np.exp(random.normal(-0.01, 0.03, (PATHS, 2, QUARTERS)).cumsum(axis=2)),
        "mortgage_rate": random.uniform(0.03, 0.08, (PATHS, QUARTERS)),
        "treasury_10y": random.uniform(0.03, 0.05, (PATHS, QUARTERS)),
        "treasury_1y": random.uniform(0.02, 0.05, (PATHS, QUARTERS)),
        "unemployment": random.uniform(0.04, 0.08, (PATHS, 2, QUARTERS)),
        "discount": mortgages.discount_factors(random.uniform(0.01, 0.06, PATHS), QUARTERS),
    }
    past = {"past_mortgage_rate": random.uniform(0.04, 0.07, 11), "past_unemployment": random.uniform(0, 0.1, (2, 11))}
    return Paths(**{name: values[chosen] for name, values in by_path.items()}, **past)


def arrays(projected):
    return (*projected.by_quarter, *projected.by_loan)


@pytest.mark.parametrize("draws", [None, np.random.default_rng(3).random((PATHS, QUARTERS, COUNT))])
def test_a_block_of_paths_is_each_path_alone_and_is_the_twins(monkeypatch, draws):
    loans = synthetic_loans()
    block = project(loans, synthetic_paths(), MODEL, draws=draws)
    assert len(set(block.by_quarter.balance[:, -1])) == PATHS
    for path in range(PATHS):
        one = slice(path, path + 1)
        alone = project(loans, synthetic_paths(one), MODEL, draws=None if draws is None else draws[one])
        for ours, theirs in zip(arrays(block), arrays(alone), strict=True):
            np.testing.assert_array_equal(ours[one], theirs)
    monkeypatch.setattr(kernel, "project", twin.project)
    for ours, theirs in zip(arrays(block), arrays(project(loans, synthetic_paths(), MODEL, draws=draws)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)


@pytest.mark.parametrize("window", ["previous", "first"])
def test_a_projection_is_the_public_formulas_chained(window):
    """Every array here is (path, loan, quarter)."""
    loans, paths, quarter = synthetic_loans(), synthetic_paths(), np.arange(1, QUARTERS + 1)
    rate, months, market = loans.note_rate[:, None], loans.age_months[:, None], loans.labour_market
    age, made = months // 3 + quarter, 10 - months // 3
    balance = amortised(loans.balance[:, None], rate, 360 - (months - 1), 3 * quarter)
    ltv = balance / (loans.home_value[:, None] * paths.house_prices[:, loans.place])
    rates = np.hstack([np.tile(paths.past_mortgage_rate, (PATHS, 1)), paths.mortgage_rate])
    variables = {name: loans.each(values)[:, None] for name, values in loans.variables.items()} | {
        "age": age,
        "pneq": mortgages.negative_equity_probability(ltv, age),
        "burnout": mortgages.burnout(rate, rates, made=made, quarter=10 + quarter, window=window),
        "relative_spread": mortgages.relative_spread(rate, paths.mortgage_rate[:, None]),
        "curve_slope": (paths.treasury_10y / paths.treasury_1y)[:, None],
        "unemployment": paths.unemployment[:, market],
        "unemployment_change": paths.unemployment[:, market] - paths.past_unemployment[market[:, None], made],
    }
    default, prepay = mortgages.probabilities(MODEL, variables)
    stays = 1 - default - prepay
    defaulted = stays.cumprod(axis=2) / stays * default * balance
    losses = defaulted * mortgages.severity(ltv, rate, cover=loans.cover[:, None])

    projected = project(loans, paths, MODEL, burnout_window=window)
    assert projected.by_quarter.losses == pytest.approx(losses.sum(axis=1), rel=1e-9)
    assert projected.by_quarter.balance == pytest.approx((stays.cumprod(axis=2) * balance).sum(axis=1), rel=1e-9)
    assert projected.by_loan.pv_losses == pytest.approx((losses * paths.discount[:, None]).sum(axis=2), rel=1e-9)
    monthly = mortgages.monthly_rates(projected.by_quarter)
    assert monthly.severity[:, ::3] == pytest.approx(losses.sum(axis=1) / defaulted.sum(axis=1))


def test_the_stress_test_is_the_case_of_one_path():
    history = {"treasury_10y": 0.05, "treasury_1y": 0.04, "mortgage_rate": 0.06}
    rates = mortgages.statutory_rates("down", **{name: np.full(36, value) for name, value in history.items()})
    balance = amortised(np.array([1e5]), 0.065, 360, 10)
    loans = Loans(
        balance=balance,
        note_rate=0.065,
        home_value=1e5 / 0.9,
        age_months=11,
        variables={"original_ltv": 0.9, "relative_size": 1, "investor": 0},
        cover=mortgages.insurance_cover(0.9),
        insured_down_to=0.78 * 1e5 / 0.9,
    )
    paths = Paths(
        house_prices=np.array([mortgages.NAMED_PATHS["ofheo"]]),
        **{name: getattr(rates, name) for name in history},
        past_mortgage_rate=np.full(8, 0.06),
        discount=mortgages.discount_factors(rates.discount_rate),
    )
    totals = project(loans, paths, OFHEO_MODEL, severity_discount_rate=rates.discount_rate).by_loan
    summary = run(stress_of(tape(("200703", 1e5, 6.5, 90, "OH")), rates="down")).summary
    assert totals.pv_losses.item() == pytest.approx(summary["pv_losses"][0], rel=1e-9)
    assert totals.pv_balances.item() * 0.0005 == pytest.approx(summary["pv_fees"][0], rel=1e-9)


def test_an_undiscounted_severity_is_costs_less_proceeds():
    costs = 1 + 4 / 12 * (0.06 - 0.0045) + 0.037 + 0.163
    ltv = mortgages.current_ltv(90, original_balance=100, original_ltv=0.8, price_growth=np.array([[0.72, 2.0]]))
    assert mortgages.severity(ltv, 0.06) == pytest.approx(np.array([[costs - 0.61, 0]]))
    assert mortgages.severity(1.0, 0.06, cover=0.25) == pytest.approx(costs - 0.61 - 0.2755)


def test_a_fit_with_a_weight_for_each_group_gives_back_the_groups_shares():
    ltv, outcome = np.repeat([0.7, 0.9], 100), np.repeat([0, 1, 2, 0, 1, 2], [2, 20, 78, 10, 5, 85])
    fitted = mortgages.fit_logit({"ltv": ltv}, {"ltv": Regressor((0.8,))}, defaulted=outcome == 0, prepaid=outcome == 1)
    default, prepay = mortgages.probabilities(fitted.model, {"ltv": np.array([0.7, 0.9])})
    assert [*default, *prepay] == pytest.approx([0.02, 0.1, 0.2, 0.05])


@pytest.mark.parametrize(
    ("of_loans", "of_paths", "told"),
    [
        ({"note_rate": 6.5}, {}, "note_rate is 6.5. .* write 0.065"),
        ({"home_value": np.ones(3)}, {}, "60 balances"),
        ({"age_months": 400}, {}, r"age_months\[0\] is past term_months"),
        ({}, {"past_mortgage_rate": np.full(8, 6.0)}, r"past_mortgage_rate\[0\] is 6"),
        ({}, {"house_prices": np.full((1, QUARTERS), 98.0), "mortgage_rate": 0.06}, "a level over quarter 0"),
        ({"place": 2}, {}, "house_prices has 2"),
        ({"labour_market": -1}, {}, "unemployment has 2"),
        ({}, {"house_prices": np.ones(QUARTERS)}, r"must be \(path, quarter\)"),
        ({}, {"mortgage_rate": np.full(5, 0.06)}, "mortgage_rate has shape"),
        ({}, {"treasury_1y": None}, "needs treasury_1y"),
        ({}, {"past_mortgage_rate": np.full(7, 0.06)}, "Burnout needs"),
        ({}, {"past_unemployment": None}, "needs past_unemployment"),
    ],
)
def test_arrays_that_cannot_be_right_are_refused(of_loans, of_paths, told):
    with pytest.raises(InputError, match=told):
        project(replace(synthetic_loans(), **of_loans), replace(synthetic_paths(), **of_paths), MODEL)


def rates_down(**changes):
    history = {"treasury_10y": [0.05] * 36, "treasury_1y": [0.04], "mortgage_rate": [0.06] * 24}
    return mortgages.statutory_rates("down", **history | changes)


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: mortgages.insurance_cover(75), "original_ltv is 75. .* write 0.75"),
        (lambda: mortgages.insurance_cover(0.9, from_90=25), "from_90 is 25"),
        (lambda: mortgages.severity(0.9, 6), "note_rate is 6"),
        (lambda: mortgages.severity(0.9, 0.06, cover=25), "cover is 25"),
        (lambda: mortgages.severity(0.9, 0.06, discount_rate=4), "discount_rate is 4"),
        (lambda: mortgages.severity(0.9, 0.06, mortgages.Costs(sale_costs=16.3)), "costs.sale_costs is 16.3"),
        (lambda: project(synthetic_loans(), synthetic_paths(), MODEL, mortgages.Costs(recovery=61)), "write 0.61"),
        (lambda: project(synthetic_loans(), synthetic_paths(), MODEL, severity_discount_rate=4), "write 0.04"),
        (lambda: mortgages.discount_factors(4), "discount_rate is 4"),
        (lambda: rates_down(treasury_10y=[5.0] * 36), "treasury_10y.* write 0.05"),
        (lambda: rates_down(mortgage_rate=[0.06] * 23 + [np.nan]), "mortgage_rate.* is missing"),
        (lambda: rates_down(treasury_10y=[0.05] * 35), "each of the last 36"),
    ],
)
def test_a_formula_refuses_a_percentage_or_a_gap(call, told):
    with pytest.raises(InputError, match=told):
        call()


def test_a_gap_that_a_formula_can_do_without_is_let_through():
    assert rates_down(treasury_10y=[np.nan] + [0.05] * 36).treasury_10y[-1] == pytest.approx(0.025)
    assert mortgages.insurance_cover(np.array([np.nan, 0.9])).tolist() == [0, 0.25]


def test_the_librarys_defaults_are_the_scenarios():
    fee = keys.Stress.model_fields["guarantee_fee"].default
    assert asdict(mortgages.Costs()) == loss_keys.Severity().model_dump(exclude={"liquidation"}) | {
        "guarantee_fee": fee
    }
    assert mortgages.Liquidation()._asdict() == loss_keys.Liquidation().model_dump()
    assert asdict(mortgages.RateRule()) == keys.RateRule().model_dump()
    assert asdict(mortgages.Dispersion()) == shared_keys.Dispersion().model_dump(exclude={"by_place"})
    usual = loss_keys.Insurance()
    assert list(mortgages.insurance_cover(np.array([0.85, 0.9, 0.95]))) == [
        usual.above_80,
        usual.from_90,
        usual.from_95,
    ]


@pytest.mark.slow
def test_settings_and_severity_load_no_compiler():
    code = (
        "import sys, gsecli.kinds.stress.settings; from gsecli.models.mortgages import severity, burnout; "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
