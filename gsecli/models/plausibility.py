"""Warnings about inputs that are legal and probably mistyped."""

from collections.abc import Iterable, Iterator

from gsecli.scenario.section import Remark

EQUITY_TO_LIABILITIES = (0.001, 5.0)
"""A mix-up of millions and billions moves a financial firm's ratio out of this range."""

_HIGH_RATE = 0.2


def doubt_leverage(
    key: str, amount: float, liabilities: float, usual: tuple[float, float] = EQUITY_TO_LIABILITIES
) -> Iterator[Remark]:
    if not usual[0] <= amount / liabilities <= usual[1]:
        yield Remark(
            key,
            f"is {amount / liabilities:.3g} times the liabilities, which is implausible leverage for a "
            "financial firm. Are both in the same unit?",
        )


def doubt_rates(name: str, section: Iterable[tuple[str, float]]) -> Iterator[Remark]:
    """For a section that holds only yearly rates."""
    for key, rate in section:
        if abs(rate) >= _HIGH_RATE:
            yield Remark(f"{name}.{key}", f"is {rate * 100:g}% a year. If you meant {rate:g}%, write the % sign.")
