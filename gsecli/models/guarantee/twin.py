"""The guarantee model in plain NumPy, vectorised over paths: the reference that the kernel is tested against."""

import math

import numpy as np

from gsecli.models.guarantee.dynamics import Firms
from gsecli.models.guarantee.model import Model, Outcomes
from gsecli.numerics.arrays import Floats


def simulate(m: Model, normals: Floats, uniforms: Floats) -> Outcomes:
    """Follow each pair of paths, given draws as (step, pair)."""
    h, shape = 1 / m.steps_per_year, (2, normals.shape[1])
    neutral = Firms.open(m, m.risk_free_rate, shape)
    physical = Firms.open(m, m.risk_free_rate + m.risk_premium, shape)
    equity, insured, distress_steps = np.zeros((3, *shape))
    leverage = np.empty((m.years, *shape))

    for step in range(1, m.steps + 1):
        discount = math.exp(-m.risk_free_rate * step * h)
        shocks = np.stack([normals[step - 1], -normals[step - 1]])
        jumps = None
        if m.jump_rate:
            chance, draw = m.jump_rate * h, uniforms[step - 1]
            jumps = 1 - m.jump_size * np.stack([draw < chance, draw >= 1 - chance])

        in_distress = physical.in_distress()
        distress_steps += in_distress
        insured += discount * h * neutral.liabilities
        flow = m.payout_rate * h * neutral.assets
        flow -= neutral.grow(in_distress if m.physical_distress else neutral.in_distress(), shocks, jumps)
        physical.grow(in_distress, shocks, jumps)

        if step % m.steps_per_audit == 0 or step % m.steps_per_adjustment == 0:
            flow += neutral.settle(step)
            physical.settle(step)
        equity += discount * flow

        if step % m.steps_per_year == 0 or step == m.steps:
            with np.errstate(invalid="ignore"):
                leverage[(step - 1) // m.steps_per_year] = physical.liabilities / physical.assets

    net_worth = neutral.assets - neutral.liabilities
    return Outcomes(
        payment=neutral.payment,
        closing_step=neutral.closing_step,
        equity=equity + discount * net_worth,
        insured=insured,
        shortfall=np.maximum(-net_worth, 0),
        physical_payment=physical.payment,
        physical_closing_step=physical.closing_step,
        distress_steps=distress_steps,
        leverage=leverage,
    )
