"""A fit to several sets of loans at once, with or without dates: a round to lay them out, then one for each pass."""

from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gsecli.errors import InputError, ModelError
from gsecli.kind import MOST_ARRAY_BYTES, Round, Task
from gsecli.kinds.fit.evidence import Asked, Evidence, identities, lay_out, sums_at
from gsecli.kinds.fit.outcomes import FORMS, Form, as_of_date
from gsecli.kinds.fit.settings import Fit
from gsecli.kinds.mortgages.covariates import is_fixed
from gsecli.kinds.mortgages.passes import Opened
from gsecli.kinds.mortgages.survey import Survey
from gsecli.models.mortgages.fit.estimate import Fitted
from gsecli.models.mortgages.fit.lives import Sums
from gsecli.models.mortgages.fit.prior import Prior, prior_of
from gsecli.models.mortgages.fit.regressors import Specification
from gsecli.models.mortgages.fit.scoring import Found, search
from gsecli.models.mortgages.fit.slots import Slots
from gsecli.numerics.arrays import Floats
from gsecli.readers.months import quarter_name, quarter_number

_SECONDS_TO_LAY_OUT, _SECONDS_A_PASS, _USUAL_PASSES = 1e-5, 5e-7, 40
SECONDS_A_LOAN = _SECONDS_TO_LAY_OUT + _USUAL_PASSES * _SECONDS_A_PASS
_MOST_SLOTS = int((MOST_ARRAY_BYTES / 8) ** 0.5) // 2 - 1
"""So that a task can hand back its information."""
_SINGULAR = 1e-10


class OpenSet(NamedTuple):
    """One set of loans, ready for passes."""

    scenario: Fit
    opened: Opened
    form: Form

    @property
    def as_of(self) -> int:
        """The last quarter of which it tells."""
        if self.form == "histories":
            return as_of_date(self.scenario, self.opened.survey)
        assert self.scenario.loans.observed_to
        return quarter_number(self.scenario.loans.observed_to)

    @property
    def weight(self) -> float:
        """What multiplies its log likelihood. None is over 1, so no standard error claims more loans than there are."""
        return self.scenario.undated_weight if self.form == "undated" else 1.0


def _laid_out(
    sets: Sequence[OpenSet], slots: Slots, survey: Survey
) -> Generator[Round, Any, tuple[int, list[tuple[Evidence, float]]]]:
    """A loan that is in several sets counts in that which tells most, or else in the first."""
    taken: list[Path] = []
    tasks: list[Task] = []
    set_weights: list[float] = []
    ranked = sorted(sets, key=lambda each: FORMS.index(each.form))
    for at, each in enumerate(ranked, 1):
        asked = Asked(each.form, slots.specification, tuple(slots.fixed), each.as_of, tuple(taken))
        used = each.scenario.estimation, each.scenario.event, [other.scenario.loans for other in sets]
        tasks += each.opened.tasks(lay_out, (asked, survey.sizes), _SECONDS_TO_LAY_OUT, key=(asked, used))
        set_weights += [each.weight] * (len(tasks) - len(set_weights))
        if at < len(ranked):
            taken += yield Round(each.opened.tasks(identities, each.form, 0, key=(each.form, each.scenario.event)))
    parts = yield Round(tasks)
    weighted = [(each, weight) for (_, found), weight in zip(parts, set_weights, strict=True) for each in found]
    return sum(repeated for repeated, _ in parts), weighted


def _weighted_sums(shared: tuple[Path, bool, float], settings: Sequence[tuple[Slots, Floats]]) -> list[Sums]:
    file, is_cells, weight = shared
    found = (sums_at(file, is_cells, *each) for each in settings)
    return [Sums(weight * sums.likelihood, weight * sums.slope, weight * sums.information) for sums in found]


def _passes(evidence: Sequence[tuple[Evidence, float]], slots: Slots, prior: Prior) -> Generator[Round, Any, Found]:
    searching = search(prior)
    weights = next(searching)
    while True:
        tasks = [
            Task(
                _weighted_sums,
                (each.file, each.is_cells, weight),
                (slots, weights),
                0.002 + _SECONDS_A_PASS * each.counts["loans"],
            )
            for each, weight in evidence
        ]
        sums = yield Round(tasks, Sums.plus)
        try:
            weights = searching.send(sums)
        except StopIteration as stop:
            found: Found = stop.value
            return found


def _unsettled(slots: Slots, prior: Prior, found: Found) -> Iterator[str]:
    """Name the variables in any mix of weights about which the loans say nothing."""
    sizes = np.sqrt(np.diag(found.information))
    told = sizes > 0
    values, vectors = np.linalg.eigh(found.information[np.ix_(told, told)] / np.outer(sizes[told], sizes[told]))
    moved = abs(prior.coding[:, told] @ vectors[:, values < _SINGULAR]).reshape(2, slots.size, -1).sum(axis=(0, 2))
    if names := [name for name, known in slots.known.items() if moved[known].max() > 1e-3]:
        yield f"The loans cannot tell the weights of {' and '.join(names)} apart, so only the prior settles them."


def _doubts(counts: Counter[str], repeated: int) -> Iterator[str]:
    if repeated:
        yield f"{repeated:,} loans are in more than one set. Each counts once, in the set that tells most of it."
    if counts["lacking"]:
        yield f"{counts['lacking']:,} rows lack a variable that changes over time, and are left out."
    if not counts["prepayments"]:
        yield (
            f"No loan has a dated {'prepayment' if counts['dated_loans'] else 'ending'}, so prepayment is barely "
            "identified, and with it the timing of defaults. Add a set of loans with dates: a few thousand will do."
        )


def fit(
    sets: Sequence[OpenSet], specification: Specification, smoothness: Mapping[str, float], survey: Survey
) -> Generator[Round, Any, Fitted]:
    """The most probable weights, given all the sets. `survey` is the sum of theirs."""
    slots = Slots(specification, [name for name in specification if is_fixed(name, survey.given)])
    if slots.size > _MOST_SLOTS:
        raise InputError(f"estimation.variables comes to {slots.size} buckets, and this fit takes {_MOST_SLOTS}.")
    repeated, weighted = yield from _laid_out(sets, slots, survey)
    evidence = [each for each, _ in weighted]
    counts: Counter[str] = sum((each.counts for each in evidence), Counter())
    if not counts["defaults"]:
        raise ModelError(f"the {counts['loans']:,} loans at risk hold no defaults, so the model cannot be estimated.")
    prior = prior_of(slots, np.sum([each.moments for each in evidence], axis=0), smoothness)
    found = yield from _passes(weighted, slots, prior)
    figures: dict[str, float | str] = {
        "first_quarter": quarter_name(min(each.quarters[0] for each in evidence)),
        "last_quarter": quarter_name(max(each.quarters[-1] for each in evidence)),
        **{name: counts[name] for name in ("loans", "dated_loans", "rows", "defaults", "prepayments")},
        "parameters": prior.coding.shape[1],
        "log_likelihood": found.likelihood,
        "aic": 2 * prior.coding.shape[1] - 2 * found.likelihood,
        "passes": found.passes,
        "penalised": True,
    }
    notes = [*_doubts(counts, repeated), *prior.notes, *_unsettled(slots, prior, found)]
    if sets[0].scenario.undated_weight < 1 and {each.form for each in sets} - {"histories"} == {"last rows"}:
        notes.append("undated_weight has no effect, since every set of loans has dates.")
    return Fitted(slots.model(found.weights), slots.model(found.errors), figures, notes)
