"""The compiled path loop. `twin.py` states the same model in plain NumPy, and is the one to read first.

A call steps one tile of antithetic pairs through time. Each inner loop runs across the tile's paths and has
no branches or calls, so the compiler turns it into vector instructions. A closed firm's assets and
liabilities are set to zero, which makes all its later flows zero without a mask.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gsecli.models.guarantee.model import AT_TARGET, Model, Outcomes
from gsecli.numerics.arrays import Floats
from gsecli.numerics.compiler import compiled, inlined
from gsecli.numerics.draws import LARGEST_NORMAL, TILE
from gsecli.numerics.elementary import SMALL, exp_both_signs, exp_both_signs_of_small

# Path i and path TILE + i are a pair.
_PATHS = 2 * TILE


def _rows(*names: str) -> list[tuple[str, type, tuple[int]]]:
    return [(name, np.float64, (_PATHS,)) for name in names]


# One record holds a tile's state. Its fields lie at fixed offsets, so the compiler knows that they do not
# overlap and counts no references to them.
_STATE = np.dtype(
    _rows("assets", "liabilities", "payment", "closing_step", "equity", "insured")
    + _rows("physical_assets", "physical_liabilities", "physical_payment", "physical_closing_step")
    + _rows("distress_steps", "calm_return", "distressed_return")
)
_State = Any


class _Step(NamedTuple):
    """The model's yearly rates as they apply to one step."""

    years: float
    calm_scale: float
    calm_drift: float
    distressed_scale: float
    distressed_drift: float
    excess_return: float
    growth: float
    interest: float


@inlined
def _per_step(m: Model) -> _Step:
    h = 1 / m.steps_per_year
    drift = (m.risk_free_rate - m.payout_rate + m.jump_rate * m.jump_size) * h
    calm = m.volatility * math.sqrt(h)
    distressed = calm * m.distress_multiple
    return _Step(
        years=h,
        calm_scale=calm,
        calm_drift=math.exp(drift - calm**2 / 2),
        distressed_scale=distressed,
        distressed_drift=math.exp(drift - distressed**2 / 2),
        excess_return=math.exp(m.risk_premium * h),
        growth=math.expm1(m.growth * h),
        interest=math.exp(m.debt_rate * h),
    )


@inlined
def _diffuse(drift: float, scale: float, normals: Floats, step: int, returns: Floats) -> None:
    """Gross risk-neutral returns on assets over one step, before outside growth and jumps."""
    small = scale * LARGEST_NORMAL < SMALL
    for i in range(TILE):
        shock = scale * normals[step - 1, i]
        up, down = exp_both_signs_of_small(shock) if small else exp_both_signs(shock)
        returns[i] = drift * up
        returns[TILE + i] = drift * down


@inlined
def _jump(m: Model, uniforms: Floats, step: int, s: _State) -> None:
    chance = m.jump_rate / m.steps_per_year
    for i in range(TILE):
        draw = uniforms[step - 1, i]
        first = 1 - m.jump_size if draw < chance else 1.0
        second = 1 - m.jump_size if draw >= 1 - chance else 1.0
        s.calm_return[i] *= first
        s.distressed_return[i] *= first
        s.calm_return[TILE + i] *= second
        s.distressed_return[TILE + i] *= second


@inlined
def _grow(m: Model, per: _Step, s: _State, discount: float, outside_growth: bool) -> None:
    """Call with a constant `outside_growth`: the compiler then leaves that work out where there is none."""
    dividend, equity_share = discount * m.payout_rate * per.years, discount * (1 - m.growth_debt_share)
    target, own_state = m.target * AT_TARGET, not m.physical_distress
    for i in range(_PATHS):
        calm, distressed = s.calm_return[i], s.distressed_return[i]

        assets, liabilities = s.physical_assets[i], s.physical_liabilities[i]
        physical_cushion = assets - m.distress_below * liabilities
        s.distress_steps[i] += 1.0 if physical_cushion < 0 else 0.0
        owed = liabilities * per.interest
        if outside_growth:
            bought = assets * (per.growth if liabilities <= target * assets else 0.0)
            assets += bought
            owed += m.growth_debt_share * bought
        s.physical_assets[i] = assets * (distressed if physical_cushion < 0 else calm) * per.excess_return
        s.physical_liabilities[i] = owed

        assets, liabilities = s.assets[i], s.liabilities[i]
        cushion = assets - m.distress_below * liabilities if own_state else physical_cushion
        s.insured[i] += discount * per.years * liabilities
        s.equity[i] += dividend * assets
        owed = liabilities * per.interest
        if outside_growth:
            bought = assets * (per.growth if liabilities <= target * assets else 0.0)
            assets += bought
            owed += m.growth_debt_share * bought
            s.equity[i] -= equity_share * bought
        s.assets[i] = assets * (distressed if cushion < 0 else calm)
        s.liabilities[i] = owed


@inlined
def _issued(m: Model, assets: float, liabilities: float) -> float:
    years = m.steps_per_adjustment / m.steps_per_year
    gap = m.target * assets - liabilities
    return gap * (m.speed_up * years if gap > 0 else m.speed_down * years)


@compiled
def _adjust(m: Model, s: _State, discount: float) -> None:
    for i in range(_PATHS):
        issued = _issued(m, s.assets[i], s.liabilities[i])
        s.liabilities[i] += issued
        s.equity[i] += discount * issued
        s.physical_liabilities[i] += _issued(m, s.physical_assets[i], s.physical_liabilities[i])


