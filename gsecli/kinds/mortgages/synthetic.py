"""Made-up loans, and monthly histories drawn from a known model."""

import copy
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from gsecli.errors import InputError
from gsecli.kinds.mortgages import covariates
from gsecli.kinds.mortgages.covariates import LoanQuarters
from gsecli.kinds.mortgages.dispersion import dispersion_rows
from gsecli.kinds.mortgages.economy import Economy, Homes
from gsecli.kinds.mortgages.settings import LATE_180, Mortgages, Synthetic
from gsecli.kinds.mortgages.sizes import Sizes, relative_sizes
from gsecli.kinds.mortgages.weights_file import provenance, read_model, weights_path
from gsecli.models.mortgages.weights import INTERCEPT, Model
from gsecli.numerics.amortisation import amortised
from gsecli.numerics.arrays import Floats, Integers
from gsecli.readers.loans import details, records
from gsecli.readers.loans.assemble import assemble
from gsecli.readers.loans.fields import CODES
from gsecli.readers.loans.panel import Panel, nested, unnested, write_parts
from gsecli.readers.loans.quality import SYNTHETIC, Quality
from gsecli.readers.loans.records import Records, conformed, payments_due
from gsecli.readers.months import last_month, quarter_number

_Draw = Callable[[np.random.Generator, int], np.ndarray]

_LOANS_AT_ONCE = 20_000
"""Changing this changes the histories for a given seed."""
_RECORDS_AT_ONCE = 12 * _LOANS_AT_ONCE
_TERM = 360
_STATES = {"CA": 3, "TX": 2, "FL": 2, "NY": 1.5, "IL": 1.5, "OH": 1, "AZ": 1, "MN": 1, "TN": 1, "MA": 1}
_PURCHASE_AND_REFINANCE, _TWO_BORROWERS = (0.4, 0.3), 0.55
_CONDOMINIUMS, _MANUFACTURED, _THIRD_PARTY = 0.09, 0.01, 0.5
_SECOND_HOMES, _TWO_UNITS = 0.4, 0.25
"""Of the homes that are not the owner's main one, and of the investments."""
_FIRST_ID = 100_000_000_001
_PREPAID, _FORECLOSED, _REPURCHASED = "01", "09", "06"
_REPURCHASE_CHANCE = 2e-4
_MONTHS_TO_FORECLOSE = (6, 16)
_NET_RECOVERY = 0.65


def _in_pieces(seed: list[int], sizes: list[int], draws: Mapping[str, _Draw]) -> Iterator[dict[str, np.ndarray]]:
    """What one stream gives if it makes each of `draws` for all the loans in turn, for some loans at a time."""
    random, starts = np.random.default_rng(seed), {}
    for name, draw in draws.items():
        starts[name] = copy.deepcopy(random)
        for size in sizes:
            draw(random, size)
    for size in sizes:
        yield {name: draw(starts[name], size) for name, draw in draws.items()}


