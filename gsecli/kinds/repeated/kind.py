"""`kind: repeated-guarantee` for the batch runner."""

from collections.abc import Sequence

from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round, Task, one_row
from gsecli.kinds.repeated.settings import RepeatedGuarantee
from gsecli.models.guarantee.repeated import Issuer, value_of

_FIGURES = {
    "one_period_value": Figure("One period's guarantee, share of assets", "percent"),
    "gross_value": Figure("Estimate from spreads, share of assets", "percent", headline=True),
    "forgone_default_cost": Figure("Losses that shareholders absorb", "percent"),
    "net_value": Figure("Cost to the guarantor, share of assets", "percent", headline=True),
    "spread_overstatement": Figure("Spreads overstate the cost by", "percent", headline=True),
    "default_prob_insured": Figure("Default in one period, insured", "percent"),
    "default_prob_uninsured": Figure("Default in one period, uninsured", "percent"),
}


def _solve(_: None, firms: Sequence[Issuer]) -> list[dict[str, float]]:
    return [vars(value_of(firm)) for firm in firms]


def plan(scenario: RepeatedGuarantee) -> Plan:
    """Value the guarantee in closed form."""
    firm = Issuer._make(getattr(scenario, name) for name in Issuer._fields)
    row = yield Round([Task(_solve, None, firm, seconds=4e-4)])
    return Result({SUMMARY: one_row(row)})


REPEATED = Kind("The repeated guarantee", plan, {SUMMARY: ()}, _FIGURES.get)
