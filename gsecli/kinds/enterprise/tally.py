"""The firms' accounts on a block of paths, reduced to sums that can be added to those of other blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gsecli.kinds.enterprise.books import opening_balances
from gsecli.kinds.enterprise.exposures import Run, Work, runs_of
from gsecli.kinds.enterprise.ledgers import Ledger, ledgers_of
from gsecli.kinds.enterprise.trials import read_runs
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block
from gsecli.numerics.fans import Fan
from gsecli.numerics.sums import EvenHistogram, Groups, Moments, Sums, Tail, Unpaired, sum_by_group

BY_QUARTER = (
    "balance lent losses income credit_cost tax draws shortfalls payouts undrawn required_capital".split()  # noqa: SIM905
)
FANS = ("net_worth", "capital")
BY_YEAR = ("draws", "cumulative_draws", "draw_prob", "cumulative_draw_prob")
_SUMMED = ("draws", "shortfalls", "payouts", "losses", "credit_cost")
_SMALL_CAPITAL = 1e-4
"""As a share of the loans."""


@dataclass(frozen=True)
class Row(Sums):
    """The sums behind one row of the summary."""

    moments: Moments
    tail: Tail
    """Of the draws, as a share of the opening balance."""
    years_to_capital: EvenHistogram
    """Paths that never get there count a quarter after the horizon."""


@dataclass(frozen=True)
class Course(Sums):
    """The sums behind one firm's tables over time, on physical paths."""

    by_quarter: Unpaired
    """Of pairs' means, as (`BY_QUARTER`, quarter)."""
    by_year: Unpaired
    """Likewise, as (`BY_YEAR`, year)."""
    fans: tuple[Fan, ...]


@dataclass(frozen=True)
class OnDraws(Sums):
    """The economy on all physical paths, and on those where any firm draws."""

    on_all: Unpaired
    """Of pairs' means, as (series, quarter)."""
    groups: Groups
    drawing: Floats
    """How many paths draw, by group."""
    sums: Floats
    """Over those, as (series, quarter, group)."""


@dataclass(frozen=True)
class Tally(Sums):
    """The sums over some paths. A trial has only the `rows`."""

    details = ("courses", "economy")

    rows: tuple[Row, ...]
    courses: tuple[Course, ...] = ()
    economy: tuple[OnDraws, ...] = ()


def paired(values: Any) -> Any:
    """Set each path beside its antithetic twin: from (..., path) to (..., side, pair)."""
    return values.reshape(*values.shape[:-1], 2, -1)


def _of_pairs(amounts: Any) -> Unpaired:
    """The sums of each antithetic pair's mean, from amounts as (amount, path, period)."""
    by_side = np.asarray(amounts, float).reshape(len(amounts), 2, -1, amounts[0].shape[1])
    return Unpaired.of(by_side.mean(axis=1).swapaxes(0, 1))


def row_balances(work: Work) -> list[float]:
    """The opening loans of each of the scenario's `row_names`."""
    own = list(opening_balances(work.scenario, work.books).values())
    return [*own, sum(own)] if own[1:] else own


def _row(physical: Ledger, market: Ledger, balance: float) -> Row:
    totals = {name: physical.amounts[name].sum(axis=1) for name in _SUMMED}
    figures = {
        **totals,
        **{f"{name}_value": x for name, x in market.values.items()},
        "net_value": market.values["draws"] - market.values["commitment_fees"],
        "any_draw": totals["draws"] > 0,
        "any_shortfall": totals["shortfalls"] > 0,
        "final_net_worth": physical.amounts["net_worth"][:, -1],
    }
    never = (physical.amounts["draws"].shape[1] + 1) / 4
    return Row(
        Moments.of(**{name: paired(x) for name, x in figures.items()}),
        Tail.of(paired(totals["draws"] / balance)),
        EvenHistogram.of(np.minimum(physical.quarters_to_capital / 4, never), 4, never),
    )


def _course(ledger: Ledger, balance: float) -> Course:
    draws = ledger.amounts["draws"]
    yearly = np.add.reduceat(draws, np.arange(0, draws.shape[1], 4), axis=1)
    so_far = yearly.cumsum(axis=1)
    return Course(
        _of_pairs([ledger.amounts[name] for name in BY_QUARTER]),
        _of_pairs([yearly, so_far, yearly > 0, so_far > 0]),
        tuple(Fan.of(ledger.amounts[name], _SMALL_CAPITAL * balance) for name in FANS),
    )


def _on_draws(run: Run, together: Ledger) -> OnDraws:
    draws = together.amounts["draws"].any(axis=1).astype(float)
    sums = sum_by_group(paired(run.economy.swapaxes(1, 2) * draws))
    return OnDraws(_of_pairs(run.economy), Groups.of(len(draws) // 2), sum_by_group(paired(draws)), sums)


def tally_of(work: Work, runs: list[Run], *, in_detail: bool) -> Tally:
    """Run the accounts on a block's physical paths, and on its risk-neutral ones if they differ."""
    physical, balances = ledgers_of(work, runs[0]), row_balances(work)
    rows = tuple(map(_row, physical, ledgers_of(work, runs[1]) if runs[1:] else physical, balances))
    if not in_detail:
        return Tally(rows)
    return Tally(rows, tuple(map(_course, physical, balances)), (_on_draws(runs[0], physical[-1]),))


def tally_block(block: Block, settings: Sequence[tuple[Work, Path | None, bool]]) -> list[Tally]:
    """The task for a block. The loans are run, unless their flows were kept in a file."""
    fresh = runs_of(block, [work for work, file, _ in settings if not file])
    return [
        tally_of(work, read_runs(file) if file else next(fresh), in_detail=in_detail)
        for work, file, in_detail in settings
    ]
