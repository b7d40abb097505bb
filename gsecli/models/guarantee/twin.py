"""The guarantee model in plain NumPy, vectorised over paths: the reference that the kernel is tested against."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsecli.models.guarantee.model import AT_TARGET, Model, Outcomes
from gsecli.numerics.arrays import Floats


@dataclass
class _Firms:
    """All paths under one measure. Closing a firm sets its assets and liabilities to zero."""

    m: Model
    expected_return: float
    assets: Floats
    liabilities: Floats
    payment: Floats
    closing_step: Floats

    @classmethod
    def open(cls, m: Model, expected_return: float, shape: tuple[int, ...]) -> "_Firms":
        return cls(m, expected_return, np.full(shape, m.assets), np.ones(shape), *np.zeros((2, *shape)))

    def in_distress(self) -> NDArray[np.bool_]:
        return self.assets < self.m.distress_below * self.liabilities

    def grow(self, in_distress: NDArray[np.bool_], shocks: Floats, jumps: Floats | None) -> Floats | float:
        """A <- A exp((mu + g - q + lambda j - s^2/2) h + s sqrt(h) e). Returns what shareholders pay in."""
        m, h = self.m, 1 / self.m.steps_per_year
        paid_in: Floats | float = 0.0
        liabilities = self.liabilities * math.exp(m.debt_rate * h)
        if m.growth:
            at_target = self.liabilities <= m.target * AT_TARGET * self.assets
            bought = self.assets * at_target * math.expm1(m.growth * h)
            self.assets += bought
            liabilities += m.growth_debt_share * bought
            paid_in = (1 - m.growth_debt_share) * bought
        s = np.where(in_distress, m.volatility * m.distress_multiple, m.volatility) * math.sqrt(h)
        drift = (self.expected_return - m.payout_rate + m.jump_rate * m.jump_size) * h
        self.assets *= np.exp(drift + s * (shocks - s / 2))
        if jumps is not None:
            self.assets *= jumps
        self.liabilities = liabilities
        return paid_in

    def audit(self, step: int) -> Floats:
        """Close the firms past the trigger. Returns what is left for their shareholders."""
        closes = self.liabilities > self.m.trigger * self.assets
        net_worth = self.assets[closes] - self.liabilities[closes]
        self.payment[closes] = np.maximum(-net_worth, 0)
        self.closing_step[closes] = step
        self.assets[closes] = self.liabilities[closes] = 0
        left = np.zeros_like(self.assets)
        left[closes] = np.maximum(net_worth, 0)
        return left

    def adjust(self) -> Floats:
        """Move debt toward its target. Returns the proceeds."""
        m = self.m
        gap = m.target * self.assets - self.liabilities
        years = m.steps_per_adjustment / m.steps_per_year
        issued: Floats = gap * np.where(gap > 0, m.speed_up * years, m.speed_down * years)
        self.liabilities += issued
        return issued


def simulate(m: Model, normals: Floats, uniforms: Floats) -> Outcomes:
    """Follow each pair of paths, given draws as (step, pair)."""
    h, shape = 1 / m.steps_per_year, (2, normals.shape[1])
    neutral = _Firms.open(m, m.risk_free_rate, shape)
    physical = _Firms.open(m, m.risk_free_rate + m.risk_premium, shape)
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

        for event in ("adjust", "audit") if m.adjust_before_audit else ("audit", "adjust"):
            if event == "audit" and step % m.steps_per_audit == 0:
                flow += neutral.audit(step)
                physical.audit(step)
            if event == "adjust" and step % m.steps_per_adjustment == 0:
                flow += neutral.adjust()
                physical.adjust()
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
