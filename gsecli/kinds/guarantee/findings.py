"""What the pages of one firm and of several both say."""

import re
from collections.abc import Iterator

from gsecli.report.findings import MONEY, PERCENT, Finding, Row, amount, roughly


def usual_tail(row: Row) -> str | None:
    """Of the risk levels that a row has figures for, the one nearest 99%, as it stands in a column's name."""
    levels = [column[4:] for column, cell in row.items() if re.fullmatch(r"var_[\d.]+", column) and cell is not None]
    return min(levels, key=lambda level: abs(float(level) - 99), default=None)


def of_terms(row: Row, money: str) -> Iterator[Finding]:
    """What a premium, a cap and a funding advantage come to, where the row has them."""
    if row.get("net_guarantee_value") is not None:
        yield Finding(
            "Value net of premiums",
            amount(row, "net_guarantee_value", MONEY, money),
            f"The subsidy that is left after premiums worth {roughly(row, 'premium_value', MONEY, money)}. "
            "At 0, the fee pays for the guarantee.",
        )
    if row.get("value_beyond_cap") is not None:
        chance = "cap_exceeded_prob_physical"
        yield Finding(
            "Value beyond the cap",
            amount(row, "value_beyond_cap", MONEY, money),
            "What the cap leaves creditors to bear. It is not in the guarantee's value."
            + (
                "" if row.get(chance) is None else f" A cap is passed with a chance of {roughly(row, chance, PERCENT)}."
            ),
        )
    if row.get("funding_advantage_value") is not None:
        yield Finding(
            "Value of the funding advantage",
            amount(row, "funding_advantage_value", MONEY, money),
            "The interest saved while open. It measures the same subsidy another way, so do not add the two.",
        )
