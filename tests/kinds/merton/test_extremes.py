import math

import pytest

from gsecli.models.merton.options import Option
from tests.support import MERTON, ROOT, run


def asymptotic_spread_bp(distance, risk, years):
    """Debt is worth K n(d2) [R(-d2) + R(d1)], with Mills' ratio R from its series (Abramowitz and Stegun 26.2.12)."""

    def mills(x):
        return sum((-1) ** k * math.prod(range(1, 2 * k, 2)) / x ** (2 * k + 1) for k in range(8))

    ratios = mills(-distance) + mills(distance + risk)
    return 1e4 * (distance**2 / 2 + math.log(2 * math.pi) / 2 - math.log(ratios)) / years


@pytest.mark.parametrize("risk", [30, 60, 61, 75, 77, 100, 700])
def test_the_spread_of_debt_worth_less_than_a_float_holds(risk):
    option = Option(40.0, risk / 2, 700.0, 4.0)
    assert option.spread_bp == pytest.approx(asymptotic_spread_bp(float(option.distance), risk, 4), rel=1e-12)


@pytest.mark.parametrize("years", [1, 2.65, 10, 30, 100])
def test_an_equity_volatility_of_5000_percent(years):
    merton = run(MERTON, {"firm.equity_volatility": "5000%", "firm.debt_maturity": years})
    claims = run(ROOT / "scenarios/claims.yaml", {"firm.equity_volatility": "5000%", "horizon_years": years})
    for results, column in ((merton, "credit_spread_bp"), (claims, "implied_cds_bp")):
        row = results.summary.row(0, named=True)
        expected = asymptotic_spread_bp(row["distance_to_default"], 50 * math.sqrt(years), years)
        assert row[column] == pytest.approx(expected, rel=1e-9)
