"""What the issuer keeps of each tranche, and of the pool's risk, in money.

As in `tables`, arrays have a first axis of the jackknife's samples.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gsecli.kind import Table
from gsecli.kinds.crt.settings import Crt
from gsecli.kinds.crt.tables import margins
from gsecli.models.crt.means import MeanNotes
from gsecli.models.crt.simulation import Setup, Tally, mean_notes
from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import with_errors
from gsecli.numerics.sums import jackknife


class _Worth(NamedTuple):
    """For each unit of face, as (sample, tranche)."""

    value: Floats
    pv_loss: Floats
    risk_cost: Floats


_WITHOUT_PREMIUM = "model_price without liquidity_premium"


def _basis(scenario: Crt, name: str) -> str:
    """The summary's column that prices a tranche."""
    has_price = scenario.deal.tranches[name].has_market_price
    if scenario.drivers.model == "book" and scenario.value_retained == "model":
        # Nobody trades a tranche with no price, and a premium on the senior one would dwarf all the credit risk.
        return "model_price" if has_price or not scenario.market.liquidity_premium else _WITHOUT_PREMIUM
    if not has_price:
        return "price_at_index"
    if scenario.value_retained == "market":
        return "price"
    return "price_at_index" if scenario.margin_of(name) is None else "price_at_discount"


def _worth(scenario: Crt, notes: MeanNotes, bases: list[str], model_prices: Sequence[Floats]) -> _Worth:
    at_index = notes.clean_price(0.0) / 100
    prices = {
        "price": np.broadcast_to([note.price / 100 for note in scenario.deal.notes.values()], at_index.shape),
        "price_at_index": at_index,
        "price_at_discount": notes.clean_price(margins(scenario)) / 100,
        **{basis: x / 100 for basis, x in zip(("model_price", _WITHOUT_PREMIUM), model_prices, strict=False)},
    }
    face = np.where(notes.face > 0, notes.face, np.nan)[: len(bases)]
    value = np.where(face > 0, np.column_stack([prices[basis][:, k] for k, basis in enumerate(bases)]), np.nan)
    at_index, pv_loss = at_index[:, : len(bases)], notes.lifetime.loss[:, : len(bases)] / face
    # A price under the flows' value at the index is the premium that a buyer asks on top of the expected loss.
    return _Worth(value, pv_loss, pv_loss + at_index - value)


def retained_tables(scenario: Crt, setup: Setup, total: Tally, model_prices: Sequence[Floats] = ()) -> dict[str, Table]:
    """Value the part of each tranche that the issuer keeps, and all that the issuer and the investors hold.

    A book has `model_prices`: with the liquidity premium, and without it.
    """
    tranches = scenario.deal.tranches
    bases = [_basis(scenario, name) for name in tranches]
    worth = _worth(scenario, mean_notes(setup, total), bases, model_prices)
    faces = np.array([[t.balance - t.sold for t in tranches.values()], [t.sold for t in tranches.values()]], float)
    faces *= setup.deal.current_balances / np.asarray(setup.deal.balances)
    amounts = {name: np.where(faces.any(axis=0), x, 0) for name, x in worth._asdict().items()}
    kept = {name: x * faces[0] for name, x in amounts.items()}
    held = {name: (x[:, None] * faces).sum(axis=2) for name, x in amounts.items()}
    whole = held["risk_cost"].sum(axis=1, keepdims=True)
    held["risk_share"] = held["risk_cost"] / np.where(whole > 1e-12 * scenario.deal.size, whole, np.nan)
    return {
        "retained": {
            "tranche": list(tranches),
            "face": faces[0].tolist(),
            "priced_by": list(bases),
            **with_errors({name: jackknife(x) for name, x in {"price": 100 * worth.value, **kept}.items()}),
        },
        "holders": {
            "holder": ["issuer", "investors"],
            "face": faces.sum(axis=1).tolist(),
            **with_errors({name: jackknife(x) for name, x in held.items()}),
        },
    }
