"""`kind: replay` for the batch runner."""

from dataclasses import replace
from functools import partial

from gsecli.errors import ModelError
from gsecli.kind import SUMMARY, Figure, Kind, Plan, Result, Round
from gsecli.kinds.fit.choice import models_at
from gsecli.kinds.mortgages import breakdown_settings
from gsecli.kinds.mortgages.book import left_out_in_words
from gsecli.kinds.mortgages.groups import BREAKDOWNS
from gsecli.kinds.mortgages.missing import lacks_weights
from gsecli.kinds.mortgages.partitions import rough_loan_count
from gsecli.kinds.mortgages.passes import check_loans, open_loans
from gsecli.kinds.replay.checks import INSPECTION, comparison_warnings
from gsecli.kinds.replay.outcomes import basis_of
from gsecli.kinds.replay.settings import Replay
from gsecli.kinds.replay.tables import tables
from gsecli.kinds.replay.totals import Totals, replay, weight_sums
from gsecli.models.mortgages import kernel

_SECONDS_A_LOAN = 2e-6

_PREDICTED = {
    "default_share": Figure("Defaults, of loans", "percent", headline=True),
    "default_rate": Figure("Defaults, of balance", "percent"),
    "prepay_rate": Figure("Prepayments, of balance", "percent"),
    "liquidation_rate": Figure("Liquidations, of balance", "percent"),
    "loss_rate": Figure("Losses, of balance", "percent", headline=True),
}
_FIGURES = {
    "loans": Figure("Loans"),
    "balance": Figure("Original balance", "money"),
    **_PREDICTED,
    **{f"actual_{name}": replace(each, label=f"Actual {each.label.lower()}") for name, each in _PREDICTED.items()},
    "auc": Figure("AUC", headline=True),
}


def plan(scenario: Replay) -> Plan:
    """Survey the loans, weigh any missing values by the whole book, and replay each partition."""
    opened = yield from open_loans(INSPECTION, scenario, _SECONDS_A_LOAN * rough_loan_count(scenario))
    survey, as_of = opened.survey, scenario.last_quarter
    model = (yield from models_at(opened, scenario.model, range(as_of, as_of + 1)))[0].model
    basis, sizes = basis_of(scenario, survey), survey.sizes.means() if "relative_size" in model else {}
    if lacks_weights(model, survey):
        model = (yield Round(opened.tasks(weight_sums, (model, basis, sizes), 0))).filled(model)
    totals: Totals = yield Round(opened.tasks(replay, (model, basis, sizes), _SECONDS_A_LOAN))
    if not totals.groups:
        raise ModelError(f"no loan can be replayed to {scenario.as_of}: {left_out_in_words(totals.left_out)}.")
    return Result(tables(scenario, basis, totals), tuple(comparison_warnings(scenario, survey, basis, totals)))


REPLAY = Kind(
    title="Replay of history",
    plan=plan,
    tables={
        SUMMARY: (),
        **{name: (key,) for name, key in BREAKDOWNS.items()},
        breakdown_settings.TABLE: breakdown_settings.KEYS,
        "left_out": ("reason",),
    },
    figure=_FIGURES.get,
    warm_up=kernel.warm_up,
    check_data=partial(check_loans, INSPECTION),
)
