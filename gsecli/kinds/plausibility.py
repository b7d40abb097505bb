"""Warnings about settings that are each plausible, but not together."""

from collections.abc import Iterator, Sequence

from gsecli.scenario.section import Remark

EQUITY_TO_LIABILITIES = (0.001, 5.0)
"""A mix-up of millions and billions moves a financial firm's ratio out of this range."""
_FEWEST_TAIL_PATHS = 10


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


def thin_tail(levels: Sequence[float], paths: int) -> Iterator[Remark]:
    """A warning if too few paths lie beyond the highest of some risk levels."""
    if levels and (1 - max(levels)) * paths < _FEWEST_TAIL_PATHS - 1e-6:
        yield Remark(
            "simulation.paths",
            f"leaves under {_FEWEST_TAIL_PATHS} paths beyond the highest risk level, "
            "so its figures and their errors are rough.",
        )
