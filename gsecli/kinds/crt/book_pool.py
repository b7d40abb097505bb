"""A book of loans as a deal's reference pool, on a block of the economy's paths."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gsecli.kinds.economy.outlook import outlook_of
from gsecli.kinds.losses.flows import Drawn, flows_of
from gsecli.kinds.losses.reduction import Reduced
from gsecli.kinds.losses.runs import read_lines
from gsecli.kinds.losses.settings import OnPaths
from gsecli.kinds.mortgages.book import SALE_QUARTER
from gsecli.models.crt.quarterly import Defaults, Monthly, by_month
from gsecli.models.crt.simulation import Setup
from gsecli.models.economy.paths import Paths
from gsecli.numerics.amortisation import amortised
from gsecli.numerics.arrays import Floats
from gsecli.numerics.draws import Block
from gsecli.readers.cache import kept_until_files_change
from gsecli.readers.loans.records import payments_due
from gsecli.readers.months import last_month


@kept_until_files_change(64)
def _has_defaulted(file: Path) -> bool:
    """Whether some loans are in default already, and so are resolved sooner than the rest."""
    loans = read_lines(file)
    return SALE_QUARTER in loans.columns and bool(loans[SALE_QUARTER].gt(0).any())


@kept_until_files_change(4)
def _left_after_cut(files: list[Path], as_of: int, quarters: int, cut: float) -> Floats:
    """At each quarter's end, the book's scheduled balance at rates that are lower by `cut`, over that at its own."""
    owed = np.zeros((2, quarters))
    for loans in map(read_lines, files):
        balance, rate, term, made = (loans[name].to_numpy() for name in ("balance", "rate", "term", "originated"))
        left = np.maximum(term - np.maximum(payments_due(made, last_month(as_of)), 0), 1)
        owed += [[amortised(balance, r, left, 3 * q + 3).sum() for q in range(quarters)] for r in (rate - cut, rate)]
    return np.asarray(np.divide(owed[0], owed[1], out=np.ones(quarters), where=owed[1] > 0))


def _pending(amounts: Floats, like: Defaults) -> Defaults:
    """A seasoned deal's unsettled defaults fare as the book's defaults of the first quarter do."""
    first = like.defaulted[:, :1]
    shares = (np.divide(x[:, :1], first, out=np.zeros(first.shape), where=first > 0) for x in like[2:])
    return Defaults(0, np.broadcast_to(amounts, (len(first), len(amounts))), *(share * amounts for share in shares))


def monthly_flows(scenario: OnPaths, book: Reduced, setup: Setup, paths: Paths) -> Monthly:
    """The book's flows on some paths, scaled to the deal's performing balance, in units of the pool at issue."""
    terms, has_defaulted = setup.terms, any(map(_has_defaulted, book.files))
    on = Drawn(paths, np.ones(paths.house_prices[:, 1:].shape))
    flows = flows_of(scenario, book, on, "lags" if has_defaulted else "none", with_liquidated=True)
    scale = np.full(book.quarters, terms.performing / book.balance)
    if terms.rate_cut:
        scale *= _left_after_cut(book.files, book.as_of, book.quarters, terms.rate_cut)
    balance, defaulted, prepaid, losses = (scale * amounts for amounts in flows.by_quarter)
    assert flows.liquidated is not None
    lags = range(scenario.lag_quarters + 1) if has_defaulted else [scenario.lag_quarters]
    by_lag = zip(lags, defaulted, scale * flows.liquidated, losses, strict=True)
    defaults = [Defaults(3 * lag, *amounts) for lag, *amounts in by_lag]
    pending = _pending(terms.pending, defaults[-1]) if terms.pending.any() else None
    return by_month(terms.performing, balance.sum(axis=0), prepaid.sum(axis=0), defaults, pending)


def pool_on_paths(
    scenario: OnPaths, book: Reduced, setup: Setup, block: Block, first: int = 0
) -> Iterator[tuple[Floats, Floats]]:
    """The pool's flows and the index on a block of paths, as `tally_flows` takes them.

    There is one pair for each of the outlook's measures, physical and then risk-neutral. A `first` of -1 gives just
    the last, which is the one that prices.
    """
    months, dates, quarters = setup.deal.pool_months, setup.deal.periods, book.quarters + scenario.lag_quarters
    for paths in outlook_of(scenario).paths(block, quarters, sorted(book.whole.places), first):
        flows = np.array(monthly_flows(scenario, book, setup, paths))[..., :months].transpose(2, 0, 1)
        # A quarter's three periods accrue at the yield of the quarter before, which is known when they start.
        index = paths.treasury_1y.T[np.arange(dates) // 3]
        yield flows.reshape(months, -1, 2, block.pairs), index.reshape(dates, 2, block.pairs)
