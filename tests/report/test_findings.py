"""How a sentence gives a sum of money, a range and an assumption."""

import pytest

from gsecli.kinds.economy.page import on_crises, priced_risks
from gsecli.report.findings import BP, MONEY, PERCENT, amount, between, roughly


@pytest.mark.parametrize(
    ("value", "money", "text"),
    [
        (153_459_056.0, "USD", "153 USD millions"),
        (-2.5e9, "USD", "-2.5 USD billions"),
        (999_000.0, "USD", "999,000 USD"),
        (4857.0, "USD millions", "4.86 USD billions"),
        (744.0, "USD billions", "744 USD billions"),
        (0.25, "USD billions", "0.25 USD billions"),
        (3e6, "$m", "3,000,000 $m"),
        (3e6, "", "3,000,000"),
    ],
)
def test_a_sum_changes_its_scale_only_with_its_unit(value, money, text):
    assert roughly({"sum": value}, "sum", MONEY, money) == text


def test_a_standard_error_is_scaled_with_its_sum():
    assert amount({"x": 352_636_483.0, "x_se": 11_588_811.0}, "x", MONEY, "USD") == "353 ± 12 USD millions"


def test_both_ends_of_a_range_have_one_unit():
    assert between(900.0, 1500.0, MONEY, "USD millions") == "0.9000 to 1.500 USD billions"
    assert between(900.0, 1500.0, BP, "USD millions") == "900.0 to 1,500 bp"
    assert between(0.01, 0.2, PERCENT, "USD") == "1.000% to 20.00%"


def test_small_assumptions_keep_their_digits():
    settings = {"economy.crises.rate": 0.0125, "economy.crises.size": 0.1}
    settings |= {"economy.price_of_risk.crisis_multiple": 1, "economy.price_of_risk.house_prices": 0.0004}
    assert "rate of 1.25% a year" in on_crises(settings)
    assert priced_risks(settings) == "house prices grew by 0.04% a year less"