@inlined
def _audit(m: Model, s: _State, step: int, discount: float) -> None:
    for i in range(_PATHS):
        assets, liabilities = s.assets[i], s.liabilities[i]
        closes = 1.0 if liabilities > m.trigger * assets else 0.0
        s.payment[i] += closes * max(liabilities - assets, 0.0)
        s.equity[i] += closes * max(assets - liabilities, 0.0) * discount
        s.closing_step[i] += closes * step
        s.assets[i] = assets - closes * assets
        s.liabilities[i] = liabilities - closes * liabilities
    for i in range(_PATHS):
        assets, liabilities = s.physical_assets[i], s.physical_liabilities[i]
        closes = 1.0 if liabilities > m.trigger * assets else 0.0
        s.physical_payment[i] += closes * max(liabilities - assets, 0.0)
        s.physical_closing_step[i] += closes * step
        s.physical_assets[i] = assets - closes * assets
        s.physical_liabilities[i] = liabilities - closes * liabilities


@compiled
def _advance(m: Model, per: _Step, s: _State, step: int, normals: Floats, uniforms: Floats) -> float:
    """Take both measures through one step, up to its audit. Returns the discount factor at its end."""
    discount = math.exp(-m.risk_free_rate * step * per.years)
    _diffuse(per.calm_drift, per.calm_scale, normals, step, s.calm_return)
    _diffuse(per.distressed_drift, per.distressed_scale, normals, step, s.distressed_return)
    if m.jump_rate > 0:
        _jump(m, uniforms, step, s)
    if m.growth:
        _grow(m, per, s, discount, True)
    else:
        _grow(m, per, s, discount, False)
    if m.adjust_before_audit and step % m.steps_per_adjustment == 0:
        _adjust(m, s, discount)
    return discount


@compiled
def _store(values: Floats, out: Floats, first_pair: int) -> None:
    for side in range(2):
        row = out[side, first_pair:]
        for i in range(min(TILE, len(row))):
            row[i] = values[side * TILE + i]


@compiled
def _simulate(m: Model, states: Any, normals: Floats, uniforms: Floats, out: Outcomes, first_pair: int) -> None:
    s, per, scratch = states[0], _per_step(m), np.empty(_PATHS)
    discount = 1.0
    for step in range(1, m.steps + 1):
        discount = _advance(m, per, s, step, normals, uniforms)
        if step % m.steps_per_audit == 0:
            _audit(m, s, step, discount)
        if not m.adjust_before_audit and step % m.steps_per_adjustment == 0:
            _adjust(m, s, discount)
        if step % m.steps_per_year == 0 or step == m.steps:
            for i in range(_PATHS):
                scratch[i] = s.physical_liabilities[i] / s.physical_assets[i]
            _store(scratch, out.leverage[(step - 1) // m.steps_per_year], first_pair)

    for i in range(_PATHS):
        s.equity[i] += discount * (s.assets[i] - s.liabilities[i])
        scratch[i] = max(s.liabilities[i] - s.assets[i], 0.0)
    _store(scratch, out.shortfall, first_pair)
    _store(s.payment, out.payment, first_pair)
    _store(s.closing_step, out.closing_step, first_pair)
    _store(s.equity, out.equity, first_pair)
    _store(s.insured, out.insured, first_pair)
    _store(s.physical_payment, out.physical_payment, first_pair)
    _store(s.physical_closing_step, out.physical_closing_step, first_pair)
    _store(s.distress_steps, out.distress_steps, first_pair)


@compiled
def _sum_equity(m: Model, states: Any, normals: Floats, uniforms: Floats, triggers: Floats, pairs: int) -> Floats:
    s, per, totals, passed = states[0], _per_step(m), np.zeros(len(triggers)), np.zeros(_PATHS, np.int64)
    passed[pairs:TILE] = passed[TILE + pairs :] = len(triggers)
    discount = 1.0
    for step in range(1, m.steps + 1):
        discount = _advance(m, per, s, step, normals, uniforms)
        if step % m.steps_per_audit == 0:
            for i in range(_PATHS):
                while passed[i] < len(triggers) and s.liabilities[i] > triggers[passed[i]] * s.assets[i]:
                    totals[passed[i]] += s.equity[i] + discount * max(s.assets[i] - s.liabilities[i], 0.0)
                    passed[i] += 1
        if not m.adjust_before_audit and step % m.steps_per_adjustment == 0:
            _adjust(m, s, discount)
    for i in range(_PATHS):
        for never_passed in range(passed[i], len(triggers)):
            totals[never_passed] += s.equity[i] + discount * (s.assets[i] - s.liabilities[i])
    return totals


@inlined
def _opening_state(m: Model) -> Any:
    """An array of one record. Pass on the array: a record alone would not keep its memory alive."""
    states = np.zeros(1, _STATE)
    s = states[0]
    for i in range(_PATHS):
        s.assets[i] = s.physical_assets[i] = m.assets
        s.liabilities[i] = s.physical_liabilities[i] = 1.0
    return states


@compiled
def simulate_tile(m: Model, normals: Floats, uniforms: Floats, out: Outcomes, first_pair: int) -> None:
    """Fill `out` from `first_pair` on, given one tile's draws as (step, pair)."""
    _simulate(m, _opening_state(m), normals, uniforms, out, first_pair)


@compiled
def equity_by_trigger(m: Model, normals: Floats, uniforms: Floats, triggers: Floats, pairs: int) -> Floats:
    """Shareholders' discounted flows over a tile's first `pairs` pairs, summed for each rising trigger.

    A trigger only says where a path stops, so one pass in which no firm closes values them all.
    """
    return _sum_equity(m, _opening_state(m), normals, uniforms, triggers, pairs)
