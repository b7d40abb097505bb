"""Credit risk transfer as a layer of each vintage's cumulative loss."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gsecli.errors import InputError
from gsecli.models.arguments import FINITE, NOT_NEGATIVE, SHARE, array, number
from gsecli.numerics.arrays import Floats


@dataclass(frozen=True)
class Layer:
    """The terms of credit risk transfer: cover for part of each vintage's cumulative loss, between two points."""

    covered: float
    """The share of the layer's loss that others bear."""
    attachment: float
    """The cumulative loss at which cover begins, as a share of the vintage's starting balance."""
    detachment: float
    """The cumulative loss at which cover is used up, as a share of that balance."""
    cost_bp: float
    """The yearly cost, in basis points of the covered share of the vintage's balance."""

    def __post_init__(self) -> None:
        for name in ("covered", "attachment", "detachment"):
            number(name, getattr(self, name), SHARE)
        number("cost_bp", self.cost_bp, NOT_NEGATIVE)
        if self.detachment <= self.attachment:
            raise InputError(f"detachment is {self.detachment:g}. It must be over attachment, {self.attachment:g}.")


class Protection(NamedTuple):
    """What a `Layer` pays and costs over all vintages. Each is undiscounted money as (path, quarter)."""

    recoveries: Floats
    """What the layer pays on the quarter's defaults."""
    cost: Floats
    """What the firm pays for the layer in the quarter."""
    annuity: Floats
    """What the cost would be at a yearly rate of 1."""


def protection(layer: Layer, *, starting: ArrayLike, opening: ArrayLike, losses: ArrayLike) -> Protection:
    """What a layer of credit risk transfer on each vintage pays and costs, for `run_accounts`.

        recoveries so far = covered (min(max(L, attachment B), detachment B) - attachment B)
        a quarter's cost  = covered x opening balance x cost_bp / 10,000 / 4,    while L < detachment B

    B is a vintage's starting balance and L its cumulative loss. Cover never expires. The model is gsecli's own.

    `starting` is B, as (vintage, path) or (vintage, 1). `opening` is the vintage's balance as each quarter opens, and
    `losses` the loss on the quarter's defaults, both as (vintage, path, quarter). Money is in any one unit.
    """
    start, balance = array("starting", starting, FINITE), array("opening", opening, FINITE)
    lost = array("losses", losses, FINITE)
    if lost.ndim != 3 or balance.shape != lost.shape or start.shape not in (lost.shape[:2], (len(lost), 1)):
        raise InputError(
            "opening and losses must both be (vintage, path, quarter), and starting (vintage, path) or (vintage, 1), "
            f"but they are {balance.shape}, {lost.shape} and {start.shape}."
        )
    recovered, insured = np.zeros(lost.shape[1:]), np.zeros(lost.shape[1:])
    for size, owed, each_quarter in zip(start[..., None], balance, lost, strict=True):
        so_far, floor, ceiling = each_quarter.cumsum(axis=1), layer.attachment * size, layer.detachment * size
        recovered += np.clip(so_far, floor, ceiling) - floor
        insured[:, 0] += owed[:, 0]
        insured[:, 1:] += owed[:, 1:] * (so_far[:, :-1] < ceiling)
    annuity = layer.covered / 4 * insured
    return Protection(layer.covered * np.diff(recovered, axis=1, prepend=0), layer.cost_bp / 1e4 * annuity, annuity)
