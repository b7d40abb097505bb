"""Warnings of a firm's amounts that seem to be in another unit than its loans, such as billions among millions."""

from collections.abc import Iterator, Mapping

from gsecli.scenario.section import Remark

_USUAL_SHARES = {
    "net_worth": (1e-4, 1),
    "commitment": (2e-4, 1),
    "allowance": (2e-5, 0.5),
    "capital.available": (1e-4, 1),
    "capital.required": (2e-4, 1),
    "other_book.balance": (1e-3, 50),
    "forecast.losses": (5e-5, 1),
}
"""Shares of the main book. A real firm's amount falls outside its range if it is off by a factor of 1,000."""
_ADVICE = "Check that all money is in one unit."

KEYS = tuple(_USUAL_SHARES)


def out_of_scale(amounts: Mapping[str, float], balance: float, balance_key: str) -> Iterator[Remark]:
    """A remark on each of `KEYS` that is out of scale with the balance, or one on the balance if most of them are."""
    shares = {key: abs(amount) / balance for key, amount in amounts.items() if amount}
    small = [key for key, share in shares.items() if share < _USUAL_SHARES[key][0]]
    large = [key for key, share in shares.items() if share > _USUAL_SHARES[key][1]]
    loans = f"loans of {balance:,.0f}" if balance >= 100 else f"loans of {balance:.3g}"
    for keys, side, end, size in ((small, "under", 0, "large"), (large, "over", 1, "small")):
        if len(keys) > max(len(shares) / 2, 1):
            yield Remark(balance_key, f"gives {loans}, which is very {size} beside {', '.join(keys)}. {_ADVICE}")
        else:
            for key in keys:
                yield Remark(key, f"is {side} {100 * _USUAL_SHARES[key][end]:,g}% of the firm's {loans}. {_ADVICE}")
