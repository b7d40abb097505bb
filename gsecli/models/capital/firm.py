"""The capital that a whole firm must hold (12 CFR 1240.10, 1240.11, 1240.162 and 1240.400)."""

from dataclasses import dataclass

from gsecli.errors import InputError
from gsecli.models import arguments as check

TOTAL_RATIO = 0.08
"""Of risk-weighted assets. Dividing a capital charge by it gives the risk-weighted assets that call for as much."""
_CET1_RATIO, _TIER1_RATIO, _LEVERAGE_RATIO = 0.045, 0.06, 0.025
_OPERATIONAL_CHARGE = 0.0015
_LEAST_STRESS_RATE = 0.0075
_FREE_MARKET_SHARE, _STABILITY_SLOPE = 0.05, 0.05


@dataclass(frozen=True)
class Requirement:
    """One of the rule's four tests of capital: what a firm must hold, and what it has. All are money."""

    minimum: float
    """The capital that is required before buffers."""
    buffer: float
    """The buffers that are required on top of the minimum."""
    available: float
    """The firm's capital of the kind that this test counts."""

    @property
    def with_buffers(self) -> float:
        """The minimum plus the buffers."""
        return self.minimum + self.buffer

    @property
    def gap(self) -> float:
        """What the firm lacks. It is negative if the firm has more than it needs."""
        return self.with_buffers - self.available


@dataclass(frozen=True)
class Requirements:
    """A firm's risk-weighted assets, buffers and four tests, from `requirements`, in the unit of its assets."""

    rwa_operational: float
    """Risk-weighted assets for operational risk."""
    rwa_total: float
    """Risk-weighted assets for credit, market and operational risk together."""
    stress_buffer: float
    """The stress capital buffer."""
    stability_buffer: float
    """The stability capital buffer, which grows with the firm's share of the market."""
    countercyclical_buffer: float
    """The countercyclical capital buffer."""
    tests: dict[str, Requirement]
    """Each test by its name: `cet1`, `tier1`, `adj_total` and `leverage`."""

    @property
    def binding(self) -> str:
        """The name of the test with the largest gap, or with the least to spare if all are met."""
        return max(self.tests, key=lambda name: self.tests[name].gap)

    @property
    def shortfall(self) -> float:
        """The capital that the firm lacks to meet every test, or 0."""
        return max(self.tests[self.binding].gap, 0.0)


def requirements(
    adjusted_total_assets: float,
    *,
    rwa_credit: float,
    cet1: float,
    tier1: float,
    adjusted_total_capital: float | None = None,
    rwa_market: float = 0.0,
    stability_buffer: float | None = None,
    market_share: float | None = None,
    stability_assets: float | None = None,
    previous_quarter_assets: float | None = None,
    stress_buffer_rate: float = _LEAST_STRESS_RATE,
    countercyclical_buffer_rate: float = 0.0,
) -> Requirements:
    """What a firm must hold under FHFA's rule, against what it has (12 CFR 1240.10, 1240.11, 1240.162, 1240.400).

        RWA = credit + market + 12.5 x 0.15% of assets
        risk-based requirement = 4.5%, 6% or 8% of RWA + the stress, stability and countercyclical buffers
        leverage requirement = 2.5% of assets + half of the stability buffer

    Give `stability_buffer`, or else the firm's `market_share` of US residential mortgage debt: each point over 5% costs
    5 basis points of `stability_assets`. Those and `previous_quarter_assets`, on which the stress buffer is charged,
    default to the adjusted total assets, and `adjusted_total_capital` defaults to `tier1`. Money is in any one unit.
    """
    assets = check.number("adjusted_total_assets", adjusted_total_assets, check.POSITIVE)

    def or_assets(name: str, given: float | None) -> float:
        return assets if given is None else check.number(name, given, check.POSITIVE)

    if (stability_buffer is None) == (market_share is None):
        raise InputError("give either stability_buffer or market_share.")
    if market_share is None:
        stability = check.number("stability_buffer", stability_buffer, check.NOT_NEGATIVE)
    else:
        excess = max(check.number("market_share", market_share, check.SHARE) - _FREE_MARKET_SHARE, 0.0)
        stability = _STABILITY_SLOPE * excess * or_assets("stability_assets", stability_assets)
    stress_rates = check.Range(_LEAST_STRESS_RATE, 0.5, "[)", is_fraction=True)
    stress = check.number("stress_buffer_rate", stress_buffer_rate, stress_rates)
    stress *= or_assets("previous_quarter_assets", previous_quarter_assets)
    countercyclical = assets * check.number("countercyclical_buffer_rate", countercyclical_buffer_rate, check.YIELD)
    operational = _OPERATIONAL_CHARGE * assets / TOTAL_RATIO
    credit = check.number("rwa_credit", rwa_credit, check.NOT_NEGATIVE)
    rwa = operational + credit + check.number("rwa_market", rwa_market, check.NOT_NEGATIVE)
    cet1, tier1 = check.number("cet1", cet1, check.FINITE), check.number("tier1", tier1, check.FINITE)
    total = tier1 if adjusted_total_capital is None else adjusted_total_capital
    buffers = stress + stability + countercyclical
    tests = {
        "cet1": Requirement(_CET1_RATIO * rwa, buffers, cet1),
        "tier1": Requirement(_TIER1_RATIO * rwa, buffers, tier1),
        "adj_total": Requirement(
            TOTAL_RATIO * rwa, buffers, check.number("adjusted_total_capital", total, check.FINITE)
        ),
        "leverage": Requirement(_LEVERAGE_RATIO * assets, stability / 2, tier1),
    }
    return Requirements(operational, rwa, stress, stability, countercyclical, tests)
