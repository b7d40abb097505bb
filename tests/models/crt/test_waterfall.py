import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gsecli.models.crt import drivers, kernel, twin
from gsecli.models.crt.model import BALANCE, LOSS, POOL_BALANCE, POOL_LOSS, PRINCIPAL, RUNNING, Outcomes, Rates, Terms
from gsecli.models.crt.pool import run_off
from gsecli.numerics.draws import TILE
from gsecli.numerics.sums import GROUPS


@st.composite
def deals(draw):
    """Any deal, with rates wild enough to fail tests, wipe out tranches and write them up again."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    tranches, dates, first = draw(st.integers(2, 6)), draw(st.integers(1, 70)), draw(st.integers(1, 3))
    juniors = random.uniform(0.002, 0.03, tranches - 1)
    months, size = dates + first - 1, (dates + first - 1, kernel.PATHS)
    terms = Terms(
        balances=np.append(1 - juniors.sum(), juniors),
        offered=random.random(tranches) < 0.7,
        prices=random.uniform(0.6, 1.1, tranches),
        coupons=random.uniform(0.001, 0.01, (dates, tranches)),
        loss_limits=np.full(dates, draw(st.sampled_from([np.inf, 0.005]))),
        amortisation=random.uniform(0, 0.01, months),
        first_period_months=first,
        first_payment_months=draw(st.floats(0.8, 2)),
        loss_lag=draw(st.integers(0, 12)),
        recovery_at_default=draw(st.booleans()),
        minimum_enhancement=draw(st.sampled_from([0.0, 0.04])),
        delinquency_limit=draw(st.sampled_from([-1.0, 0.4])),
        blocks_all=draw(st.booleans()),
        supplemental_cap=draw(st.sampled_from([-1.0, 0.055])),
        clean_up=draw(st.sampled_from([-1.0, 0.4])),
    )
    worst, best = draw(st.sampled_from([0.001, 0.02])), draw(st.sampled_from([0.9, 1.6]))
    return terms, Rates(random.uniform(0, worst, size), random.uniform(0, 0.05, size), random.uniform(0.3, best, size))


def run(terms, rates, pairs=TILE):
    out = Outcomes.empty(terms, pairs, GROUPS)
    kernel.run_tile(terms, rates, out, 0)
    return out


def one_path(terms, rates):
    out = run(terms, Rates(*(np.repeat(x[:, :1], kernel.PATHS, axis=1) for x in rates)), pairs=1)
    return out.tranches.sum(axis=-1) / 2, out.pool.sum(axis=-1) / 2, out.yields[:, 0, 0]


@settings(max_examples=100)
@given(deals())
def test_kernel_and_twin_agree(deal):
    for name, ours, theirs in zip(Outcomes._fields, run(*deal), twin.simulate(*deal), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-10, err_msg=name)


@given(deals())
def test_a_pools_flows_give_what_its_rates_do(deal):
    terms, rates = deal
    flows = np.array(list(run_off(rates, terms.amortisation, terms.loss_lag, terms.recovery_at_default)))
    for name, ours, theirs in zip(Outcomes._fields, run(terms, flows), run(terms, rates), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-10, err_msg=name)


@given(st.integers(0, 40), st.floats(-0.3, 0.3))
def test_drivers_and_their_twin_agree(delay, jump):
    process, random = drivers.Process(0.5, 0.6, 0.2, 0.03, 0.3, 0.9, jump, delay, 0.05), np.random.default_rng(1)
    draws = random.standard_normal((30, TILE)), random.random((30, TILE))
    np.testing.assert_allclose(drivers.follow(process, *draws), twin.follow(process, *draws))


@settings(max_examples=150)
@given(deals())
def test_cash_is_conserved(deal):
    terms = deal[0]
    tranches, pool, _ = one_path(*deal)
    goes_on = np.append(pool[RUNNING, 1:], 0)
    np.testing.assert_allclose(tranches[BALANCE].sum(axis=1), pool[POOL_BALANCE] * goes_on, atol=1e-12)
    np.testing.assert_allclose(tranches[LOSS].sum(axis=1), pool[POOL_LOSS], atol=1e-12)
    np.testing.assert_allclose((tranches[PRINCIPAL] + tranches[LOSS]).sum(axis=0), terms.balances, atol=1e-12)
    assert (tranches[BALANCE] >= 0).all() and (tranches[PRINCIPAL, :, 1:] > -1e-15).all()
    assert (tranches[LOSS].cumsum(axis=0) > -1e-15).all()


@given(deals())
def test_a_yield_discounts_its_flows_to_the_price(deal):
    terms = deal[0]
    tranches, _, yields = one_path(*deal)
    cash = tranches[PRINCIPAL] + terms.coupons * np.vstack([terms.balances, tranches[BALANCE, :-1]])
    years = (terms.first_payment_months + np.arange(len(cash)))[:, None] / 12
    # Within a millionth of -100%, a yield no longer holds the digits to discount with.
    kept = yields > -1 + 1e-6
    values = (cash[:, kept] * (1 + yields[kept]) ** -years).sum(axis=0)
    assert values == pytest.approx((terms.prices * terms.balances)[kept], rel=1e-7)