def _originations(settings: Synthetic, economy: Economy) -> Iterator[pl.DataFrame]:
    firsts, quarters = range(0, settings.count, _RECORDS_AT_ONCE), settings.made.numbers
    sizes = [min(_RECORDS_AT_ONCE, settings.count - first) for first in firsts]
    shares = np.array(list(_STATES.values()))
    draws: dict[str, _Draw] = {
        "originated": lambda random, size: random.integers(3 * quarters.start, 3 * quarters.stop, size),
        "is_at_80": lambda random, size: random.random(size) < 0.25,
        "ltv": lambda random, size: random.normal(0.74, 0.14, size),
        "spread": lambda random, size: random.normal(0.002, 0.005, size),
        "balance": lambda random, size: random.lognormal(12.0, 0.5, size),
        "dti": lambda random, size: random.normal(0.36, 0.1, size),
        "score": lambda random, size: random.normal(settings.credit_score, 55, size),
        "investor": lambda random, size: random.random(size) < 0.1,
        "state": lambda random, size: random.choice(len(shares), size, p=shares / shares.sum()),
    }
    # A stream of their own, so that a seed gives the other fields that it gave before these were drawn.
    newer: dict[str, _Draw] = {
        "purpose": lambda random, size: np.digitize(
            random.random(size, np.float32), np.cumsum(_PURCHASE_AND_REFINANCE)
        ),
        "borrowers": lambda random, size: 1 + (random.random(size, np.float32) < _TWO_BORROWERS),
    }
    streams = _in_pieces([settings.seed, 0], sizes, draws), _in_pieces([settings.seed, 2], sizes, newer)
    for first, drawn, more in zip(firsts, *streams, strict=True):
        ltv = np.where(drawn["is_at_80"], 0.8, np.clip(drawn["ltv"], 0.2, 0.97).round(2))
        rate = economy.mortgage_rate.at(drawn["originated"] // 3) + drawn["spread"]
        loans = {
            "id": _FIRST_ID + first + np.arange(len(ltv)),
            "originated": drawn["originated"],
            "original_balance": np.clip(drawn["balance"].round(-3), 20_000, 700_000),
            "original_rate": (np.maximum(np.round(rate * 800), 1) / 800).round(10),
            "original_ltv": ltv,
            "combined_ltv": ltv,
            "dti": np.clip(drawn["dti"], 0.05, 0.64).round(2),
            "credit_score": np.clip(drawn["score"], 500, 840).round(),
            "investor": drawn["investor"],
            "insurance": np.where(ltv > 0.8, 0.25, 0),
            "state": pl.Series(list(_STATES)).gather(drawn["state"]),
            **more,
        }
        yield conformed(pl.DataFrame(loans).with_columns(term=_TERM, fixed_rate=True), records.ORIGINATIONS)


def _with_details(batch: Records, random: np.random.Generator) -> Records:
    """A home that is not the owner's main one is a second home or an investment. No loan has a refreshed score."""
    loans = batch.originations
    second, kind, channel = random.random((len(loans), 3), np.float32).T
    is_investor = loans["investor"].to_numpy() > 0
    occupancy = np.where(is_investor, 2 - (second < _SECOND_HOMES), 0)
    drawn = {
        details.OCCUPANCY: occupancy,
        details.UNITS: 1 + ((occupancy == 2) & (kind > 1 - _TWO_UNITS)),
        details.PROPERTY_TYPE: np.select([kind < _MANUFACTURED, kind < _MANUFACTURED + _CONDOMINIUMS], [3, 2], 0),
        details.CHANNEL: channel < _THIRD_PARTY,
    }
    none = (pl.lit(0).alias(name) for name in (details.STREAMLINED, details.IS_INTEREST_ONLY, details.DOCUMENTATION))
    drawn_details = conformed(pl.DataFrame(drawn).with_columns(none), details.OF_ORIGINATIONS)
    return batch._replace(originations=loans.hstack(drawn_details))


def _scheduled(loans: pl.DataFrame, rows: Integers, month: Integers | int) -> Floats:
    balance, rate, originated = (
        loans[name].to_numpy()[rows] for name in ("original_balance", "original_rate", "originated")
    )
    return amortised(balance, rate, _TERM, payments_due(originated, month))


class _Fates(NamedTuple):
    code: np.ndarray
    quarter: Integers
    """In which the loan pays for the last time."""


def _fates(
    loans: pl.DataFrame, scenario: Mortgages, economy: Economy, model: Model, last: int, random: np.random.Generator
) -> _Fates:
    assert scenario.loans.synthetic
    shift, made = scenario.loans.synthetic.shift, loans["originated"].to_numpy() // 3
    homes = Homes.of(loans, economy, local=covariates.uses_local_prices(model))
    if (homes.place < 0).any():
        raise InputError(f"Synthetic histories need macro.house_prices for the nation, or for {', '.join(_STATES)}.")
    home_value = (loans["original_balance"] / loans["original_ltv"]).to_numpy() / homes.index.at(made, homes.place)
    markets, rates = covariates.labour_markets(loans, economy, model), loans["original_rate"].to_numpy()
    fixed = {name: covariates.fixed_value(name, loans) for name in model if covariates.is_fixed(name, loans.columns)}
    regions = dispersion_rows(loans, scenario.dispersion)
    fates = _Fates(np.full(len(loans), "", "U2"), np.full(len(loans), last + 1))
    for quarter in range(made.min() + 1, last + 1):
        if not (rows := np.flatnonzero((made < quarter) & (fates.code == ""))).size:
            continue
        balance = _scheduled(loans, rows, last_month(quarter))
        ltv = balance / (home_value[rows] * homes.index.at(quarter, homes.place[rows]))
        at_risk = LoanQuarters(
            scenario, economy, made[rows], np.full(len(rows), quarter), markets[rows], rates[rows], ltv, regions[rows]
        )
        values = {name: fixed[name][rows] if name in fixed else at_risk.value(name) for name in model}
        weights = np.sum([term.of(values[name]) for name, term in model.items()], axis=0)
        if shift and quarter >= quarter_number(shift.first):
            intercept = model[INTERCEPT].weights[0, 0]
            weights[0] = intercept + shift.intercept + shift.multiple * (weights[0] - intercept)
        odds = np.exp(np.minimum(weights, 300))
        default, ending = odds.cumsum(axis=0) / (1 + odds.sum(axis=0))
        draw, other = random.random((2, len(rows)))
        happens = [balance == 0, other < _REPURCHASE_CHANCE, draw < default, draw < ending]
        fates.code[rows] = np.select(happens, [_PREPAID, _REPURCHASED, _FORECLOSED, _PREPAID], "")
        fates.quarter[rows[fates.code[rows] != ""]] = quarter
    return fates


def _histories(
    loans: pl.DataFrame, fates: _Fates, last: int, random: np.random.Generator, *, at_first_miss: bool
) -> Records:
    """`at_first_miss` puts a default's first missed payment in the quarter of its fate, and not its last one made."""
    originated, every = loans["originated"].to_numpy(), np.arange(len(loans))
    last_paid = np.minimum(3 * fates.quarter + random.integers(3, size=len(loans)), originated + _TERM + 1)
    is_default = fates.code == _FORECLOSED
    if at_first_miss:
        last_paid = np.where(is_default, np.maximum(last_paid - 1, originated + 1), last_paid)
    ended = last_paid + is_default * random.integers(*_MONTHS_TO_FORECLOSE, size=len(loans))
    months = np.maximum(np.minimum(ended, last_month(last)) - originated, 0)
    rows = np.repeat(every, months)
    month = originated[rows] + 1 + np.arange(len(rows)) - (months.cumsum() - months)[rows]
    paid_to = np.minimum(month, last_paid[rows])
    reports = loans.select("id", rate="original_rate")[rows].with_columns(
        month=month, balance=_scheduled(loans, rows, paid_to).round(2), months_late=month - paid_to, modified=False
    )
    balance = _scheduled(loans, every, last_paid).round(2)
    endings = loans.select("id").with_columns(
        ended=ended,
        code=pl.Series(fates.code),
        removed_balance=balance,
        last_paid=pl.when(pl.Series(is_default)).then(pl.Series(last_paid)),
        net_costs=pl.when(pl.Series(is_default)).then(pl.Series(-_NET_RECOVERY * balance).round(2)),
        interest_months=ended - last_paid,
    )
    endings = endings.filter(pl.col("code") != "", pl.col("ended") <= last_month(last))
    return Records(
        loans.select(list(records.ORIGINATIONS)),
        conformed(reports, records.REPORTS),
        conformed(endings.with_columns(outcome=pl.col("code").replace(CODES)), records.ENDINGS),
    )


def _batches(scenario: Mortgages, economy: Economy) -> Iterator[Records]:
    settings = scenario.loans.synthetic
    assert settings
    if not settings.histories_to:
        yield from map(Records, _originations(settings, economy))
        return
    last, model = quarter_number(settings.histories_to), read_model(settings.model)
    at_first_miss = bool((path := weights_path(settings.model)) and provenance(path).event == LATE_180)
    means = reduce(operator.add, map(Sizes.of, _originations(settings, economy))).means()
    some = (batch for loans in _originations(settings, economy) for batch in loans.iter_slices(_LOANS_AT_ONCE))
    for at, batch in enumerate(some):
        if not at:
            given, edges = {x.name: x.count() for x in batch}, {name: term.edges for name, term in model.items()}
            covariates.check_variables(edges, given, economy, "loans.synthetic.model")
        batch, random = batch.with_columns(relative_sizes(batch, means)), np.random.default_rng([settings.seed, 1, at])
        fates = _fates(batch, scenario, economy, model, last, random)
        yield _histories(batch, fates, last, random, at_first_miss=at_first_miss)


def batches(scenario: Mortgages, economy: Economy, *, detailed: bool = True) -> Iterator[Records]:
    """Draw the scenario's synthetic loans and their monthly records, some at a time."""
    assert scenario.loans.synthetic
    # A row of draws for each loan, so that its details do not depend on the size of the batches.
    random = np.random.default_rng([scenario.loans.synthetic.seed, 3])
    return (_with_details(batch, random) if detailed else batch for batch in _batches(scenario, economy))


def _parts(scenario: Mortgages, economy: Economy) -> Iterator[pl.DataFrame]:
    detailed = scenario.takes_every_loan
    drawn = batches(scenario, economy, detailed=detailed)
    return (nested(assemble(batch, Quality(), detailed=detailed)) for batch in drawn)


def panel(scenario: Mortgages, economy: Economy) -> Panel:
    """Draw the scenario's synthetic loans as one panel."""
    return unnested(pl.concat(_parts(scenario, economy)))


def save(scenario: Mortgages, economy: Economy, scratch: Path) -> None:
    """Draw the scenario's synthetic loans into a panel's file, in a folder that is also free for scratch files."""
    write_parts(_parts(scenario, economy), scratch, lambda: [SYNTHETIC])
