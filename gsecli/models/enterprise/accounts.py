"""The five steps of a quarter: income, credit cost, tax, draws and payouts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gsecli.errors import InputError
from gsecli.models.arguments import FINITE, HISTORICAL_RATE, Range, array
from gsecli.models.enterprise.firm import Firm, OtherBook
from gsecli.models.enterprise.transfer import Protection
from gsecli.numerics.arrays import Floats


class Accounts(NamedTuple):
    """A firm's accounts on each path, as `run_accounts` gives them.

    Each is undiscounted money as (path, quarter), from quarter 1. Stocks are at the quarter's end, after payouts.
    """

    income: Floats
    """The margin on the books and interest on net worth, less `crt_cost` and `commitment_fees`."""
    credit_cost: Floats
    """The provision for losses, less `crt_recoveries`. Quarter 1's is net of the opening allowance."""
    tax: Floats
    """Tax on income less credit cost. It is negative only for a firm with `tax_credit`."""
    draws: Floats
    """What the Treasury pays to bring net worth up to zero."""
    shortfalls: Floats
    """What creditors bear, once the commitment is spent."""
    payouts: Floats
    """Capital above the requirement that is paid out."""
    commitment_fees: Floats
    """The fees that the firm pays on the undrawn commitment."""
    commitment_annuity: Floats
    """What `commitment_fees` would be at a yearly rate of 1."""
    crt_cost: Floats
    """What the firm pays for credit risk transfer."""
    crt_recoveries: Floats
    """What credit risk transfer pays back, counted in the quarter that provides for the loss."""
    crt_annuity: Floats
    """What `crt_cost` would be at a yearly rate of 1."""
    net_worth: Floats
    """Net worth, which is never below zero."""
    undrawn: Floats
    """What is left of the Treasury's commitment."""
    capital: Floats
    """Regulatory capital. It is NaN for a firm without `capital`."""
    required: Floats
    """The capital that the firm must have before it pays out. It is NaN for a firm without `capital`."""
    meets_requirement: NDArray[np.bool_]
    """Whether capital is at least what is required."""


def _by_quarter(name: str, given: ArrayLike, quarters: int, paths: int, allowed: Range = FINITE) -> Floats:
    """The first quarters of an argument that is (path, quarter), one path or one number, as (quarter, path)."""
    values = array(name, given, allowed)
    values = np.atleast_2d(values) if values.ndim else np.full((1, quarters), values)
    if values.ndim > 2 or len(values) not in (1, paths) or values.shape[1] < quarters:
        raise InputError(
            f"{name} has the shape {values.shape}. It must be (path, quarter), with as many paths as balance, "
            f"{paths}, and at least {quarters} quarters."
        )
    return np.broadcast_to(values[:, :quarters], (paths, quarters)).T.copy()


def _provided(amounts: Floats, ahead: int) -> Floats:
    """Amounts by quarter of default, moved to the quarters that provide for them. Both are (quarter, path)."""
    return np.vstack([amounts[: ahead + 1].sum(axis=0), amounts[ahead + 1 :]])


def run_accounts(
    firm: Firm, *, balance: ArrayLike, losses: ArrayLike, rate: ArrayLike, protection: Protection | None = None
) -> Accounts:
    """A firm's income, draws on the Treasury and payouts in each quarter of each path. The model is gsecli's own.

        W      = opening net worth + income - credit cost - tax
        draw   = min(max(-W, 0), undrawn commitment)
        payout = min(max(capital - required, 0), max(W, 0))

    Each quarter the firm earns its margin and interest on its net worth, and provides for the loss that is
    `provision_quarters` ahead. The requirement grows with the book, and draws do not count as capital.

    `balance` is the main book at the start and at each quarter's end, so its length sets the horizon. `losses` are
    on each quarter's defaults, before any `protection`, and both run `provision_quarters` past the horizon. `rate`
    is the yield as each quarter opens, as a yearly fraction, or one number. Each is (path, quarter), or a list for
    one path. Money is in the firm's unit.
    """
    book = np.atleast_2d(array("balance", balance, FINITE)).T.copy()
    if book.ndim > 2 or len(book) < 2 or (book[0] <= 0).any():
        raise InputError("balance must be (path, quarter): a positive one at the start, and one at each quarter's end.")
    quarters, paths, ahead = len(book) - 1, book.shape[1], firm.provision_quarters
    lost = _provided(_by_quarter("losses", losses, quarters + ahead, paths), ahead)
    interest = _by_quarter("rate", rate, quarters, paths, HISTORICAL_RATE) / 4
    recoveries, cost, annuity = (
        _by_quarter("protection", amounts, quarters + ahead, paths) for amounts in protection or (0.0, 0.0, 0.0)
    )
    recoveries, cost, annuity = _provided(recoveries, ahead), cost[:quarters], annuity[:quarters]

    other, growth = firm.other_book or OtherBook(0), book / book[0]
    income = firm.margin_bp / 4e4 * (book + other.balance * growth)[:-1] - cost
    credit_cost = lost * (1 + other.loss_multiple * other.balance / book[0]) - recoveries
    credit_cost[0] -= firm.allowance
    required = growth[1:] * (firm.capital.required if firm.capital else np.nan)
    available = firm.capital.available if firm.capital else np.nan

    tax, draws, shortfalls, payouts, net_worth, capital = np.zeros((6, quarters, paths))
    undrawn = np.full((quarters + 1, paths), float(firm.commitment))
    worth, carried_forward = np.full(paths, float(firm.net_worth)), np.zeros(paths)
    for now in range(quarters):
        income[now] += interest[now] * worth - firm.commitment_fee_bp / 4e4 * undrawn[now]
        taxable = profit = income[now] - credit_cost[now]
        if not firm.tax_credit:
            taxable, carried_forward = np.maximum(profit - carried_forward, 0), np.maximum(carried_forward - profit, 0)
        tax[now] = firm.tax_rate * taxable
        worth = worth + profit - tax[now]

        deficit, worth = np.maximum(-worth, 0), np.maximum(worth, 0)
        draws[now] = np.minimum(deficit, undrawn[now])
        shortfalls[now], undrawn[now + 1] = deficit - draws[now], undrawn[now] - draws[now]

        capital[now] = available + (worth - firm.net_worth) - (firm.commitment - undrawn[now + 1])
        if firm.capital:
            payouts[now] = np.clip(capital[now] - required[now], 0, worth)
        net_worth[now] = worth = worth - payouts[now]

    return Accounts(
        income=income.T,
        credit_cost=credit_cost.T,
        tax=tax.T,
        draws=draws.T,
        shortfalls=shortfalls.T,
        payouts=payouts.T,
        commitment_fees=firm.commitment_fee_bp / 4e4 * undrawn[:-1].T,
        commitment_annuity=undrawn[:-1].T / 4,
        crt_cost=cost.T,
        crt_recoveries=recoveries.T,
        crt_annuity=annuity.T,
        net_worth=net_worth.T,
        undrawn=undrawn[1:].T,
        capital=(capital - payouts).T,
        required=required.T,
        meets_requirement=(capital >= required).T,
    )
