"""What the economy's public functions refuse."""

from dataclasses import replace

import numpy as np
import pytest

from gsecli import InputError
from gsecli.models import economy

QUARTERS = 80
CHOSEN = np.arange(QUARTERS) >= 40
RATE = economy.Process(mean=0.04, persistence=0.9, response=0, volatility=0.002)
PARAMETERS = economy.Parameters(
    house_prices=economy.HousePrices(growth=0.04, momentum=0.5, reversion=0, volatility=0.01),
    treasury_10y=RATE,
    curve=RATE._replace(mean=0.01),
    mortgage_spread=RATE._replace(mean=0.02),
    unemployment=RATE,
    places=economy.Places(0, 0, 0, {}),
)


def synthetic_history(**changes):
    noise = np.random.default_rng(1).normal(0, 0.003, (6, QUARTERS))
    rates = {"treasury_10y": 0.04, "treasury_1y": 0.03, "mortgage_rate": 0.06, "unemployment": 0.05}
    series = {name: level + own for (name, level), own in zip(rates.items(), noise[2:], strict=True)}
    return economy.History(growth=0.01 + noise[0], local_growth={"CA": 0.01 + noise[1]}, **series | changes)


def simulated(history=None, **changes):
    return economy.simulate(replace(PARAMETERS, **changes), history or synthetic_history(), quarters=4, paths=2)


def test_a_history_in_fractions_is_fitted_and_continued():
    history = synthetic_history()
    fitted = economy.estimate(history, CHOSEN, ["CA"]).parameters
    assert fitted.unemployment.mean == pytest.approx(0.05, abs=0.002)
    assert simulated(history)[0].unemployment[:, 0].tolist() == [history.unemployment[-1]] * 2


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: simulated(synthetic_history(unemployment=np.full(QUARTERS, 5.0))), "unemployment.* write 0.05"),
        (lambda: simulated(house_prices=PARAMETERS.house_prices._replace(growth=4)), "house_prices.growth is 4"),
        (lambda: simulated(treasury_10y=RATE._replace(mean=4)), "treasury_10y.mean is 4"),
        (lambda: simulated(crises=economy.Crises(size=8)), "crises.size is 8"),
        (lambda: simulated(curve=RATE._replace(persistence=1.1)), "curve make it explode"),
        (lambda: economy.estimate(synthetic_history(treasury_1y=np.full(QUARTERS, 3.0)), CHOSEN), "write 0.03"),
        (lambda: economy.estimate(synthetic_history(), CHOSEN, ["California"]), "pooled has 'California'"),
    ],
)
def test_a_slip_is_refused(call, told):
    with pytest.raises(InputError, match=told):
        call()
