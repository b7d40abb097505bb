"""A book's figures by vintage, state, LTV and credit score."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gsecli.kind import Table
from gsecli.kinds.mortgages.additive import Sums
from gsecli.kinds.mortgages.groups import BREAKDOWNS, group_names
from gsecli.numerics.arrays import Floats


def ratios(amounts: Sequence[Floats] | Floats, balance: Any) -> dict[str, Floats]:
    """The summary's figures, from the opening balance of a book or of its groups, and its totals over the ten years.

    Those `amounts` start with the balances that default and prepay, and the present values of losses and fees.
    """
    defaulted, prepaid, pv_losses, pv_fees, *_ = amounts
    return {
        "default_rate": defaulted / balance,
        "prepay_rate": prepaid / balance,
        "pv_losses": pv_losses,
        "pv_fees": pv_fees,
        "net_loss_bp": 1e4 * (pv_losses - pv_fees) / balance,
    }


def _table(key: str, sums: Sums) -> Table:
    labels = sorted(sums)
    loans, balance, *amounts = np.transpose([sums[label] for label in labels])
    columns = {"loans": loans.astype(int), "balance": balance, **ratios(amounts, balance)}
    return {key: group_names(key, labels)} | {name: values.tolist() for name, values in columns.items()}


def breakdowns(sums: Sums) -> dict[str, Table]:
    """The tables by vintage, state, LTV and credit score, from the whole book's `Groups.sums`."""
    return {name: _table(key, sums[name]) for name, key in BREAKDOWNS.items()}
