"""Warnings about amounts that are each plausible, and not beside each other."""

from collections.abc import Iterator

from gsecli.scenario.section import Remark

EQUITY_TO_LIABILITIES = (0.001, 5.0)
"""A mix-up of millions and billions moves a financial firm's ratio out of this range."""


def leverage_warnings(
    key: str, amount: float, liabilities: float, usual: tuple[float, float] = EQUITY_TO_LIABILITIES
) -> Iterator[Remark]:
    """A warning if an amount is too small or too large beside the liabilities to be in their unit."""
    if not usual[0] <= amount / liabilities <= usual[1]:
        yield Remark(
            key,
            f"is {amount / liabilities:.3g} times the liabilities, which is implausible leverage for a "
            "financial firm. Are both in the same unit?",
        )
