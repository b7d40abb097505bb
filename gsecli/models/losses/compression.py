"""A few thousand weighted lines that stand for a book of any size.

Each loan is first run on eight reference paths, which owe nothing to the simulated economy. A sample is then taken that
favours the loans that lose most there, and the small segments. Last, its weights are raked (Deville and Sarndal 1992)
until it has the whole book's totals on those paths, overall and within each segment.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from gsecli.models.losses.layout import Lines
from gsecli.models.losses.simulation import Totals
from gsecli.numerics.arrays import Floats, Integers


class _Reference(NamedTuple):
    fall: float
    """The share of their value that homes lose over four years, after which they grow again."""
    start_year: int
    rate_change: float
    """Of every interest rate, over two years."""


_REFERENCES = (
    *(_Reference(-0.17, 0, 0), _Reference(-0.17, 0, -0.025), _Reference(0, 0, 0.015), _Reference(0.15, 0, -0.01)),
    *(_Reference(0.27, 0, -0.02), _Reference(0.27, 0, 0.01), _Reference(0.4, 0, 0), _Reference(0.3, 4, -0.01)),
)
_GROWTH, _FALL_YEARS, _RATE_YEARS = 0.04, 4, 2
_PATHS = len(_REFERENCES)

# A loan's measures are its balance; its losses, annuity and defaults on each path; and two of scheduled principal.
MEASURES = 1 + 3 * _PATHS + 2
_ANNUITIES = slice(1 + _PATHS, 1 + 2 * _PATHS)
_WITHIN_SEGMENTS = [1 + 0, 1 + 3, 1 + 5, 1 + 7, 1 + _PATHS]
_FAVOURED = {0: 0.15, 1 + 0: 0.15, 1 + 3: 0.25, 1 + 5: 0.2, 1 + 7: 0.15, 1 + 2 * _PATHS: 0.1}
"""The share of the sample that each of some measures attracts."""
_SLACK, _SLACK_WITHIN = 1e-7, 1e-2
"""How readily the raking gives up a total, which it must where a segment has too few lines."""
_FOR_SEGMENTS, _SEGMENT_POWER = 0.65, 0.15
_NEGLIGIBLE = 1e-5
"""A segment's total is held as if it were at least this share of the book's."""


def reference_paths(quarters: int) -> tuple[Floats, Floats]:
    """House prices over their start, and the change in interest rates, each as (path, quarter from 1)."""
    years = np.arange(1, quarters + 1) / 4
    fall, start, change = np.array(_REFERENCES).T[..., None]
    falling = np.clip(years - start, 0, _FALL_YEARS)
    prices = np.exp(_GROWTH * (years - falling)) * (1 - fall) ** (falling / _FALL_YEARS)
    return prices, change * np.minimum(years / _RATE_YEARS, 1)


def _scheduled(loans: Lines, quarters: int) -> Floats:
    """The principal that falls due within so many quarters."""
    owed = loans.terms.balance
    for _ in range(quarters):
        owed = np.maximum(owed * loans.terms.growth - loans.terms.payment, 0)
    return loans.opening - owed


def measures_of(loans: Lines, quarters: int, on_references: Totals) -> Floats:
    """What the sample is to reproduce, as (loan, measure). Each loan is its own segment on the reference paths."""
    own = np.empty((len(loans.opening), 3))
    own[loans.segments[:, 0]] = np.column_stack([loans.opening, _scheduled(loans, 1), _scheduled(loans, quarters)])
    return np.column_stack(
        [own[:, 0], on_references.losses, on_references.annuity, on_references.defaulted, own[:, 1:]]
    )


def totals_of(measures: Floats, segments: Integers, count: int) -> Floats:
    """Sums as (segment, measure). `segments` is (loan, breakdown), and in its first breakdown all are in segment 0."""
    members = np.repeat(np.arange(len(segments)), segments.shape[1])
    totals: Floats = (
        sparse.csr_array((np.ones(segments.size), (segments.ravel(), members)), (count, len(segments))) @ measures
    )
    return totals


def importance(measures: Floats, segments: Integers, totals: Floats) -> Floats:
    """What a loan's chance of being sampled is in proportion to.

    Some goes by its share of the whole book's totals. The rest goes by its share of its segments', among which a small
    one counts for nearly as much as a large one.
    """
    sizes = np.zeros(len(measures))
    for measure, share in _FAVOURED.items():
        if whole := totals[0, measure]:
            counts = (totals[:, measure] / whole) ** _SEGMENT_POWER
            scale = totals[:, measure] * counts[1:].sum()
            within = np.divide(counts, scale, out=np.zeros(len(counts)), where=scale > 0)[segments[:, 1:]].sum(axis=1)
            part = _FOR_SEGMENTS * (segments.shape[1] > 1)
            sizes += share * measures[:, measure] * ((1 - part) / whole + part * within)
    return sizes


def systematic(sizes: Floats, count: int) -> tuple[Integers, Floats]:
    """The positions of `count` items taken at even steps through their sizes, and the weight of each.

    An item larger than a step is taken for certain. Put like items together, and the sample is stratified.
    """
    is_certain = np.zeros(len(sizes), bool)
    while (left := count - is_certain.sum()) and (rest := sizes[~is_certain].sum()):
        chances = np.where(is_certain, 1, sizes * (left / rest))
        if (now := chances >= 1).sum() == is_certain.sum():
            steps = np.floor(np.where(is_certain, 0, chances).cumsum() + 0.5)
            taken = np.flatnonzero(is_certain | (np.diff(steps, prepend=0) > 0))
            return taken, 1 / chances[taken]
        is_certain = now
    return np.flatnonzero(is_certain), np.ones(is_certain.sum())


def _constraints(measures: Floats, segments: Integers, totals: Floats) -> tuple[sparse.csr_array, Floats, Floats]:
    """Each line's part in each total, as (line, total), the totals, and their slack; all over the totals' sizes."""
    sizes = np.maximum(totals, _NEGLIGIBLE * totals[0])
    sizes[sizes == 0] = 1
    lines, breakdowns = np.arange(len(segments)), segments.shape[1] - 1
    shape = len(segments), len(totals)
    member = sparse.csr_array(
        (np.ones(len(lines) * breakdowns), (lines.repeat(breakdowns), segments[:, 1:].ravel())), shape
    )
    within = [
        member.multiply(measures[:, [each]]).multiply(1 / sizes[:, each]).tocsr()[:, 1:] for each in _WITHIN_SEGMENTS
    ]
    targets = np.append(totals[0] / sizes[0], (totals / sizes)[1:, _WITHIN_SEGMENTS].T)
    slack = np.where(np.arange(len(targets)) < MEASURES, _SLACK, _SLACK_WITHIN)
    return sparse.hstack([sparse.csr_array(measures / sizes[0]), *within], "csr"), targets, slack


# With more threads the linear algebra would round differently, so a result would depend on --jobs.
@ThreadpoolController().wrap(limits=1)  # type: ignore[untyped-decorator]
def raked(weights: Floats, measures: Floats, segments: Integers, totals: Floats) -> Floats:
    """The weights nearest to these, in entropy, under which the lines have the book's totals. Its balance is exact."""
    parts, targets, slack = _constraints(weights[:, None] * measures, segments, totals)

    def dual(multipliers: Floats) -> float:
        factors = np.exp(np.minimum(parts @ multipliers, 50))
        return float(factors.sum() - multipliers @ targets + slack @ multipliers**2 / 2)

    multipliers = np.zeros(len(targets))
    for _ in range(50):
        factors = np.exp(parts @ multipliers)
        slope = parts.T @ factors - targets + slack * multipliers
        step = -np.linalg.solve((parts.T @ parts.multiply(factors[:, None])).toarray() + np.diag(slack), slope)
        if -slope @ step < 1e-9:
            break
        while dual(multipliers + step) > dual(multipliers):
            step /= 2
        multipliers += step
    found: Floats = weights * np.exp(parts @ multipliers)
    return found * float(totals[0, 0] / (found * measures[:, 0]).sum())


def annuity_scales(weights: Floats, measures: Floats, segments: Integers, totals: Floats) -> Floats:
    """Each segment's annuity on the reference paths over that of its lines, or 1 if it has none.

    A few lines may have a segment's losses on a fraction of its balance, and a fee on theirs would be far too high.
    """
    of_lines = totals_of(weights[:, None] * measures[:, _ANNUITIES], segments, len(totals)).sum(axis=1)
    scales: Floats = np.divide(
        totals[:, _ANNUITIES].sum(axis=1), of_lines, out=np.ones(len(totals)), where=of_lines > 0
    )
    return scales
