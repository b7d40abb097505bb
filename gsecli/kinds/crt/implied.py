"""The key `implied`: the default rates, or the discount margin, that would explain a tranche's price."""

import math
from collections.abc import Generator
from typing import Any

from gsecli.errors import ModelError
from gsecli.kind import Round, Table
from gsecli.kinds.crt.inputs import read_inputs
from gsecli.kinds.crt.settings import Crt
from gsecli.kinds.crt.tasks import round_of
from gsecli.models.crt.notes import Notes
from gsecli.models.crt.simulation import mean_notes
from gsecli.numerics.arrays import Floats
from gsecli.numerics.estimates import with_errors
from gsecli.numerics.roots import Trial, narrowed
from gsecli.numerics.sums import jackknife
from gsecli.scenario.validation import Invalid
from gsecli.scenario.variants import changed

_LARGEST_MULTIPLE = 1024
_PRICE_TOLERANCE = 1e-5
"""Of par."""


def implied_table(scenario: Crt, name: str, base: Notes, prices: Floats, paths: int) -> Generator[Round, Any, Table]:
    """The multiple of default rates that explains a price with the margin held, and the margin with defaults held."""
    k, given = list(scenario.deal.notes).index(name), scenario.margin_of(name)
    price, accrued = scenario.deal.notes[name].price, base.accrued_interest[0] / 100
    held = base.margin_at(1 + accrued) if given is None else given + 0 * base.present_value(0.0)

    def trial(multiple: float, notes: Notes) -> Trial:
        samples = (notes.present_value(held) - prices)[:, k]
        return Trial(multiple, float(samples[0]), _PRICE_TOLERANCE, samples)

    def attempt(multiple: float) -> Generator[Round, Any, Trial]:
        try:
            scaled = changed(scenario, {"drivers.default_multiple": scenario.drivers.default_multiple * multiple})
        except Invalid as invalid:
            raise ModelError(
                f"no multiple of the default rates explains {name}'s price of {price:g}: the search "
                f"reached {multiple:g} times, where prepayment and default are over 100% a month together."
            ) from invalid
        total = yield round_of(scaled, paths)
        return trial(multiple, mean_notes(read_inputs(scaled), total))

    near = far = trial(1.0, base)
    if math.isnan(far.excess):
        raise ModelError(f"no discount margin prices {name} at par. Give market.discount_margin.")
    while near.excess * far.excess > 0 and not far.met:
        if not 0 < far.x < _LARGEST_MULTIPLE:
            raise ModelError(
                f"no multiple of the default rates explains {name}'s price of {price:g}: "
                f"at {far.x:g} times, it is worth {100 * far.excess + price:.2f}."
            )
        near, far = far, (yield from attempt(2 * far.x if far.excess > 0 else 0.0))
    # The deal's tests make the price step, so a narrow bracket also ends the search.
    found, _ = yield from narrowed(attempt, near, far, width=1e-6)
    slope = ((yield from attempt(found.x + 0.02)).excess - found.excess) / 0.02 or math.nan
    figures = {
        "held_margin_bp": jackknife(1e4 * held[:, k]),
        "default_multiple": jackknife(found.detail / slope)._replace(value=found.x),
        "implied_margin_bp": jackknife(1e4 * base.margin_at(prices)[:, k]),
    }
    return {"tranche": [name], "price": [price], **with_errors(figures)}
