"""Each firm's accounts on a block of paths, and their sum."""

from typing import Any, NamedTuple

import numpy as np

from gsecli.kinds.enterprise.books import scale_of
from gsecli.kinds.enterprise.exposures import SERIES, Exposure, Run, Work
from gsecli.kinds.enterprise.settings import Firm, Forecast
from gsecli.models import enterprise as model
from gsecli.numerics.arrays import Floats

_VALUED = (
    "draws shortfalls payouts commitment_fees commitment_annuity crt_cost crt_recoveries crt_annuity".split()  # noqa: SIM905
)


class Ledger(NamedTuple):
    """What became of one firm, or of all."""

    amounts: dict[str, Floats]
    """As (path, quarter), from quarter 1. Capital and its requirement are 0 for a firm that has none."""
    values: dict[str, Floats]
    """The discounted sums of some of those, by path."""
    quarters_to_capital: Floats
    """Until the requirement is first met, by path. Infinite if that is past the horizon."""


def _terms(firm: Firm) -> model.Firm:
    own = "net_worth commitment margin_bp allowance provision_quarters tax_rate tax_credit commitment_fee_bp"
    terms: dict[str, Any] = {name: getattr(firm, name) for name in own.split()}
    capital = model.Capital(**dict(firm.capital)) if firm.capital else None
    other_book = model.OtherBook(**dict(firm.other_book)) if firm.other_book else None
    return model.Firm(**terms, capital=capital, other_book=other_book)


def _as_forecast(forecast: Forecast, paths: int, quarters: int) -> Exposure:
    given, exposure = forecast.losses[:quarters], Exposure(*np.zeros((len(Exposure._fields), paths, quarters + 1)))
    exposure.balance[:], exposure.losses[:, 1 : len(given) + 1] = forecast.balance, given
    return exposure


def _ledger(firm: Firm, exposure: Exposure, rate: Any, discount: Floats) -> Ledger:
    quarters = discount.shape[1]
    balance, lent, losses = (x[:, : quarters + 1] for x in exposure[:3])
    cover = None
    if firm.crt:
        annuity = exposure.crt_annuity[:, 1:]
        cover = model.Protection(exposure.crt_recoveries[:, 1:], firm.crt.cost_bp / 1e4 * annuity, annuity)
    accounts = model.run_accounts(
        _terms(firm), balance=balance, losses=exposure.losses[:, 1:], rate=rate, protection=cover
    )
    amounts: dict[str, Any] = accounts._asdict()
    is_met = amounts.pop("meets_requirement")
    if not firm.capital:
        amounts["capital"] = amounts["required"] = np.zeros(discount.shape)
    amounts["required_capital"] = amounts.pop("required")
    other, multiple = (firm.other_book.balance, firm.other_book.loss_multiple) if firm.other_book else (0, 0)
    share = other / balance[:, :1]
    amounts |= {
        "balance": balance[:, 1:] * (1 + share),
        "lent": lent[:, 1:],
        "losses": losses[:, 1:] * (1 + multiple * share),
    }
    at_start = bool(firm.capital and firm.capital.available >= firm.capital.required)
    wait = np.where(is_met.any(axis=1) | at_start, 0 if at_start else is_met.argmax(axis=1) + 1, np.inf)
    return Ledger(amounts, {name: (amounts[name] * discount).sum(axis=1) for name in _VALUED}, wait)


def _together(ledgers: list[Ledger]) -> Ledger:
    """The firms' sum on each path, with no netting. It meets its requirement when the last firm does."""

    def summed(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
        return {name: sum((part[name] for part in parts[1:]), parts[0][name]) for name in parts[0]}

    waits = np.max([each.quarters_to_capital for each in ledgers], axis=0)
    return Ledger(summed([each.amounts for each in ledgers]), summed([each.values for each in ledgers]), waits)


def ledgers_of(work: Work, run: Run) -> list[Ledger]:
    """Keep the accounts on a block of paths, for each of the scenario's `row_names`."""
    scenario, ledgers = work.scenario, []
    scales = [(name, scale_of(scenario, shape, name)) for shape in work.books.shapes for name in shape.firms]
    exposures = {name: Exposure(*(scale * own)) for (name, scale), own in zip(scales, run.exposures, strict=True)}
    for name, firm in scenario.firms.items():
        if forecast := firm.forecast:
            exposure = _as_forecast(forecast, len(run.discount), scenario.quarters_run)
            factors = np.exp(-forecast.rate * np.arange(1, scenario.quarters + 1) / 4)
            ledgers.append(_ledger(firm, exposure, forecast.rate, np.broadcast_to(factors, run.discount.shape)))
        else:
            ledgers.append(_ledger(firm, exposures[name], run.economy[SERIES.index("treasury_1y")], run.discount))
    return [*ledgers, _together(ledgers)] if ledgers[1:] else ledgers
