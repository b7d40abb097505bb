"""Several firms' tally as tables, with rows for each firm and for their sum."""

from collections.abc import Collection, Mapping, Sequence

from gsecli.kind import Table
from gsecli.kinds.guarantee import tables
from gsecli.kinds.guarantee.settings import ALL
from gsecli.models.guarantee.joint import Group
from gsecli.models.guarantee.joint_tally import JointTally, chances_by_year, combined_figures
from gsecli.numerics.estimates import Estimate, with_errors


def by_firm(parts: Mapping[str, Table]) -> Table:
    """Stack the firms' tables, with their names in a column `firm`. A column that a part lacks is empty there."""
    lengths = {name: len(next(iter(part.values()))) for name, part in parts.items()}
    columns = dict.fromkeys(column for part in parts.values() for column in part)
    return {"firm": [name for name in parts for _ in range(lengths[name])]} | {
        column: [cell for name, part in parts.items() for cell in part.get(column, [None] * lengths[name])]
        for column in columns
    }


def summary(
    names: Sequence[str], group: Group, total: JointTally, levels: Sequence[float], unasked: Collection[str]
) -> Table:
    """The summary of several firms: a row for each, and one for their sum."""
    firms = zip(names, group.models, total.firms, group.liabilities, strict=True)
    each = {name: tables.summary(m, own, liabilities, levels, unasked) for name, m, own, liabilities in firms}
    combined = tables.summary_columns(combined_figures(group, total, levels), levels, unasked)
    chances = {name: Estimate(value[-1], error[-1]) for name, (value, error) in chances_by_year(total).items()}
    table = by_firm(each | {ALL: with_errors(combined | chances)})
    # A sweep's page charts the first headline figures, and it is the chances that move with the correlation.
    leading = ("firm", "guarantee_value", "guarantee_value_se", *with_errors(chances))
    return {column: table[column] for column in leading} | table


def details(names: Sequence[str], group: Group, total: JointTally) -> dict[str, Table]:
    """Each firm's own detail tables, and the chances by year that any and all are closed."""
    firms = list(zip(names, group.models, total.firms, group.liabilities, strict=True))
    return {
        "by_year": by_firm({name: tables.by_year(m, own, money) for name, m, own, money in firms}),
        "loss_given_default": by_firm({name: tables.loss_given_default(own, money) for name, _, own, money in firms}),
        "joint_by_year": {"year": tables.year_ends(group.models[0]), **with_errors(chances_by_year(total))},
    }
